"""Chapter 3's long studies: NILE and the control function, simulated and on Engel curves."""

import numpy as np
import pandas as pd

import causal_thesis as ct
from benchmarks import PUBLIC
from benchmarks.tables import spread
from causal_thesis.core.errors import muted
from causal_thesis.core.parallel import run_grid
from causal_thesis.generalization.experiments import (
    demand_grid,
    extrapolation_risk,
    sigmoid_benchmark,
    simulate_demand,
)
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

#: Designs with a modifier w, and a second that does nothing. By default x = a + h + its own noise,
#: and the confounder h adds to y. The last three break the method's assumptions.
MODIFIED = {
    "idle, line": {"curve": lambda x, w: x},
    "idle, sine": {"curve": lambda x, w: np.sin(x)},
    "idle, absolute value": {"curve": lambda x, w: np.abs(x)},
    "idle, step": {"curve": lambda x, w: 1.0 * (x > 0)},
    "no variation, w shifts x and y": {
        "curve": lambda x, w: np.sin(x) + w**2,
        "cause": lambda a, h, w: a + w**2 + h,
    },
    "no variation, w scales the confounding": {
        "curve": lambda x, w: np.sin(x),
        "cause": lambda a, h, w: a + np.exp(w / 3) * h,
        "confounding": lambda h, w, x: (1 + w) * h,
    },
    "curve times curve": {"curve": lambda x, w: 2 * np.sin(x) * np.cos(1.5 * w)},
    "threshold": {"curve": lambda x, w: x * (w > 0.3)},
    "broken, a scales h": {
        "curve": lambda x, w: np.sin(x) + x * w / 2,
        "cause": lambda a, h, w: a + (1 + 0.6 * a) * h,
    },
    "broken, a is idle where w < 0": {
        "curve": lambda x, w: x,
        "cause": lambda a, h, w: 1.5 * a * (w > 0) + h,
    },
    "broken, h changes the effect": {
        "curve": lambda x, w: x + x * w / 2,
        "confounding": lambda h, w, x: h + h * x / 2,
    },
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


def demand_sample(
    idle: bool, n: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A sample and the points of its error, with two more modifiers that do nothing if `idle`."""
    names = {"sales": "y", "price": "x", "cost": "a", "time": "w1", "customer": "w2"}
    frames = simulate_demand(n, rng=rng).rename(columns=names), demand_grid().rename(columns=names)
    for frame in frames if idle else ():
        frame[["w3", "w4"]] = rng.normal(size=(len(frame), 2))
    return frames


def curve_sample(
    design: str, n: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A sample of one of the `MODIFIED` designs, and its central rows."""
    a, hidden, own, noise, w1, w2 = rng.normal(size=(6, n))
    changes = MODIFIED[design]
    x = changes.get("cause", lambda a, h, w: a + h)(a, hidden, w1) + 0.3 * own
    confounding = changes.get("confounding", lambda h, w, x: h)(hidden, w1, x)
    truth, step = changes["curve"](x, w1), 1e-6
    sample = pd.DataFrame({"x": x, "a": a, "w1": w1, "w2": w2, "truth": truth})
    sample["true_slope"] = (changes["curve"](x + step, w1) - truth) / step
    sample["y"] = truth + confounding + noise / 2
    return sample, sample[central(sample)]


def central(sample: pd.DataFrame) -> pd.Series:
    return sample["x"].between(*sample["x"].quantile([0.05, 0.95]))


def one_modified(design: str, n: int, rng: np.random.Generator) -> list[dict]:
    if design.startswith("demand"):
        sample, points = demand_sample("idle" in design, n, rng)
    else:
        sample, points = curve_sample(design, n, rng)
    columns, modifiers = (sample["y"], sample["x"], sample["a"]), sample.filter(like="w")
    with muted(ct.EstimationWarning):
        fit = ct.control_function(*columns, modifiers=modifiers)
        if design == "demand, idle":
            other = ct.control_function(*columns, modifiers=modifiers[["w1", "w2"]])
            without = other.predict(points["x"], modifiers=points)
        elif design.startswith("idle"):
            without = ct.control_function(*columns).predict(points["x"])
        else:
            without = ct.control_function(*columns, modifiers).predict(points["x"], points)

    def covered(truth: str, **options: bool) -> float:
        rows = sample[central(sample)]
        band = fit.conf_int(rows["x"], modifiers=rows, **options)
        return rows[truth].between(band["lower"], band["upper"]).mean()

    effect = fit.average_effect()
    row = {
        "error": np.mean((fit.predict(points["x"], modifiers=points) - points["truth"]) ** 2),
        "error_without": np.mean((without - points["truth"]) ** 2),
        "pointwise": covered("truth"),
        "slope": covered("true_slope", derivative=True),
        "average": float(effect["lower"] < sample["true_slope"].mean() < effect["upper"]),
        "rejects": fit.variation_pvalue < 0.05,
        "warns": bool(fit._notes),
    }
    if design == "idle, step":  # its whole slope is at one point, where no row lies
        row |= {"slope": np.nan, "average": np.nan}
    return [row]


def control_modifiers(**options: object) -> pd.DataFrame:
    """`error_without` is that without the idle modifiers, or else with the modifiers as controls."""
    unvarying = [name for name in MODIFIED if name.startswith(("idle", "no variation"))]
    grids = [
        ({"design": "demand", "n": [1000, 5000]}, 10),
        ({"design": "demand, idle", "n": 1000}, 10),
        ({"design": unvarying, "n": 1000}, 20),
        ({"design": [name for name in MODIFIED if name not in unvarying], "n": 1000}, 10),
    ]
    runs = pd.concat(run_grid(one_modified, grid, count, **options) for grid, count in grids)
    shares = ["pointwise", "slope", "average", "rejects", "warns"]
    return runs.groupby(["design", "n"], as_index=False, sort=False).agg(
        runs=("error", "size"),
        **{name: (name, "median") for name in ("error", "error_without")},
        **{name: (name, "mean") for name in shares},
    )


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
