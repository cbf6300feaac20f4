"""Formulas and rare branches, each against a value that was worked out another way."""

from functools import partial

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
    options = {"alpha": 0.2, "derivative": True}
    limits = fit.conf_int([1, 0, 1], **options)
    assert list(limits) == ["lower", "upper"]
    assert limits.index.name == "dose" and list(limits.index) == [1, 0, 1]
    x = pd.Series([1.0, 0, 1], index=list("abb"))
    expected = pd.DataFrame({"x": x, "estimate": fit.derivative(x)})
    expected[["lower", "upper"]] = limits.to_numpy()
    pd.testing.assert_frame_equal(fit.conf_int(x, **options), expected[["lower", "upper"]])
    pd.testing.assert_frame_equal(fit.bands(x, **options), expected)
