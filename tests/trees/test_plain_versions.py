"""The trees' estimators against their descriptions, worked out the slow way."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import digamma

import causal_thesis as ct
from causal_thesis.core.smoothing.reml import Smoother
from causal_thesis.core.smoothing.splines import Basis
from causal_thesis.trees import greedy
from causal_thesis.trees.scores import information, location_scale
from causal_thesis.trees.scores.smoother import fit_splines, place
from causal_thesis.trees.scores.weights import Scoring


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_entropies_without_ties(rng):
    x = np.sort(rng.normal(size=64))
    fourth = np.sort(np.abs(x[:, None] - x), axis=1)[:, 4]
    assert_allclose(ct.trees.entropy(x), digamma(64) - digamma(4) + np.log(2 * fourth).mean())
    low, high = np.clip([np.arange(64) - 4, np.arange(64) + 4], 0, 63)  # 4 is the cube root of 64
    expected = digamma(65) + np.mean(np.log(x[high] - x[low]) - digamma(high - low))
    assert_allclose(information.spacing_entropies(x[:, None], np.zeros(1)), expected)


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


def by_reml(design, penalty, y):
    """The fitted values at the best of 30 penalties, and the fit's charge."""
    gram, fits = design.T @ design, []
    for amount in Smoother.build(gram, penalty).grid(30):
        coef = np.linalg.solve(gram + amount * penalty, design.T @ y)
        kept = np.linalg.eigvals(np.linalg.solve(gram + amount * penalty, amount * penalty)).real
        occam = -np.log(np.sort(kept)[2:]).sum() / (len(y) - 2)
        fits.append(((np.log(y @ y - y @ design @ coef) + occam) / 2, design @ coef))
    criterion, fitted = min(fits, key=lambda fit: fit[0])
    return fitted, criterion - np.log(np.sum((y - fitted) ** 2)) / 2


def test_the_location_scale_fit_alternates_between_two_curves(rng):
    x, noise = rng.uniform(-2, 2, 200), rng.standard_t(5, 200)
    y, basis = np.round(np.sin(2 * x) + np.exp(x / 2) * noise / 3, 1), place(x)
    by_rank, logs = Basis(np.linspace(0, 1, 10)), np.zeros(200)
    ranks = by_rank.design((stats.rankdata(x) - 0.5) / 200).toarray()
    for steps in (3, 1, 1):
        spread = np.exp(logs)
        design = basis.design(x).toarray() / spread[:, None]
        fitted, mean_charge = by_reml(design, basis.penalty(), y / spread)
        residuals = y - spread * fitted
        for _ in range(steps):
            ratios = np.sqrt(residuals**2 + 0.1**2 / 12) / np.exp(logs)
            logs, charge = by_reml(ranks, by_rank.penalty(), logs + ratios / ratios.mean() - 1)
            logs -= logs.mean()
    fit = location_scale.fit_location_scale(x, y[:, None], np.array([0.1]))
    assert_allclose(fit.predict(x)[:, 0], y - residuals, atol=1e-6)
    assert_allclose(fit.spread(x)[:, 0], np.exp(logs) * np.std(residuals / np.exp(logs)), rtol=1e-6)
    assert_allclose(fit.charge, mean_charge + charge, rtol=1e-5)


def test_a_location_scale_edge_takes_the_smaller_of_two_tests_doubled(rng):
    x, noise = rng.normal(size=(2, 200))
    for y in (0.15 * x + noise, np.exp(0.2 * x) * noise):
        x, y = stats.zscore(x), stats.zscore(y)
        mean = fit_splines(x, y[:, None])
        sizes = np.abs(y - mean.predict(x)[:, 0])
        across, up = ((stats.rankdata(v) - 0.5) / 200 - 0.5 for v in (x, sizes))
        least = min(mean.pvalue[0], fit_splines(across, up[:, None]).pvalue[0])
        edges = ct.cat({"x": x, "y": y}, score="location-scale", root="x").edges()
        assert_allclose(edges["pvalue"], 2 * least)
        low, high = np.quantile(fit_splines(across, sizes[:, None]).predict(across), [0.1, 0.9])
        assert_allclose(location_scale.spread_test(x, sizes)[1], high / low)


def test_penalised_weights_add_the_whole_charge_or_half_of_it(rng):
    x, noise = rng.normal(size=(2, 200))
    values = stats.zscore(np.c_[x, np.sin(2 * x) + noise])
    fit = fit_splines(values[:, 0], values[:, 1:])
    residuals = values[:, 1:] - fit.predict(values[:, 0])
    after, before = information.spacing_entropies(np.c_[residuals, values[:, 1]], np.zeros(2))
    gaussian = np.log(np.mean(residuals**2)) / 2 + fit.charge
    assert_allclose(ct.cat(values).weights.loc[0, 1], gaussian)
    assert_allclose(
        ct.cat(values, score="entropy").weights.loc[0, 1], after - before + fit.charge / 2
    )


def test_the_margin_of_an_undecided_edge():
    margins = {Scoring(): 0, Scoring("entropy"): 2 / 16, Scoring(folds=5): 1 / 8}
    for scoring, noise in (margins | {Scoring("entropy", penalize=False): 3 / 8}).items():
        assert_allclose(scoring.chance_margin(64), np.log(100) / 64 + noise)


def test_cams_pruning_is_the_f_test_of_six_spline_terms(rng):
    values = stats.zscore(rng.normal(size=(80, 3)) @ np.triu(np.full((3, 3), 0.3) + np.eye(3)))
    bases = [Basis(np.quantile(x, [0, 0.25, 0.5, 0.75, 1])).design(x).toarray() for x in values.T]
    y = values[:, 2]
    small, large = (
        np.sum((y - x @ np.linalg.pinv(x) @ y) ** 2) for x in (bases[1], np.hstack(bases[:2]))
    )
    expected = stats.f.sf((small - large) / 6 / (large / 67), 6, 67)
    found = greedy._Additive(values).pvalue(0, 2, np.array([True, True, False]))
    assert_allclose(found, expected, rtol=1e-6)


def test_an_undirected_edge_counts_half_each_way_in_half_of_the_rows(rng):
    sizes = []

    def method(frame):
        sizes.append(len(frame))
        return nx.DiGraph([(0, 1), (1, 0), (1, 2)])

    result = ct.trees.bootstrap_edges(rng.normal(size=(41, 3)), method=method, n_boot=3, rng=0)
    assert result.frequencies.to_numpy().tolist() == [[0, 0.5, 0], [0.5, 0, 1], [0, 0, 0]]
    assert result.roots.tolist() == [0.5, 0.5, 0] and sizes == [20] * 3
