"""Equivariance and numerical stability."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct
from tests.iv.conftest import simulate

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


def outcome(model, d=2):
    """The endogenous coefficients, and everything that no reparametrisation may change."""
    comparison = model.compare()
    invariants = [value for fit in comparison.fits for value in (fit.kappa, fit.statistic)]
    tests = [model.cragg_donald(), model.sargan(), model.wu_hausman()]
    return comparison.params.to_numpy()[:d], invariants + [test.statistic for test in tests]


@pytest.mark.parametrize("seed", range(10))
def test_linear_maps_of_all_blocks(seed):
    rng = np.random.default_rng(seed)
    y, x, z, w = (part.to_numpy() for part in simulate(seed))
    a, b, c, tilt = (rng.normal(size=shape) for shape in [(2, 2), (4, 4), (2, 2), 2])
    order = rng.permutation(len(y))
    mapped = [-3 * y + x @ tilt + w[:, 0] + 7, x @ a + w, z @ b + w[:, :1] - 2, w @ c + 5]
    coef, invariants = outcome(ct.IV(y, x, z, w))
    new_coef, new_invariants = outcome(ct.IV(*(part[order] for part in mapped)))
    assert_allclose(a @ new_coef, -3 * coef + tilt[:, None], rtol=1e-8)
    assert_allclose(new_invariants, invariants, rtol=1e-8)


def test_a_shift_of_1e9_costs_only_the_digits_that_the_data_lose(parts):
    shifted = [part + 1e9 for part in parts]
    far, near = ct.IV(*shifted), ct.IV(*(part - 1e9 for part in shifted))
    for ours, expected in zip(outcome(far), outcome(near), strict=True):
        assert_allclose(ours, expected, rtol=1e-11)
    errors = [m.tsls(cov_type="robust").std_errors.drop("Intercept") for m in (far, near)]
    assert_allclose(*errors, rtol=1e-11)


@pytest.mark.parametrize("intercept", ["1", "0 + C(half)"])
@pytest.mark.parametrize("powers", ["t + I(t**2)", "t + I(t**2) + I(t**3)"])
def test_a_calendar_year_and_its_powers(frame, intercept, powers):
    year = np.random.default_rng(0).integers(1990, 2021, len(frame)).astype("int16")
    frame = frame.assign(half=frame.index % 2, y=frame["y"] + 0.01 * (year - 2000) ** 2)
    formula = f"y ~ {intercept} + {powers} + w0 + w1 + [x0 + x1 ~ z0 + z1 + z2 + z3]"
    raw, centred = (ct.IV.from_formula(formula, frame.assign(t=t)) for t in (year, year - 2005))
    assert raw.dropped == ()
    for ours, expected in zip(outcome(raw), outcome(centred), strict=True):
        assert_allclose(ours, expected, rtol=1e-8)
    errors = [m.tsls(cov_type="robust").std_errors[["x0", "x1"]] for m in (raw, centred)]
    assert_allclose(*errors, rtol=1e-8)


def test_redundant_columns_change_nothing(parts):
    y, x, z, w = parts
    padded = ct.IV(
        y, x, z.assign(sum=z.sum(axis=1), w0=w["w0"]), w.assign(one=1, twice=2 * w["w1"])
    )
    assert padded.pulse().dropped == ("one", "twice", "sum", "w0")
    assert "'twice'" in padded.pulse().summary()
    for ours, expected in zip(outcome(padded), outcome(ct.IV(*parts)), strict=True):
        assert_allclose(ours, expected, rtol=1e-10)


@pytest.mark.parametrize("scaling", ["anderson-rubin", "n"])
@pytest.mark.parametrize("dof", ["all", "excluded"])
@pytest.mark.parametrize(("d", "m"), [(1, 1), (2, 4), (3, 2)])
def test_pulse_lies_on_the_boundary(scaling, dof, d, m):
    y, x, z, w = simulate(n=3000, d=d, m=m)
    fit = ct.IV(y, x, z, w).pulse(p_min=0.1, scaling=scaling, dof=dof)
    residual, exogenous = y - fit.predict(x.join(w)), z.join(w).assign(one=1)
    explained = np.sum((np.linalg.qr(exogenous)[0].T @ residual) ** 2)
    scale = 3000 if scaling == "n" else 3000 - (m + 3) + fit.threshold
    assert fit.status == "interior"
    assert scale * explained / (residual @ residual) == pytest.approx(fit.threshold, rel=1e-11)
    assert fit.pvalue == pytest.approx(0.1, rel=1e-12)


def test_modified_tsls_solves_its_constrained_problem():
    y, x, z, _ = (part.to_numpy() for part in simulate(d=3, m=2, c=0))
    system = np.block([[x.T @ x, x.T @ z], [z.T @ x, np.zeros((2, 2))]])
    expected = np.linalg.solve(system, np.concatenate([x.T @ y, z.T @ y]))[:3]
    with pytest.warns(ct.EstimationWarning, match="under-identified"):
        fit = ct.IV(y, x, z, intercept=False).tsls()
    assert_allclose(fit.params, expected, rtol=1e-10)
    assert fit.std_errors is None


@pytest.mark.parametrize("fallback", ["tsls", "liml", "fuller1", "fuller4"])
def test_fallbacks(parts, fallback):
    y, x, z, w = parts
    model = ct.IV(y + 3 * z["z3"], x, z, w)
    with pytest.warns(ct.EstimationWarning, match="TSLS is rejected"):
        fit = model.pulse(fallback=fallback)
    fits = {"tsls": model.tsls(), "liml": model.liml(), "fuller1": model.fuller(1)}
    pd.testing.assert_series_equal(fit.params, fits.get(fallback, model.fuller(4)).params)


def test_fits_are_frozen_and_hold_no_rows():
    frame = pd.concat(simulate(n=50_000), axis=1)
    fit = ct.IV.from_formula("y ~ center(w0) + [x0 ~ z0]", frame).tsls(clusters=frame.index % 50)
    stored = pickle.dumps(fit)
    assert len(stored) < 20_000
    pd.testing.assert_series_equal(pickle.loads(stored).predict(frame), fit.predict(frame))
    with pytest.raises(FrozenInstanceError):
        fit.kappa = 0
