"""Formulas, predictions and options as users meet them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
BRACKET = "[x0 + x1 ~ z0 + z1 + z2 + z3]"


@pytest.mark.parametrize(
    ("formula", "intercept"),
    [
        (f"y ~ w0 + w1 + {BRACKET}", True),
        (f"y ~ 1 + {BRACKET} + w0 + w1", True),
        (f"y~w0+{BRACKET}+w1", True),
        (f"y ~ 0 + w0 + w1 + {BRACKET}", False),
        (f"y ~ 0 + {BRACKET} + w0 + w1", False),
        (f"y ~ {BRACKET} + w0 + w1 - 1", False),
    ],
)
def test_formulas_equal_arrays(parts, frame, formula, intercept):
    expected = ct.IV(*parts, intercept).liml().params
    pd.testing.assert_series_equal(ct.IV.from_formula(formula, frame).liml().params, expected)


@pytest.mark.parametrize("formula", ["y ~ 0 + [x0 ~ z0]", "y ~ [x0 ~ z0] - 1"])
def test_no_controls_and_no_intercept(frame, formula):
    fit = ct.IV.from_formula(formula, frame).tsls(cov_type="robust")
    slope = (frame["z0"] @ frame["y"]) / (frame["z0"] @ frame["x0"])
    assert_allclose(fit.params, [slope])
    assert_allclose(fit.predict({"x0": [2.0]}), [2 * slope])


def test_unnamed_columns(parts):
    y, x, z, w = (part.to_numpy() for part in parts)
    fit = ct.IV(y, x, z, w).tsls()
    assert list(fit.params.index) == ["x0", "x1", "Intercept", "x2", "x3"]
    assert_allclose(fit.predict(np.hstack([x, w])), np.c_[x, np.ones(400), w] @ fit.params)


def test_predict_repeats_transformations_and_keeps_rows_in_place(frame):
    frame["région natale"] = np.array(["a", "b", "c"])[frame.index % 3]
    formula = "y ~ center(w0) + bs(w1, df=4) + `région natale` + [twice(x0) ~ z0 + z1]"
    fit = ct.IV.from_formula(formula, frame, context={"twice": lambda v: 2 * v}).tsls()
    new = frame.iloc[[8, 2, 5]].drop(columns=["y", "z0", "z1"])
    expected = fit.predict(frame).iloc[[8, 2, 5]]
    assert_allclose(fit.predict(pl.from_pandas(new)), expected)
    new.loc[2, "w0"], expected.loc[2] = np.nan, np.nan
    pd.testing.assert_series_equal(fit.predict(new), expected)


def test_unused_columns_are_not_checked(frame):
    messy = frame.assign(note="1,5", when=pd.Timestamp("2020"), gap=np.nan, log=np.nan)
    assert ct.IV.from_formula("y ~ np.log(w0**2) + [x0 ~ z0]", messy, missing="raise").nobs == 400


def test_clusters_follow_the_dropped_rows(frame):
    frame["school"] = [f"school {i % 20}" for i in frame.index]
    frame.loc[:9, "x0"] = np.nan
    with pytest.warns(ct.DataWarning, match="Dropped 10 of 400"):
        models = [ct.IV.from_formula("y ~ [x0 ~ z0]", frame), ct.IV(frame.y, frame.x0, frame.z0)]
    expected = ct.IV.from_formula("y ~ [x0 ~ z0]", frame.dropna()).tsls(clusters="school").cov
    for model in models:
        assert_allclose(model.tsls(clusters=frame["school"]).cov, expected)


def test_changing_the_data_cannot_corrupt_robust_errors(parts):
    y, x, z, _ = (part.to_numpy(copy=True) for part in parts)
    model = ct.IV(y, x, z)
    before = model.tsls().std_errors
    x[0] += 1
    assert model.tsls().std_errors.equals(before)
    with pytest.raises(ct.InputError, match="data have changed"):
        model.tsls(cov_type="robust")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.pulse(p_min=0), "p_min must be"),
        (lambda m: m.pulse(scaling="ar"), "scaling must be"),
        (lambda m: m.pulse(fallback="ols"), "fallback must be"),
        (lambda m: m.pulse(dof=3), "dof must be"),
        (lambda m: m.pulse().conf_int(), "anderson_rubin_set"),
        (lambda m: m.kclass(np.nan), "kappa must be"),
        (lambda m: m.anchor(-1), "lam must be"),
        (lambda m: m.fuller(-1), "a must be"),
        (lambda m: m.tsls(cov_type="HC3"), "cov_type must be"),
        (lambda m: m.tsls(cov_type="clustered"), "go together"),
        (lambda m: m.tsls(clusters=[1, 2]), "unequal lengths"),
        (lambda m: m.tsls(clusters=[1] * 400), "single label"),
        (lambda m: m.tsls(clusters=[None, 1] * 200), "missing in 200"),
        (lambda m: m.tsls(clusters="school"), "not a column"),
        (lambda m: m.first_stage(clusters=[1, 2] * 200), "more than 4 clusters"),
        (lambda m: m.anderson_rubin([1, 2, 3]), "one number for each"),
        (lambda m: m.anderson_rubin_set("w0"), "not endogenous"),
        (lambda m: m.tsls().predict(np.ones((3, 2))), "Pass 4, in the order"),
    ],
)
def test_bad_options(parts, call, message):
    with pytest.raises(ct.InputError, match=message):
        call(ct.IV(*parts))


def test_huge_interactions_are_refused_before_they_are_built():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(900, size=(200_000, 4)), columns=list("yxab"))
    with pytest.raises(ct.InputError, match="810,000 columns"):
        ct.IV.from_formula("y ~ [x ~ C(a):C(b)]", frame)
