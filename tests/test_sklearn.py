"""The scikit-learn estimators in scikit-learn's own tools."""

import pickle

import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

import causal_thesis as ct
from causal_thesis.sklearn import (
    AnchorRegressor,
    ControlFunctionRegressor,
    KClassRegressor,
    NILERegressor,
    PULSERegressor,
)
from tests.entry_points import clean_data

DATA = clean_data(600)
X, Y, Z = DATA[["w", "x"]], DATA["y"], DATA["z"]
MODEL = ct.IV(Y, DATA["x"], Z, DATA["w"])
CASES = pytest.mark.parametrize(
    ("estimator", "parameter", "expected"),
    [
        (KClassRegressor(0.3, exog=[0]), "kappa", MODEL.kclass(0.3).predict(X)),
        (AnchorRegressor(0.3, exog=[0]), "lam", MODEL.anchor(0.3).predict(X)),
        (PULSERegressor(0.3, exog=[0]), "p_min", MODEL.pulse(p_min=0.3).predict(X)),
        (
            NILERegressor(0.3, exog=[0]),
            "p_min",
            ct.nile(Y, X["x"], Z, X["w"], p_min=0.3).predict(X, X),
        ),
    ],
    ids=["kclass", "anchor", "pulse", "nile"],
)


@pytest.fixture(autouse=True)
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


def test_the_control_function_with_weights_and_two_causes():
    weights, instruments = (
        1 + DATA.index % 3,
        DATA[["z"]].assign(v=DATA["w"] + DATA["x"].to_numpy()[::-1]),
    )
    model = clone(ControlFunctionRegressor(12)).fit(X, Y, instruments, sample_weight=weights)
    direct = ct.control_function(Y, X, instruments, weights=weights.to_numpy(), n_basis=12)
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(X), direct.predict(X))
    pipeline = Pipeline(
        [("scale", StandardScaler()), ("model", ControlFunctionRegressor(exog=[0]))]
    )
    search = GridSearchCV(pipeline, {"model__n_basis": [12]}, cv=3, error_score="raise")
    direct = ct.control_function(Y, X["x"], Z, X["w"], n_basis=12)
    assert_allclose(search.fit(X, Y, instruments=Z).predict(X), direct.predict(X, X), rtol=1e-5)


@CASES
def test_clone_fit_and_pickle(estimator, parameter, expected):
    fitted = clone(estimator).fit(X, Y, instruments=Z)
    assert_allclose(pickle.loads(pickle.dumps(fitted)).predict(X), expected)
    assert clone(fitted).get_params()[parameter] == 0.3
    with pytest.raises(NotFittedError):
        clone(fitted).predict(X)
    with pytest.raises(ct.InputError, match="enable_metadata_routing"):
        clone(estimator).fit(X, Y)
    with pytest.raises(ct.InputError, match="'age' in exog"):
        clone(estimator).set_params(exog=["age"]).fit(X, Y, instruments=Z)


@CASES
def test_pipeline_in_a_grid_search(estimator, parameter, expected):
    pipeline = Pipeline([("scale", StandardScaler()), ("model", estimator)])
    search = GridSearchCV(pipeline, {f"model__{parameter}": [0.9, 0.3]}, cv=3, error_score="raise")
    search.fit(X, Y, instruments=Z)
    assert search.best_params_ == {f"model__{parameter}": 0.3}  # nearer to the regression
    assert_allclose(search.predict(X), expected, rtol=1e-6, atol=1e-3)
