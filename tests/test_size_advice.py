"""A refusal for size names an option of the method that was called, and following it helps."""

import re
import sys

import numpy as np
import pandas as pd
import pytest

import causal_thesis as ct
from causal_thesis import sklearn as estimators
from causal_thesis.core.linalg import factor
from causal_thesis.generalization import features
from causal_thesis.generalization.control_function import covariance
from causal_thesis.iv.design import arrays
from causal_thesis.timeseries.data import record

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
LIMIT = 40
OPTIONS = {"max_lag", "n_basis", "absorb=", "adjust=", "degree", "interactions"}


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    """A fit at the real limit would take many seconds."""
    for module in (factor, features, arrays, record):
        monkeypatch.setattr(module, "MAX_COLUMNS", LIMIT)


def refusal(call, *named):
    with pytest.raises(ct.InputError, match=f"the limit is {LIMIT}") as caught:
        call()
    message = str(caught.value)
    assert {option for option in OPTIONS if option in message} == set(named)
    return message


@pytest.mark.parametrize(
    "name", ["summary_graph", "slarac", "qrbs", "lasar", "selvar", "granger_tests"]
)
def test_series_methods_give_the_longest_lag_that_fits(name, rng):
    method, series = getattr(ct.timeseries, name), rng.normal(size=(150, LIMIT))
    message = refusal(lambda: method(series[:, :7], max_lag=10), "max_lag")
    longest = int(re.search(r"max_lag=(\d+)", message)[1])
    options = {"n_boot": 2} if name == "lasar" else {}
    method(series[:, :7], max_lag=longest, **options)
    refusal(lambda: method(series[:, :7], max_lag=longest + 1), "max_lag")
    assert "No max_lag" in refusal(lambda: method(series, max_lag=1), "max_lag")


CURVES = {
    "nile": ct.nile,
    "control_function": ct.control_function,
    "NILERegressor": lambda y, x, z, **options: estimators.NILERegressor(**options).fit(x, y, z),
}


@pytest.mark.parametrize("name", CURVES)
def test_curves_give_the_largest_basis_that_fits(name, rng):
    method, z = CURVES[name], rng.normal(size=(300, LIMIT))
    x = z[:, :1] + rng.normal(size=(300, 1))
    y = x[:, 0] + rng.normal(size=300)
    message = refusal(lambda: method(y, x, z[:, :30]), "n_basis")
    most = int(re.search(r"n_basis=(\d+)", message)[1])
    method(y, x, z[:, :30], n_basis=most)
    refusal(lambda: method(y, x, z[:, :30], n_basis=most + 1), "n_basis")
    assert "No n_basis" in refusal(lambda: method(y, x, z[:, :37], n_basis=4), "n_basis")
    if name != "NILERegressor":
        assert "No n_basis" in refusal(lambda: method(y, x, z), "n_basis")


def test_iv_names_absorb_only_if_the_controls_are_what_is_too_many(rng):
    z, (x, y) = rng.normal(size=(300, LIMIT)), rng.normal(size=(2, 300))
    firm = pd.Series(np.arange(300) % 60, dtype="category", name="firm")
    refusal(lambda: ct.IV(y, x, z[:, 0], firm), "absorb=")
    ct.IV(y, x, z[:, 0], absorb=firm)
    refusal(lambda: ct.IV(y, x, z))


def test_a_formula_names_its_own_parts(rng):
    table = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("yxzw"))
    table["firm"] = np.arange(300) % 60
    refusal(lambda: ct.IV.from_formula("y ~ bs(w, df=60) + [x ~ z]", table), "degree")
    refusal(lambda: ct.IV.from_formula("y ~ C(firm) + [x ~ z]", table), "interactions", "absorb=")


@pytest.mark.parametrize(
    "name", ["KClassRegressor", "PULSERegressor", "NILERegressor", "ControlFunctionRegressor"]
)
def test_estimators_name_no_option_that_they_lack(name, rng):
    x, z = rng.normal(size=(2, 300, 25))
    estimator = getattr(estimators, name)(exog=list(range(1, 25)))
    assert "columns of X" in refusal(lambda: estimator.fit(x, x[:, 0], instruments=z))


def test_an_adjusted_effect_names_the_adjustment_set(rng):
    table = pd.DataFrame(rng.normal(size=(300, LIMIT + 1)))
    effect = ct.foundations.adjusted_effect
    refusal(lambda: effect(table, 0, 1, adjust=list(table)[2:]), "adjust=")
    effect(table, 0, 1, adjust=list(table)[3:])


@pytest.mark.parametrize("n_series", [7, LIMIT])
def test_lasar_advises_within_its_own_limit(n_series, rng, monkeypatch):
    monkeypatch.setattr(sys.modules[ct.lasar.__module__], "_MOST_SERIES", 4)
    series = rng.normal(size=(150, n_series))
    message = refusal(lambda: ct.lasar(series, max_lag=10), "max_lag")
    most, longest = map(int, re.search(r"at most (\d+).*max_lag=(\d+)", message).groups())
    ct.lasar(series[:, :most], max_lag=longest, n_boot=2)


def test_many_causes_are_refused_until_the_basis_is_smaller(rng, monkeypatch):
    monkeypatch.setattr(covariance, "_MOST_SCORES", 90)
    z = rng.normal(size=(300, 3))
    x = z + rng.normal(size=(300, 3))
    y = x.sum(axis=1) + rng.normal(size=300)
    with pytest.raises(ct.InputError, match=r"3 causes .* Lower n_basis"):
        ct.control_function(y, x, z, n_basis=10)
    ct.control_function(y, x, z, n_basis=5)
