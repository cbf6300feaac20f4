"""Time series as they really come."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct
from causal_thesis.timeseries import random_system

RESAMPLING = [partial(method, n_boot=5, rng=0) for method in (ct.slarac, ct.qrbs, ct.lasar)]
METHODS = pytest.mark.parametrize("method", [*RESAMPLING, ct.selvar, ct.summary_graph])


@pytest.fixture
def data():
    frame = random_system(4, rng=0).sample(200, rng=0).set_axis(list("abcd"), axis=1)
    return frame.set_index(pd.date_range("2020-01-01", periods=200))


@METHODS
def test_unsorted_times(method, data):
    shuffled = data.sample(frac=1, random_state=0)
    assert_allclose(method(shuffled, max_lag=2).scores, method(data, max_lag=2).scores)


@METHODS
def test_no_lag_crosses_a_hole(method, data):
    with pytest.warns(ct.DataWarning, match="Dropped .* windows"):
        expected = method(data.drop(data.index[80:90]), max_lag=2)
    assert expected.nobs == 190 - 2 * 2
    blank = data.copy()
    blank.iloc[80:90, 0] = np.nan
    longer = data.set_axis(np.arange(200) + 1000 * (np.arange(200) >= 90)).drop(range(80, 90))
    for holed in (blank, longer, blank.reset_index(drop=True).dropna()):
        with pytest.warns(ct.DataWarning, match="Dropped .* windows"):
            assert_allclose(method(holed, max_lag=2).scores, expected.scores)
        with pytest.raises(ct.InputError, match="missing='drop'"):
            method(holed, missing="raise")


@METHODS
@pytest.mark.filterwarnings("error")
def test_baselines_change_nothing(method, data):
    parts, time = [data[:100], data[100:]], np.arange(100)[:, None]
    shapes = np.random.default_rng(0).normal(size=(2, 12, 4))
    for options, extra in [
        ({}, [5.0, -40.0]),
        ({"trend": True}, [time / 10, 3 - time / 7]),
        ({"period": [12, 7.5]}, 5 * shapes[:, time[:, 0] % 12] + np.cos(2 * np.pi * time / 7.5)),
    ]:
        moved = [part + baseline for part, baseline in zip(parts, extra, strict=True)]
        assert_allclose(method(moved, **options).scores, method(parts, **options).scores, atol=1e-7)


@pytest.mark.parametrize(
    "method", [*RESAMPLING, ct.selvar, ct.summary_graph, ct.timeseries.granger_tests]
)
def test_what_is_left_in_gets_a_warning(method, data):
    time = np.arange(200)[:, None]
    for spoilt, message in [
        (data + 3 * np.sin(2 * np.pi * time / 12), r"season of 12 steps.*Pass period=12\."),
        (data + time / 20, "Pass trend=True"),
        (data.mask(time % 70 == 5 + 0 * data.to_numpy(), -9999), "such as -9999"),
    ]:
        with pytest.warns(ct.DataWarning, match=message):
            method(spoilt)


@METHODS
def test_a_constant_series_scores_zero(method, data):
    with pytest.warns(ct.DataWarning, match="'flat' are constant"):
        scores = method(data.assign(flat=0.1)).scores
    assert not scores["flat"].any() and not scores.loc["flat"].any()
    assert_allclose(scores.iloc[:4, :4], method(data).scores)


@METHODS
def test_degenerate_series_give_finite_scores(method, data):
    odd = data.assign(copy=data["a"], trend=np.arange(200) / 50, rare=np.arange(200) == 50)
    odd["echo"] = np.roll(data["b"], 1)
    with pytest.warns(ct.DataWarning, match="'a', 'copy' are collinear"):
        result = method(odd, max_lag=3)
    assert np.isfinite(result.scores).all(axis=None)
    assert result.scores["echo"].drop("echo").idxmax() == "b"


@pytest.mark.parametrize("method", [*RESAMPLING, ct.selvar])
def test_scales(method, data):
    scaled = data * [1e9, 1, 1e-9, 1]
    with pytest.warns(ct.DataWarning, match="'a' and 'c' differ by a factor"):
        assert np.isfinite(method(scaled).scores).all(axis=None)
    assert_allclose(
        method(scaled, standardize=True).scores, method(data / data.std()).scores, rtol=1e-3
    )


@METHODS
def test_workers_do_not_change_the_scores(method, data):
    pd.testing.assert_frame_equal(
        method(data).scores, method(data, n_jobs=2).scores, check_exact=True
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: ct.selvar(pd.concat([d, d.tail(1)])), "2020-07-18 00:00:00 twice"),
        (lambda d: ct.selvar([d, d.drop(columns="a")]), "differ in the columns 'a'"),
        (lambda d: ct.selvar(d.reset_index()), "for a time series, to the index"),
        (lambda d: ct.selvar(d, max_lag=0), "max_lag must be"),
        (lambda d: ct.selvar(d, max_lag=10**6), "the limit is 2,000"),
        (lambda d: ct.slarac(d, max_lag=50), "Too few rows"),
        (lambda d: ct.selvar(d).to_graph(), "threshold= or top="),
        (lambda d: ct.selvar(d).to_graph(fdr=0.05), "no p-values"),
        (lambda d: ct.summary_graph(d).to_graph(top=2, fdr=0.05), "one of fdr="),
    ],
)
def test_errors(data, call, message):
    with pytest.raises(ct.InputError, match=message):
        call(data)


def test_selvar_stops_short_of_an_exact_fit_when_series_outnumber_rows():
    noise = np.random.default_rng(0).normal(size=(25, 30))
    assert (ct.selvar(noise, max_lag=2).scores > 0).sum().max() == 23 // 2
