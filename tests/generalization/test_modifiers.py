"""The control function with modifiers: accuracy, what must not pass for an instrument, and the result."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct
from causal_thesis.generalization.control_function import modified_first_stage
from causal_thesis.generalization.control_function import modifiers as modifiers_module
from causal_thesis.generalization.experiments import demand_grid, simulate_demand
from causal_thesis.sklearn import ControlFunctionRegressor

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
GRID = np.linspace(-1.5, 1.5, 7)


def normals(n=1500):
    """The instrument, the confounder, the outcome's noise, a modifier and a spare column."""
    return np.random.default_rng(0).normal(size=(5, n))


@pytest.fixture(scope="module")
def sample():
    a, hidden, noise, w, control = normals()
    data = pd.DataFrame({"a": a, "x": a + w + hidden, "w": w, "control": control})
    data["kind"] = np.resize(["p", "q", "r"], len(a))
    effect = 1 + w / 2 + (data["kind"] == "q")
    return data.assign(y=effect * data["x"] + control + hidden + noise / 2, effect=effect)


def fit_to(data, **options):
    columns = (data[name] for name in ("y", "x", "a", "control"))
    return ct.control_function(*columns, modifiers=data[["w", "kind"]], **options)


@pytest.fixture(scope="module")
def fit(sample):
    return pickle.loads(pickle.dumps(fit_to(sample)))


def test_the_demand_design():
    data, grid = simulate_demand(1000, rng=0), demand_grid()
    modifiers = data[["time", "customer"]]
    fit = ct.control_function(data["sales"], data["price"], data["cost"], modifiers=modifiers)
    assert np.mean((fit.predict(grid["price"], modifiers=grid) - grid["truth"]) ** 2) < 10
    assert "price × s(time) × customer" in fit.terms


@pytest.mark.parametrize("searched", [8000, 400])
def test_a_curve_times_a_curve(searched, monkeypatch):
    monkeypatch.setattr(modified_first_stage, "MOST_SEARCHED", searched)
    a, hidden, noise, w, _ = normals()
    x = a + hidden
    fit = ct.control_function(2 * np.sin(x) * np.cos(w) + hidden + noise / 2, x, a, modifiers=w)
    for value in (-1, 0, 1):
        assert_allclose(
            fit.predict(GRID, modifiers=value), 2 * np.sin(GRID) * np.cos(value), atol=0.3
        )


def test_modifiers_that_the_data_do_not_support_leave_the_plain_estimate():
    a, hidden, noise, *_ = normals(500)
    y, x = np.sin(a + hidden) + hidden + noise, a + hidden
    # Each row comes once with each level, so the modifier explains exactly nothing.
    columns, level = [np.tile(column, 2) for column in (y, x, a)], np.repeat(["p", "q"], 500)
    fit, plain = ct.control_function(*columns, modifiers=level), ct.control_function(*columns)
    assert fit.terms.empty and fit.variation_pvalue > 0.99
    assert_allclose(fit.predict(GRID, modifiers="p"), plain.predict(GRID), atol=0.01)


def test_a_linear_model_has_the_estimates_and_the_errors_of_tsls():
    a, hidden, noise, w, _ = normals(4000)
    w = (w > 0).astype(float)
    x = a * (1 + w) + w + hidden  # so that each group has a first stage of its own
    y = (1 + w) * x + w + 2 * hidden + noise / 2
    fit = ct.control_function(y, x, a, modifiers=w)
    for value in (0, 1):
        rows = w == value
        # With one instrument, TSLS is a ratio of covariances.
        z, centred = a[rows] - a[rows].mean(), x[rows] - x[rows].mean()
        slope = z @ y[rows] / (z @ centred)
        error = np.linalg.norm(z * (y[rows] - y[rows].mean() - slope * centred)) / (z @ centred)
        lower, upper = fit.conf_int(0.5, modifiers=value, derivative=True).iloc[0]
        assert abs((lower + upper) / 2 - slope) < error / 2
        assert 0.9 < (upper - lower) / (2 * 1.96 * error) < 1.2


def test_confounding_that_varies_is_no_effect_that_varies():
    a, hidden, noise, w, _ = normals()
    x = a + hidden
    fit = ct.control_function(x + (1 + w) * hidden + noise / 2, x, a, modifiers=w)
    assert_allclose(fit.derivative(0, modifiers=[-1.5, 0, 1.5]), 1, atol=0.15)
    assert fit.variation_pvalue > 0.01


def test_a_spread_that_varies_is_no_instrument():
    a, hidden, noise, w, _ = normals(3000)
    v = np.exp(w / 2) * hidden
    x = a / 10 + v
    effect = ct.control_function(x + v / 4 + noise, x, a, modifiers=w).average_effect()
    assert effect["std_error"] > 0.1  # that of TSLS is 10 / sqrt(3000) = 0.18


def test_a_function_of_the_modifiers_is_no_instrument():
    _, hidden, noise, w, _ = normals()
    x = 2 * np.sin(w) + hidden
    with pytest.warns(ct.EstimationWarning, match="instruments are weak"):
        ct.control_function(x + np.sin(w) + hidden + noise, x, np.sin(w), modifiers=w)


@pytest.mark.parametrize("labelled", [False, True])
def test_it_says_where_the_instrument_is_idle(labelled):
    a, hidden, noise, w, _ = normals()
    x = a * (w > 0) + hidden
    modifiers = {"w": np.where(w > 0, "on", "off") if labelled else w}
    with pytest.warns(ct.EstimationWarning, match="w = off" if labelled else "where '-.* ≤ w ≤ -"):
        ct.control_function(x + hidden + noise, x, a, modifiers=modifiers)


def test_it_finds_each_rows_effect(fit, sample):
    slopes = fit.derivative(sample["x"], modifiers=sample)
    assert np.sqrt(np.mean((slopes - sample["effect"]) ** 2)) < 0.1
    assert fit.variation_pvalue < 1e-6
    assert_allclose(fit.params["control"], 1, atol=0.05)
    effect = fit.average_effect()
    assert_allclose(effect["estimate"], slopes.mean())
    assert effect["std_error"] > sample["effect"].sem()


def test_by_default_the_curve_is_the_weighted_mean_over_the_rows(sample):
    weights = np.exp(sample["w"] / 2)
    fit = fit_to(sample, weights=weights, clusters=sample.index // 5)
    for method in (fit.predict, fit.derivative):
        assert_allclose(method(1.0), np.average(method(1.0, modifiers=sample), weights=weights))


def test_curves_in_variables_of_the_clusters_do_not_fit_the_clusters_noise():
    rng, groups = np.random.default_rng(0), np.arange(1000) // 10
    a, w, shared, noise = rng.normal(size=(4, 100))[:, groups]
    hidden = 0.7 * (shared + rng.normal(size=1000))
    x = a + hidden + w / 2
    y = x * (1 + w / 2) + hidden + (noise + rng.normal(size=1000)) / 3
    fit = ct.control_function(y, x, a, modifiers=w, clusters=groups)
    assert fit.terms.sum() < 10  # the model has three
    assert fit.average_effect()["lower"] < 1 + w.mean() / 2 < fit.average_effect()["upper"]


def test_one_row_of_modifiers_in_any_form(fit):
    row = {"w": 0.5, "kind": "q"}
    expected = fit.predict(GRID, modifiers=pd.DataFrame([row] * len(GRID))).to_numpy()
    for given in (row, pd.Series(row), [0.5, "q"], pd.DataFrame([row]), row | {"w": [0.5] * 7}):
        assert_allclose(fit.predict(GRID, modifiers=given), expected)
    steps = (fit.predict(GRID + 1e-6, modifiers=row) - expected) / 1e-6
    assert_allclose(fit.derivative(GRID, modifiers=row), steps, atol=1e-5)
    band, whole = (fit.conf_int(GRID, modifiers=row, simultaneous=flag) for flag in (False, True))
    assert_allclose([band.mean(axis=1), whole.mean(axis=1)], [expected, expected])
    assert (whole["upper"] > band["upper"]).all()


def test_new_modifiers_are_checked(fit):
    assert np.isnan(fit.predict(0, modifiers={"w": [np.nan, 0], "kind": ["p", None]})).all()
    with pytest.raises(ct.InputError, match="has not seen"):
        fit.predict(0, modifiers={"w": 0, "kind": "s"})
    with pytest.raises(ct.InputError, match="lacks the column"):
        fit.predict(0, modifiers={"w": 0})
    with pytest.raises(ct.InputError, match="unequal lengths"):
        fit.predict(GRID, modifiers={"w": [0, 1], "kind": "p"})
    with pytest.raises(ct.InputError, match="one curve"):
        fit.conf_int([0, 1], modifiers={"w": [0, 1], "kind": "p"}, simultaneous=True)


def test_the_plot_has_a_curve_for_each_level(fit):
    labels = [line.get_label() for line in fit.plot(modifier="kind").lines]
    assert labels == ["kind = p", "kind = q", "kind = r", "average"]
    with pytest.raises(ct.InputError, match="not a modifier"):
        fit.plot(modifier="control")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"modifiers": np.tile(d[["w"]], 6)}, "1 to 5 modifiers"),
        (lambda d: {"modifiers": pd.Categorical(d.index % 61)}, "60 levels"),
        (lambda d: {"modifiers": 0 * d["w"]}, "constant"),
        (lambda d: {"modifiers": 2 * d["a"].to_numpy()}, "The instrument 'a'"),
        (lambda d: {"modifiers": d["x"]}, "The cause 'x'"),
        (lambda d: {"modifiers": d["y"]}, "The outcome 'y'"),
        (lambda d: {"modifiers": d["kind"], "exog": d["kind"] == "p"}, "Leave it out of exog"),
        (lambda d: {"modifiers": d["w"], "x": d[["x", "control"]]}, "single cause"),
    ],
)
def test_refusals(sample, change, message):
    arguments = {"y": sample["y"], "x": sample["x"], "instruments": sample["a"]}
    with pytest.raises(ct.InputError, match=message):
        ct.control_function(**arguments | change(sample))


def test_scikit_learn_gives_the_same_fit(fit, sample):
    X = sample[["kind", "x", "control", "w"]]
    model = ControlFunctionRegressor(exog=["control"], modifiers=["kind", 3])
    model.fit(X, sample["y"], instruments=sample["a"])
    assert_allclose(model.predict(X), fit.predict(X["x"], X, modifiers=X), atol=0.01)


@pytest.mark.parametrize("curved", [False, True])
def test_the_residual_test_finds_a_direct_effect_that_x_does_not_have(curved):
    a, hidden, noise, w, other = normals()
    x = a + hidden
    direct, instruments = (a**2, a) if curved else (other, np.c_[a, other])
    y = x * (1 + w) + direct / 2 + hidden + noise / 2
    assert ct.control_function(y, x, instruments, modifiers=w).pvalue < 0.01


@pytest.mark.parametrize("clustered", [False, True])
@pytest.mark.parametrize("labelled", [False, True])
def test_it_says_where_the_bands_rest_on_a_few_units(clustered, labelled):
    a, hidden, noise, *_ = normals(400)
    units = np.arange(400) // (10 if clustered else 1)
    rare = np.where(units < 4, "yes", "no") if labelled else 1.0 * (units < 4)
    options = {"modifiers": {"rare": rare}, "clusters": units if clustered else None}
    with pytest.warns(ct.EstimationWarning, match="fewer than 10 .* where 'rare = (yes|1)'\\."):
        ct.control_function(a + 2 * hidden + noise, a + hidden, a, **options)


def test_a_series_in_a_dict_keeps_its_index(fit, sample):
    row = {"w": sample["w"][::-1], "kind": "p"}
    assert fit.predict(0, modifiers=row).index.equals(row["w"].index)
    with pytest.raises(ct.InputError, match="indexes"):
        fit.predict(sample["x"], modifiers=row)


@pytest.mark.parametrize("modified", [False, True])
@pytest.mark.parametrize("interaction", [0, 0.3])
def test_it_says_if_the_confounder_changes_the_effect(modified, interaction):
    a, hidden, noise, w, _ = normals()
    x = a + hidden
    y = np.sin(x) + interaction * x * hidden + hidden**2 + noise / 2
    fit = ct.control_function(y, x, a, modifiers=w if modified else None)
    assert ("changes with the instruments" in str(fit.summary())) == bool(interaction)


def test_a_product_that_is_left_out_is_no_bend(monkeypatch):
    monkeypatch.setattr(modifiers_module, "_ODDS", 1e100)  # so that the search takes no term
    a, hidden, noise, w, _ = normals()
    x = a + w + hidden
    fit = ct.control_function(x * (1 + w / 10) + hidden + noise / 2, x, a, modifiers=w)
    assert "x0 × w0" not in fit.terms and fit.linearity_pvalue > 0.01


@pytest.mark.parametrize("method", ["predict", "derivative", "conf_int"])
def test_a_frame_of_new_rows_brings_its_own_modifiers(sample, fit, method):
    rows, call = sample.head(), getattr(fit, method)
    assert_allclose(call(rows), call(rows["x"], modifiers=rows))
    assert not np.allclose(call(rows), call(rows[["x"]]))
    with pytest.raises(ct.InputError, match="kind"):
        call(rows[["x", "w"]])


def test_a_modifier_far_outside_its_range_warns(fit):
    with pytest.warns(ct.DataWarning, match=r"1 value\(s\) of the modifier 'w' lie far outside"):
        fit.predict(0, modifiers={"w": [0, np.nan, 50], "kind": "p"})
