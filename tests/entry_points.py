"""Every public function that reads data, behind one interface for the input contract."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd

import causal_thesis as ct
from causal_thesis.core.data.tables import as_frame
from causal_thesis.foundations.graphs import as_graph
from causal_thesis.iv.experiments import extreme_holdout, random_holdout


def clean_data(n=300):
    """Columns z, x, y and w: whole numbers, which every numeric type holds exactly."""
    rng = np.random.default_rng(0)
    z, w, hidden, noise_x, noise_y = rng.normal(size=(5, n))
    x = z + hidden + 0.5 * noise_x
    y = x + np.tanh(x) + w + 2 * hidden + 0.5 * noise_y
    return pd.DataFrame({"z": z, "x": x, "y": y, "w": w}).mul(1000).round()


@dataclass(frozen=True)
class Entry:
    """`run(data, names, **options)` fits the columns that `names` gives for z, x, y and w.

    `answer(result, names)` extracts numbers that depend on neither units nor origins.
    """

    name: str
    run: Callable
    answer: Callable
    categorical: bool = False  # z and w may be categories
    every_column: bool = False  # reads all columns, and any may be a category
    arrays: bool = True  # works without column names
    series: bool = False  # rows are times
    random: bool = False  # draws rows by position, so their order changes the draw
    scale_free: bool = True
    result: bool = True  # returns an object with summary() and plot()


def column(data, name):
    return data[:, name] if isinstance(data, np.ndarray) else data[name]


def iv_arrays(data, names, **options):
    z, x, y, w = (column(data, name) for name in names)
    return ct.IV(y, x, z, w, **options).compare(cov_type="robust")


def iv_formula(data, names, **options):
    formula = "`{2}` ~ `{3}` + [`{1}` ~ `{0}`]".format(*names)
    return ct.IV.from_formula(formula, data, **options).compare(cov_type="robust")


def iv_chunks(data, names, **options):
    formula = "`{2}` ~ `{3}` + [`{1}` ~ `{0}`]".format(*names)
    chunks = (
        [data[:100], data[100:]] if isinstance(data, pd.DataFrame) and len(data) < 1000 else [data]
    )
    return ct.IV.from_chunks(formula, chunks, **options).compare(cov_type="robust")


def iv_answer(comparison, names):
    tsls = comparison["TSLS"]
    ratios = comparison.params.iloc[0] / tsls.std_errors.iloc[0]
    return [*ratios, comparison["PULSE"].kappa]


def plain_regression(data, names, **options):
    """The outcome is x, which the contract wants numeric and varying, as no regressor need be."""
    formula = "`{1}` ~ `{2}` + `{0}` + `{3}`".format(*names)
    return ct.IV.from_formula(formula, data, **options).ols(cov_type="robust")


def iv_panel(data, names, **options):
    """Ten units, whose rows are dealt in turn."""
    z, x, y, w = (column(data, name) for name in names)
    time, unit = np.divmod(np.arange(len(y)), 10)
    return ct.IV(y, x, z, w, panel=(unit, time), **options).compare(lags=1)


def anchor(data, names, **options):
    z, x, y, w = (column(data, name) for name in names)
    return ct.anchor_regression(y, x, anchors=z, exog=w, **options)


def anchor_answer(fit, names):
    errors, slopes = fit.worst_case([0, 1, 3]).to_numpy(), fit.path().to_numpy()[:, 0]
    return [*(errors / errors[1, 1]).ravel(), *slopes / slopes[0], fit.edf]


def adjusted(data, names, **options):
    z, x, y, w = names
    return ct.foundations.adjusted_effect(data, x, y, adjust=[z, w], **options)


def whole_table(function, **settings):
    return lambda data, names, **options: function(data, **settings, **options)


def adjacency(result, names):
    return nx.to_numpy_array(as_graph(result), nodelist=list(names), weight=None)


def off_diagonal(attribute):
    def answer(result, names):
        matrix = getattr(result, attribute).loc[list(names), list(names)].to_numpy()
        return matrix[~np.eye(len(names), dtype=bool)]

    return answer


def of_columns(function, order, **settings):
    """A function of separate columns, which it takes in the given order of z, x, y and w."""

    def run(data, names, **options):
        columns = (column(data, names["zxyw".index(role)]) for role in order)
        return function(*columns, **settings, **options)

    return run


def information(x, y, z, **options):
    return ct.trees.mutual_information(x, y, given=z, **options)


def entropy_of_shape(x, y, z, **options):
    """The joint entropy, less the part that the units add."""
    columns = {"x": x, "y": y, "z": z}
    joint = ct.trees.entropy(columns, **options)
    frame = as_frame(columns, "data").dropna().astype(float)
    return joint - np.log(frame.std()).sum()


def sortability(data, names, **options):
    return ct.timeseries.varsortability(data, nx.path_graph(names, nx.DiGraph), **options)


def kappas(table, names):
    return table["kappa"]


def bounds(data, names, **options):
    return ct.trees.gap_bounds(data, nx.path_graph(names, nx.DiGraph), **options)


def nile_answer(fit, names):
    curve = fit.predict(np.linspace(*fit.support, 5))
    return [*(curve - curve[0]) / np.ptp(curve), 1 / (1 + fit.lam), fit.first_stage_f]


def control_answer(fit, names):
    band = fit.bands(np.linspace(*fit.support, 5)).to_numpy()[:, 1:]
    shape = (band - band[0, 0]) / np.ptp(band)
    return [
        *shape.ravel(),
        fit.first_stage_f,
        fit.pvalue,
        fit.independence_pvalue,
        fit.linearity_pvalue,
    ]


def modified(data, names, **options):
    z, x, y, w = (column(data, name) for name in names)
    return ct.control_function(y, x, z, modifiers=w, **options)


def modified_answer(fit, names):
    effect = fit.average_effect()
    t_statistic = effect["estimate"] / effect["std_error"]
    return [*control_answer(fit, names), fit.variation_pvalue, t_statistic]


def series_entry(function, **settings):
    run = whole_table(function, max_lag=2, **settings)
    return Entry(function.__name__, run, off_diagonal("scores"), series=True)


def granger_answer(table, names):
    return table.set_index(["cause", "effect"]).loc[list(permutations(names, 2)), "statistic"]


def itself(result, names):
    return result


ENTRIES = [
    Entry("IV", iv_arrays, iv_answer, categorical=True),
    Entry("IV.from_formula", iv_formula, iv_answer, categorical=True, arrays=False),
    Entry(
        "IV.from_formula plain",
        plain_regression,
        lambda r, _: r.tvalues.iloc[1],
        categorical=True,
        arrays=False,
    ),
    Entry("IV panel", iv_panel, iv_answer, categorical=True, random=True),
    Entry("anchor_regression", anchor, anchor_answer, categorical=True),
    Entry("adjusted_effect", adjusted, lambda r, _: r.estimate / r.std_error, categorical=True),
    Entry("nile", of_columns(ct.nile, "yxzw"), nile_answer, categorical=True),
    Entry("nile cv", of_columns(ct.nile, "yxzw", smoothing="cv"), nile_answer, categorical=True),
    Entry(
        "control_function",
        of_columns(ct.control_function, "yxzw"),
        control_answer,
        categorical=True,
    ),
    Entry("control_function modifiers", modified, modified_answer, categorical=True),
    Entry("pc", whole_table(ct.pc), adjacency, categorical=True, every_column=True),
    Entry("cat", whole_table(ct.cat), off_diagonal("weights")),
    Entry("cat entropy", whole_table(ct.cat, score="entropy"), adjacency),
    Entry("cat location-scale", whole_table(ct.cat, score="location-scale"), adjacency),
    Entry("dag", whole_table(ct.dag), adjacency, categorical=True, every_column=True),
    Entry("cam", whole_table(ct.trees.cam, max_parents=2), adjacency, result=False),
    Entry(
        "tree_confidence",
        whole_table(ct.tree_confidence, rng=0),
        off_diagonal("upper"),
        random=True,
    ),
    Entry(
        "bootstrap_edges",
        whole_table(ct.trees.bootstrap_edges, n_boot=3, rng=0),
        off_diagonal("frequencies"),
        random=True,
    ),
    Entry("mutual_information", of_columns(information, "xyz"), itself, result=False),
    Entry("entropy", of_columns(entropy_of_shape, "xyz"), itself, result=False),
    Entry("reversal_gap", of_columns(ct.trees.reversal_gap, "xy"), itself, result=False),
    Entry("varsortability", sortability, itself, result=False, scale_free=False),
    Entry("extreme_holdout", of_columns(extreme_holdout, "yxz", sizes=[4]), kappas, result=False),
    Entry(
        "random_holdout",
        of_columns(random_holdout, "yxz", repetitions=3, rng=0),
        kappas,
        random=True,
        result=False,
    ),
    Entry("IV.from_chunks", iv_chunks, iv_answer, categorical=True, arrays=False),
    Entry("gap_bounds", bounds, lambda r, _: [r.removal, r.staying], result=False),
    series_entry(ct.summary_graph),
    series_entry(ct.selvar, standardize=True),
    *(series_entry(f, n_boot=3, rng=0, standardize=True) for f in (ct.slarac, ct.qrbs, ct.lasar)),
    Entry(
        "granger_tests",
        whole_table(ct.timeseries.granger_tests),
        granger_answer,
        series=True,
        result=False,
    ),
    Entry(
        "regression_scores",
        whole_table(ct.timeseries.regression_scores, by="t"),
        lambda scores, names: scores.loc[list(names), list(names)],
        result=False,
    ),
]
