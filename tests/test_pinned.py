"""Statistical formulas against values that were worked out another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

import causal_thesis as ct
from causal_thesis.foundations.pc_algorithm import _fisher_z
from causal_thesis.trees.scores.smoother import fit_splines, place

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def residuals(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    return y - design @ np.linalg.lstsq(design, y)[0]


def f_test(y, kept, tested):
    """The classical F statistic of the columns `tested`, and its p-value."""
    small, large = (np.sum(residuals(y, *columns) ** 2) for columns in (kept, [*kept, *tested]))
    dof = len(tested), len(y) - 1 - len(kept) - len(tested)
    statistic = (small - large) / dof[0] / (large / dof[1])
    return statistic, stats.f.sf(statistic, *dof)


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


def test_niles_bands_leave_half_of_alpha_on_either_side(rng):
    a, hidden, noise = rng.normal(size=(3, 100))
    fit = ct.nile(a + 2 * hidden + noise, a + hidden, a, n_basis=6, n_boot=40, rng=0)
    band, resamples = (
        fit.bands(0.5, alpha=0.2).iloc[0],
        fit._curves(np.array([0.5]), slice(2, None)),
    )
    assert (resamples < band["lower"]).sum() == (resamples > band["upper"]).sum() == 4


def test_first_stage_f_statistics_are_those_of_two_regressions(rng):
    group, (w, hidden, noise) = rng.integers(3, size=40), rng.normal(size=(3, 40))
    x, labels = group + w + hidden, np.array(list("abc"))[group]
    statistic, pvalue = f_test(x, [w], [group == 1, group == 2])
    table = ct.IV(x + hidden + noise, x, labels, w).first_stage()
    assert_allclose(table[["statistic", "pvalue"]].iloc[0], [statistic, pvalue])
    assert_allclose(ct.nile(x + hidden + noise, x, labels, w).first_stage_f, statistic)


@pytest.mark.parametrize("given", range(4))
def test_fishers_z_counts_the_conditioning_set(rng, given):
    data = rng.normal(size=(15, 5)).cumsum(axis=1)
    left = [residuals(column, *data.T[2 : 2 + given]) for column in data.T[:2]]
    z = np.arctanh(stats.pearsonr(*left).statistic) * np.sqrt(15 - given - 3)
    found = _fisher_z(data, range(5), np.ones(5))(np.arange(2 + given)[None])
    assert_allclose(found, 2 * stats.norm.sf(abs(z)))


def test_an_adjusted_effect_has_the_hc1_error(rng):
    w, x, noise = rng.normal(size=(3, 12)).cumsum(axis=0)
    y = x + x * noise
    effect = ct.foundations.adjusted_effect({"w": w, "x": x, "y": y}, "x", "y", adjust=["w"])
    own = residuals(x, w)
    error = np.linalg.norm(own * residuals(y, x, w)) / (own @ own) * np.sqrt(12 / 9)
    assert_allclose(effect.std_error, error)
    assert_allclose(effect.interval, stats.t.interval(0.95, 9, own @ y / (own @ own), error))


def test_the_spline_test_is_the_f_test_of_its_basis(rng):
    x, y = stats.zscore(rng.uniform(size=(2, 60)), axis=1)
    splines = place(x)[0].design(x).toarray().T[1:]  # they add up to the constant
    assert_allclose(fit_splines(x, y[:, None]).pvalue, f_test(y, [], list(splines))[1])
