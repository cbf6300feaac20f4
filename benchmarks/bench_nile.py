"""Chapter 3: NILE and the control function, from 200 rows to a million."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.interpolate import BSpline

import causal_thesis as ct
from benchmarks.measure import Measurement, megabytes, seconds

PEERS: list[str] = []
R_SECONDS = 14  # the fastest stated time of the authors' R package on 200 rows


def simulate(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    a, hidden, noise = np.random.default_rng(0).uniform(-1, 1, size=(3, n))
    x = a + hidden
    return np.tanh(x) + 0.3 * hidden + 0.2 * noise, x, a


def simulate_modified(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The same, with three modifiers that act on both stages."""
    a, hidden, noise, *w = np.random.default_rng(0).uniform(-1, 1, size=(6, n))
    x = a * (1 + w[1] / 2) + w[0] ** 2 + hidden
    effect = np.tanh(x) * (1 + w[1]) + x * np.sin(3 * w[0])
    return effect + w[2] ** 2 + 0.3 * hidden + 0.2 * noise, x, a, np.column_stack(w)


def bases(*columns: np.ndarray) -> None:
    for values in columns:
        knots = np.pad(np.linspace(values.min(), values.max(), 48), 3, mode="edge")
        BSpline.design_matrix(values, knots, 3)


def run() -> Iterator[Measurement]:
    small, (y, x, a) = simulate(200), simulate(1_000_000)
    ours, peer = seconds(lambda: ct.nile(*small), 20), "the R package (stated, not run here)"
    yield Measurement("NILE, 200 rows", peer, ours, R_SECONDS, 1 / 200)

    task, ours = "NILE, 1,000,000 rows", seconds(lambda: ct.nile(y, x, a), 3)
    yield Measurement(
        task, "the two sparse spline bases in scipy", ours, seconds(lambda: bases(x, a)), 5
    )
    yield Measurement(
        f"{task}: extra memory", "500 MB", megabytes(lambda: ct.nile(y, x, a)), 500, 1, "MB"
    )
    for n, repeats in [(200, 20), (20_000, 5), (1_000_000, 2)]:
        data = simulate(n)
        ours, theirs = (seconds(partial(f, *data), repeats) for f in (ct.control_function, ct.nile))
        yield Measurement(f"Control function, {n:,} rows", "NILE", ours, theirs, 5)

    plain, modified = simulate(100_000), simulate_modified(100_000)
    ours = seconds(lambda: ct.control_function(*modified[:3], modifiers=modified[3]), 2)
    theirs = seconds(lambda: ct.control_function(*plain), 3)
    task = "Control function, 100,000 rows, three modifiers"
    yield Measurement(task, "the same without modifiers", ours, theirs, 30)
