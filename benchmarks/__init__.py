"""Timings beside other packages, in the same run. `make bench` runs them."""
