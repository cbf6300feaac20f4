"""Chunked and Dask fits equal the fit in memory."""

import pickle
import weakref
from functools import reduce

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.callbacks import Callback
from numpy.testing import assert_allclose

import causal_thesis as ct
from causal_thesis.core.data.labels import GroupSums

FORMULA = "y ~ w0 + year + I(year**2) + group + [x0 + x1 ~ z0 + z1 + z2 + z3:group]"


@pytest.fixture
def data(frame):
    """Sorted by group, so that most chunks lack most levels."""
    group = pd.Categorical(np.array(list("abc"))[frame.index * 3 // len(frame)])
    return frame.assign(group=group, year=2000 + frame.index % 7, school=frame.index % 23)


def split(data, edges=(0, 0, 1, 50, 51, 300)):
    return [data.iloc[a:b] for a, b in zip(edges, [*edges[1:], None], strict=True)]


def assert_same_model(model, expected, data):
    assert (model.nobs, model.dropped) == (expected.nobs, expected.dropped)
    assert_allclose(model.compare().params, expected.compare().params, rtol=1e-10)
    assert_allclose(
        model.diagnostics()["statistic"], expected.diagnostics()["statistic"], rtol=1e-10
    )
    assert_allclose(
        model.tsls().predict(data), expected.tsls().predict(data), rtol=1e-10, atol=1e-10
    )
    for options in [{}, {"cov_type": "robust"}, {"clusters": "school"}]:
        assert_allclose(
            model.liml(**options).std_errors, expected.liml(**options).std_errors, rtol=1e-10
        )
        ours, theirs = (m.first_stage(**options)["statistic"] for m in (model, expected))
        assert_allclose(ours, theirs, rtol=1e-10)


SOURCES = {
    "list": lambda data: ct.IV.from_chunks(FORMULA, split(data)),
    "function": lambda data: ct.IV.from_chunks(FORMULA, lambda: iter(split(data))),
    "dask": lambda data: ct.IV.from_formula(FORMULA, dd.from_pandas(data, npartitions=11)),
}


@pytest.mark.parametrize("source", SOURCES)
def test_equal_to_the_fit_in_memory(data, source):
    assert_same_model(SOURCES[source](data), ct.IV.from_formula(FORMULA, data), data)


@pytest.mark.parametrize("source", SOURCES)
def test_missing_rows_give_one_warning(data, source):
    data.loc[:50, "x0"] = data.loc[390:, "y"] = np.nan
    with pytest.warns(ct.DataWarning, match="Dropped 61 of 400") as caught:
        model = SOURCES[source](data)
    assert len(caught) == 1
    assert_same_model(model, ct.IV.from_formula(FORMULA, data.dropna()), data)


def every_kind_of_pass(table):
    """Between them, these use every summary that chunks have."""
    formula = "y ~ w0 + [x0 ~ z0 + z1]"
    plain = ct.IV.from_formula(formula, table)
    absorbed = ct.IV.from_formula(formula, table, absorb="town", panel=("unit", "period"))
    anchored = ct.anchor_regression("y", table[["y", "x0", "w0", "town"]], "town")
    fits = [plain.tsls(lags=3), absorbed.tsls(lags=3), absorbed.tsls(cov_type="dk")]
    fits += [plain.tsls(clusters=["unit", "firm"]), plain.tsls(cov_type="robust")]
    return [*(fit.cov for fit in fits), fits[0].residuals, anchored.params, anchored.risks()]


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
def test_no_merge_changes_its_inputs(panel, monkeypatch):
    """Dask runs a merge again when a worker dies. All its merges go through this `reduce`."""
    merged = set()

    def checked_reduce(merge, summaries):
        def twice(a, b):
            before = pickle.dumps((a, b))
            merge(a, b)
            assert pickle.dumps((a, b)) == before, merge
            merged.add(type(a).__name__)
            return merge(a, b)

        return reduce(twice, summaries)

    monkeypatch.setattr("causal_thesis.core.data.chunks.reduce", checked_reduce)
    with dask.config.set(scheduler="synchronous"):
        found = every_kind_of_pass(dd.from_pandas(panel, npartitions=3))
    assert merged >= {"tuple", "list", "Cells", "_ScoreTotals", "DataFrame"}
    for ours, expected in zip(found, every_kind_of_pass(panel), strict=True):
        assert_allclose(ours, expected, rtol=1e-7)


@pytest.mark.parametrize("clusters", ["pair", ["pair", "triple"]])
def test_summaries_do_not_grow_with_the_other_partitions(frame, clusters):
    def largest(npartitions):
        rows = pd.concat([frame] * npartitions, ignore_index=True)
        rows = rows.assign(pair=rows.index // 2, triple=rows.index // 3)
        model = ct.IV.from_formula("y ~ [x0 ~ z0]", dd.from_pandas(rows, npartitions=npartitions))
        sizes = []

        def record(key, result, *_):
            if "summarise" in str(key):
                sizes.append(len(pickle.dumps(result)))

        with dask.config.set(scheduler="synchronous"), Callback(posttask=record):
            model.tsls(clusters=clusters)
        return max(sizes)

    assert largest(6) < 1.1 * largest(2)


def test_labels_are_matched_in_linear_time(monkeypatch):
    matched, total = [], GroupSums.total
    monkeypatch.setattr(GroupSums, "total", lambda pile: matched.append(pile.nrows) or total(pile))
    labels = (pd.RangeIndex(10 * i, 10 * i + 11) for i in range(200))
    pile = reduce(GroupSums.merge, (GroupSums.of(part, np.ones((11, 1))) for part in labels))
    assert len(pile.total()[0]) == 2001 and sum(matched) < 3 * 200 * 11


def test_a_csv_reader_is_read_once(data, tmp_path):
    data.to_csv(tmp_path / "rows.csv")
    formula = "y ~ C(group, levels=['a', 'b', 'c']) + [x0 ~ z0]"
    with pd.read_csv(tmp_path / "rows.csv", chunksize=64) as reader:
        model = ct.IV.from_chunks(formula, reader)
    assert_allclose(
        model.tsls().params, ct.IV.from_formula(formula, data).tsls().params, rtol=1e-10
    )
    with pytest.raises(ct.InputError, match="second pass"):
        model.tsls(cov_type="robust")


def test_chunks_are_let_go(frame):
    references, alive = [], []

    def chunks():
        for _ in range(10):
            chunk = frame.copy()
            references.append(weakref.ref(chunk))
            alive.append(sum(reference() is not None for reference in references))
            yield chunk

    assert ct.IV.from_chunks("y ~ [x0 ~ z0]", chunks()).nobs == 4000
    assert max(alive) <= 3


@pytest.mark.parametrize(
    ("formula", "spoil", "message"),
    [
        (
            "y ~ group + [x0 ~ z0]",
            lambda d: split(d.astype({"group": str})),
            "'b'.*Declare all levels",
        ),
        ("y ~ C(year // 2003) + [x0 ~ z0]", split, "levels="),
        ("y ~ center(w0) + [x0 ~ z0]", split, r"'center\(w0\)' depends on other rows"),
        ("y ~ [x0 ~ z0]", lambda d: [d, d.drop(columns="z0")], "lacks the column.*'z0'"),
        ("y ~ [x0 ~ z0]", lambda d: [d, d.assign(z0="1,5")], "such as '1,5'"),
        ("y ~ [x0 ~ z0]", lambda d: [d, d.assign(z0="high")], "z0"),
        ("y ~ [x0 ~ z0]", lambda d: [], "no rows"),
        ("y ~ [x0 ~ z0]", lambda d: d, "iterable of frames"),
    ],
)
def test_errors(data, formula, spoil, message):
    with pytest.raises(ct.InputError, match=message):
        ct.IV.from_chunks(formula, spoil(data))


@pytest.mark.parametrize("chunked", [False, True])
def test_a_value_outside_the_declared_levels_is_refused(data, chunked):
    formula = "y ~ C(group, levels=['a', 'b']) + [x0 ~ z0]"
    with pytest.raises(ct.InputError, match="'c'"):
        ct.IV.from_chunks(formula, [data]) if chunked else ct.IV.from_formula(formula, data)
