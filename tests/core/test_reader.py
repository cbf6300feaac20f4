"""Chunks give the results, errors and warnings of the same rows in memory."""

import io
import operator
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import causal_thesis as ct
from causal_thesis import sklearn
from causal_thesis.core.data.reader import open_arguments, open_table
from tests.entry_points import ENTRIES, clean_data

NAMES = ["z", "x", "y", "w"]
DATA = clean_data()
NEEDS_ROWS = "needs all rows in memory"


def cut(data, size=70):
    return [data[:0], *(data[start : start + size] for start in range(0, len(data), size))]


def as_dask(chunks):
    return dd.from_map(lambda i: chunks[i], range(len(chunks)), meta=chunks[0])


SOURCES = {"list": list, "function": lambda c: lambda: iter(c), "iterator": iter, "dask": as_dask}


def opened(chunks, **options):
    return open_table(chunks, "drop", method="PC", min_rows=5, max_columns=100, **options)


def outcome(data):
    """The edges or the error, and the warnings."""
    keep = " To use incomplete rows too, pass missing='keep'."  # which chunks cannot
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = sorted(ct.pc(data).graph.edges)
        except ct.InputError as error:
            found = str(error).removesuffix(keep)
    return found, [
        str(w.message).removesuffix(keep) for w in caught if w.category is not ResourceWarning
    ]


def with_value(name, rows, value):
    column = DATA[name].astype(object if isinstance(value, str) else float)
    return DATA.assign(**{name: column.mask(DATA.index.isin(rows), value)})


TABLES = {
    "clean": DATA,
    "shifted": DATA + 1e9,
    "scaled": DATA * [1e-9, 1e9, 1, 1],
    "sorted": DATA.sort_values("x"),
    "gaps": with_value("x", [3, 150, 299], np.nan),
    "a chunk of gaps": with_value("y", range(70), np.nan),
    "no complete row": with_value("y", range(150), np.nan).assign(x=DATA.x[:150]),
    "empty column": DATA.assign(note=np.nan),
    "infinite": with_value("w", [100, 250], np.inf),
    "text number": with_value("w", [200], "1,5"),
    "dates": DATA.assign(day=pd.Timestamp("2020-01-01")),
    "constant": DATA.assign(w=0.1),
    "constant in each chunk": DATA.assign(w=DATA.index // 70),
    "constant in the complete rows": with_value("x", [0], np.nan).assign(w=DATA.index == 0),
    "duplicate": DATA.assign(w=3 * DATA.x + 1),
    "float32 duplicate": (DATA / 7).assign(w=DATA.x / 3).astype("float32"),
    "total": DATA.assign(total=DATA.x + DATA.w),
    "merged": pd.concat([DATA, DATA[:60]], ignore_index=True),
    "discrete": (DATA / 1000).round(),
    "few rows": DATA[:4],
    "one column": DATA[["x"]],
    "saved index": DATA.reset_index(names="Unnamed: 0"),
}


@pytest.mark.parametrize("source", ["iterator", "dask"])
@pytest.mark.parametrize("table", TABLES)
def test_pc_says_the_same_as_in_memory(table, source):
    data = TABLES[table]
    assert outcome(SOURCES[source](cut(data))) == outcome(data)


def test_gaps_can_be_refused():
    with pytest.raises(ct.InputError, match="Found 3 of 300 rows with missing values in 'x'"):
        ct.pc(cut(TABLES["gaps"]), missing="raise")


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (DATA, {"test": lambda *_: 0.5}),
        (DATA, {"environment": "w"}),
        (DATA, {"missing": "keep"}),
        (DATA.assign(w=np.where(DATA.w > 0, "high", "low")), {}),
    ],
)
def test_what_pc_needs_the_rows_for(data, options):
    with pytest.raises(ct.InputError, match=NEEDS_ROWS):
        ct.pc(cut(data), **options)


def test_chunks_may_differ_in_order_type_and_container():
    chunks = [
        pd.DataFrame(),
        DATA[:100],
        DATA[100:200][NAMES[::-1]].astype("Int32"),
        pd.DataFrame(dict.fromkeys(NAMES, pd.array([None], "string"))),
        pl.from_pandas(DATA[200:]),
    ]
    with pytest.warns(ct.DataWarning, match="Dropped 1 of 301"), opened(chunks) as rows:
        assert rows.fold(np.ndarray.tolist, operator.add) == DATA.to_numpy().tolist()
        starts = rows.fold(lambda _, start: [start], operator.add, numbered=True)
    assert starts == [0, 100, 200]
    assert_allclose(rows.correlation, DATA.corr(), rtol=1e-12)
    assert_allclose([rows.mean, rows.scale], [DATA.mean(), DATA.std(ddof=0)], rtol=1e-12)


@pytest.mark.parametrize(
    ("later", "message"),
    [
        (DATA.drop(columns="w"), "lacks the column.*'w'"),
        (DATA.assign(more=1), "'more', which the first lacks"),
        (DATA.assign(w="high"), "'w' holds numbers in one chunk, and labels in another"),
    ],
)
def test_chunks_that_do_not_match(later, message):
    with pytest.raises(ct.InputError, match=message):
        ct.pc([DATA, later])


@pytest.mark.parametrize(
    "later",
    [[DATA[1:]], [DATA.assign(x=DATA.x + 0.01)], [DATA.assign(w="a")], [DATA * np.nan], []],
)
def test_a_source_that_changes(later):
    with opened(source := [DATA], categorical=True) as rows:
        source[:] = later
        with pytest.raises(ct.InputError, match="changed between two passes"):
            rows.fold(len, operator.add)


def test_labels_are_judged_on_all_chunks():
    """Alone, the first chunk's labels would be numbers as text."""
    data = DATA.assign(site=np.repeat(["7", "north", "east", "south"], 75))
    declared = pd.Categorical(data.site, ["south", "unused", "7", "north", "east"])
    for site, levels in [
        (data.site, ["7", "east", "north", "south"]),
        (declared, ["south", "7", "north", "east"]),
    ]:
        arguments, chunks = {"x": list(DATA), "exog": "site"}, cut(data.assign(site=site))
        with open_arguments(arguments, "raise", categorical=["exog"], data=chunks) as rows:
            codes = rows.fold(lambda values: values[:, 4].tolist(), operator.add)
        assert rows.levels == {4: levels}
        assert [levels[int(code)] for code in codes] == list(data.site)
        assert sorted(rows.sample.values[:, 4]) == sorted(codes)


def test_a_placeholder_in_a_late_chunk_of_a_file():
    file = io.StringIO(with_value("w", [290], ".").to_csv(index=False))
    with pytest.raises(ct.InputError, match=r"'w' of data holds numbers as text, such as '\.'"):
        ct.pc(pd.read_csv(file, chunksize=100))


@pytest.mark.parametrize("title", ["Report\n", "Report,,,\n"])
@pytest.mark.parametrize("method", [ct.pc, ct.cat])
def test_a_title_above_the_header(method, title):
    with pytest.raises(ct.InputError, match="skiprows"):
        method(pd.read_csv(io.StringIO(title + DATA.to_csv(index=False)), chunksize=100))


@pytest.fixture(scope="module")
def long():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"skewed": rng.lognormal(size=100_000), "tied": rng.poisson(3, 100_000)})
    data.loc[5, "skewed"] = 1e12
    return data.assign(normal=rng.normal(size=100_000))


def test_the_samples_depend_on_neither_order_nor_cut(long):
    in_order = cut(long.sort_values("skewed"), 9000)
    with (
        open_arguments({"x": list(long)}, "raise", data=[long]) as whole,
        open_arguments({"x": list(long)}, "raise", data=in_order) as rows,
    ):
        assert_array_equal(rows.sample.values, whole.sample.values)
        assert_array_equal(rows.distinct(0), whole.distinct(0))
    assert_array_equal(rows.distinct(1), np.unique(long.tied))
    drawn = rows.distinct(0)
    assert (drawn[0], drawn[-1]) == (long.skewed.min(), 1e12) and len(drawn) < len(long) / 3
    ranks = np.searchsorted(np.sort(long.skewed), drawn) / len(long)
    # The 99.9% limit of Kolmogorov's statistic.
    assert np.abs(ranks - np.linspace(0, 1, len(drawn))).max() < 1.95 / np.sqrt(len(drawn))


def test_a_relation_in_a_long_table_is_said_to_hold_in_a_sample(long):
    with pytest.warns(ct.DataWarning, match="in a sample of 3,000 distinct rows.*weighted sum"):
        ct.pc(cut(long.assign(skewed=long.tied + long.normal), 30_000))


def test_repeated_rows_in_a_long_table(long):
    merged = pd.concat([long, long[:25_000]]).sample(frac=1, random_state=0)
    with pytest.warns(ct.DataWarning, match=r"About 2[3-7],000 of 125,000 rows are exact copies"):
        ct.pc(cut(merged, 30_000))
    rng = np.random.default_rng(0)
    for by_chance in rng.integers(2, size=(60_000, 18)), rng.normal(size=(60_000, 3)).round(1):
        assert outcome(cut(pd.DataFrame(by_chance), 20_000))[1] == []


# The entry for a panel counts the rows itself, and NILE's options have their own tests.
LEFT_OUT = {"pc", "cat", "nile", "nile cv", "anchor_regression", "IV.from_chunks", "IV panel"}
BY_COLUMN = {
    "IV",
    "mutual_information",
    "entropy",
    "reversal_gap",
    "extreme_holdout",
    "random_holdout",
}


class Unloaded:
    """A table whose every column comes in chunks."""

    def __init__(self, source):
        self.source = source

    def __getitem__(self, name):
        return self.source(cut(DATA[[name]]))


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    "entry", [e for e in ENTRIES if e.name not in LEFT_OUT], ids=lambda entry: entry.name
)
def test_other_methods_say_that_they_need_the_rows(entry, source):
    if (entry.series and source == "list") or (source == "dask" and "from_formula" in entry.name):
        return  # a list holds the recordings of a series, and a formula reads Dask
    data = SOURCES[source](cut(DATA))
    if entry.name in BY_COLUMN or entry.name.startswith("control_function"):
        data = Unloaded(SOURCES[source])
    with pytest.raises(ct.InputError, match=NEEDS_ROWS):
        entry.run(data, NAMES)


def test_scikit_learn_loads_a_dask_frame_and_refuses_other_chunks():
    def fit(features):
        return sklearn.KClassRegressor(0.5).fit(features, DATA.y, instruments=DATA.z).coef_

    chunks = cut(DATA[["x"]])
    assert_array_equal(fit(as_dask(chunks)), fit(DATA[["x"]]))
    with pytest.raises(ct.InputError, match=f"{NEEDS_ROWS}.*nile, cat and pc"):
        fit(chunks)
