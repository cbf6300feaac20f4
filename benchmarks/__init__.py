"""Timings beside other packages, in the same run. `make bench` runs them."""

from pathlib import Path

RESULTS = Path(__file__).with_name("results")
#: The public data with known graphs, which the repository does not hold.
PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "benchmarks"
