"""Hidden drivers and time effects: the warnings, and the options that remove them."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import causal_thesis as ct
from causal_thesis.core.errors import DataWarning, EstimationWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")


def driven(d=12, n=1000, seed=0):
    """A persistent driver of all series, and the one edge 0 → 1."""
    rng = np.random.default_rng(seed)
    driver = lfilter([1], [1, -0.8], rng.normal(size=n))
    x = rng.normal(size=(n, d)) + np.outer(driver, rng.uniform(0.4, 1, d) * rng.choice([-1, 1], d))
    x[1:, 1] += 0.4 * x[:-1, 0]
    return x


def panel(shock, units=30, length=25, seed=0):
    """Four series with the one edge 0 → 1, and shocks that all units share."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(units, length, 4)) + shock * rng.normal(size=(length, 4))
    x[:, 1:, 1] += 0.4 * x[:, :-1, 0]
    return x


def edges(result):
    return set(result.to_graph(fdr=0.01).edges)


def messages(data, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ct.summary_graph(data, **options)
    return [str(warning.message) for warning in caught]


def test_a_driver_is_named_and_then_removed():
    with pytest.warns(EstimationWarning, match="common driver.*confounded=True"):
        plain = ct.summary_graph(driven())
    assert "common driver" in str(plain.summary()) and len(edges(plain)) > 10
    result = pickle.loads(pickle.dumps(ct.summary_graph(driven(), confounded=True)))
    assert edges(result) == {(0, 1)}
    assert result.edges().loc[0, ["cause", "effect"]].tolist() == [0, 1]
    assert (result.edges()["score"][1:] < 3).all()


def test_without_a_driver_the_option_changes_nothing():
    x = np.random.default_rng(0).standard_t(4, size=(400, 8))
    x[:, 1] += 2 * x[:, 0]  # one correlated pair is no driver
    result = ct.summary_graph(x, confounded=True)
    pd.testing.assert_frame_equal(result.pvalues, ct.summary_graph(x).pvalues)
    assert "none found" in str(result.summary())


@pytest.mark.parametrize("option", ["baseline", "recordings", "forbidden", "auto", "same_step"])
def test_confounded_with_other_options(option):
    x, time = driven(), np.arange(1000)[:, None]
    linked = x.copy()
    linked[:, 5] += 0.6 * np.diff(np.random.default_rng(1).normal(size=(1000, 2)), axis=1)[:, 0]
    linked[:, 6] += linked[:, 5] - x[:, 5]
    data, options, expected = {
        "baseline": (x + 3 * (time % 7) + time / 50, {"period": 7, "trend": True}, {(0, 1)}),
        "recordings": (x.reshape(10, 100, 12) + np.arange(10)[:, None, None], {}, {(0, 1)}),
        "forbidden": (x, {"forbidden": [(1, 0), (2, 3)]}, {(0, 1)}),
        "auto": (x, {"max_lag": "auto"}, {(0, 1)}),
        "same_step": (linked, {"same_step": True}, {(0, 1), (5, 6), (6, 5)}),
    }[option]
    assert edges(ct.summary_graph(data, confounded=True, **options)) == expected


def test_confounded_says_where_it_fails():
    with pytest.raises(InputError, match="at least 3 series"):
        ct.summary_graph(driven(d=2), confounded=True)
    assert "too few" in " ".join(messages(driven(d=4), confounded=True))
    x = np.random.default_rng(0).normal(size=(1000, 10))
    x[:, 1:] += 0.7 * x[:, :1]
    assert "nearly the same as 0" in " ".join(messages(x, confounded=True))
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1000, 8)) @ rng.normal(size=(8, 8))
    assert "still left" in " ".join(messages(x, confounded=True))


def test_shared_shocks_get_one_warning_that_names_the_option():
    for seed in range(3):
        x = panel(shock=1, seed=seed)
        [message] = messages(x)
        assert "time_effects=True" in message
        assert edges(ct.summary_graph(x, time_effects=True)) == {(0, 1)}
        assert not messages(panel(shock=0, seed=seed))


def test_a_shared_season_is_still_called_a_season():
    x = panel(shock=0, length=48) + 2 * np.sin(2 * np.pi * np.arange(48) / 6)[:, None]
    [message] = messages(x)
    assert "period=6" in message


def test_replicates_whose_past_predicts_their_course_get_no_warning():
    noise = np.random.default_rng(0).normal(size=(10, 20, 3))
    noise[:, 0] += 20  # all start far from rest
    assert "time_effects" not in " ".join(messages(lfilter([1], [1, -0.6], noise, axis=1)))


def test_dated_recordings_are_matched_by_their_dates():
    x, days = panel(shock=2, units=8, length=60), pd.date_range("2020-01-01", periods=60)
    frames = [pd.DataFrame(part, index=days)[3 * (i // 2) :] for i, part in enumerate(x)]
    moved = [frame + 5 * np.cos(frame.index.day.to_numpy()[:, None] ** 2) for frame in frames]
    expected = ct.summary_graph(frames, time_effects=True).pvalues
    for data in (moved, pd.concat(moved, keys=range(8), names=["unit", "day"])):
        found = ct.summary_graph(data, time_effects=True).pvalues
        np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_granger_statistic_is_that_of_two_way_fixed_effects():
    x = panel(shock=1, units=10, length=100)
    now, before = x[:, 1:, 1].ravel(), x[:, :-1].reshape(-1, 4)
    design = np.c_[before, np.repeat(np.eye(10), 99, axis=0), np.tile(np.eye(99), (10, 1))[:, 1:]]
    best = ct.timeseries.granger_tests(x, time_effects=True).iloc[0]
    # The levels come from all rows, and not only from those that end a window.
    assert best.statistic == pytest.approx(sm.OLS(now, design).fit().tvalues[0] ** 2, rel=0.01)


@pytest.mark.parametrize("method", [ct.slarac, ct.qrbs, ct.lasar, ct.selvar])
def test_the_other_methods_remove_time_effects(method):
    options = {"time_effects": True, "rng": 0} | ({} if method is ct.selvar else {"n_boot": 3})
    x = panel(shock=0, units=6)
    shocks = np.random.default_rng(1).normal(size=(25, 4))
    expected = method(x, **options).scores
    np.testing.assert_allclose(method(x + shocks, **options).scores, expected, atol=1e-8)


def test_time_effects_need_common_times():
    x = panel(shock=0)
    with pytest.raises(InputError, match="needs several recordings"):
        ct.summary_graph(x[0], time_effects=True)
    apart = [pd.DataFrame(x[i], index=np.arange(25) + 1900 + 50 * i) for i in range(2)]
    with pytest.raises(InputError, match="times in common"):
        ct.summary_graph(apart, time_effects=True)
    with pytest.warns(DataWarning, match="start at the same time"):
        ct.summary_graph([x[0], x[1], x[2, :20]], time_effects=True)
