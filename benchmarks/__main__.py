"""Run all suites, or those named, and store the figures that the book's benchmarks page shows."""

import importlib
import json
import os
import platform
import re
import sys
import warnings
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from benchmarks import RESULTS
from causal_thesis import EstimationWarning

HERE = Path(__file__).parent
SUITES = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


def run(name: str) -> None:
    suite, measurements = importlib.import_module(f"benchmarks.bench_{name}"), []
    for measurement in suite.run():
        print(measurement, flush=True)
        measurements.append(asdict(measurement))
    record = {
        "hardware": hardware(),
        "versions": {"Python": platform.python_version()}
        | {package: version(package) for package in ("numpy", "scipy", *suite.PEERS)},
        "measurements": measurements,
    }
    (RESULTS / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"Unknown suite {', '.join(unknown)}. Choose from {', '.join(SUITES)}.")
    warnings.simplefilter("ignore", EstimationWarning)
    warnings.filterwarnings("ignore", ".*singleton")
    for name in sys.argv[1:] or SUITES:
        run(name)
