"""The limits and thresholds that the documentation states hold to the last unit."""

import numpy as np
import pytest

import causal_thesis as ct
from causal_thesis.timeseries.data.lagged import Lagged
from causal_thesis.timeseries.slarac import _slarac_draw

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


def table(n=60, p=3):
    return np.random.default_rng(0).normal(size=(n, p)).cumsum(axis=1)


def labels(count):
    return {"x": table(300)[:, 0], "label": [f"group {i % count}" for i in range(300)]}


#: A call, the last value that it accepts, and the first that it refuses.
LIMITS = {
    "rows of cat": (lambda n: ct.cat(table(n)), 10, 9),
    "rows of tree_confidence": (lambda n: ct.tree_confidence(table(n), rng=0), 20, 19),
    "rows of cam": (lambda n: ct.trees.cam(table(n), max_parents=2), 22, 21),
    "rows of dag": (lambda n: ct.dag(table(n)), 20, 19),
    "rows of nile": (lambda n: ct.nile(*table(n).T), 20, 19),
    "rows of control_function": (lambda n: ct.control_function(*table(n).T), 20, 19),
    "rows of a series": (lambda n: ct.summary_graph(table(n), max_lag=2), 12, 11),
    "rows of slarac": (lambda n: ct.slarac(table(n, 6), max_lag=2, n_boot=2), 16, 15),
    "rows of entropy": (lambda n: ct.trees.entropy(table(n, 1)), 5, 4),
    "columns of dag": (lambda p: ct.dag(table(p=p)), 2, 1),
    "labels of dag": (lambda count: ct.dag(labels(count), max_parents=0), 30, 31),
    "few splines of nile": (lambda k: ct.nile(*table().T, n_basis=k), 4, 3),
    "many splines of nile": (lambda k: ct.nile(*table().T, n_basis=k, lam=0), 500, 501),
    "few splines of control_function": (lambda k: ct.control_function(*table().T, n_basis=k), 4, 3),
    "folds": (lambda k: ct.cat(table(), folds=k, rng=0), 2, 1),
    "degree of a trend": (lambda k: ct.summary_graph(table(), trend=k), 5, 6),
    "short period": (lambda k: ct.summary_graph(table(), period=k), 2, 1.99),
    "long period": (lambda k: ct.summary_graph(table(), period=k), 30, 31),
    "top edges": (lambda k: ct.selvar(table()).to_graph(top=k), 0, -1),
    "quantile of qrbs": (lambda q: ct.qrbs(table(), quantile=q, n_boot=2), 1, 1.01),
    "resamples": (lambda k: ct.slarac(table(), n_boot=k), 1, 0),
    "sparsity": (lambda s: ct.dag(table(), sparsity=s), 0, -0.01),
    "grid of interventions": (
        lambda k: ct.generalization.support_extending((0, 1), 0, count=k),
        2,
        1,
    ),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_is_where_it_is_said_to_be(name):
    call, accepted, refused = LIMITS[name]
    call(accepted)
    with pytest.raises(ct.InputError):
        call(refused)


def test_a_slarac_resample_keeps_two_windows_for_each_regressor():
    lagged, rng = Lagged.read(table(50, 4), 6, False, "raise"), np.random.default_rng(0)
    spare = [
        len(set(rows)) - 2 * 4 * lags
        for rows, lags in (_slarac_draw(lagged, 1, rng) for _ in range(200))
    ]
    assert min(spare) == 0


@pytest.mark.parametrize(("count", "warns"), [(29, True), (30, False)])
def test_the_control_function_warns_below_thirty_clusters(count, warns):
    fit = ct.control_function(*table(300).T, clusters=np.arange(300) % count)
    assert (f"only {count} clusters" in str(fit)) == warns


@pytest.mark.parametrize(("factor", "warns"), [(99.5, False), (100.5, True)])
def test_raw_coefficients_warn_beyond_a_hundredfold_scale(factor, warns, recwarn):
    values = table(p=2)
    ct.selvar(values / values.std(axis=0) * [1, factor])
    assert any("differ by a factor" in str(warning.message) for warning in recwarn) == warns
