"""The choice of `max_lag`, and series that are smoothed."""

import warnings

import numpy as np
import pytest
from scipy import interpolate, ndimage, signal, stats

import causal_thesis as ct
from benchmarks.series import NULLS, independent
from causal_thesis.timeseries import granger_tests
from causal_thesis.timeseries.data.lagged import Lagged
from causal_thesis.timeseries.data.smoothness import smoothed

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.DataWarning")


def autoregression(rng, shape, *slopes):
    """Time is the last axis but one."""
    *recordings, steps, series = shape
    noise = rng.normal(size=(*recordings, steps + 100, series))
    return signal.lfilter([1], [1, *-np.array(slopes)], noise, axis=-2)[..., 100:, :]


def with_edge(shape, lag, link=np.positive, slope=0.5):
    """Series 0 drives series 1."""
    data = autoregression(np.random.default_rng(0), shape, slope)
    data[..., lag:, 1] += signal.lfilter([1], [1, -slope], link(data[..., :-lag, 0]))
    return data


def chosen(data):
    return Lagged.read(data, "auto", True, "drop").max_lag


@pytest.mark.parametrize(
    ("shape", "lag", "options"),
    [
        ((200, 100), 8, {}),
        ((80, 5), 6, {}),
        ((40, 12, 5), 6, {}),
        ((500, 10), 24, {}),
        ((500, 10), 7, {"link": np.abs}),
        ((500, 10), 9, {"link": lambda x: 0.3 * x, "slope": 0.95}),
        ((500, 10), 1, {"slope": 0.95}),
    ],
)
def test_auto_reaches_one_edge(shape, lag, options):
    assert chosen(with_edge(shape, lag, **options)) == lag


@pytest.mark.parametrize("method", [ct.summary_graph, ct.slarac, ct.qrbs, ct.lasar, ct.selvar])
def test_every_method_takes_auto(method):
    result = method(with_edge((300, 3), 4), max_lag="auto", rng=0)
    assert result.max_lag == 4 and list(result.to_graph(top=1).edges) == [(0, 1)]


def test_auto_finds_the_lag_of_an_exact_copy():
    data = np.random.default_rng(0).normal(size=(300, 3))
    data[5:, 1] = data[:-5, 0]
    assert chosen(data) == 5


def test_auto_stays_at_one():
    rng = np.random.default_rng(0)
    sets = [independent(kind, rng, p=5) for kind in NULLS for _ in range(8)]
    sets += [autoregression(rng, (100, 20, 3), 0.9) for _ in range(4)]
    assert sum(chosen(data) > 1 for data in sets) <= stats.binom.isf(1e-3, len(sets), 0.01)


def test_auto_ignores_a_forbidden_edge_and_a_coincidence():
    assert ct.summary_graph(with_edge((300, 3), 4), max_lag="auto", forbidden=[(0, 1)]).max_lag == 1
    data = np.random.default_rng(0).standard_t(3, size=(300, 3))
    data[100, 0] = data[107, 1] = 14
    assert chosen(data) == 1


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_a_criterion_warns_of_the_edge_that_it_cuts_off(criterion):
    with pytest.warns(ct.EstimationWarning, match='chose 1.* 0 → 1 at lag 4 .*"auto"'):
        granger_tests(with_edge((500, 30), 4), max_lag=criterion)
    with warnings.catch_warnings(action="error", category=ct.EstimationWarning):
        granger_tests(with_edge((500, 30), 1), max_lag=criterion)


def test_auto_says_where_it_has_to_stop():
    with pytest.warns(ct.EstimationWarning, match="no lag beyond 30.* 0 → 1 at lag 30"):
        assert chosen(with_edge((400, 3), 30)) == 30
    with pytest.warns(ct.EstimationWarning, match="0 → 1 at lag 8 .* room for 3"):
        granger_tests(with_edge((150, 30), 8), max_lag="auto")


SMOOTHERS = {
    "forwards": lambda x: signal.lfilter(*signal.butter(4, 0.1), x, axis=0),
    "both ways": lambda x: signal.filtfilt(*signal.butter(4, 0.1), x, axis=0),
    "band": lambda x: signal.filtfilt(*signal.butter(2, [0.1, 0.25], "band"), x, axis=0),
    "average": lambda x: ndimage.uniform_filter1d(x, 30, axis=0),
    "averaged walk": lambda x: ndimage.uniform_filter1d(x.cumsum(axis=0), 7, axis=0),
    "kernel": lambda x: ndimage.gaussian_filter1d(x, 3, axis=0),
    "spline": lambda x: interpolate.CubicSpline(5 * np.arange(len(x)), x)(np.arange(len(x))),
}


@pytest.mark.parametrize("method", [ct.summary_graph, granger_tests])
@pytest.mark.parametrize("kind", SMOOTHERS)
def test_smoothed_series_get_a_warning(method, kind):
    data = SMOOTHERS[kind](np.random.default_rng(0).normal(size=(500, 3)))
    with pytest.warns(ct.DataWarning, match="look smoothed"):
        method(data, max_lag=2)


def test_a_moving_average_shows_across_gaps_and_in_short_recordings():
    rng = np.random.default_rng(0)
    gappy = ndimage.uniform_filter1d(rng.normal(size=(900, 3)), 12, axis=0)
    gappy[rng.random(900) < 0.05] = np.nan
    panel = ndimage.uniform_filter1d(rng.normal(size=(40, 50, 3)), 8, axis=1)[:, 10:-10]
    for data in (gappy, panel):
        assert smoothed(Lagged.read(data, 1, True, "drop")).all()


def test_removing_a_season_does_not_hide_the_smoothing():
    data = SMOOTHERS["both ways"](np.random.default_rng(0).normal(size=(200, 3)))
    assert smoothed(Lagged.read(data, 1, True, "drop", period=12)).all()


def test_ordinary_series_do_not_look_smoothed():
    rng = np.random.default_rng(0)
    sets = [independent(kind, rng) for kind in NULLS]
    sets += [autoregression(rng, (300, 10), *slopes) for slopes in [(-0.9,), (1.4, -0.7)]]
    sets += [rng.random((300, 10)) < 0.01]
    for data in sets:
        assert not smoothed(Lagged.read(data, 1, True, "drop")).any()
    three_cycles = rng.normal(size=(300, 10))
    assert not smoothed(Lagged.read(three_cycles, 1, True, "drop", period=100)).any()


def test_granger_tests_keep_their_level_with_too_few_lags():
    rng = np.random.default_rng(0)
    tables = [granger_tests(autoregression(rng, (500, 4), 1.7, -0.72)) for _ in range(40)]
    alarms = sum((table["pvalue_holm"] < 0.05).any() for table in tables)
    assert alarms <= stats.binom.isf(1e-3, 40, 0.05)


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
@pytest.mark.filterwarnings("error:.*look smoothed")
@pytest.mark.parametrize(("length", "trend"), [(5, False), (6, False), (5, True), (6, True)])
def test_very_short_recordings_of_noise_do_not_look_smoothed(length, trend):
    data = np.random.default_rng(0).normal(size=(100, length, 3))
    assert "smoothed" not in str(ct.summary_graph(data, trend=trend).summary())
