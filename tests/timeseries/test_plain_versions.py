"""Each algorithm against a plain, slow version on the same resamples."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from sklearn.linear_model import LassoCV, LinearRegression, Ridge
from sklearn.model_selection import KFold
from statsmodels.tsa.api import VAR

import causal_thesis as ct
from causal_thesis.core.parallel import run_tasks
from causal_thesis.timeseries import random_system

D, LAGS, N = 4, 3, 150


@pytest.fixture(params=range(3))
def series(request):
    system = random_system(D, nonlinear=request.param == 1, rng=request.param)
    return system.sample(N, rng=request.param).to_numpy() * [1, 5, 0.2, 1] + [0, 100, 0, -3]


def windows(series):
    return np.hstack([series[LAGS - lag : N - lag] for lag in range(1, LAGS + 1)]), series[LAGS:]


def generators(count):
    """The random stream of each resample, for the seed 7."""
    return run_tasks(lambda _, rng: rng, range(count), rng=7)


def published_resample(rng):
    share = (2 / (1 + np.sqrt(5))) ** (1 / rng.choice([1, 2, 3, 6]))
    return np.sort(rng.choice(N - LAGS, round((N - LAGS) * share)))


def assert_scores(result, by_lag, by_pair=None):
    by_lag = by_lag.reshape(LAGS, D, D)
    assert_allclose(result.lag_scores, by_lag.reshape(-1, D), rtol=1e-9, atol=1e-13)
    assert_allclose(result.scores, by_lag.max(axis=0) if by_pair is None else by_pair, rtol=1e-9)


def test_slarac(series):
    past, present = windows(series)
    samples = [(np.arange(N - LAGS), LAGS)]
    samples += [(published_resample(rng), 1 + rng.choice(LAGS)) for rng in generators(41)[1:]]
    fits = np.zeros((41, LAGS * D, D))
    for fit, (rows, lags) in zip(fits, samples, strict=True):
        fit[: lags * D] = LinearRegression().fit(past[rows, : lags * D], present[rows]).coef_.T
    assert_scores(ct.slarac(series, max_lag=LAGS, n_boot=40, rng=7), np.abs(fits).mean(axis=0))


def test_qrbs(series):
    past, present = windows(series)
    change = present - past[:, :D]
    samples = [rng.choice(N - LAGS, round(0.7 * (N - LAGS))) for rng in generators(40)]
    fits = np.abs([Ridge(0.005).fit(past[rows], change[rows]).coef_.T for rows in samples])
    by_pair = np.quantile(fits.reshape(-1, LAGS, D, D).sum(axis=1), 0.75, axis=0)
    result = ct.qrbs(series, max_lag=LAGS, n_boot=40, rng=7)
    assert_scores(result, np.quantile(fits, 0.75, axis=0), by_pair)


def plain_lasar(past, y):
    residual, kept, coef = y, [], np.zeros(LAGS * D)
    for lag in range(LAGS):
        lasso = LassoCV(cv=KFold(5), tol=1e-12, max_iter=100_000)
        lasso.fit(past[:, lag * D : (lag + 1) * D], residual)
        kept += list(lag * D + np.flatnonzero(np.abs(lasso.coef_) > 1e-12))
        if kept:
            refit = LinearRegression().fit(past[:, kept], y)
            residual, coef[kept] = y - refit.predict(past[:, kept]), refit.coef_
    return coef


def test_lasar(series):
    past, present = windows(series)
    samples = [np.arange(N - LAGS), *map(published_resample, generators(3)[1:])]
    fits = [[plain_lasar(past[rows], y[rows]) for y in present.T] for rows in samples]
    assert_scores(ct.lasar(series, max_lag=LAGS, n_boot=2, rng=7), np.abs(fits).mean(axis=0).T)


def plain_selvar(past, y):
    def fit(lags):
        columns = [lag * D + i for i, lag in enumerate(lags) if lag is not None]
        result = sm.OLS(y, np.column_stack([np.ones(len(y)), past[:, columns]])).fit()
        return np.sum(result.get_influence().resid_press ** 2), columns, result.params[1:]

    current = [None] * D
    while True:
        moves = [
            [*current[:i], lag, *current[i + 1 :]] for i in range(D) for lag in [None, *range(LAGS)]
        ]
        best = min(moves, key=lambda lags: fit(lags)[0])
        if fit(best)[0] >= fit(current)[0]:
            coef, (_, columns, values) = np.zeros(LAGS * D), fit(current)
            coef[columns] = values
            return coef
        current = best


def test_selvar(series):
    past, present = windows(series)
    expected = np.abs([plain_selvar(past, y) for y in present.T]).T
    assert_scores(ct.selvar(series, max_lag=LAGS), expected)


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("seed", range(4))
def test_lag_selection_equals_statsmodels(criterion, seed):
    series = random_system(3, max_lag=5, rng=seed).sample(600, rng=seed).to_numpy()
    expected = VAR(series).select_order(10).selected_orders[criterion]
    assert ct.summary_graph(series, max_lag=criterion).max_lag == expected
