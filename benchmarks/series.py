"""Chapter 5's long studies: public families, false alarms and power, beside PCMCI."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

import causal_thesis as ct
from benchmarks import PUBLIC
from causal_thesis.core.parallel import run_grid, run_tasks
from causal_thesis.foundations import auc
from causal_thesis.timeseries.experiments import compare_methods

NULLS = [
    "plain",
    "seasonal",
    "trending",
    "random walks",
    "lognormal",
    "shared volatility",
    "baselines",
]


def independent(kind: str, rng: np.random.Generator, p: int = 10, n: int = 300) -> np.ndarray:
    """Series of which none affects another."""
    noise, time = rng.normal(size=(n, p)), np.arange(n)[:, None]
    if kind == "shared volatility":
        noise *= np.exp(lfilter([0.3], [1, -0.9], rng.normal(size=n)))[:, None]
    if kind == "random walks":
        return noise.cumsum(axis=0)
    values = lfilter([1], [1, -0.5], noise, axis=0)
    return {
        "seasonal": values
        + rng.uniform(0, 3) * np.sin(2 * np.pi * time / 12 + rng.uniform(0, 7, p)),
        "trending": values + rng.uniform(0, 8) * rng.normal(size=p) * time / n,
        "lognormal": np.exp(values),
        "baselines": values.reshape(10, -1, p) + 5 * rng.normal(size=(10, 1, p)),
    }.get(kind, values)


def families(folder: Path) -> Iterator[tuple[str, np.ndarray, nx.DiGraph, int]]:
    """Each public data set's family, data, true graph and largest lag."""
    for path in sorted(folder.glob("*.npz")):
        file = np.load(path)
        truth = (file["truth"] != 0) & ~np.eye(len(file["truth"]), dtype=bool)
        yield path.name.partition("_")[0], file["data"], nx.DiGraph(truth), int(file["max_lag"])


def pcmci(
    data: np.ndarray, max_lag: int = 3, plus: bool = False, short: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Scores and p-values [lag, cause, effect] of PCMCI or PCMCI+ with partial correlation.

    With `short`, PCMCI+ conditions on one series at a time, and orients without further tests.
    """
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    values = np.asarray(data, dtype=float)
    frame = DataFrame(values, analysis_mode="multiple" if values.ndim == 3 else "single")
    search = PCMCI(frame, ParCorr(), verbosity=0)
    with warnings.catch_warnings(action="ignore"):
        if plus:
            limits = {"max_conds_dim": 1, "contemp_collider_rule": "none"} if short else {}
            found = search.run_pcmciplus(tau_min=0, tau_max=max_lag, **limits)
        else:
            found = search.run_pcmci(tau_min=1, tau_max=max_lag)
    # An edge that PCMCI+ orients within one step does not count for the other direction.
    scores = np.abs(np.nan_to_num(found["val_matrix"])) * (found["graph"] != "<--")
    return tuple(
        np.moveaxis(matrix, 2, 0)[int(not plus) :] for matrix in (scores, found["p_matrix"])
    )


def _rejected(pvalues: np.ndarray) -> np.ndarray:
    """Bonferroni's rule over the lags, then Benjamini and Hochberg's at 5% over the pairs."""
    pairs = pvalues.min(axis=0)[~np.eye(pvalues.shape[1], dtype=bool)]
    return (
        stats.false_discovery_control(np.minimum(len(pvalues) * np.nan_to_num(pairs, nan=1), 1))
        <= 0.05
    )


def _rates(found: np.ndarray, edges: np.ndarray) -> dict:
    return {
        "false_share": (found & ~edges).sum() / max(found.sum(), 1),
        "power": found[edges].mean() if edges.any() else np.nan,
    }


def _one_file(task: tuple, rng: np.random.Generator) -> list[dict]:
    family, data, truth, max_lag = task
    # Stocks all move together within a day, so there PCMCI+ would try every subset of them.
    short = family == "finance"
    with warnings.catch_warnings(action="ignore"):
        ours = ct.summary_graph(data, max_lag=max_lag, same_step=True, n_jobs=1)
        options = {"max_lag": max_lag, "standardize": True, "n_jobs": 1}
        scores = {
            "summary_graph": ours.lagged_scores,
            "same_step=True": ours.scores,
            "SLARAC": ct.slarac(data, rng=rng, **options).scores,
            "SELVAR": ct.selvar(data, **options).scores,
            "PCMCI": (peer := pcmci(data, max_lag))[0].max(axis=0),
            "PCMCI+": pcmci(data, max_lag, plus=True, short=short)[0].max(axis=0),
        }
    between = ~np.eye(len(truth), dtype=bool)
    edges = nx.to_numpy_array(truth)[between] > 0
    found = {"summary_graph": _rejected(ours.pvalues.to_numpy()[None]), "PCMCI": _rejected(peer[1])}
    return [
        {"family": family, "method": name, "auc": auc(truth, matrix)}
        | (_rates(found[name], edges) if name in found else {})
        for name, matrix in scores.items()
    ]


def timeseries(**options: object) -> pd.DataFrame:
    runs = compare_methods(others={"PCMCI": lambda data: pcmci(data)[0].max(axis=0)}, **options)
    cells = runs.groupby(["distortion", "nonlinear", "method"], as_index=False, sort=False)
    return cells.agg(systems=("auc", "size"), auc=("auc", "mean"), auc_sem=("auc", "sem"))


def series_public(**options: object) -> pd.DataFrame:
    runs = run_tasks(_one_file, families(PUBLIC / "series"), **options)
    table = pd.DataFrame([row for rows in runs for row in rows])
    cells = table.groupby(["family", "method"], as_index=False, sort=False)
    return cells.agg(
        files=("auc", "size"), **{k: (k, "mean") for k in ("auc", "false_share", "power")}
    )


def _discoveries(method: str, kind: str, rng: np.random.Generator) -> list[dict]:
    truth, between = np.zeros((10, 10), dtype=bool), ~np.eye(10, dtype=bool)
    if kind in NULLS:
        data = independent(kind, rng)
    else:
        links = {"linear links": "linear", "odd links": "twist", "even links": "absolute"}[kind]
        system = ct.timeseries.random_system(10, links=links, rng=rng)
        data, truth = system.sample(300, rng=rng).to_numpy(), nx.to_numpy_array(system.graph) > 0
    if method == "PCMCI":
        scores, pvalues = pcmci(data)
        ranking = scores.max(axis=0)
    else:
        with warnings.catch_warnings(action="ignore"):
            result = ct.summary_graph(data, max_lag=3, n_jobs=1)
        ranking, pvalues = result.scores, result.pvalues.to_numpy()[None]
    area = auc(nx.DiGraph(truth), ranking) if truth.any() else np.nan
    return [_rates(_rejected(pvalues), truth[between]) | {"auc": area}]


def series_errors(**options: object) -> pd.DataFrame:
    """PCMCI is slower, and gets fewer data sets."""
    kinds = [*NULLS, "linear links", "odd links", "even links"]
    runs = pd.concat(
        run_grid(_discoveries, {"method": method, "kind": kinds}, repetitions, **options)
        for method, repetitions in [("summary_graph", 300), ("PCMCI", 30)]
    )
    means = {name: (name, "mean") for name in ("false_share", "power", "auc")}
    return runs.groupby(["kind", "method"], as_index=False, sort=False).agg(
        runs=("kind", "size"), **means
    )


CAUSES = ["slow", "rare event", "spiky", "short recordings"]


def hard_causes(kind: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Six series, of which each of the first three drives one of the others, and the true edges."""
    truth = np.eye(6, k=3, dtype=bool)
    if kind == "short recordings":  # 200 of 5 steps, each with levels of its own
        values = rng.normal(size=(200, 30, 6))
        for t in range(1, 30):
            values[:, t] += values[:, t - 1] @ (0.5 * np.eye(6) + 0.2 * truth)
        return values[:, -5:] + 3 * rng.normal(size=(200, 1, 6)), truth
    values = rng.normal(size=(600, 6))
    events = rng.random((600, 3)) < 0.02
    causes, slope = {
        "slow": (lfilter([1], [1, -0.97], values[:, :3], axis=0), 0.1),
        "rare event": (events, 3),
        "spiky": (events * rng.exponential(size=events.shape), 3),
    }[kind]
    values[:, :3] = causes
    values[1:, 3:] += slope * causes[:-1]
    return values[100:], truth


def _hard_discoveries(method: str, kind: str, rng: np.random.Generator) -> list[dict]:
    data, truth = hard_causes(kind, rng)
    with warnings.catch_warnings(action="ignore"):
        if method == "PCMCI":
            pvalues = pcmci(data, 1)[1]
        else:
            pvalues = ct.summary_graph(data, n_jobs=1).pvalues.to_numpy()[None]
    return [_rates(_rejected(pvalues), truth[~np.eye(6, dtype=bool)])]


def series_power(**options: object) -> pd.DataFrame:
    """The causes that a cautious test misses first. PCMCI is slower, and gets fewer data sets."""
    runs = pd.concat(
        run_grid(_hard_discoveries, {"method": method, "kind": CAUSES}, repetitions, **options)
        for method, repetitions in [("summary_graph", 100), ("PCMCI", 10)]
    )
    means = {name: (name, "mean") for name in ("false_share", "power")}
    return runs.groupby(["kind", "method"], as_index=False, sort=False).agg(
        runs=("kind", "size"), **means
    )
