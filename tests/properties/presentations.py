"""Other ways to present the same table.

A `Presentation` makes several changes at once, since that costs one fit. When a test fails,
Hypothesis takes away those that the failure does not need.
"""

from dataclasses import dataclass
from itertools import pairwise

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pyarrow as pa
from hypothesis import strategies as st

from tests.properties.tables import LABELS, NAMES, SEEDS


def _with_types(table, integers, floats, labels):
    """`table` with a type for each kind of column. Whole numbers that fit become integers."""

    def type_of(column):
        if column.dtype == "category":
            return labels
        values = column.dropna()
        whole = (values == values.round()).all() and values.abs().max() < 2**31
        return integers if whole else floats

    return table.astype({name: type_of(table[name]) for name in table})


def _nullable(table):
    return _with_types(table, "Int32", "Float64", "string")


def _arrow_dtypes(table):
    return _with_types(table, "int64[pyarrow]", "double[pyarrow]", pd.ArrowDtype(pa.string()))


def _lists(table):
    return table.astype(object).where(table.notna(), None).to_dict("list")


CONTAINERS = {
    "pandas": lambda table: table,
    "nullable": _nullable,
    "arrow dtypes": _arrow_dtypes,
    "polars": pl.from_pandas,
    "polars, integers and text": lambda table: pl.from_pandas(_nullable(table)),
    "pyarrow": lambda table: pa.Table.from_pandas(table, preserve_index=False),
    "lists": _lists,
    "numpy": lambda table: table.to_numpy(),
}


def _polars_chunks(chunks):
    enums = {name: pl.Enum(LABELS) for name in chunks[0].select_dtypes("category")}
    return [pl.from_pandas(chunk).cast(enums) for chunk in chunks]


def _dask_frame(chunks):
    return dd.from_map(lambda i: chunks[i], range(len(chunks)), meta=chunks[0].iloc[:0])


CHUNKED = {"pandas chunks": list, "polars chunks": _polars_chunks, "dask": _dask_frame}


@dataclass(frozen=True)
class Presentation:
    """What is done to a table. The defaults leave it as it is."""

    row_seed: int | None = None  #: shuffles the rows
    column_seed: int | None = None  #: shuffles the columns
    shifts: tuple = (0, 0, 0, 0)  #: of z, x, y and w
    scales: tuple = (1, 1, 1, 1)  #: of the same, after the shift; weights take the first
    container: str = "pandas"  #: one of `CONTAINERS` or `CHUNKED`
    cuts: tuple = ()  #: where chunks end, in percent of the rows; a chunk may be empty

    def of(self, table):
        """The data to call a method with, and what z, x, y and w are called in them."""
        table = self._in_new_units(table)
        if self.row_seed is not None:
            table = table.sample(frac=1, random_state=self.row_seed)
        if self.column_seed is not None:
            table = table.sample(frac=1, axis=1, random_state=self.column_seed)
        names = NAMES
        if self.container == "numpy":
            names = [table.columns.get_loc(name) for name in NAMES]
        if self.container in CONTAINERS:
            return CONTAINERS[self.container](table), names
        ends = [0, *(len(table) * cut // 100 for cut in sorted(self.cuts)), len(table)]
        chunks = [table.iloc[start:stop] for start, stop in pairwise(ends)]
        return CHUNKED[self.container](chunks), names

    def _in_new_units(self, table):
        table = table.copy()
        for name, shift, scale in zip(NAMES, self.shifts, self.scales, strict=True):
            if table[name].dtype == float:
                table[name] = (table[name] + shift) * scale
        if "weight" in table:
            table["weight"] *= self.scales[0]
        return table


def _four_of(values):
    return st.tuples(*[st.sampled_from(values)] * len(NAMES))


@st.composite
def presentations(draw, method, recipe):
    """Those that must not change this method's answer, and that can hold this recipe's table."""
    changes = {"column_seed": draw(st.none() | SEEDS)}
    if not method.series and not method.random:
        changes["row_seed"] = draw(st.none() | SEEDS)

    # A column is moved far or rescaled, not both: that would round away its last digits.
    if method.scale_free and draw(st.booleans()):
        changes["scales"] = draw(_four_of([1, 1 / 3, 2.54, 1e9, 1e-9]))
        changes["shifts"] = draw(_four_of([0, -1000, 12345]))
    else:
        changes["shifts"] = draw(_four_of([0, -1000, 1e9]))

    containers = list(CONTAINERS)
    has_labels = "category" in vars(recipe).values()
    if not method.arrays or has_labels:
        containers.remove("numpy")
    needs_rows = method.every_column and has_labels  # PC's test for labels does
    if method.chunks and not needs_rows and draw(st.booleans()):
        containers = list(CHUNKED)
        cuts = st.sampled_from([50, 0, 1, 2, 17, 33, 80, 99])
        changes["cuts"] = tuple(draw(st.lists(cuts, min_size=1, max_size=3)))
    return Presentation(container=draw(st.sampled_from(containers)), **changes)
