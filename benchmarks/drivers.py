"""Hidden drivers in time series: how often `summary_graph` warns, and what `confounded=True` mends."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

import causal_thesis as ct
from benchmarks import PUBLIC
from benchmarks.series import families
from causal_thesis.core.parallel import run_tasks

RUNS = 10
SIZES = [(3, 300), (10, 100), (10, 1000), (20, 1000)]  # series and rows
WIDE = (100, 300)
#: For each kind of system, the arguments of `system`.
KINDS: dict[str, dict] = {
    "no driver": {},
    "no driver, heavy tails": {"noise": "heavy tails"},
    "no driver, shared volatility": {"noise": "shared volatility"},
    "no driver, one correlated pair": {"noise": "pair"},
    "one persistent driver": {"drivers": 1},
    "one persistent driver, heavy tails": {"drivers": 1, "noise": "heavy tails"},
    "one persistent driver, lags 0 to 2": {"drivers": 1, "spread": 2},
    "two white drivers, lags 0 and 1": {"drivers": 2, "memory": 0, "spread": 1},
    "three persistent drivers": {"drivers": 3},
}
FAMILIES = ["finance", "danube", "it", "netsim", "petshop"]
_BURN_IN = 100


def system(
    rng: np.random.Generator,
    d: int,
    n: int,
    drivers: int = 0,
    memory: float = 0.8,
    spread: int = 0,
    noise: str = "normal",
) -> tuple[np.ndarray, np.ndarray]:
    """A stable autoregression with `d` edges at lags 1 and 2, and those edges.

    Each driver is an AR(1) process with the slope `memory`. It reaches each series with a random
    size, a random sign, and a random lag from 0 to `spread`.
    """
    between, steps = ~np.eye(d, dtype=bool), n + _BURN_IN
    while True:
        slopes = np.zeros((2, d, d))
        slopes[0] = np.diag(rng.uniform(0, 0.5, d))
        causes, effects = rng.permutation(np.argwhere(between))[:d].T
        sizes = rng.uniform(0.25, 0.45, d) * rng.choice([-1, 1], d)
        slopes[rng.integers(2, size=d), causes, effects] = sizes
        companion = np.hstack([np.vstack(slopes), np.eye(2 * d, d)])
        if np.abs(np.linalg.eigvals(companion)).max() < 0.95:
            break
    x = rng.normal(size=(steps, d))
    if noise == "heavy tails":
        x = rng.standard_t(3, size=(steps, d)) / np.sqrt(3)
    if noise == "shared volatility":
        x *= np.exp(lfilter([0.3], [1, -0.9], rng.normal(size=steps)))[:, None]
    if noise == "pair":
        x[:, 1] = 0.8 * x[:, 0] + 0.6 * x[:, 1]
    for driver in lfilter([1], [1, -memory], rng.normal(size=(drivers, steps))):
        loadings = rng.uniform(0.4, 1, d) * rng.choice([-1, 1], d)
        x += loadings * driver[np.arange(steps)[:, None] - rng.integers(spread + 1, size=d)]
    for t in range(2, steps):
        x[t] += x[t - 1] @ slopes[0] + x[t - 2] @ slopes[1]
    return x[_BURN_IN:], slopes.any(axis=0) & between


def _edges(
    data: np.ndarray, max_lag: int, confounded: bool, phrase: str
) -> tuple[np.ndarray, bool]:
    """The edges at fdr=0.05, and whether a warning had the phrase."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = ct.summary_graph(data, max_lag=max_lag, confounded=confounded, n_jobs=1)
    pvalues = result.pvalues.to_numpy()
    tested, found = ~np.isnan(pvalues), np.zeros(pvalues.shape, dtype=bool)
    found[tested] = stats.false_discovery_control(pvalues[tested]) <= 0.05
    return found, any(phrase in str(warning.message) for warning in caught)


def _counts(data: np.ndarray, truth: np.ndarray, max_lag: int) -> dict:
    plain, warned = _edges(data, max_lag, False, "common driver")
    mended, doubted = plain, False  # the option does nothing unless a driver shows
    if warned:
        mended, doubted = _edges(data, max_lag, True, "may have left false edges")
    return {
        "warned": warned,
        "doubted": doubted,
        "edges": truth.sum(),
        "found": plain.sum(),
        "true": (plain & truth).sum(),
        "found_confounded": mended.sum(),
        "true_confounded": (mended & truth).sum(),
    }


def _rates(runs: list[dict], keys: list[str], unit: str) -> pd.DataFrame:
    """Shares of runs with each warning, and precision and recall over the edges of all runs."""
    groups = pd.DataFrame(runs).groupby(keys, sort=False)
    sums, sizes = groups.sum(), groups.size()
    table = pd.DataFrame({unit: sizes, "warned": sums["warned"] / sizes})
    for suffix in ("", "_confounded"):
        table[f"precision{suffix}"] = sums[f"true{suffix}"] / sums[f"found{suffix}"]
        table[f"recall{suffix}"] = sums[f"true{suffix}"] / sums["edges"]
    return table.assign(doubted=sums["doubted"] / sizes).reset_index()


def _one_system(task: tuple[str, int, int], rng: np.random.Generator) -> dict:
    kind, d, n = task
    return {"kind": kind, "series": d, "rows": n} | _counts(*system(rng, d, n, **KINDS[kind]), 2)


def _one_file(task: tuple, _: np.random.Generator) -> dict:
    family, data, truth, max_lag = task
    return {"family": family} | _counts(data, nx.to_numpy_array(truth) > 0, max_lag)


def drivers_simulated(runs: int = RUNS, **options: object) -> pd.DataFrame:
    """The widest systems are slow, and get a tenth of the runs."""
    sizes = SIZES * runs + [WIDE] * (runs // 10)
    tasks = [(kind, d, n) for kind in KINDS for d, n in sizes]
    return _rates(run_tasks(_one_system, tasks, **options), ["kind", "series", "rows"], "runs")


def drivers_public(**options: object) -> pd.DataFrame:
    files = [*families(PUBLIC / "series"), *families(PUBLIC / "more_series")]
    tasks = [file for family in FAMILIES for file in files if file[0] == family]
    return _rates(run_tasks(_one_file, tasks, **options), ["family"], "files")
