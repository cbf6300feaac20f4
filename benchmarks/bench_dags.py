"""Part 6: the DAG search against CAM's greedy search on mgcv, and how it scales.

Needs R with mgcv (on Debian: r-cran-mgcv).
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import causal_thesis as ct
from benchmarks.measure import Measurement, seconds

PEERS: list[str] = []


def simulate(p: int, n: int, extra: float) -> tuple[np.ndarray, int]:
    """Data from a tree in which each other pair has an edge with chance `extra`; and its edges."""
    graph = ct.trees.random_tree(p, tree_type=2, extra=extra, rng=0)
    model = ct.trees.random_additive_model(graph, rng=0)
    return model.sample(n, rng=0).to_numpy(), len(graph.edges)


def timed(data: np.ndarray, repeats: int) -> float:
    return seconds(lambda: ct.dag(data), repeats)


def run() -> Iterator[Measurement]:
    for extra in (0.2, 0.8):
        data, edges = simulate(10, 1000, extra)
        with tempfile.NamedTemporaryFile(suffix=".txt") as file:
            np.savetxt(file.name, data)
            script = ["Rscript", str(Path(__file__).with_name("greedy_cam.R")), file.name]
            theirs, version = subprocess.check_output(script, text=True).split()
        task, peer = f"10 variables, {edges} edges, 1,000 rows", f"greedy CAM on mgcv {version}"
        yield Measurement(task, peer, timed(data, 5), float(theirs), 1 / 100)

    data, edges = simulate(100, 1000, 0.02)
    yield Measurement(
        f"100 variables, {edges} edges, 1,000 rows", "1 minute", timed(data, 1), 60, 1
    )

    small, large = (timed(simulate(10, n, 0.2)[0], 2) for n in (10_000, 100_000))
    yield Measurement(
        "10 variables, 100,000 rows", "10 × the time for 10,000", large, 10 * small, 1
    )
