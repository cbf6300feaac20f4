"""Simulations too long for a notebook: `python -m benchmarks.studies NAME…`.

Each rewrites its table in results/. The seed was not used while the methods were developed, and the
tables do not depend on the number of workers.
"""

import argparse
import time

import pandas as pd

from benchmarks import RESULTS
from benchmarks.curves import control_checks, control_engel, control_strength
from benchmarks.graphs import dags_public, dags_simulated, pairs_public
from benchmarks.series import pcmci, series_errors, series_public
from causal_thesis.generalization.experiments.extrapolation import (
    NOISE_VARIANCE,
    extrapolation_risk,
)
from causal_thesis.iv import experiments as iv
from causal_thesis.timeseries.experiments import compare_methods
from causal_thesis.trees import experiments as trees

SEED = 2021


def _mean_distances(runs: pd.DataFrame) -> pd.DataFrame:
    cells = runs.groupby(["tree_type", "p", "n", "noise_power", "method"], as_index=False)
    return cells.agg(
        repetitions=("shd", "size"), shd=("shd", "mean"), shd_sd=("shd", "std"), sid=("sid", "mean")
    )


def cat_gaussian(**options: object) -> pd.DataFrame:
    return _mean_distances(trees.tree_recovery(**options))


def cat_nongaussian(**options: object) -> pd.DataFrame:
    powers = [*(i / 10 for i in range(1, 21)), 2.5, 3, 3.5, 4]
    methods = ["cat", "cat-entropy", "plug-in-entropy"]
    design = {"tree_type": 1, "p": 32, "n": [50, 500], "noise_power": powers, "repetitions": 100}
    return _mean_distances(trees.tree_recovery(methods=methods, **design, **options))


def cat_tests(**options: object) -> pd.DataFrame:
    runs = trees.level_and_power(n=[500, 5000, 50_000, 500_000], repetitions=200, **options)
    cells = runs.groupby(["p", "n", "method"], as_index=False)
    return cells.agg(
        repetitions=("error", "size"), error=("error", "mean"), power=("power", "mean")
    )


def nile_choices(**options: object) -> pd.DataFrame:
    methods = {"cv": {"smoothing": "cv"}, "reml": {}, "stiff tails": {"stiff_tails": True}}
    shapes = ["spline", "sigmoid", "wave", "line"]
    runs = extrapolation_risk(shape=shapes, methods=methods, repetitions=300, **options)
    far = runs.query("reach == 2").eval(f"error = risk - {NOISE_VARIANCE}")
    cells = far.groupby(["shape", "method"], as_index=False)
    return cells.agg(models=("error", "size"), error=("error", "mean"), error_sem=("error", "sem"))


def timeseries(**options: object) -> pd.DataFrame:
    runs = compare_methods(others={"PCMCI": lambda data: pcmci(data)[0].max(axis=0)}, **options)
    cells = runs.groupby(["distortion", "nonlinear", "method"], as_index=False, sort=False)
    return cells.agg(systems=("auc", "size"), auc=("auc", "mean"), auc_sem=("auc", "sem"))


def pulse_univariate(**options: object) -> pd.DataFrame:
    r2 = [
        0.0001,
        0.001,
        0.01,
        0.1,
        0.2,
        0.3,
    ]  # the authors' published results add 0.2 to the thesis's
    return iv.univariate_study(r2=r2, **options).drop(columns="median_bias")


def pulse_superiority(**options: object) -> pd.DataFrame:
    return iv.superiority(iv.fixed_confounding(**options))


def pulse_coverage(**options: object) -> pd.DataFrame:
    runs = iv.coverage_study(**options).eval("rejected = status == 'tsls-rejected'")
    rmse = dict.fromkeys(["OLS", "TSLS", "PULSE"], lambda errors: (errors**2).mean() ** 0.5)
    cells = runs.groupby(["errors", "r2", "rho", "test"], as_index=False, sort=False)
    return cells.agg({"covered": "mean", "rejected": "mean", **rmse})


STUDIES = {
    study.__name__: study
    for study in [
        pulse_univariate,
        pulse_superiority,
        pulse_coverage,
        nile_choices,
        control_strength,
        control_checks,
        control_engel,
        cat_gaussian,
        cat_nongaussian,
        cat_tests,
        timeseries,
        series_public,
        series_errors,
        pairs_public,
        dags_public,
        dags_simulated,
    ]
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=STUDIES)
    parser.add_argument("--jobs", type=int, default=-1, help="workers; all cores by default")
    arguments = parser.parse_args()
    for name in arguments.names:
        start = time.perf_counter()
        table = STUDIES[name](rng=SEED, n_jobs=arguments.jobs, progress=True)
        table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.5g")
        print(f"{name}: {time.perf_counter() - start:.0f} s")
