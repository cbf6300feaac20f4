"""The control function against a plain version of its description, written with numpy and scipy.

The plain version works on the rows, fits each setting separately, and imports nothing of ours.
"""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose
from scipy import linalg, optimize, special, stats
from scipy.interpolate import BSpline

import causal_thesis as ct

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
N_BASIS = 10
POINTS = np.array([-1.0, 0, 2])


def splines(breakpoints):
    """The function from values to all cubic B-splines, or to a derivative of each."""
    return BSpline(np.pad(breakpoints, 3, mode="edge"), np.eye(len(breakpoints) + 2), 3)


def even_splines(values):
    return splines(np.linspace(values.min(), values.max(), N_BASIS - 2))


def curvature(basis, weights=1.0):
    """The integrals of products of second derivatives. Simpson's rule is exact for them."""
    points = basis.t[3:-3]
    middles, widths = (points[:-1] + points[1:]) / 2, weights * np.diff(points)
    rule = [(points[:-1], 1 / 6), (middles, 4 / 6), (points[1:], 1 / 6)]
    return sum(share * basis(at, nu=2).T * widths @ basis(at, nu=2) for at, share in rule)


def less(columns, given, w):
    """The residuals of a weighted regression."""
    return columns - given @ np.linalg.solve(given.T * w @ given, given.T * w @ columns)


def summed(scores, groups):
    return np.array([scores[groups == g].sum(axis=0) for g in np.unique(groups)])


def instrument_smoother(target, a, free, w):
    """The matrix that takes w * target to the instrument's share of the fit, with REML's penalty."""
    basis = even_splines(a)
    design, penalty = less(basis(a)[:, 1:], free, w), curvature(basis)[1:, 1:]
    gram, cross = design.T * w @ design, design.T * w @ target
    roughness = linalg.eigh(penalty, gram, eigvals_only=True)[1:]  # without the line
    dof, tss = round(w.sum()) - free.shape[1] - 1, w @ less(target, free, w) ** 2

    def deviance(amount):
        precision = gram + amount * penalty
        rss = tss - cross @ np.linalg.solve(precision, cross)
        return dof * np.log(rss) + np.linalg.slogdet(precision)[1] - len(roughness) * np.log(amount)

    amount = min(np.geomspace(1e-2 / roughness[-1], 1e3 / roughness[0], 200), key=deviance)
    return design @ np.linalg.solve(gram + amount * penalty, design.T)


def hat_matrix(target, a, free, w):
    """The whole first stage, in the same form."""
    return free @ np.linalg.solve(free.T * w @ free, free.T) + instrument_smoother(
        target, a, free, w
    )


def features_of_f(x, w):
    """The function from values to [line, bends], and the bends' penalty for each stiffness."""
    basis = even_splines(x)
    points = basis.t[3:-3]
    share = np.clip([np.mean(x < p) for p in (points[:-1] + points[1:]) / 2], 0.005, 0.995)
    # Any splines will do as bends if they span the space together with the lines.
    penalties = [curvature(basis, (4 * share * (1 - share)) ** -k)[2:, 2:] for k in range(3)]
    means = np.average(np.c_[x, basis(x)[:, 2:]], axis=0, weights=w)
    return lambda at: np.c_[at, basis(at)[:, 2:]] - means, penalties


def features_of_m(v, w):
    """A line and ever rougher bends, all of unit variance; their slopes; and the bends' roughness."""
    some = np.append(v.min() - 1e-6, np.quantile(v, np.linspace(0, 1, 200)))
    quantiles = np.quantile(some, np.linspace(0, 1, 8))
    basis = splines(0.97 * quantiles + 0.03 * np.linspace(some[0], some[-1], 8))
    roughness, bends = linalg.eigh(curvature(basis), basis(v).T * w @ basis(v) / w.sum())
    centred = v - np.average(v, weights=w)
    sd = np.sqrt(np.average(centred**2, weights=w))
    values = np.c_[centred / sd, basis(v) @ bends[:, 2:]]
    return values, np.c_[np.full(len(v), 1 / sd), basis(v, nu=1) @ bends[:, 2:]], roughness[2:]


def every_setting(design, y, w, lines, bends, penalties, roughness):
    """Each setting's prior on m, log posterior and solver. The columns are lines, bends and m's."""
    gram, cross = design.T * w @ design, design.T * w @ y
    slopes = {0.25: 0.76, 4: 0.19, 64: 0.047, 4**7: 0.003}
    priors = [(0, 0, 7)] + [
        (slope, ratio, p * q)
        for (slope, p), (ratio, q) in product(slopes.items(), {0: 0.8, 0.03: 0.18, 1: 0.02}.items())
    ]
    curved = less(bends, lines, w)
    for (slope, ratio, odds), penalty in product(priors, penalties):
        variances = slope * np.append(1, ratio * roughness[0] / roughness)
        variances = variances[variances > 0]  # the other features of m are left out
        largest = linalg.eigh(curved.T * w @ curved, penalty, eigvals_only=True)[-1]
        for amount in largest * np.geomspace(1e2, 1e-9, 34):
            prior = linalg.block_diag(amount * penalty, np.diag(1 / variances))
            k = lines.shape[1] + len(prior)
            precision = gram[:k, :k] + np.pad(prior, (lines.shape[1], 0))
            solver = np.pad(np.linalg.inv(precision), (0, len(gram) - k))
            misfit = (w.sum() - lines.shape[1]) * np.log(w @ y**2 - cross @ solver @ cross)
            complexity = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(prior)[1]
            yield slope, ratio, np.log(odds) - (misfit + complexity) / 2, solver


def plain_fit(y, x, a, control, weights, clusters):
    rows = len(y)
    w = weights / weights.sum() * (weights.sum() ** 2 / np.sum(weights**2))  # Kish's rows in all
    n = w.sum()
    free = np.c_[np.ones(rows), control - np.average(control, weights=w)]
    scaled = stats.zscore(x)
    hat, smooth = hat_matrix(scaled, a, free, w), instrument_smoother(scaled, a, free, w)
    v = scaled - hat @ (w * scaled)
    explained = (w * scaled) @ smooth @ (w * scaled)
    strength = explained / np.trace(smooth * w) / np.average(v**2, weights=w)

    of_f, penalties = features_of_f(x, w)
    of_m, slopes_of_m, roughness = features_of_m(v, w)
    lines, bends = np.c_[free, of_f(x)[:, 0]], of_f(x)[:, 1:]
    design = np.c_[lines, bends, of_m]
    gram, cross = design.T * w @ design, design.T * w @ y
    settings = every_setting(design, y, w, lines, bends, penalties, roughness)
    slope, ratio, logs, solvers = map(np.array, zip(*settings, strict=True))
    allowed = (strength >= 10) | ((ratio == 0) & (slope <= max(strength, 0.25)))
    coef = special.softmax(np.where(allowed, logs, -np.inf)) @ (solvers @ cross)
    confounded = special.softmax(np.where(slope > 0, logs, -np.inf))
    solver = np.tensordot(confounded, solvers, 1)
    apart = solvers @ cross - coef

    # A row moves D'y itself, through the mean of m, and through the first stage.
    e, coef_of_m = y - design @ solver @ cross, (solver @ cross)[-of_m.shape[1] :]
    m = of_m @ coef_of_m
    scores = design * e[:, None] + np.outer(m, w @ design / n)
    scores += v[:, None] * ((hat - 1 / n) @ (design * (w * (slopes_of_m @ coef_of_m))[:, None]))
    groups = np.arange(rows) if clusters is None else clusters
    edf, count = np.trace(solver @ gram), len(np.unique(groups))
    dof = n - edf if clusters is None else count - 1
    small = count / (count - 1) * (rows - 1) / (rows - edf)
    scores = summed(w[:, None] * scores, groups)
    sampling = small * scores.T @ scores
    bias = (solver - solver @ gram @ solver) * (w @ e**2) / (n - edf)
    covariance = solver @ sampling @ solver + bias + apart.T * confounded @ apart
    at = np.c_[np.ones(3), np.zeros(3), of_f(POINTS), np.zeros((3, of_m.shape[1]))]
    half = stats.t.ppf(0.95, dof) * np.sqrt(np.diag(at @ covariance @ at.T))

    # The first stage's F: what the instruments explain, over what chance would.
    sums = summed(np.diag(w * v), groups)
    first_stage_f = explained / small / np.trace(sums @ smooth @ sums.T)

    # NILE's test, referred to the scaled chi-square with the same two moments.
    sums = summed(np.diag(w * (e + m)), groups) @ instrument_smoother(y, a, free, w) * np.sqrt(w)
    sizes = small * np.linalg.svd(sums, compute_uv=False) ** 2
    reference = stats.chi2(sizes.sum() ** 2 / (sizes @ sizes), scale=sizes @ sizes / sizes.sum())

    # Linearity: Hotelling's test of the three smoothest bends, in a regression with no penalty.
    curved = less(bends, lines, w)
    smoothest = curved @ linalg.eigh(curved.T * w @ curved, penalties[0])[1][:, -3:]
    used = np.linalg.lstsq(design, np.c_[smoothest, lines, of_m[:, :4]])[0]
    tested = np.linalg.solve(used.T @ gram @ used, used.T)[:3]
    wald = tested @ cross @ np.linalg.solve(tested @ sampling @ tested.T, tested @ cross)
    return SimpleNamespace(
        strength=strength,
        curve=at @ coef,
        control=coef[1],
        limits=np.c_[at @ coef - half, at @ coef + half],
        first_stage_f=first_stage_f,
        pvalue=reference.sf(np.sum(sums.sum(axis=0) ** 2)),
        linearity_pvalue=stats.f.sf(wald * (dof - 2) / (3 * dof), 3, dof - 2),
        independence_pvalue=stats.chi2.sf(dependence(v, a, w, groups), 9),
    )


def shapes_of(v, w):
    scaled = v / (1.5 * np.average(np.abs(v), weights=w))
    shapes = []
    for polynomial in map(Legendre.basis, (2, 3, 4)):
        slope = np.average(polynomial.deriv()(np.tanh(scaled)) / np.cosh(scaled) ** 2, weights=w)
        shapes.append(polynomial(np.tanh(scaled)) - slope * scaled)
    return less(np.transpose(shapes), np.ones((len(v), 1)), w)


def probes_of(a, w):
    powers = np.arange(1, min(len(np.unique(a)), 4))
    return less(stats.zscore(stats.rankdata(a))[:, None] ** powers, np.ones((len(a), 1)), w)


def dependence(v, a, w, groups):
    """The statistic of the test of independence."""
    pairs = product(shapes_of(v, w).T, probes_of(a, w).T)
    scores = summed(np.column_stack([w * shape * probe for shape, probe in pairs]), groups)
    return scores.sum(axis=0) @ np.linalg.solve(scores.T @ scores, scores.sum(axis=0))


@pytest.mark.parametrize(
    ("instrument", "n_clusters"),
    [(1, None), (1, 12), (0.2, None)],
    ids=["rows", "clusters", "weak"],
)
def test_a_weighted_fit_with_its_limits_and_tests(instrument, n_clusters, rng):
    a, control, hidden, noise = rng.normal(size=(4, 240))
    x = instrument * (a + np.sin(2 * a)) + 0.3 * control + hidden
    y = x + 0.3 * np.sin(2 * x) + control + hidden + noise
    weights = rng.uniform(0.5, 5, 240)
    clusters = n_clusters and rng.permutation(240) % n_clusters
    fit = ct.control_function(y, x, a, control, weights=weights, clusters=clusters, n_basis=N_BASIS)
    plain = plain_fit(y, x, a, control, weights, clusters)
    assert fit.transformation == "none" and (plain.strength < 10) == (instrument < 1)
    assert_allclose(fit.predict(POINTS), plain.curve, rtol=1e-6)
    assert_allclose(fit.params, plain.control, rtol=1e-6)
    assert_allclose(fit.conf_int(POINTS, alpha=0.1), plain.limits, rtol=1e-6)
    for name in ("first_stage_f", "pvalue", "linearity_pvalue", "independence_pvalue"):
        assert_allclose(getattr(fit, name), getattr(plain, name), rtol=1e-6, err_msg=name)


def test_a_binary_instrument_has_three_moments(rng):
    offer, (hidden, noise) = rng.integers(2, size=200), rng.normal(size=(2, 200))
    x, w = offer + hidden, np.ones(200)
    fit = ct.control_function(x + hidden + noise, x, offer)
    statistic = dependence(less(x, np.c_[w, offer], w), offer, w, np.arange(200))
    assert fit.transformation == "none"
    assert_allclose(fit.independence_pvalue, stats.chi2.sf(statistic, 3))


def test_a_fitted_scale_costs_the_parameters_that_the_data_determine(rng):
    a, hidden = rng.uniform(-1, 1, size=(2, 1500))
    x, w = np.exp(2 * a + hidden), np.ones(1500)
    fit = ct.control_function(hidden + a, x, a, n_basis=N_BASIS)

    normal = stats.norm.ppf((stats.rankdata(x) - 0.5) / 1500)
    basis, inside = splines(np.linspace(-3, 3, 4)), np.clip(normal, -3, 3)
    design = basis(inside) + (normal - inside)[:, None] * basis(inside, nu=1)
    identity = np.linalg.lstsq(design, normal)[0]
    residuals = design - hat_matrix(normal, a, w[:, None], w) @ design
    probes = np.linalg.qr(probes_of(a, w))[0] * np.sqrt(1500)

    def coef(log_slopes):
        return np.append(0, np.cumsum(np.diff(identity) * np.exp(log_slopes)))

    def moments(log_slopes):
        shapes = shapes_of(residuals @ coef(log_slopes), w)
        whitened = np.linalg.solve(np.linalg.cholesky(shapes.T @ shapes), shapes.T)
        return np.append(whitened @ probes, log_slopes)

    best = optimize.least_squares(moments, np.zeros(5), ftol=1e-6)
    sizes = np.linalg.svd(best.jac[:-5], compute_uv=False) ** 2  # without the prior's rows
    scale = design @ coef(best.x)
    v = scale - hat_matrix(scale, a, w[:, None], w) @ scale
    expected = stats.chi2.sf(dependence(v, a, w, np.arange(1500)), 9 - np.sum(sizes / (1 + sizes)))
    assert fit.transformation == "fitted"
    # Both searches stop at a gain of 1e-6, which leaves three digits of the parameters.
    assert_allclose(fit.independence_pvalue, expected, rtol=1e-3)
