"""Every public function that reads data, behind one interface for the input contract."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import causal_thesis as ct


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

    `answer` extracts numbers that depend on neither the units nor the origins of the columns.
    """

    name: str
    run: Callable
    answer: Callable
    categorical: bool = False  # z and w may be categories
    separate: bool = False  # each column is an argument of its own
    arrays: bool = True  # works without column names
    series: bool = False  # the order of rows matters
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


def iv_answer(comparison):
    tsls = comparison["TSLS"]
    ratios = comparison.params.iloc[0] / tsls.std_errors.iloc[0]
    return [*ratios, comparison["PULSE"].kappa]


ENTRIES = [
    Entry("IV", iv_arrays, iv_answer, categorical=True, separate=True),
    Entry("IV.from_formula", iv_formula, iv_answer, categorical=True, arrays=False),
]
