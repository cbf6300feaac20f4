"""Formulas and rare branches, each against a value that was worked out another way."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import causal_thesis as ct

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


@pytest.mark.parametrize("test", ["penalized", "anderson-rubin"])
def test_niles_threshold_and_pvalue_come_from_one_distribution(test, rng):
    a, hidden, noise = rng.normal(size=(3, 200))
    fit = ct.nile(a + 2 * hidden + noise, a + hidden, a, n_basis=6, p_min=0.1, test=test)
    reference = stats.norm() if test == "penalized" else stats.chi2(6)
    assert_allclose([fit.threshold, fit.pvalue], [reference.isf(0.1), reference.sf(fit.statistic)])


def test_niles_limits_leave_half_of_alpha_on_either_side(rng):
    a, hidden, noise = rng.normal(size=(3, 100))
    fit = ct.nile(a + 2 * hidden + noise, a + hidden, a, n_basis=6, n_boot=40, rng=0)
    lower, upper = fit.conf_int(fit.support[0], alpha=0.2).iloc[0]
    resamples = fit._resamples[0]  # at the left end only the first spline is not zero
    assert (resamples < lower).sum() == (resamples > upper).sum() == 4


@pytest.mark.parametrize("method", [partial(ct.nile, n_boot=5, rng=0), ct.control_function])
def test_limits_are_labelled_and_bands_adds_the_estimate(method, rng):
    a, hidden, noise = rng.normal(size=(3, 100))
    fit = method(a + 2 * hidden + noise, {"dose": a + hidden}, a, n_basis=6)
    with pytest.raises(ct.InputError, match="derivative must be True or False"):
        fit.conf_int(0, derivative="no")
    options = {"alpha": 0.2, "derivative": True}
    limits = fit.conf_int([1, 0, 1], **options)
    assert list(limits) == ["lower", "upper"]
    assert limits.index.name == "dose" and list(limits.index) == [1, 0, 1]
    x = pd.Series([1.0, 0, 1], index=list("abb"))
    expected = pd.DataFrame({"x": x, "estimate": fit.derivative(x)})
    expected[["lower", "upper"]] = limits.to_numpy()
    pd.testing.assert_frame_equal(fit.conf_int(x, **options), expected[["lower", "upper"]])
    pd.testing.assert_frame_equal(fit.bands(x, **options), expected)


def tied_table(rng, n):
    """Many rows agree in both x and y, and differ in the instruments."""
    a, b, hidden, noise = rng.normal(size=(4, n))
    x = np.round(a + b + hidden)
    return pd.DataFrame({"y": np.round(np.tanh(x) + hidden + noise), "x": x, "a": a, "b": b})


def test_the_folds_do_not_depend_on_the_order_of_tied_rows_or_of_columns(rng):
    table = tied_table(rng, 200)
    other = table.sample(frac=1, random_state=0)
    first = ct.nile(table.y, table.x, table[["a", "b"]], n_basis=8, smoothing="cv")
    second = ct.nile(other.y, other.x, other[["b", "a"]], n_basis=8, smoothing="cv")
    assert_allclose(first.lam, second.lam, rtol=1e-6)


@pytest.mark.parametrize("n", [200, 20_001])  # of so many rows, the independence test takes half
def test_the_control_function_does_not_depend_on_the_order_of_tied_rows(n, rng):
    table = tied_table(rng, n)
    first, *others = (
        ct.control_function(rows.y, rows.x, rows.a, n_basis=12)
        for rows in (table, table[::-1], table.sort_values("a"))
    )
    band = first.conf_int([-2, 2], simultaneous=True)
    for other in others:
        assert_allclose(other.independence_pvalue, first.independence_pvalue, rtol=1e-6)
        assert_allclose(other.conf_int([-2, 2], simultaneous=True), band, rtol=1e-6)
