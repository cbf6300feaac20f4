"""Every entry point, the scikit-learn estimators, and `IV` under each of its options."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.testing import assert_allclose
from sklearn.base import clone

import causal_thesis as ct
from causal_thesis import sklearn
from tests.entry_points import (
    ENTRIES,
    Entry,
    adjacency,
    column,
    control_answer,
    itself,
    iv_answer,
    nile_answer,
    off_diagonal,
)
from tests.properties.presentations import Presentation

#: Answers are free of units and of order one.
TOLERANCE = 1e-6
#: The curves keep fewer digits, for two reasons. On skewed or tied data, the grid of smoothing
#: amounts starts from a direction that the data barely see, whose roughness has few good digits.
#: And the search for a "fitted" transformation takes its derivatives from finite differences.
CURVE_TOLERANCE = 1e-4
CURVES = ("nile", "NILE", "control_function", "ControlFunction")


@dataclass(frozen=True, repr=False)
class Method(Entry):
    """An entry point, with what else it takes."""

    wide: bool = False  # needs the further columns of a wide recipe
    gaps: bool = True  # drops rows with missing values
    chunks: bool = False  # takes a list of frames, and a Dask frame
    share: float = 1  # of the usual number of examples

    def __repr__(self):
        return self.name

    def answer_to(self, table, presentation):
        data, names = presentation.of(table)
        return np.asarray(self.answer(self.run(data, names), names), dtype=float)

    def assert_same(self, table, presentation, tolerance=None):
        """Every recipe is valid input, so a refusal fails too."""
        if tolerance is None:
            tolerance = CURVE_TOLERANCE if self.name.startswith(CURVES) else TOLERANCE
        expected = self.answer_to(table, Presentation())
        assert np.isfinite(expected).any()
        assert_allclose(self.answer_to(table, presentation), expected, tolerance, tolerance)


def columns_of(data):
    if isinstance(data, np.ndarray):
        return list(range(data.shape[1]))
    if isinstance(data, pa.Table):
        return data.column_names
    return list(data if isinstance(data, dict) else data.columns)


def in_table_order(data, names):
    """So that reordering a table's columns reorders a model's."""
    return [name for name in columns_of(data) if name in names]


def select(data, names):
    """Some columns, in the table's order and its kind of container."""
    names = in_table_order(data, names)
    if isinstance(data, np.ndarray):
        return data[:, names]
    if isinstance(data, dict):
        return [list(row) for row in zip(*(data[name] for name in names), strict=True)]
    return data.select(names) if isinstance(data, pa.Table) else data[names]


def regressor(estimator):
    def run(data, names):
        z, x, y, w = names
        features = select(data, [x, w])
        model = clone(estimator).set_params(exog=[in_table_order(data, [x, w]).index(w)])
        return model.fit(features, column(data, y), instruments=column(data, z)).predict(features)

    def answer(predictions, names):
        return np.sort(predictions - predictions.mean()) / predictions.std()

    return Method(type(estimator).__name__, run, answer, gaps=False, result=False)


WIDE = {"categorical": True, "arrays": False, "wide": True}
DESIGNS = {
    "plain": {},
    "weights": {"weights": "weight"},
    "absorbed": {"absorb": "firm"},
    "weights, two absorbed": {"weights": "weight", "absorb": ["firm", "year"]},
}
COVARIANCES = {
    "classical": {},
    "robust": {"cov_type": "robust"},
    "clustered": {"clusters": "firm"},
    "two-way": {"clusters": ["firm", "year"]},
    "hac": {"lags": 3},
    "driscoll-kraay": {"cov_type": "driscoll-kraay"},
}


def linear_iv(design, covariance):
    options = COVARIANCES[covariance]
    model_options = DESIGNS[design] | ({"panel": "year"} if covariance == "driscoll-kraay" else {})

    def run(data, names):
        first = data[0] if isinstance(data, list) else data
        controls = " + ".join(in_table_order(first, ["w", "w2"]))
        instruments = " + ".join(in_table_order(first, ["z", "z2"]))
        build = ct.IV.from_chunks if isinstance(data, list) else ct.IV.from_formula
        return build(f"y ~ {controls} + [x ~ {instruments}]", data, **model_options)

    def answer(model, names):
        comparison = model.compare(**options)
        return [
            model.nobs,
            *iv_answer(comparison, names),
            comparison["TSLS"].tvalues["w2"],
            *model.diagnostics(**options)["statistic"],
        ]

    name = f"IV {design}, {covariance}"
    # The twenty combinations share most of their code.
    return Method(name, run, answer, series=covariance == "hac", chunks=True, share=0.3, **WIDE)


def ujive(data, names):
    instruments, controls = select_columns(data, ["z", "z2"]), select_columns(data, ["w", "w2"])
    model = ct.IV(data["y"], data["x"], instruments, controls, weights=data["weight"])
    return model.ujive(cov_type="robust").tvalues.iloc[0]


def nile_by_names(data, names):
    return ct.nile("y", "x", "z", "w", data=data)


def anchor_by_firm(data, names):
    return ct.anchor_regression("y", data, "firm", exog="w", anchors="year", weights="weight")


def anchor_risks(fit, names):
    risks = fit.risks()[["anchor", "OLS"]].to_numpy()
    return [fit.nobs, fit.edf, *np.sort(risks / risks.mean(), axis=0).ravel()]


def clustered_control_function(data, names):
    instruments, controls = select_columns(data, ["z", "z2"]), select_columns(data, ["w", "w2"])
    options = {"weights": data["weight"], "clusters": data["firm"]}
    return ct.control_function(data["y"], data["x"], instruments, controls, **options)


def select_columns(data, names):
    return {name: data[name] for name in in_table_order(data, names)}


def of_entry(entry):
    method = Method(**vars(entry))
    if entry.name.startswith("cat"):  # a tree would hide small changes in the weights
        return replace(method, answer=off_diagonal("weights"), chunks=entry.name == "cat")
    if entry.name == "pc":
        return replace(method, chunks=True)
    if entry.name == "dag":  # an undecided edge may point either way
        return replace(method, answer=lambda result, names: adjacency(result.to_pdag(), names))
    return method


METHODS = [
    *map(of_entry, ENTRIES),
    regressor(sklearn.KClassRegressor(0.5)),
    regressor(sklearn.AnchorRegressor(2.0)),
    regressor(sklearn.PULSERegressor()),
    regressor(sklearn.NILERegressor()),
    regressor(sklearn.ControlFunctionRegressor()),
    *(
        linear_iv(design, covariance)
        for design in DESIGNS
        for covariance in COVARIANCES
        # Firm effects show a panel, whose rows are not one series.
        if covariance != ("hac" if "absorb" in DESIGNS[design] else "driscoll-kraay")
    ),
    Method("anchor_regression, environments", anchor_by_firm, anchor_risks, chunks=True, **WIDE),
    Method(
        "nile, named columns",
        nile_by_names,
        nile_answer,
        categorical=True,
        arrays=False,
        chunks=True,
    ),
    Method("ujive", ujive, itself, **WIDE),
    Method(
        "control_function weights, clustered", clustered_control_function, control_answer, **WIDE
    ),
]
BY_NAME = {method.name: method for method in METHODS}
