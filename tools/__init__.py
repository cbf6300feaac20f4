"""Scripts that check, run and publish the notebooks."""
