"""Both curve methods warn where linear controls do not fit, and only there."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import causal_thesis as ct
from causal_thesis.generalization.linear_controls import CheckedRows, misfit_notes

both = pytest.mark.parametrize("method", [ct.nile, ct.control_function])


def warning_of(method, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        method(*arguments, **options)
    return " ".join(str(w.message) for w in caught if "Linear controls" in str(w.message))


@both
def test_the_demand_design(method, rng):
    s, t = rng.integers(1, 8, 1000), rng.uniform(0, 10, 1000)
    z, v, own = rng.normal(size=(3, 1000))
    psi = 2 * ((t - 5) ** 4 / 600 + np.exp(-4 * (t - 5) ** 2) + t / 10 - 2)
    price = 25 + (z + 3) * psi + v
    y = 100 + (10 + price) * s * psi - 2 * price + v / 2 + 0.75**0.5 * own
    message = warning_of(method, y, price, z, pd.DataFrame({"t": t, "s": s, "idle": own > 9}))
    assert "'t', 's' (" in message and "modifiers=" in message


@both
def test_a_control_that_changes_the_effect_of_a_binary_offer(method, rng):
    offer, woman = rng.integers(2, size=(2, 2000))
    age, hidden, noise = rng.normal(size=(3, 2000))
    x = 2 * offer + hidden
    y = x * woman + age + hidden + noise
    assert "fit 'woman' (" in warning_of(method, y, x, offer, {"age": age, "woman": woman})


@both
def test_a_first_stage_that_bends_and_a_trifling_misfit_pass(method, rng):
    a, w, hidden, noise = rng.normal(size=(4, 30_000))
    x = a + w**2 + hidden
    y = np.sin(x) + w + 0.03 * w**2 + hidden + noise
    assert stats.pearsonr(w**2, y - np.sin(x) - w).pvalue < 1e-3
    assert not warning_of(method, y, x, a, w)


@both
def test_an_exact_fit_passes(method, rng):
    a, w, hidden = rng.normal(size=(3, 500))
    x = a + w**2 + hidden
    assert not warning_of(method, x**2 + w, x, a, w)


def test_rows_of_little_weight_count_little(rng):
    a, w, hidden, noise = rng.normal(size=(4, 2000))
    bent = np.arange(2000) < 1000
    arguments = a + 2 * hidden + noise + bent * w**2, a + hidden, a, w
    assert warning_of(ct.control_function, *arguments, weights=np.where(bent, 1, 1e-3))
    assert not warning_of(ct.control_function, *arguments, weights=np.where(bent, 1e-3, 1))


@pytest.mark.parametrize("kind", ["heavy tails", "rare indicators", "uneven noise", "clusters"])
def test_the_level(kind, rng):
    alarms, school = 0, np.arange(400) % 40
    for _ in range(100):
        w, (a, hidden, noise) = rng.normal(size=(400, 8)), rng.normal(size=(3, 400))
        if kind == "heavy tails":
            w, noise = np.exp(w), rng.standard_t(2.5, 400)
        elif kind == "rare indicators":
            w, noise = 1.0 * (w > np.linspace(0, 2, 8)), np.exp(noise)
        elif kind == "uneven noise":
            noise *= 3 * w[:, 0] * w[:, 1]
        else:
            w, noise = w[school], 3 * noise[school]
        x = a + w[:, 0] + hidden
        y = x + w.sum(axis=1) + hidden + noise
        clusters = school if kind == "clusters" else None
        rows = CheckedRows(stats.zscore(w), x[:, None], a[:, None], y, x, clusters=clusters)
        alarms += len(misfit_notes(rows, range(8)))
    assert alarms <= stats.binom.ppf(0.999, 100, 0.01)
