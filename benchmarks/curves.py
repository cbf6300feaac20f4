"""Chapter 3's long studies: NILE and the control function, simulated and on Engel curves."""

import numpy as np
import pandas as pd

import causal_thesis as ct
from benchmarks import PUBLIC
from benchmarks.tables import spread
from causal_thesis.core.errors import muted
from causal_thesis.core.parallel import run_grid
from causal_thesis.generalization.experiments import extrapolation_risk, sigmoid_benchmark
from causal_thesis.generalization.experiments.extrapolation import NOISE_VARIANCE

#: How x comes from the instrument, the confounder and its own noise. The first four fit the model.
FIRST_STAGES = {
    "additive": lambda a, h, e: a + h + e,
    "curved instrument": lambda a, h, e: a + np.sin(3 * a) + h + e,
    "skewed noise": lambda a, h, e: a + h + np.exp(4 * e) / 2,
    "additive in logs": lambda a, h, e: np.exp(a + h + e),
    "a scales h mildly": lambda a, h, e: a + (1 + a / 2) * h + e,
    "a scales h": lambda a, h, e: a + (1 + a) * h + e,
    "a reverses h": lambda a, h, e: a + a * h + e,
}


def nile_extrapolation(**options: object) -> pd.DataFrame:
    methods = {"NILE": {}, "regression": {"lam": 0}, "control function": ct.control_function}
    designs = {
        "confounding": {"confounding": [0, 1 / 3, 2 / 3]},
        "instrument": {"confounding": 1 / 3, "instrument": [0, 1 / 3, 2 / 3]},
        "curvature": {"confounding": 1 / 3, "curvature": [0, 1, 2, 3, 4]},
    }
    runs = pd.concat(
        extrapolation_risk(methods=methods, **design, **options)
        .eval(f"value = {name}")
        .assign(setting=name)
        for name, design in designs.items()
    )
    return spread(runs, ["setting", "value", "method", "reach"], ["risk", "lam"], (10, 50, 90))


def nile_sigmoid(**options: object) -> pd.DataFrame:
    ours = ["control function", "NILE", "NILE, cv", "NILE, half the rows"]
    runs = sigmoid_benchmark(methods=[*ours, "Kernel IV", "sieve IV", "kernel ridge"], **options)
    return spread(runs, ["n", "method"], ["log10_mse"])


def nile_choices(**options: object) -> pd.DataFrame:
    methods = {"cv": {"smoothing": "cv"}, "reml": {}, "stiff tails": {"stiff_tails": True}}
    shapes = ["spline", "sigmoid", "wave", "line"]
    runs = extrapolation_risk(shape=shapes, methods=methods, repetitions=300, **options)
    far = runs.query("reach == 2").eval(f"error = risk - {NOISE_VARIANCE}")
    cells = far.groupby(["shape", "method"], as_index=False)
    return cells.agg(models=("error", "size"), error=("error", "mean"), error_sem=("error", "sem"))


def control_strength(**options: object) -> pd.DataFrame:
    runs = extrapolation_risk(
        instrument=[0.02, 0.05, 0.15, 1 / 3, 2 / 3],
        confounding=[0, 1 / 3],
        shape=["spline", "sigmoid", "wave", "line"],
        methods={"NILE": {}, "control function": ct.control_function},
        **options,
    )
    cells = runs.query("reach == 2").groupby(
        ["instrument", "confounding", "method"], as_index=False
    )
    return cells.agg(models=("inside", "size"), inside=("inside", "mean"), risk=("risk", "mean"))


def one_check(first_stage: str, rng: np.random.Generator) -> list[dict]:
    a, hidden, own, noise = rng.uniform(-1, 1, (4, 5000))
    x = FIRST_STAGES[first_stage](a, hidden, 0.3 * own)
    y, grid = np.tanh(x) + hidden + 0.3 * noise, np.quantile(x, np.linspace(0.05, 0.95, 30))
    with muted(ct.EstimationWarning):
        fit, peer = ct.control_function(y, x, a), ct.nile(y, x, a)

    def covered(truth: np.ndarray, **options: bool) -> pd.Series:
        band = fit.conf_int(grid, **options)
        return (band["lower"] < truth) & (truth < band["upper"])

    truth = np.tanh(grid)
    errors = [np.mean((curve.predict(grid) - truth) ** 2) for curve in (fit, peer)]
    row = {
        "warns": "ct.nile" in fit.summary(),
        "pointwise": covered(truth).mean(),
        "simultaneous": covered(truth, simultaneous=True).all(),
        "slope": covered(1 - truth**2, derivative=True).mean(),
    }
    return [row | {"error": errors[0], "error_of_nile": errors[1]}]


def control_checks(**options: object) -> pd.DataFrame:
    runs = run_grid(one_check, {"first_stage": list(FIRST_STAGES)}, 100, **options)
    return runs.drop(columns="repetition").groupby("first_stage", as_index=False, sort=False).mean()


def control_engel(**options: object) -> pd.DataFrame:
    """The curves of food's share of the budget. Nothing is random."""
    homes = pd.read_csv(PUBLIC.parent / "data" / "engel95.csv")
    columns = [homes[name] for name in ("food", "logexp", "logwages", "nkids")]
    grid = np.linspace(*homes["logexp"].quantile([0.025, 0.975]), 25)
    fit = ct.control_function(*columns)
    curve = pd.DataFrame({"x": grid, "estimate": fit.predict(grid)})
    return curve.join(fit.conf_int(grid), on="x").assign(
        slope=fit.derivative(grid),
        nile=ct.nile(*columns).predict(grid),
        regression=ct.nile(*columns, lam=0).predict(grid),
        tsls_slope=ct.IV(*columns).tsls().params["logexp"],
        linearity_pvalue=fit.linearity_pvalue,
    )
