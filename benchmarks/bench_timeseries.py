"""Chapter 5: the methods against PCMCI, and at ten times the length."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

import causal_thesis as ct
from benchmarks.measure import Measurement, megabytes, seconds

PEERS = ["tigramite"]


def pcmci(data: pd.DataFrame) -> np.ndarray:
    """Scores from PCMCI with partial correlation: the largest absolute value over three lags."""
    search = PCMCI(DataFrame(data.to_numpy()), ParCorr(), verbosity=0)
    return np.abs(search.run_pcmci(tau_min=1, tau_max=3)["val_matrix"][:, :, 1:]).max(axis=2)


def run() -> Iterator[Measurement]:
    long = ct.timeseries.random_system(20, rng=0).sample(10_000, rng=0)
    short = long.head(1000)
    theirs = seconds(lambda: pcmci(short), 2)
    for name, method, limit in [
        ("SLARAC", partial(ct.slarac, rng=0), 1 / 15),
        ("QRBS", partial(ct.qrbs, rng=0), 1 / 15),
        ("SELVAR", ct.selvar, 1 / 15),
        ("LASAR", partial(ct.lasar, rng=0), 1),
        ("summary_graph", ct.summary_graph, 1 / 15),
    ]:
        small, large = (partial(method, data, max_lag=3) for data in (short, long))
        ours = seconds(small, 3)
        yield Measurement(f"{name}, 20 series, 1,000 steps, 3 lags", "PCMCI", ours, theirs, limit)
        task, peer = f"{name}, 10,000 steps", "10 × that at 1,000 steps"
        yield Measurement(task, peer, seconds(large, 2), 10 * ours, 1)
        yield Measurement(f"{task}: memory", peer, megabytes(large), 10 * megabytes(small), 1, "MB")
