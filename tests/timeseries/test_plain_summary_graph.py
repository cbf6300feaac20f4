"""`summary_graph` against its description, followed with one regression on the rows at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft, special, stats

import causal_thesis as ct
from causal_thesis.timeseries.summary_graph import same_step

N, D = 240, 4
PRIOR = np.array([1, 1 / 2, 1 / 4, 1 / 8, 1 / 8])


def net(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    return y - design @ np.linalg.lstsq(design, y)[0]


def unit(values):
    return (values - values.mean(axis=0)) / values.std(axis=0)


def bayes(share, g, dof):
    return np.log((1 + g) ** -0.5) - dof / 2 * np.log(1 - g / (1 + g) * share)


def two_tests(a, b, dof):
    """The larger p-value of the classical and the robust t test, each as a squared correlation."""
    shares = (a @ b) ** 2 / np.array([(a @ a) * (b @ b), (a**2 @ b**2) * len(a) ** 2 / dof])
    return stats.f.sf(shares / (1 - shares) * (dof - 1), 1, dof - 1).max()


class View:
    """The features of each series, and the regressions on them. A column is (lag, feature, series)."""

    def __init__(self, series, lags, normal_scores):
        ranks = (stats.rankdata(series, axis=0) - 0.5) / N
        line = stats.norm.ppf(ranks) if normal_scores else series
        raw = np.array([line, *(np.cos(k * np.pi * ranks) for k in (2, 3, 1, 4))])
        self.values = np.array(
            [[unit(net(raw[k, :, j], *raw[:k, :, j])) for j in range(D)] for k in range(5)]
        )
        self.lags, self.dof = lags, N - lags - 1
        self.columns = list(np.ndindex(lags, 5, D))

    def past(self, column, values=None):
        lag, k, j = column
        return (self.values if values is None else values)[k, j, self.lags - lag - 1 : N - lag - 1]

    def residual(self, target, given):
        return net(self.values[0, target, self.lags :], *map(self.past, given))

    def factor(self, target, column, given):
        x, e = net(self.past(column), *map(self.past, given)), self.residual(target, given)
        share = (x @ e) ** 2 / (x @ x) / (e @ e)
        return bayes(share, PRIOR[column[1]] / 16 * (x @ x), self.dof - len(given))

    def select(self, target):
        def margin(column, given):
            odds = (D * self.lags / 2 + 1) * (4 if column[1] else 1)
            return self.factor(target, column, given) - np.log(odds)

        chosen = []
        while True:
            best = max(set(self.columns) - set(chosen), key=lambda column: margin(column, chosen))
            if margin(best, chosen) <= 0:
                break
            chosen.append(best)
        for column in chosen[:-1]:
            if margin(column, others := [c for c in chosen if c != column]) <= 0:
                chosen = others
        return chosen

    def likelihood(self, target, lines):
        x, y = (np.column_stack([net(self.past(c)) for c in lines]), self.residual(target, []))
        covariance = np.eye(len(y)) + x @ x.T / 16
        quadratic = y @ np.linalg.solve(covariance, y)
        return -(np.linalg.slogdet(covariance)[1] + self.dof * np.log(quadratic)) / 2

    def evidence(self, cause, target):
        given = [column for column in self.select(target) if column[2] != cause]
        lines, found = [column for column in self.columns if column[1] == 0], []
        for lag in range(self.lags):
            line, *waves = (self.factor(target, (lag, k, cause), given) for k in range(5))
            fewer = [column for column in lines if column != (lag, 0, cause)]
            beside_all = self.likelihood(target, lines) - self.likelihood(target, fewer)
            found.append(2 / 3 * line + beside_all / 3 + np.log((1 + np.exp(sum(waves))) / 2))
        return np.array(found)

    def probes(self, cause, target):
        def whiten(v):
            white = np.zeros(N)
            for order in (1, 2, 3):  # each order overwrites all but the first row of the last
                past = np.column_stack([v[order - lag : N - lag] for lag in range(1, order + 1)])
                white[order:] = v[order:] - past @ np.linalg.lstsq(past, v[order:])[0]
            return white

        span = int(2 * np.sqrt(N - self.lags))
        weight = max(1 - whiten(self.values[0, target]).var(), 0) ** 4
        probes = np.zeros_like(self.values)
        for k, v in enumerate(self.values[:, cause]):
            drift = np.array([0, *(v[max(t - span, 0) : t].mean() for t in range(1, N))])
            mild = v - drift * (drift @ v) / (drift @ drift)
            probes[k, cause] = (1 - weight) * mild + weight * whiten(v)
        return probes

    def pvalue(self, cause, target):
        own = self.values[0, target]
        y, one_more_lag = own[self.lags :], np.r_[own[0], own[: N - self.lags - 1]]
        given = {(lag, 0, target) for lag in range(self.lags)} | set(self.select(target))

        def regressors(columns):
            squares = [net(self.past(c)) ** 2 for c in {(lag, 0, j) for lag, k, j in columns if k}]
            return [one_more_lag, *squares, *map(self.past, columns)]

        noise = net(y, *regressors(given))
        controls = regressors([column for column in given if column[2] != cause])
        e, dof = net(y, *controls), self.dof - len(controls)

        probes, tests = self.probes(cause, target), []  # each is a p-value and its share
        harmonic = sum(1 / lag for lag in range(1, self.lags + 1))
        for lag, k in np.ndindex(self.lags, 5):
            w = net(self.past((lag, k, cause), probes), *controls)
            share = PRIOR[k] / 2 / (lag + 1) / harmonic * (1 if k else 3 / 4)
            tests.append((f_test(e, w, 1, dof, noise), share))
        lines = [self.past((lag, 0, cause), probes) for lag in range(self.lags)]
        fit = e - net(y, *controls, *lines)
        tests.append((f_test(e, fit, self.lags, dof, noise), 1 / 8))
        return min(p / sum(share for other, share in tests if other <= p) for p, _ in tests)


def f_test(e, w, k, dof, noise):
    """That of w, the best mix of k probes. `noise` is the residual on all selected columns."""
    n, slope = len(e), (e @ w) / (w @ w)
    classical = ((e - slope * w) ** 2).sum() / (dof - k) / (w @ w)
    if (p := stats.f.sf(slope**2 / k / classical, k, dof - k)) >= 0.05:
        return p
    slopes_without = (e @ w - e * w) / (w @ w - w**2)
    hc3 = ((w * (e - slopes_without * w)) ** 2).sum() / (w @ w) ** 2 * n / dof
    of_probe, of_noise = stats.kurtosis([w, e - slope * w], axis=1, fisher=False)
    hc3_dof = min(18 * n / of_probe / np.clip(of_noise, 3, 9) ** 2 - 1, dof - k)
    length, lags = fft.next_fast_len(n + n // 2, real=True), np.arange(1, n // 2 + 1)
    cycles = np.minimum(np.arange(length), length - np.arange(length))
    cosines = np.cos(2 * np.pi / length * np.outer(cycles, lags)) * (1 - (lags / (n // 2 + 1)) ** 2)
    slow, quick = (
        1 + 2 * cosines @ np.correlate(v, v, "full")[n - 1 + lags] / (v @ v) for v in (noise, e)
    )
    spectrum = np.where(cycles * int(2 * np.sqrt(n)) <= length, slow, quick)
    memory = np.average(spectrum, weights=np.abs(np.fft.fft(w, length)) ** 2)
    return max(
        stats.f.sf(slope**2 / k / max(memory, 1) / variance, k, freedom)
        for variance, freedom in [(classical, dof - k), (hc3, hc3_dof)]
    )


@pytest.fixture(scope="module")
def series():
    values = np.random.default_rng(0).standard_t(6, size=(N, D))
    values[:, 3] += 0.5 * values[:, 0]
    for t in range(2, N):
        values[t, 1] += 0.4 * values[t - 1, 1] + 0.2 * (values[t - 1, 0] + values[t - 2, 0])
        values[t, 2] += 0.8 * abs(values[t - 1, 1]) + 0.25 * values[t - 2, 3]
    return values


@pytest.mark.parametrize("lags", [1, 2])
def test_scores_and_pvalues_of_the_lagged_edges(series, lags):
    result = ct.summary_graph(series, max_lag=lags)
    views = [View(series, lags, normal_scores) for normal_scores in (True, False)]
    for cause, target in [(0, 1), (1, 2), (3, 2), (2, 0), (3, 1)]:
        factors = np.exp(np.mean([view.evidence(cause, target) for view in views], axis=0))
        assert_allclose(result.scores.loc[cause, target], np.log1p(factors.mean()), rtol=1e-7)
        assert_allclose(result.lag_scores[target].xs(cause, level=1), np.log1p(factors), rtol=1e-7)
        assert_allclose(
            result.pvalues.loc[cause, target], views[1].pvalue(cause, target), rtol=1e-5
        )


def contrast(x, y):
    """Hyvärinen and Smith's likelihood ratio for x → y, and its block-jackknife t statistic."""
    x, y = unit(x), unit(y)
    columns = [x, y, unit(net(y, x)), unit(net(x, y))]

    def ratio(rows):
        a, b, b_net, a_net = (
            79.047 * (np.log(np.cosh(u[rows])).mean() - 0.37457) ** 2
            + 7.4129 * np.mean(u[rows] * np.exp(-(u[rows] ** 2) / 2)) ** 2
            for u in columns
        )
        return a + b_net - b - a_net

    stretch = np.searchsorted(np.arange(20) * len(x) // 20, np.arange(len(x)), side="right")
    without = [ratio(stretch != k) for k in range(1, 21)]
    return len(x) * ratio(stretch > 0), ratio(stretch > 0) / np.sqrt(19 * np.var(without))


def test_scores_and_pvalues_within_one_step(series):
    result = ct.summary_graph(series, same_step=True)
    views = [View(series, 1, normal_scores) for normal_scores in (True, False)]
    chosen = [[view.select(j) for j in range(D)] for view in views]
    ranks, values = (
        np.array([view.residual(j, own[j]) for j in range(D)])
        for view, own in zip(views, chosen, strict=True)
    )
    for i, j in [(0, 3), (1, 2), (0, 2)]:
        rest, dof = np.delete(values, [i, j], axis=0), N - 2 - max(map(len, chosen[1]))
        partial = two_tests(net(values[i], *rest), net(values[j], *rest), dof - len(rest))
        expected = max(two_tests(values[i], values[j], dof), partial)
        assert_allclose(result.same_step_pvalues.loc[j, i], expected, rtol=1e-4)  # it has a ridge

        inverses = [np.linalg.inv(np.corrcoef(e) + 0.1 * np.eye(D)) for e in (ranks, values)]
        factor = np.mean(
            [bayes(m[i, j] ** 2 / m[i, i] / m[j, j], (N - 2) / 16, N - 2) for m in inverses]
        )
        t, ratio = contrast(values[i], values[j])[1], contrast(series[1:, i], series[1:, j])[0]
        share = special.expit(t if abs(t) > 3 else (t + np.sign(ratio) * abs(ratio) ** 0.5) / 2)
        both = result.same_step_scores.loc[i, j], result.same_step_scores.loc[j, i]
        assert_allclose(
            both, 2 * np.array([share, 1 - share]) * np.log1p(np.exp(factor)), rtol=1e-6
        )
        assert result.oriented.loc[i, j] == (t > 3) and result.oriented.loc[j, i] == (t < -3)


def test_the_partial_test_needs_four_windows_for_each_series():
    a, b, c = np.random.default_rng(0).uniform(-1, 1, size=(3, 14))  # a drives both others
    residuals = unit(np.c_[a, a + b / 4, a + c / 4])
    plain = two_tests(*residuals.T[1:], 11)
    partial = two_tests(*(net(column, a) for column in residuals.T[1:]), 11)
    assert_allclose(same_step.same_step_pvalues(residuals, 11)[1, 2], plain)
    assert_allclose(same_step.same_step_pvalues(residuals, 12)[1, 2], partial, rtol=1e-3)


def test_qvalues_are_benjamini_and_hochbergs_over_both_kinds_of_edge(series):
    result = ct.summary_graph(series, same_step=True)
    lagged, same = result.pvalues.to_numpy(), result.same_step_pvalues.to_numpy()
    tests = np.sort(np.r_[lagged[~np.eye(D, dtype=bool)], same[np.triu_indices(D, 1)]])
    steps = len(tests) * tests / np.arange(1, len(tests) + 1)
    edges = result.edges(details=True)
    assert_allclose(edges["qvalue"], [steps[tests >= p].min() for p in edges["pvalue"]])
    where = edges["cause"], edges["effect"]
    within = result.same_step_scores.to_numpy()[where] > result.lagged_scores.to_numpy()[where]
    assert list(edges["lag"] == 0) == list(within)


def test_stray_values_move_to_the_edge_of_the_others(series):
    strayed, clipped = series.copy(), series.copy()
    strayed[[5, 50], 0] = -1e4, 1e4
    rest = np.delete(series[:, 0], [5, 50])
    clipped[[5, 50], 0] = rest.min(), rest.max()
    with pytest.warns(ct.DataWarning, match="^2 value"):
        assert_allclose(ct.summary_graph(strayed).scores, ct.summary_graph(clipped).scores)


def test_many_short_recordings_get_their_own_warning():
    recordings = np.random.default_rng(0).normal(size=(41, 10, 2))
    with pytest.warns(ct.EstimationWarning, match="41 recordings of only 10 steps"):
        ct.summary_graph(recordings)
    assert "recordings of only" not in str(ct.summary_graph(recordings[:40]))
