"""Population quantities and a plain optimiser, for the theory pages."""
