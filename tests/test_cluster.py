"""Experiments, bootstraps and passes over chunks on a real Dask cluster on loopback equal a serial run."""

import os
from functools import partial

import dask.dataframe as dd
import joblib
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import causal_thesis as ct
from causal_thesis.core.parallel import run_tasks
from causal_thesis.generalization import experiments as generalization
from causal_thesis.iv import experiments as iv
from causal_thesis.timeseries import experiments as timeseries
from causal_thesis.trees import experiments as trees
from tests.entry_points import clean_data

pytestmark = pytest.mark.xdist_group("cluster")
DATA = clean_data(3000)
SORTED = DATA.sort_values("x", ignore_index=True)
LINEAR = ct.LinearSCM({("a", "x"): 1, ("x", "y"): 1})
FEW = {"repetitions": 2}
RUNS = {
    "compare_estimators": partial(iv.compare_estimators, LINEAR, "y", "x", "a", n=[20, 50]),
    "univariate_study": partial(iv.univariate_study, q=2, n=50, repetitions=200),
    "varying_confounding": partial(iv.varying_confounding, models=4, repetitions=200),
    "fixed_confounding": partial(iv.fixed_confounding, models=2, repetitions=200),
    "under_identified": partial(iv.under_identified, models=3),
    "coverage_study": partial(iv.coverage_study, r2=0.1, rho=0.5, **FEW),
    "level_study": partial(iv.level_study, units=20, m=2, **FEW),
    "extrapolation_risk": partial(generalization.extrapolation_risk, **FEW),
    "sigmoid_benchmark": partial(generalization.sigmoid_benchmark, n=300, **FEW),
    "three_nodes": partial(trees.three_nodes, n=100, **FEW),
    "tree_recovery": partial(trees.tree_recovery, p=5, n=100, **FEW),
    "dag_recovery": partial(trees.dag_recovery, p=5, n=100, **FEW),
    "bivariate_gaps": partial(trees.bivariate_gaps, linearity=0.5, n=200, permutations=3),
    "multivariate_gaps": partial(trees.multivariate_gaps, p=3, n=300, **FEW),
    "level_and_power": partial(trees.level_and_power, n=300, **FEW),
    "scale_study": partial(timeseries.scale_study, p=8, **FEW),
    "compare_methods": partial(timeseries.compare_methods, p=4, distortion="none", repetitions=1),
    "cat": lambda rng: ct.cat(DATA, folds=3, rng=rng).weights,
    "tree_confidence": lambda rng: ct.tree_confidence(DATA, rng=rng).upper,
    "bootstrap_edges": lambda rng: ct.trees.bootstrap_edges(DATA, n_boot=8, rng=rng).frequencies,
    "nile": lambda rng: ct.nile(DATA.y, DATA.x, DATA.z, n_boot=8, rng=rng).bands([0, 1000]),
    "slarac": lambda rng: ct.slarac(DATA, n_boot=20, rng=rng).scores,
    "qrbs": lambda rng: ct.qrbs(DATA, n_boot=20, rng=rng).scores,
    "lasar": lambda rng: ct.lasar(DATA, n_boot=5, rng=rng).scores,
}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_every_experiment_is_listed():
    experiments = {
        name for module in (iv, generalization, trees, timeseries) for name in module.__all__
    }
    # These are single array operations, with nothing to distribute.
    single = {"extreme_holdout", "random_holdout", "superiority", "simulate_demand", "demand_grid"}
    assert experiments - set(RUNS) == single


@pytest.mark.parametrize("name", RUNS)
def test_identical_to_a_serial_run(client, name):
    serial, before = RUNS[name](rng=1), tasks_run(client)
    with joblib.parallel_config(backend="dask"):
        pd.testing.assert_frame_equal(RUNS[name](rng=1), serial, check_exact=True)
    assert tasks_run(client) > before


def test_a_dask_frame_on_the_cluster(client):
    models = [ct.IV.from_formula("y ~ w + [x ~ z]", d) for d in (dd.from_pandas(DATA, 5), DATA)]
    assert_allclose(*(model.tsls(cov_type="robust").wald_table() for model in models), rtol=1e-10)


def test_pc_on_the_cluster(client):
    merged = pd.concat([DATA, DATA[:500]], ignore_index=True).sort_values("x", ignore_index=True)
    before = tasks_run(client)
    with pytest.warns(ct.DataWarning, match="500 of 3,500 rows are exact copies"):
        found = ct.pc(dd.from_pandas(merged, 5))
    with pytest.warns(ct.DataWarning, match="500 of 3,500 rows are exact copies"):
        expected = ct.pc(merged)
    assert set(found.graph.edges) == set(expected.graph.edges) and tasks_run(client) > before


def test_cat_on_the_cluster(client):
    before = tasks_run(client)
    found, expected = ct.cat(dd.from_pandas(SORTED, 5)), ct.cat(DATA)
    assert set(found.graph.edges) == set(expected.graph.edges) and tasks_run(client) > before
    assert_allclose(found.weights, expected.weights, atol=1e-8)


def test_nile_on_the_cluster(client):
    data = SORTED.assign(site=pd.cut(SORTED.x + SORTED.w, 3, labels=list("abc")).astype(str))
    before = tasks_run(client)
    found, expected = (
        ct.nile(d.y, d.x, d.z, d[["w", "site"]]) for d in (dd.from_pandas(data, 5), data)
    )
    assert_allclose(found.predict(DATA.x), expected.predict(DATA.x), atol=1e-5 * DATA.y.std())
    assert tasks_run(client) > before


def resample_or_die(marker, data, number, rng):
    if marker and number == 15 and not marker.exists():
        marker.touch()
        os._exit(1)
    half = rng.permutation(data)[: len(data) // 2]
    return ct.cat(half, n_jobs=1).weights.to_numpy().tolist()


def test_a_worker_dies_midway(client, tmp_path):
    marker, data = tmp_path / "died", DATA.to_numpy()
    serial = run_tasks(partial(resample_or_die, None, data), range(40), rng=1)
    with joblib.parallel_config(backend="dask"):
        assert run_tasks(partial(resample_or_die, marker, data), range(40), rng=1) == serial
    assert marker.exists()


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing", "sequential"])
def test_every_joblib_backend(backend):
    data = ct.timeseries.random_system(3, rng=0).sample(100, rng=0)

    def results():
        return [
            ct.slarac(data, n_boot=3, rng=0).scores,
            ct.selvar(data).scores,
            ct.cat(data, score="entropy").weights,
            ct.trees.bootstrap_edges(data, n_boot=3, rng=0, progress=True).frequencies,
        ]

    with joblib.parallel_config(backend=backend, n_jobs=2):
        found = results()
    assert all(a.equals(b) for a, b in zip(found, results(), strict=True))
