"""Rare branches and boundaries of the estimators, each against a value worked out another way."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import causal_thesis as ct
from causal_thesis.core.smoothing.splines import Smoother
from causal_thesis.dags.score import Scorer, products
from causal_thesis.dags.variables import read_columns
from causal_thesis.generalization.control_function import transformation as scale
from causal_thesis.generalization.control_function.first_stage import FirstStage
from causal_thesis.generalization.features import Axis, Columns
from causal_thesis.iv.design.arrays import array_design
from causal_thesis.timeseries.data.baseline import Terms
from causal_thesis.trees.bootstrap import _refit
from causal_thesis.trees.scores.weights import Scoring

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_confidence_set_holds_its_ends(rng):
    z, hidden, noise = rng.normal(size=(3, 200))
    region = ct.IV(z + 2 * hidden + noise, z + hidden, z).anderson_rubin_set()
    for end, outwards in zip(region.intervals[0], [-np.inf, np.inf], strict=True):
        assert end in region and np.nextafter(end, outwards) not in region


def test_sets_that_cover_the_whole_line_keep_their_level(rng):
    y, x, *z = rng.normal(size=(4, 60))
    model = ct.IV(y, x, np.transpose(z))
    few = {"clusters": np.arange(60) % 2, "distribution": "f"}
    for region in (
        model.likelihood_ratio_set(alpha=0.01),
        ct.IV(y, x, z[0]).anderson_rubin_set(alpha=0.01, **few),
    ):
        assert region.intervals == ((-np.inf, np.inf),) and region.level == 0.99


def test_robust_pulse_finds_a_narrow_stretch_that_the_test_accepts(rng):
    found = 0
    for _ in range(10):
        z, (hidden, noise) = rng.normal(size=(100, 3)), rng.normal(size=(2, 100))
        x = z.sum(axis=1) + hidden
        model = ct.IV(x + hidden + noise * z[:, 0] ** 2, x, z)
        tests = model.path(kappas=np.linspace(0, 1, 2001), cov_type="robust").test
        if 0 < (best := tests["pvalue"].idxmax()) < 1:
            fit = model.pulse(p_min=tests["pvalue"].max() * (1 - 1e-9), cov_type="robust")
            assert fit.status == "interior" and abs(fit.kappa - best) <= 1 / 2000
            found += 1
    assert found


def test_a_binary_instrument_gives_one_probe(rng):
    for _ in range(10):
        probes = scale._polynomials(1.0 * (rng.random(50) < 0.4), 3)
        kept = scale._orthonormal(probes, np.ones(50))
        assert_allclose(kept.T @ kept / 50, [[1]])


def test_breakpoints_follow_the_quantiles_once_the_centre_is_under_a_fifth_of_the_range():
    for reach, even in [(4.99, True), (5.01, False)]:
        values = np.r_[
            np.linspace(-0.1, -0.01, 6), np.linspace(0, 1, 88), np.linspace(1.1, reach - 0.1, 6)
        ]
        steps = np.diff(Axis.place(values, 10, "x").basis.breakpoints)
        assert np.allclose(steps, steps[0]) == even


def test_reml_with_one_row_to_spare():
    smoother, z = Smoother(np.eye(3), np.array([0, 0, 2.0])), np.array([[1.0], [2], [3]])
    variance = 1 + 1 / (0.5 * 2)  # of the one contrast that the line leaves
    expected = (np.log(3**2 / variance) + np.log(variance)) / 2
    assert_allclose(smoother.reml(np.array([0.5]), z, 14.0, 3), [[expected]])


@pytest.mark.parametrize("method", [ct.nile, ct.control_function])
def test_a_plot_shows_up_to_two_thousand_rows(method, rng):
    a, hidden, noise = rng.normal(size=(3, 2001))
    for n, shown in [(2000, 2000), (2001, 1001)]:
        fit = method((hidden + noise)[:n], (a + hidden)[:n], a[:n], n_basis=6)
        assert len(fit.plot().lines[0].get_xdata()) == shown


def test_products_of_correlated_parents_are_centred(rng):
    scorer = Scorer(*read_columns(rng.normal(size=(50, 3)).cumsum(axis=1), "raise"), 1)
    columns = products(scorer.features([0, 1]))
    assert_allclose(scorer._block(scorer.pairs[0, 1]), 49 * np.cov(columns.T), atol=1e-12)


def test_a_fractional_period_gets_a_level_and_24_harmonics():
    assert Terms.read(52.18, False).span(np.arange(600)).rank() == 1 + 2 * 24


def test_a_season_is_found_from_three_cycles(rng):
    values = np.sin(2 * np.pi * np.arange(91) / 30)[:, None] + 0.05 * rng.normal(size=(91, 2))
    with pytest.warns(ct.DataWarning, match="a season of") as caught:
        ct.selvar(values)
    period = float(str(caught[0].message).split("season of ")[1].split()[0])
    assert abs(90 / period - 3) < 0.5  # the nearest frequency that so few cycles resolve


def test_an_edge_that_was_not_selected_has_no_lag(rng):
    edges = ct.selvar(rng.normal(size=(200, 4))).edges()
    assert edges["lag"].isna().any() and list(edges["lag"].isna()) == list(edges["score"] == 0)


@pytest.mark.parametrize("test", ["penalized", "anderson-rubin"])
def test_niles_threshold_and_pvalue_come_from_one_distribution(test, rng):
    a, hidden, noise = rng.normal(size=(3, 200))
    fit = ct.nile(a + 2 * hidden + noise, a + hidden, a, n_basis=6, p_min=0.1, test=test)
    reference = stats.norm() if test == "penalized" else stats.chi2(6)
    assert_allclose([fit.threshold, fit.pvalue], [reference.isf(0.1), reference.sf(fit.statistic)])


def test_the_robust_test_counts_absorbed_effects_like_their_indicators(rng):
    z, hidden, noise = rng.normal(size=(3, 60))
    columns, group = (z + 2 * hidden + noise, z + hidden, z), pd.Categorical(np.arange(60) % 12)
    absorbed, spelt_out = ct.IV(*columns, absorb=group), ct.IV(*columns, group)
    found = [m.anderson_rubin(1, cov_type="robust").statistic for m in (absorbed, spelt_out)]
    g, e = (v - np.tile(v.reshape(5, 12).mean(axis=0), 5) for v in (z, hidden + noise))
    assert_allclose(found, (g @ e) ** 2 / (g**2 @ e**2) * (60 - 12) / (60 - 1))


def test_ujive_with_two_regressors_against_a_refit_for_each_row(rng):
    z, w, hidden = rng.normal(size=(40, 4)), rng.normal(size=40), rng.normal(size=(40, 1))
    x = z @ rng.normal(size=(4, 2)) + hidden + rng.normal(size=(40, 2))
    y = x @ [1, -1] + w + hidden[:, 0]

    def left_out(*columns):
        design, others = np.column_stack([np.ones(40), *columns]), ~np.eye(40, dtype=bool)
        return np.array(
            [design[i] @ np.linalg.lstsq(design[o], x[o])[0] for i, o in enumerate(others)]
        )

    instrument = left_out(z, w) - left_out(w)
    expected = np.linalg.solve(instrument.T @ (x - x.mean(axis=0)), instrument.T @ (y - y.mean()))
    assert_allclose(ct.IV(y, x, z, w).ujive().params[:2], expected)


def test_pc_conditions_on_no_more_than_fishers_z_has_rows_for(rng):
    data = rng.normal(size=(6, 1)) + 0.1 * rng.normal(size=(6, 6))
    tests = [ct.pc(data, alpha=0.999, max_given=k).n_tests for k in (1, 2, None)]
    assert tests[0] < tests[1] == tests[2]  # n - k - 3 must be positive


def test_a_categorical_first_stage_explains_the_mean_square_between_groups(rng):
    group, noise = np.arange(60) % 4, rng.normal(size=60)
    x = stats.zscore(group + noise)
    design = array_design(noise, x, pd.Categorical(group), None, True, "raise", role="x")
    first = FirstStage.fit(Columns.gather(design, 6, "test"), x[:, None], np.ones(60))
    assert_allclose(first.explained(0), 15 * np.sum(x.reshape(15, 4).mean(axis=0) ** 2) / 3)


@pytest.mark.parametrize(("count", "warns"), [(20, True), (21, False)])
def test_stray_values_are_at_most_a_fifth_of_a_series(count, warns, rng, recwarn):
    values = rng.normal(size=(100, 2))
    values[rng.permutation(100)[:count], 0] = -1e4
    ct.selvar(values, standardize=True)
    assert any("lie far from all others" in str(w.message) for w in recwarn) == warns


def test_a_resample_without_a_rare_value_gives_that_column_no_weight(rng):
    values = np.c_[rng.normal(size=(30, 2)).cumsum(axis=1), np.r_[1, np.zeros(29)]]
    rows = SimpleNamespace(integers=lambda n, size: np.r_[1, 1:30])
    scoring = SimpleNamespace(weights=lambda sample, **_: Scoring("entropy").weights(sample))
    weights = _refit(values, scoring, SimpleNamespace(solve=lambda weights: weights), 0, rows)
    assert not weights[:, 2].any() and weights[0, 1] < 0 and np.isfinite(weights[2, :2]).all()
