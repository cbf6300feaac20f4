"""Timings beside other packages, in the same run. `make bench` runs them."""

from pathlib import Path

RESULTS = Path(__file__).with_name("results")
