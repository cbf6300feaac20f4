"""The trees' estimators against their descriptions, worked out the slow way."""

import networkx as nx
import numpy as np
from numpy.testing import assert_allclose
from scipy import linalg, stats
from scipy.interpolate import BSpline
from scipy.special import digamma

import causal_thesis as ct
from causal_thesis.trees import greedy
from causal_thesis.trees.scores import information, location_scale
from tests.least_squares import f_test


def splines(x, breakpoints):
    """The cubic B-splines at `x`, and the integrals of the products of their second derivatives."""
    knots = np.pad(breakpoints, 3, mode="edge")
    curves = BSpline(knots, np.eye(len(breakpoints) + 2), 3)
    # Simpson's rule on each interval, which is exact for these quadratics.
    left, right = breakpoints[:-1], breakpoints[1:]
    nodes = np.r_[left, (left + right) / 2, right]
    weights = np.outer([1, 4, 1], right - left).ravel() / 6
    second = curves(nodes, nu=2)
    return curves(x), second.T * weights @ second


def cats_splines(x):
    """The splines that CAT gives to values without ties or far outliers."""
    levels = np.linspace(0, 1, round(4 * len(x) ** 0.25))
    return splines(x, 0.97 * np.quantile(x, levels) + 0.03 * (x.min() + levels * np.ptp(x)))


def by_reml(design, penalty, y, grid_size):
    """The fitted values at the best of some penalties, and the fit's charge."""
    gram = design.T @ design
    roughness = linalg.eigvalsh(penalty, gram)[2:]
    fits = []
    for amount in np.geomspace(1e-2 / roughness.max(), 1e3 / roughness.min(), grid_size):
        fitted = design @ np.linalg.solve(gram + amount * penalty, design.T @ y)
        removed = linalg.eigvalsh(amount * penalty, gram + amount * penalty)[2:]
        fits.append(
            ((np.log(y @ y - y @ fitted) - np.log(removed).sum() / (len(y) - 2)) / 2, fitted)
        )
    criterion, fitted = min(fits, key=lambda fit: fit[0])
    return fitted, criterion - np.log(np.sum((y - fitted) ** 2)) / 2


def spline_pvalue(x, y):
    return f_test(y, [], list(cats_splines(x)[0].T[1:]))[1]  # they add up to the constant


def by_spacings(x):
    x, n = np.sort(x), len(x)
    m = round(n ** (1 / 3))
    low, high = np.clip([np.arange(n) - m, np.arange(n) + m], 0, n - 1)
    return digamma(n + 1) + np.mean(np.log(x[high] - x[low]) - digamma(high - low))


def test_entropies_without_ties(rng):
    x = np.sort(rng.normal(size=64))
    fourth = np.sort(np.abs(x[:, None] - x), axis=1)[:, 4]
    assert_allclose(ct.trees.entropy(x), digamma(64) - digamma(4) + np.log(2 * fourth).mean())
    assert_allclose(information.spacing_entropies(x[:, None], np.zeros(1)), by_spacings(x))


def test_entropies_of_rounded_values_count_all_points_within_reach(rng):
    x, step = np.sort(np.round(3 * rng.normal(size=64))), np.ones(1)
    distances = np.abs(x[:, None] - x)
    fourth = np.sort(distances, axis=1)[:, 4]
    counts = (distances <= fourth[:, None]).sum(axis=1) - (fourth > 0)
    expected = digamma(64) + np.mean(np.log(2 * fourth + 1) - digamma(counts))
    assert_allclose(information.column_entropies(x[:, None], step), expected)

    low, high = np.clip([np.arange(64) - 4, np.arange(64) + 4], 0, 63)
    inside = ((x[low, None] <= x) & (x <= x[high, None])).sum(axis=1)
    counts = np.where(inside > high - low + 1, inside, high - low)
    expected = digamma(65) + np.mean(np.log(x[high] - x[low] + 1) - digamma(counts))
    assert_allclose(information.spacing_entropies(x[:, None], step), expected)


def test_the_location_scale_fit_alternates_between_two_curves(rng):
    x, noise = rng.uniform(-2, 2, 200), rng.standard_t(5, 200)
    y = np.round(np.sin(2 * x) + np.exp(x / 2) * noise / 3, 1)
    design, penalty = cats_splines(x)
    by_rank = splines((stats.rankdata(x) - 0.5) / 200, np.linspace(0, 1, 10))
    logs = np.zeros(200)
    for steps in (3, 1, 1):
        spread = np.exp(logs)
        fitted, mean_charge = by_reml(design / spread[:, None], penalty, y / spread, 30)
        residuals = y - spread * fitted
        for _ in range(steps):
            ratios = np.sqrt(residuals**2 + 0.1**2 / 12) / np.exp(logs)
            logs, charge = by_reml(*by_rank, logs + ratios / ratios.mean() - 1, 30)
            logs -= logs.mean()
    fit = location_scale.LocationScale(x, y[:, None], np.array([0.1]))
    assert_allclose(fit.predict(x)[:, 0], y - residuals, atol=1e-6)
    assert_allclose(fit.spread(x)[:, 0], np.exp(logs) * np.std(residuals / np.exp(logs)), rtol=1e-6)
    assert_allclose(fit.charge, mean_charge + charge, rtol=1e-5)


def test_the_pvalues_of_siblings_are_f_tests_of_their_means_and_spreads(rng):
    x, *noise = rng.normal(size=(3, 200))
    children = {"shifted": 0.15 * x + noise[0], "stretched": np.exp(0.2 * x) * noise[1]}
    data, star = {"x": x, **children}, [("x", child) for child in children]
    gaussian, both = (
        ct.cat(data, score=score, required=star).edges().set_index("effect")["pvalue"]
        for score in ("gaussian", "location-scale")
    )
    ranks = stats.rankdata(x)
    for name, y in children.items():
        residuals = y - by_reml(*cats_splines(x), y, 44)[0]
        of_mean = spline_pvalue(x, y)
        of_spread = spline_pvalue(ranks, stats.rankdata(np.abs(residuals)))
        assert_allclose([gaussian[name], both[name]], [of_mean, 2 * min(of_mean, of_spread)], 1e-6)

    sizes = by_reml(*cats_splines(ranks), np.abs(residuals), 44)[0]
    low, high = np.quantile(sizes, [0.1, 0.9])
    assert_allclose(location_scale.spread_ratio(x, residuals), high / low, rtol=1e-6)


def test_penalised_weights_add_the_whole_charge_or_half_of_it(rng):
    x, noise = rng.normal(size=(2, 200))
    y = np.sin(2 * x) + noise
    fitted, charge = by_reml(*cats_splines(x), y, 44)
    expected = {
        "gaussian": np.log(np.var(y - fitted) / np.var(y)) / 2 + charge,
        "entropy": by_spacings(y - fitted) - by_spacings(y) + charge / 2,
    }
    for score, weight in expected.items():
        assert_allclose(ct.cat(np.c_[x, y], score=score).weights.loc[0, 1], weight, rtol=1e-6)


def test_cams_pruning_is_the_f_test_of_six_spline_terms(rng):
    values = stats.zscore(rng.normal(size=(80, 3)) @ np.triu(np.full((3, 3), 0.3) + np.eye(3)))
    bases = [splines(x, np.quantile(x, [0, 0.25, 0.5, 0.75, 1]))[0] for x in values.T]
    y = values[:, 2]
    small, large = (
        np.sum((y - x @ np.linalg.pinv(x) @ y) ** 2) for x in (bases[1], np.hstack(bases[:2]))
    )
    expected = stats.f.sf((small - large) / 6 / (large / 67), 6, 67)
    terms = np.stack([greedy._spline_terms(x) for x in values.T])
    found = greedy._pvalue(values, terms, 0, 2, np.array([True, True, False]))
    assert_allclose(found, expected, rtol=1e-6)


def test_an_undirected_edge_counts_half_each_way_in_half_of_the_rows(rng):
    sizes = []

    def method(frame):
        sizes.append(len(frame))
        return nx.DiGraph([(0, 1), (1, 0), (1, 2)])

    result = ct.trees.bootstrap_edges(rng.normal(size=(41, 3)), method=method, n_boot=3, rng=0)
    assert result.frequencies.to_numpy().tolist() == [[0, 0.5, 0], [0.5, 0, 1], [0, 0, 0]]
    assert result.roots.tolist() == [0.5, 0.5, 0] and sizes == [20] * 3
