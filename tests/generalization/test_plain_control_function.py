"""The control function's tests and covariance against their descriptions, on the rows."""

import numpy as np
import pytest
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose
from scipy import stats

import causal_thesis as ct
from causal_thesis.generalization.control_function import estimate as control
from causal_thesis.generalization.control_function import transformation as scale
from causal_thesis.generalization.features import Axis

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
N = 240


@pytest.fixture(params=[None, 12], ids=["rows", "clusters"])
def case(request, monkeypatch):
    """A weighted fit, with the two stages and the average that it was made from."""
    rng, seen, assess = np.random.default_rng(0), [], control.assess
    a, w, hidden, noise = rng.normal(size=(4, N))
    x, weights = a + 0.3 * w + hidden, rng.uniform(0.5, 2, N)
    y = x + 0.3 * np.sin(2 * x) + w + hidden + noise
    clusters = request.param and rng.permutation(N) % request.param
    monkeypatch.setattr(control, "assess", lambda *parts: seen.extend(parts) or assess(*parts))
    fit = ct.control_function(y, x, a, w, weights=weights, clusters=clusters, n_basis=10)
    assert fit.transformation == "none"
    return fit, *seen[:3], np.arange(N) if clusters is None else clusters


def summed(scores, groups):
    return np.array([scores[groups == g].sum(axis=0) for g in np.unique(groups)])


def test_bands_and_tests(case):
    fit, first, second, average, groups = case
    w, to_splines, hat = second.weights, second.features[0], average.wary
    splines, y = np.split(second.splines(slice(None)), [-1], axis=1)
    design, exogenous = splines @ to_splines, np.hstack(second.columns.exogenous(slice(None)))
    y, v, n, gram = y[:, 0], second.values[:, 1], w.sum(), design.T * w @ design
    coef = to_splines @ hat @ (design.T * w @ y)
    e, m = y - splines @ coef, splines[:, second.places[1]] @ coef[second.places[1]]
    edf, count = np.trace(hat @ gram), len(np.unique(groups))
    dof, small = n - edf if count == N else count - 1, count / (count - 1) * (N - 1) / (N - edf)

    # A row moves D'y itself, through the mean of m, and through the first stage.
    slope = second.curve(coef, 1, slice(None), derivative=True)
    moved = exogenous @ first.solver(0) @ exogenous.T - 1 / n
    scores = design * e[:, None] + np.outer(m, w @ design / n)
    scores += v[:, None] * (moved @ (design * (w * slope)[:, None]))
    scores = summed(w[:, None] * scores, groups)
    sampling = small * scores.T @ scores
    bias = (hat - hat @ gram @ hat) * (w @ e**2) / (n - edf)
    covariance = hat @ sampling @ hat + bias + average.disagreement
    at = np.zeros((3, len(coef)))
    at[:, second.places[0]], at[:, 1] = second.axes[0].design(np.array([-1, 0, 2])), 1
    errors = np.sqrt(np.diag(at @ to_splines @ covariance @ to_splines.T @ at.T))
    half = fit.bands([-1, 0, 2], alpha=0.1).eval("upper - estimate")
    assert_allclose(half, stats.t.ppf(0.95, dof) * errors, rtol=1e-6)

    # The first stage's F: what the instruments explain, over what chance would.
    smooth = exogenous @ first.by_instruments(0) @ exogenous.T
    x = second.values[:, 0] / second.values[:, 0].std()
    sums = summed(np.diag(w * v), groups)
    assert_allclose(
        fit.first_stage_f, (w * x) @ smooth @ (w * x) / small / np.trace(sums @ smooth @ sums.T)
    )

    # NILE's test, referred to the scaled chi-square with the same two moments.
    smoothed = exogenous @ first.by_instruments(1) @ exogenous.T * np.sqrt(w)
    sums = summed(np.diag(w * (e + m)), groups) @ smoothed
    sizes = small * np.linalg.svd(sums, compute_uv=False) ** 2
    reference = stats.chi2(sizes.sum() ** 2 / (sizes @ sizes), scale=sizes @ sizes / sizes.sum())
    assert_allclose(fit.pvalue, reference.sf(np.sum(sums.sum(axis=0) ** 2)), rtol=1e-6)

    # Linearity: Hotelling's test of the three smoothest bends, in a regression with no penalty.
    term, lines = second.features[1][0], np.eye(len(gram))[:, :3]
    bends = np.eye(len(gram))[:, term.curved] @ term.roots[0]
    bends -= lines @ np.linalg.solve(gram[:3, :3], gram[:3] @ bends)
    smoothest = bends @ np.linalg.eigh(bends.T @ gram @ bends)[1][:, -3:]
    used = np.c_[smoothest, lines, np.eye(len(gram))[:, term.control[:4]]]
    solver = np.linalg.solve(used.T @ gram @ used, used.T)[:3]
    estimate = solver @ (design.T * w @ y)
    wald = estimate @ np.linalg.solve(solver @ sampling @ solver.T, estimate)
    expected = stats.f.sf(wald * (dof - 2) / (3 * dof), 3, dof - 2)
    assert_allclose(fit.linearity_pvalue, expected, rtol=1e-5)


def test_the_test_of_independence(case):
    fit, _, second, _, groups = case
    w, v, a = second.weights, second.values[:, 1], second.columns.instruments[:, 0]
    scaled = v / (1.5 * np.average(np.abs(v), weights=w))
    shapes = []
    for polynomial in map(Legendre.basis, (2, 3, 4)):
        slope = np.average(polynomial.deriv()(np.tanh(scaled)) / np.cosh(scaled) ** 2, weights=w)
        shapes.append(polynomial(np.tanh(scaled)) - slope * scaled)
    probes = [stats.rankdata(a) ** k for k in (1, 2, 3)]
    shapes, probes = (
        [f / f.std() - np.average(f / f.std(), weights=w) for f in fs] for fs in (shapes, probes)
    )
    scores = summed(np.column_stack([w * f * g for f in shapes for g in probes]), groups)
    statistic = scores.sum(axis=0) @ np.linalg.solve(scores.T @ scores, scores.sum(axis=0))
    assert_allclose(fit.independence_pvalue, stats.chi2.sf(statistic, 9), rtol=1e-6)


def test_a_fitted_scale_costs_the_parameters_that_the_data_determine(monkeypatch):
    found, solve = [], scale.optimize.least_squares
    monkeypatch.setattr(
        scale.optimize, "least_squares", lambda *a, **k: found.append(solve(*a, **k)) or found[0]
    )
    trials, pvalue = [], scale._Trial.pvalue
    monkeypatch.setattr(scale._Trial, "pvalue", lambda *a: trials.append(a) or pvalue(*a))
    a, hidden = np.random.default_rng(0).uniform(-1, 1, size=(2, 3000))
    fit = ct.control_function(hidden + a, np.exp(2 * a + hidden), a)
    trial, bent, parameters = trials[-1]
    sizes = np.linalg.svd(found[0].jac[:-5], compute_uv=False) ** 2  # without the prior's rows
    assert fit.transformation == "fitted"
    assert_allclose(parameters, np.sum(sizes / (1 + sizes)), rtol=1e-6)
    statistic = stats.chi2.isf(pvalue(trial, bent), 9)
    assert_allclose(fit.independence_pvalue, stats.chi2.sf(statistic, 9 - parameters))


def test_tail_weights_follow_the_share_of_values_to_the_left():
    values = np.linspace(0, 1, 1000) ** 2
    axis = Axis.place(values, 7, "x")
    share = np.array([np.mean(values < middle) for middle in [1 / 8, 3 / 8, 5 / 8, 7 / 8]])
    assert_allclose(axis.tail_weights(values), 1 / (4 * share * (1 - share)))
