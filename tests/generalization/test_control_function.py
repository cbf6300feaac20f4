"""The control function: accuracy, bands, tests, weights, clusters and several causes."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct
from tests.support import reference, shared_table

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
GRID = np.linspace(-1.2, 1.2, 9)


def draw(n, rng=0):
    a, hidden, noise = np.random.default_rng(rng).uniform(-1, 1, (3, n))
    return np.tanh(2 * (a + hidden)) + hidden + 0.3 * noise, a + hidden, a


def covers(band, truth):
    return (band["lower"] < truth) & (truth < band["upper"])


def test_it_beats_the_reference_nile():
    inside, worst = [], []
    for path in reference("nile").glob("*.json"):
        case = json.loads(path.read_text())
        ours = ct.control_function(case["y"], case["x"], case["a"]).predict(case["grid"])
        errors = (np.array([ours, case["prediction"]]) - case["truth"]) ** 2
        central = pd.Series(case["grid"]).between(*np.quantile(case["x"], [0.05, 0.95]))
        inside.append(errors[:, central].mean(axis=1))
        worst.append(errors.max(axis=1))
    assert np.divide(*np.mean(inside, axis=0)) <= 0.45 and np.divide(*np.mean(worst, axis=0)) <= 0.8


def test_on_engel_curves_it_moves_from_ols_to_tsls():
    homes = shared_table("engel95.csv")
    fit = ct.control_function(*(homes[name] for name in ("food", "logexp", "logwages", "nkids")))
    tsls, ols = -0.0811, -0.1085
    assert abs(fit.derivative(homes["logexp"]).mean() - tsls) < abs(ols - tsls) / 3


def test_without_an_instrument_it_is_the_regression():
    y, x, _ = draw(500)
    with pytest.warns(ct.EstimationWarning, match="weak"):
        fit = ct.control_function(y, x, np.random.default_rng(1).normal(size=500))
    regression = np.tanh(2 * GRID) + GRID / 2  # E[hidden | x] = x / 2
    assert np.abs(fit.predict(GRID) - regression).max() < 0.2
    assert covers(fit.conf_int(GRID), np.tanh(2 * GRID)).mean() > 0.5


@pytest.mark.parametrize("design", ["plain", "clusters", "weights"])
def test_bands_and_tests_keep_their_level(design, recwarn):
    warnings.simplefilter("always")  # recwarn restores the filters
    rng, found = np.random.default_rng(0), []
    for _ in range(100):
        group = np.arange(800) // (10 if design == "clusters" else 1)
        a, hidden, noise = rng.normal(size=(3, 800))[:, group] + rng.normal(size=(3, 800)) / 2
        options = {
            "clusters": {"clusters": group},
            "weights": {"weights": rng.exponential(size=800)},
        }
        fit = ct.control_function(a + 2 * hidden + noise, a + hidden, a, **options.get(design, {}))
        missed = [
            1 - covers(fit.conf_int(GRID), GRID).mean(),
            1 - covers(fit.conf_int(GRID, derivative=True), 1).mean(),
            not covers(fit.conf_int(GRID, simultaneous=True), GRID).all(),
        ]
        alarm = any("ct.nile" in str(warning.message) for warning in recwarn)
        recwarn.clear()
        found.append([*missed, fit.linearity_pvalue < 0.05, alarm])
    assert (np.mean(found, axis=0) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 100)).all()


def test_a_simultaneous_band_is_the_wider_one():
    fit = ct.control_function(*draw(500))
    point, whole = (fit.conf_int(GRID, simultaneous=s).eval("upper - lower") for s in (False, True))
    assert (whole / point > 1.1).all() and (whole / point < 2).all()
    assert fit.conf_int([np.nan, 0], simultaneous=True)["lower"].isna().tolist() == [True, False]


def test_weights_undo_a_biased_sample_and_their_scale_does_not_matter():
    y, x, a = draw(40_000)
    chance = np.where(y > np.tanh(2 * x), 1, 0.25)
    kept = np.random.default_rng(1).random(40_000) < chance
    data = y[kept], x[kept], a[kept]
    plain, fit, scaled = (
        ct.control_function(*data, weights=w) for w in (None, 1 / chance[kept], 1e6 / chance[kept])
    )
    assert np.abs(fit.predict(GRID) - np.tanh(2 * GRID)).max() < 0.05 < plain.predict(0)[0] / 4
    pd.testing.assert_frame_equal(fit.conf_int(GRID), scaled.conf_int(GRID))


def test_rows_of_no_weight_are_left_out():
    data, weights = draw(600), np.arange(600) < 400
    with pytest.warns(ct.DataWarning, match="Dropped 200 of 600"):
        fit = ct.control_function(*data, weights=1.0 * weights)
    assert_allclose(
        fit.conf_int(GRID), ct.control_function(*(v[:400] for v in data)).conf_int(GRID)
    )


def test_clusters_change_only_the_bands_and_may_span_blocks():
    data, labels = draw(3000), np.random.default_rng(0).integers(40, size=3000)
    fit, alone = (ct.control_function(*data, clusters=c) for c in (labels, np.arange(3000)))
    assert_allclose(fit.predict(GRID), alone.predict(GRID))
    assert_allclose(alone.conf_int(GRID), ct.control_function(*data).conf_int(GRID), atol=1e-5)
    # With the rows and the labels reversed, the end of a block of rows cuts another cluster.
    backwards = ct.control_function(*(v[::-1] for v in data), clusters=-labels[::-1])
    assert_allclose(backwards.conf_int(GRID), fit.conf_int(GRID), atol=1e-8)
    with pytest.warns(ct.EstimationWarning, match="only 4 clusters"):
        ct.control_function(*data, clusters=labels % 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clusters": np.zeros(100)}, "one cluster"),
        ({"clusters": {"a": np.arange(100) % 7, "b": np.arange(100) % 9}}, "in one way"),
        ({"clusters": np.arange(99)}, "99"),
        ({"weights": np.linspace(-1, 1, 100)}, "negative"),
        ({"n_basis": 3}, "n_basis"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ct.InputError, match=message):
        ct.control_function(*draw(100), **options)


def test_several_causes():
    a, b, hidden, w, *own = np.random.default_rng(0).uniform(-1, 1, (7, 10_000))
    x = pd.DataFrame({"p": a + b / 2 + hidden + own[0] / 2, "q": b - hidden + w + own[1] / 2})
    y = np.sin(2 * x["p"]) + x["q"] + 3 * w + hidden + own[2] / 2
    fit = ct.control_function(y, x, {"a": a, "b": b}, w)
    new = pd.DataFrame({"q": GRID[::-1], "p": GRID}, index=list("abcdefghi"))
    truth = np.sin(2 * GRID) + GRID[::-1]
    assert_allclose(fit.predict(new, np.ones(9)).loc[new.index], truth + 3, atol=0.06)
    assert_allclose(fit.predict(new[["p", "q"]].to_numpy()), fit.predict(new))
    slopes = fit.curve("p").conf_int(GRID, derivative=True, simultaneous=True)
    assert covers(slopes, 2 * np.cos(2 * GRID)).all()
    assert_allclose(fit.derivative(new)["p"], slopes.mean(axis=1))
    assert fit.curve("p").linearity_pvalue < 1e-6 and fit.curve("q").linearity_pvalue > 0.01
    assert covers(fit.curve("q").conf_int(GRID, simultaneous=True), GRID).all()
    assert "First-stage F (q)" in fit.summary() and fit.plot().get_xlabel() == "p"
    with pytest.raises(ct.InputError, match=r"fit\.curve"):
        fit.conf_int(GRID)
    with pytest.raises(ct.InputError, match="as many instruments"):
        ct.control_function(y, x, a)
    with pytest.warns(ct.EstimationWarning, match="weak for"):  # b moves both, and only b
        ct.control_function(y, x.assign(p=x["p"] - a), {"a": a, "b": b})


def test_a_binary_cause_gets_the_wald_ratio_and_a_warning():
    rng = np.random.default_rng(0)
    offer, (hidden, noise) = rng.integers(2, size=5000), rng.normal(size=(2, 5000))
    took = 1.0 * (2 * offer + hidden > 1.5)
    y = took + hidden + noise
    with pytest.warns(ct.EstimationWarning, match="ct.nile"):
        fit = ct.control_function(y, took, offer)
    assert fit.linearity_pvalue == 1
    tsls = ct.IV(y, took, offer).tsls()
    lower, upper = fit.conf_int(0.5, derivative=True).iloc[0]
    assert 0 < lower < tsls.params.iloc[0] < upper
    backwards = ct.control_function(y[::-1], took[::-1], offer[::-1])
    assert_allclose(backwards.conf_int([0, 1]), fit.conf_int([0, 1]), atol=1e-8)
