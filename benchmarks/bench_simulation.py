"""Chapter 2: simulated PULSE fits, and a hundred million rows in chunks."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
from ivmodels.models.pulse import PULSE

import causal_thesis as ct
from benchmarks.measure import Measurement, process_peak, seconds
from causal_thesis.iv.experiments import univariate_study

PEERS = ["ivmodels"]


def peer_loop(
    repetitions: int, q: int = 3, rho: float = 0.5, r2: float = 0.3, n: int = 100
) -> None:
    rng = np.random.default_rng(0)
    for _ in range(repetitions):
        a, (u, v) = rng.normal(size=(n, q)), rng.normal(size=(2, n))
        x = a.sum(axis=1) * np.sqrt(r2 / (q * (1 - r2))) + u
        with contextlib.suppress(ValueError):  # ivmodels stops if TSLS is rejected
            PULSE().fit(x[:, None], x + rho * u + np.sqrt(1 - rho**2) * v, Z=a)


def stream(chunks: int = 100, rows: int = 1_000_000) -> None:
    def generate() -> Iterator[pd.DataFrame]:
        rng = np.random.default_rng(0)
        for _ in range(chunks):
            z, w, hidden, noise = rng.normal(size=(4, rows))
            yield pd.DataFrame({"z": z, "w": w, "x": z + hidden, "y": z + w + 2 * hidden + noise})

    fit = ct.IV.from_chunks("y ~ w + I(w**2) + [x ~ z]", generate()).tsls()
    assert fit.nobs == chunks * rows and abs(fit.params["x"] - 1) < 5 * fit.std_errors["x"]


def run() -> Iterator[Measurement]:
    theirs = seconds(lambda: peer_loop(300), 2) / 300
    ours = seconds(lambda: univariate_study(q=3, rho=0.5, r2=0.3, n=100, rng=0)) / 15_000
    task = "One simulated data set with PULSE and four other fits"
    yield Measurement(task, "a loop over ivmodels' PULSE", ours, theirs, 1 / 2000)

    ours = seconds(lambda: univariate_study(rng=0, n_jobs=2), 1)
    yield Measurement(
        "The univariate grid, 16.2 million data sets, 2 cores", "10 minutes", ours, 600, 1
    )
    yield Measurement(
        "100,000,000 rows in chunks: whole process", "1 GB", process_peak(stream), 1000, 1, "MB"
    )
