"""The effect of an edge at each lag and in total."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal

import causal_thesis as ct

EFFECTS = [0.5, -0.45, -0.4]
TRUTH = np.array([*EFFECTS, sum(EFFECTS)])
EDGE = [("x", "y")]


def persistent(values, memory):
    return signal.lfilter([1], [1, -memory], values)


def system(n, seed=0):
    """x is slow and moves with z. The noise of y grows with x."""
    x, z, noise = np.random.default_rng(seed).normal(size=(3, n + 50))
    x = persistent(x, 0.6)
    z += x
    pushed = signal.lfilter([0, *EFFECTS], 1, x) + 0.3 * np.roll(z, 1)
    y = persistent(pushed + noise * (0.5 + 0.4 * np.abs(np.roll(x, 1))), 0.5)
    return pd.DataFrame({"x": x, "y": y, "z": z})[50:].reset_index(drop=True)


def assert_near(table, truth):
    assert (np.abs(table["estimate"] - truth) < 4 * table["std_error"]).all(), table


@pytest.mark.filterwarnings("ignore::causal_thesis.DataWarning")
@pytest.mark.parametrize("stray", [False, True])
def test_the_effects_are_those_of_statsmodels(stray):
    data = system(600)
    data.loc[300, "x"] = np.nan
    past = pd.concat([data[name].shift(lag) for name in data for lag in (1, 2, 3)], axis=1)
    # A gap costs every window that touches it; a stray value only those that would use it.
    y = data["y"] if stray else data["y"].drop(300).reindex(data.index)
    model = sm.OLS(y.to_numpy(), np.c_[past, np.ones(600)], missing="drop")
    sums = np.vstack([np.eye(3, 10), np.arange(10) < 3])
    theirs, classical = (
        model.fit(cov_type=c).t_test(sums, use_t=True) for c in ("HC2", "nonrobust")
    )
    widths = [np.ptp(test.conf_int(), axis=1) for test in (theirs, classical)]

    table = ct.summary_graph(data.fillna(-999) if stray else data, max_lag=3).conf_int(EDGE)
    assert table["lag"].tolist() == [1, 2, 3, "total"] and not table["curved"].any()
    assert_allclose(table["estimate"], theirs.effect)
    assert_allclose(table["std_error"], np.maximum(theirs.sd, classical.sd))
    # Satterthwaite's degrees of freedom are about a third of the rows.
    assert_allclose(table["upper"] - table["lower"], np.maximum(*widths), rtol=0.01)


def test_recordings_get_the_half_panel_jackknife():
    parts = [system(43, seed) + 10 * seed for seed in range(10)]

    def within(stretches):
        rows = [
            pd.concat([p["y"], *(p[name].shift(k) for name in p for k in (1, 2, 3))], axis=1)[part]
            for p in parts
            for part in stretches
        ]
        table = np.vstack([each - each.mean().to_numpy() for each in rows])
        return sm.OLS(table[:, 0], table[:, 1:]).fit().params[:3]

    expected = 2 * within([slice(3, 43)]) - within([slice(3, 23), slice(23, 43)])
    assert_allclose(ct.summary_graph(parts, max_lag=3).conf_int(EDGE)["estimate"][:3], expected)


def test_signs_that_differ_between_lags_show_everywhere():
    result = ct.summary_graph(system(2000), max_lag=3)
    total = result.conf_int().query("cause == 'x' and effect == 'y'")["estimate"].iloc[-1]
    assert total < 0
    assert result.to_graph(fdr=0.05).edges["x", "y"]["total"] == total
    assert result.edges(details=True).set_index(["cause", "effect"])["total"]["x", "y"] == total
    assert f"{total:.4f}" in result.summary()
    assert "differs between the lags of x → y." in " ".join(result.summary().split())
    assert "1 +, 2 −, 3 −" in [text.get_text() for text in result.plot_graph(fdr=0.05).texts]


def test_effects_follow_the_units_and_survive_a_season_and_pickling():
    data = system(600)
    plain = ct.summary_graph(data, max_lag=3, period=12).conf_int(EDGE)
    moved = data.add(5 * np.sin(np.pi * data.index / 6), axis=0) * [1e-9, 1e9, 3]
    result = pickle.loads(pickle.dumps(ct.summary_graph(moved, max_lag=3, period=12)))
    assert_allclose(result.conf_int(EDGE)[["lower", "upper"]], 1e18 * plain[["lower", "upper"]])


def test_a_curved_link_is_flagged_and_held_fixed():
    rng = np.random.default_rng(0)
    z = rng.uniform(-np.pi, np.pi, size=2000)
    x, y = rng.normal(size=(2, 2000))
    x += np.cos(z)
    y += np.roll(np.cos(z), 1)
    table = ct.summary_graph({"x": x, "y": y, "z": z}).conf_int([("z", "y"), ("x", "y")])
    assert table["curved"].tolist() == [True, True, False, False]
    # A straight line in z would leave x the slope 1/3.
    assert_near(table, 0)


@pytest.mark.filterwarnings("ignore:The residuals show a common driver")
def test_a_weak_parent_that_moves_with_the_cause_is_held_fixed_among_many_series():
    errors = []
    for seed in range(20):
        values = np.random.default_rng(seed).normal(size=(200, 25))
        values[:, 2] += values[:, 0]
        values[1:, 1] += values[:-1, 0] + 0.2 * values[:-1, 2]
        errors.append(ct.summary_graph(values).conf_int([(0, 1)])["estimate"][0] - 1)
    assert abs(np.mean(errors)) < 3 * np.std(errors) / np.sqrt(20)


def test_an_oriented_link_within_one_step_has_a_slope_at_lag_zero():
    x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    x = persistent(x, 0.8)
    data = {"x": x, "y": 2 * x - np.roll(x, 1) + noise}
    table = ct.summary_graph(data, same_step=True, forbidden=[("y", "x")]).conf_int()
    assert table["lag"].tolist() == [0, 1, "total"]
    assert_near(table, [2, -1, 1])


@pytest.mark.filterwarnings("ignore::causal_thesis.DataWarning")
@pytest.mark.filterwarnings("ignore:The residuals show a common driver")
def test_what_the_data_cannot_tell_is_nan_and_a_forbidden_edge_is_refused():
    data = system(300)
    data = pd.concat([data.assign(flat=0.0)[["flat"]], data.assign(copy=2 * data["z"])], axis=1)
    result = ct.summary_graph(data, max_lag=3, forbidden=[("y", "x")])
    assert result.conf_int([("flat", "y"), ("y", "flat"), ("z", "y")])["estimate"].isna().all()
    assert_near(result.conf_int(EDGE), TRUTH)
    assert result.conf_int([]).empty
    with pytest.raises(ValueError, match="forbidden"):
        result.conf_int([("y", "x")])


def test_only_the_first_and_the_significant_edges_of_a_long_list_get_a_total():
    result = ct.summary_graph(np.random.default_rng(0).normal(size=(100, 12)))
    assert result.edges(details=True)["total"].notna().tolist() == [True] * 100 + [False] * 32


def test_many_recordings_are_clusters_so_slopes_may_differ_between_them():
    rng = np.random.default_rng(0)
    slopes = rng.normal(1, 1, size=(100, 1))
    x, noise = rng.normal(size=(2, 100, 60))
    data = np.dstack([x, slopes * np.roll(x, 1, axis=1) + 0.1 * noise])
    error = ct.summary_graph(data).conf_int([(0, 1)])["std_error"][0]
    # That of a mean of 100 slopes. Independent rows would give a quarter of it.
    assert error == pytest.approx(slopes.std() / 10, rel=0.2)


@pytest.mark.parametrize(
    ("count", "length", "trend"), [(100, 5, False), (20, 4, False), (30, 20, True)]
)
@pytest.mark.filterwarnings("ignore:There are .* recordings")
def test_the_intervals_warn_about_many_short_recordings(count, length, trend):
    data = np.random.default_rng(0).normal(size=(count, length, 2))
    result = ct.summary_graph(data, trend=trend)
    with pytest.warns(ct.EstimationWarning, match="many and short"):
        result.conf_int([(0, 1)])


def test_intervals_cover_when_both_series_are_rare_events():
    pairs = [(i, j) for i in range(4) for j in range(4) if i != j]
    events = np.random.default_rng(0).random((20, 500, 4)) < 0.02
    with warnings.catch_warnings(action="ignore"):
        table = pd.concat(ct.summary_graph(run).conf_int(pairs).query("lag == 1") for run in events)
    covered = (table["lower"] <= 0) & (table["upper"] >= 0)
    assert covered.mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(table))
