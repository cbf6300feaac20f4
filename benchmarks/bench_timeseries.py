"""Chapter 5: the methods against PCMCI, and at ten times the length."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import causal_thesis as ct
from benchmarks.measure import Measurement, megabytes, process_peak, seconds
from benchmarks.series import pcmci

PEERS = ["tigramite"]


def _wide() -> pd.DataFrame:
    return ct.timeseries.random_system(200, rng=0).sample(5000, rng=0)


def _fit_wide() -> None:
    ct.summary_graph(_wide(), max_lag=3, same_step=True).to_graph(fdr=0.05)


def _fit_noise(steps: int, series: int, max_lag: int) -> None:
    ct.summary_graph(np.random.default_rng(0).normal(size=(steps, series)), max_lag=max_lag)


def run() -> Iterator[Measurement]:
    long = ct.timeseries.random_system(20, rng=0).sample(10_000, rng=0)
    short = long.head(1000)
    theirs = seconds(lambda: pcmci(short), 2)
    for name, method, limit in [
        ("SLARAC", partial(ct.slarac, rng=0), 1 / 15),
        ("QRBS", partial(ct.qrbs, rng=0), 1 / 15),
        ("SELVAR", ct.selvar, 1 / 15),
        ("LASAR", partial(ct.lasar, rng=0), 1),
        ("summary_graph with p-values", ct.summary_graph, 1 / 30),
    ]:
        small, large = (partial(method, data, max_lag=3) for data in (short, long))
        ours = seconds(small, 3)
        yield Measurement(f"{name}, 20 series, 1,000 steps, 3 lags", "PCMCI", ours, theirs, limit)
        task, peer = f"{name}, 10,000 steps", "10 × that at 1,000 steps"
        yield Measurement(task, peer, seconds(large, 2), 10 * ours, 1)
        yield Measurement(f"{task}: memory", peer, megabytes(large), 10 * megabytes(small), 1, "MB")
    task = "summary_graph with same_step, 200 series, 5,000 steps, 3 lags"
    yield Measurement(task, "a budget", seconds(_fit_wide, 1), 60, 1)
    yield Measurement(
        f"{task}: the whole process", "a budget", process_peak(_fit_wide), 2000, 1, "MB"
    )
    for steps, series, max_lag, budget in [(100, 1000, 1, 530), (500, 20, 99, 1000)]:
        task = (
            f"summary_graph at its size limit, {series:,} series, {steps} steps, max_lag={max_lag}"
        )
        peak = process_peak(_fit_noise, steps, series, max_lag)
        yield Measurement(f"{task}: the whole process", "a budget", peak, budget, 1, "MB")
