"""Formulas and rare branches, each against a value that was worked out another way."""

from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

import causal_thesis as ct
from causal_thesis.trees.bootstrap import _refit
from causal_thesis.trees.scores.weights import Scoring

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

    for alpha, limits in [(0.1, region.conf_int()), (0.01, region.conf_int(alpha=0.01))]:
        weight = stats.norm(region.weights.loc[1, 2], region.std_errors.loc[1, 2])
        lower, upper = limits.loc[(1, 2), ["lower", "upper"]]
        # The twelve ends of the six intervals share the level.
        assert_allclose([weight.cdf(lower), weight.sf(upper)], alpha / 12)
    assert_allclose(region.conf_int().loc[1, 2], [region.lower.loc[1, 2], region.upper.loc[1, 2]])
    with pytest.raises(ct.InputError, match="alpha"):
        region.conf_int(alpha=95)


def test_intervals_keep_labels_of_any_type(rng):
    names = [("a", 1), 7, "c"]
    region = ct.tree_confidence(dict(zip(names, rng.normal(size=(3, 50)), strict=True)), rng=0)
    limits = region.conf_int()
    assert limits.index.names == ["cause", "effect"] and list(limits) == ["lower", "upper"]
    assert set(limits.index) == set(permutations(names, 2))
