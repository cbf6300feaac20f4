"""NILE on the data that users bring."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


def simulate(n=2000, seed=0):
    a, hidden, noise = np.random.default_rng(seed).uniform(-1, 1, size=(3, n))
    x = a + hidden
    return np.tanh(x) + hidden + 0.3 * noise, x, a


AWKWARD = {
    "skewed": lambda x, a: (np.exp(4 * x), np.exp(5 * a)),
    "gap": lambda x, a: (x + 50 * (x > 0), a + 50 * (a > 0)),
    "binary instrument": lambda x, a: (x, a > 0),
    "three-valued instrument": lambda x, a: (x, a.round()),
    "categorical instrument": lambda x, a: (x, pd.cut(a, 5)),
    "binary x": lambda x, a: (x > 0, a),
    "both binary": lambda x, a: (x > 0, a > 0),
    "x is the instrument": lambda x, a: (x, x),
    "useless instrument": lambda x, a: (x, np.arange(len(x)) % 7),
    "rare level": lambda x, a: (x, {"a": a, "rare": np.arange(len(x)) == 0}),
}


@pytest.mark.parametrize("n", [30, 1000])
@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.filterwarnings("ignore::causal_thesis.DataWarning")
def test_awkward_data_give_a_finite_fit(kind, n):
    y, x, a = simulate(n)
    x, a = AWKWARD[kind](x, a)
    for options in [{"n_boot": 5, "rng": 0}, {"smoothing": "cv"}, {"lam": np.inf}]:
        fit = ct.nile(y, x, a, **options)
        assert np.isfinite(fit.predict(x)).all() and np.isfinite(fit.pvalue)
        if "lam" not in options and kind != "useless instrument":
            assert np.std(y - fit.predict(x)) < 5 * np.std(y)


def test_with_straight_lines_nile_is_anchor_regression():
    y, x, a = simulate()
    w = np.random.default_rng(1).normal(size=len(y)) + a
    instruments = pd.DataFrame({"a": a, "group": np.where(a + w > 0, "high", "low")})
    fit = ct.nile(y + w, x + w, instruments, {"w": w}, gamma=1e12, delta=1e12, lam=3)
    linear = ct.IV(y + w, x + w, instruments, {"w": w}).anchor(3)
    assert_allclose([*fit.derivative(0), fit.params["w"]], linear.params[["x0", "w"]], rtol=1e-6)
    assert_allclose(fit.predict(x, {"w": w}), linear.predict({"x0": x, "w": w}), atol=1e-6)


def test_the_anderson_rubin_test_gives_pulse_for_a_binary_pair():
    y, x, a = simulate()
    fit = ct.nile(y, x > 0, a > 0, test="anderson-rubin")
    pulse = ct.IV(y, x > 0, a > 0).pulse()
    assert_allclose([fit.lam, *fit.derivative(0.5)], [pulse.lam, pulse.params["x0"]], rtol=1e-6)


def test_an_invalid_instrument_ends_in_the_fallback():
    y, x, a = simulate(5000)
    invalid = np.random.default_rng(1).integers(2, size=5000)
    with pytest.warns(ct.EstimationWarning, match="penalised TSLS"):
        fit = ct.nile(y + 3 * invalid, x > 0, {"a": a > 0, "invalid": invalid})
    assert fit.status == "tsls-rejected" and fit.lam == np.inf


@pytest.mark.parametrize(("effect", "warns"), [(0.15, True), (1, False)])
def test_many_instruments_must_be_strong_for_their_number(effect, warns, rng, recwarn):
    variants = rng.binomial(2, 0.3, size=(3000, 30))
    hidden, noise = rng.normal(size=(2, 3000))
    x = effect * variants.sum(axis=1) + hidden
    assert ct.nile(x + hidden + noise, x, variants, n_basis=6).first_stage_f > 10
    assert any("many for their strength" in str(w.message) for w in recwarn) == warns


def test_many_valid_indicators_pass_the_test(rng):
    """They use up half of the rows. Without an allowance for that, the statistic is near ten."""
    group = np.arange(400) % 200
    hidden, noise = rng.normal(size=(2, 400))
    x = 3 * rng.normal(size=200)[group] + hidden
    fit = ct.nile(x + hidden + noise, x, pd.Categorical(group), n_basis=6, lam=np.inf)
    assert abs(fit.statistic) < 4 * np.sqrt(2)  # the variance estimate doubles its variance


def test_far_outliers_are_reported():
    y, x, a = simulate()
    x[0] = 1e9
    with pytest.warns(ct.DataWarning, match="1 far outlier"):
        fit = ct.nile(y, x, a)
    assert np.ptp(fit.predict([-1, 1])) > 1


def test_a_resample_may_miss_a_fold():
    """Each fold has two rows, and about one resample in eight has neither."""
    fit = ct.nile(*simulate(20), n_basis=5, smoothing="cv", n_boot=10, rng=0)
    assert np.isfinite(fit.conf_int([0, 1])).all(axis=None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, x, a: ct.nile(y, np.c_[x, x**2], a), "x must be one column"),
        (lambda y, x, a: ct.nile(y, x, a, lam=-1), "lam must be"),
        (lambda y, x, a: ct.nile(y, x, a, gamma=0), "gamma must be"),
        (lambda y, x, a: ct.nile(y, x, a, n_basis=10**6), "n_basis must be"),
        (lambda y, x, a: ct.nile(y, x, a, test="t"), "test must be"),
        (lambda y, x, a: ct.nile(y, x, a, test=lambda r, z: np.nan), "p-value must be"),
        (lambda y, x, a: ct.nile(y, x, a, test="anderson-rubin", n_basis=200), "Too few rows"),
        (lambda y, x, a: ct.nile(y, x, a).conf_int([0]), "n_boot"),
        (lambda y, x, a: ct.nile(y, x, a).predict(x, a), "no controls"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ct.InputError, match=message):
        call(*simulate(30))
