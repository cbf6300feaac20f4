"""Formulas and rare branches, each against a value that was worked out another way."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

import causal_thesis as ct
from causal_thesis.trees.bootstrap import _refit
from causal_thesis.trees.scores.smoother import fit_splines, place
from causal_thesis.trees.scores.weights import Scoring
from tests.least_squares import f_test

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


def test_a_resample_without_a_rare_value_gives_that_column_no_weight(rng):
    values = np.c_[rng.normal(size=(30, 2)).cumsum(axis=1), np.r_[1, np.zeros(29)]]
    rows = SimpleNamespace(integers=lambda n, size: np.r_[1, 1:30])
    scoring = SimpleNamespace(weights=lambda sample, **_: Scoring("entropy").weights(sample))
    weights = _refit(values, scoring, SimpleNamespace(solve=lambda weights: weights), 0, rows)
    assert not weights[:, 2].any() and weights[0, 1] < 0 and np.isfinite(weights[2, :2]).all()


def test_a_held_out_weight_has_the_jackknifes_standard_error(rng):
    data = rng.normal(size=(4000, 3)).cumsum(axis=1)
    region = ct.tree_confidence(data, regressor=LinearRegression(), alpha=0.1, rng=1)
    train, test = np.split(data[np.random.default_rng(1).permutation(4000)], 2)
    missed = (test[:, 2] - np.polyval(np.polyfit(train[:, 1], train[:, 2], 1), test[:, 1])) ** 2
    spread = (test[:, 2] - test[:, 2].mean()) ** 2
    without_each = np.log((missed.sum() - missed) / (spread.sum() - spread)) / 2
    assert_allclose(region.weights.loc[1, 2], np.log(missed.sum() / spread.sum()) / 2)
    # The jackknife and the delta method differ by a term of order 1 / n.
    assert_allclose(region.std_errors.loc[1, 2], np.sqrt(1999 * without_each.var()), rtol=10 / 2000)

    ends = (region.upper.loc[1, 2], region.lower.loc[1, 2])
    covered = np.subtract(
        *stats.norm.cdf(ends, region.weights.loc[1, 2], region.std_errors.loc[1, 2])
    )
    assert_allclose(6 * (1 - covered), 0.1)  # six edges share the level


def test_the_spline_test_is_the_f_test_of_its_basis(rng):
    x, y = stats.zscore(rng.uniform(size=(2, 60)), axis=1)
    splines = place(x).design(x).toarray().T[1:]  # they add up to the constant
    assert_allclose(fit_splines(x, y[:, None]).pvalue, f_test(y, [], list(splines))[1])
