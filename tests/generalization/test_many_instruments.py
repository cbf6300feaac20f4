"""Curves from so many instruments that a plain first stage overfits."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct


def simulate(rng, z, cluster=None):
    """The instruments explain a third of x. The slope is 1, and a regression finds 5 / 3."""
    effect = z @ rng.normal(size=z.shape[1])
    hidden, noise = rng.normal(size=(2, len(z)))
    if cluster is not None:
        hidden = hidden[cluster]
    x = (effect - effect.mean()) / effect.std() + 2**0.5 * hidden
    return x + 2**0.5 * hidden + noise, x


def slope(fit):
    return np.diff(fit.predict([-1, 1]))[0] / 2


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
@pytest.mark.parametrize("clustered", [False, True])
def test_the_control_function_loses_the_bias_of_tsls(clustered, rng):
    family = np.arange(1000) % 500 if clustered else None
    slopes = []
    for _ in range(12):
        z = rng.binomial(1, 0.3, (1000, 100))
        z = z[family] if clustered else z
        y, x = simulate(rng, z, family)
        fit = ct.control_function(y, x, z, clusters=family, n_basis=8)
        slopes.append([slope(fit), ct.IV(y, x, z).kclass(1).params.iloc[0]])
    ours, tsls = np.abs(np.mean(slopes, axis=0) - 1) / np.std(slopes, axis=0, ddof=1) * 12**0.5
    assert ours < 4 < tsls  # in standard errors


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
def test_the_order_and_the_units_of_rows_and_instruments_do_not_matter(rng):
    z = np.c_[rng.binomial(2, 0.3, (600, 30)), rng.normal(size=600), np.arange(600) == 0]
    y, x = simulate(rng, z)
    first = ct.control_function(y, x, z)
    other = ct.control_function(y[::-1], x[::-1], (z * np.geomspace(1e-6, 1e6, 32))[::-1, ::-1])
    assert_allclose(first.conf_int([-1, 1]), other.conf_int([-1, 1]), rtol=1e-5)


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
def test_judges_may_be_both_the_instruments_and_the_clusters(rng):
    judge = np.arange(1200) % 40
    z = 1.0 * (judge[:, None] == np.arange(1, 40))
    y, x = simulate(rng, z)
    by_judge, by_row = (ct.control_function(y, x, z, clusters=c) for c in (judge, None))
    assert_allclose(slope(by_judge), slope(by_row))


def test_an_invalid_one_among_many_is_noticed(rng):
    z = rng.binomial(2, 0.3, (1000, 40))
    y, x = simulate(rng, z)
    with pytest.warns(ct.EstimationWarning, match="predict the curve's residuals"):
        ct.control_function(y + z[:, 0], x, z)


def test_many_useless_instruments_are_weak(rng):
    y, x = simulate(rng, rng.normal(size=(500, 1)))
    with pytest.warns(ct.EstimationWarning, match="weak"):
        ct.control_function(y, x, rng.binomial(1, 0.3, (500, 100)))


def test_nile_says_that_it_leans_towards_the_regression(rng):
    z = rng.binomial(2, 0.3, (3000, 60))
    with pytest.warns(ct.EstimationWarning, match="ct.control_function"):
        fit = ct.nile(*simulate(rng, z), z)
    assert fit.first_stage_f > 10


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
def test_a_skewed_confounder_does_not_pass_for_dependence_on_many_instruments(rng):
    scales = []
    for _ in range(6):
        z, hidden = rng.binomial(1, 0.3, (1500, 120)), rng.exponential(size=1500)
        x = z @ rng.normal(size=120) / 8 + hidden
        scales.append(ct.control_function(x + hidden + rng.normal(size=1500), x, z).transformation)
    assert scales.count("none") >= 4  # each fails one time in 40


@pytest.mark.parametrize(("count", "strength"), [(20, 0.25), (60, 0.05)])
def test_an_f_just_above_ten_is_weak_for_many_instruments(count, strength, rng):
    """`strength` is the variance that the instruments add to x."""
    for _ in range(30):
        z, (hidden, noise) = rng.binomial(1, 0.5, (1000, count)), rng.normal(size=(2, 1000))
        x = 2 * z.sum(axis=1) * np.sqrt(strength / count) + hidden
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = ct.control_function(x + hidden + noise, x, z, n_basis=4)
        if 10 < fit.first_stage_f < 17:
            assert any("weak" in str(warning.message) for warning in caught)
            return
    pytest.fail("No sample had such an F.")


def test_nile_calls_twenty_instruments_weak_below_an_f_of_twenty(rng):
    z, hidden = rng.binomial(1, 0.5, (4000, 20)), rng.normal(size=4000)
    x = z.sum(axis=1) * np.sqrt(14 / 1000) + hidden  # F is near 1 + 14
    with pytest.warns(ct.EstimationWarning, match="instruments are weak"):
        fit = ct.nile(x + hidden + rng.normal(size=4000), x, z)
    assert 10 < fit.first_stage_f < 20
