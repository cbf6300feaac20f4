"""The rules of a formula's terms, against columns computed by hand."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct
from tests.iv.terms import BIG, CONTEXT, LEARNING, OTHER_ROWS, OWN_ROW, by_hand, make_table

pytestmark = pytest.mark.filterwarnings("ignore:Dropped", "ignore::causal_thesis.EstimationWarning")
TABLE = make_table()
BY_HAND = by_hand(TABLE)
YEARS = [part for _, part in TABLE.groupby("year")]
CONTAINERS = {
    "pandas": lambda table: table,
    "polars": pl.from_pandas,
    "arrow": lambda table: pa.Table.from_pandas(table).replace_schema_metadata(),
    "lists": lambda table: table.astype(object).where(table.notna(), np.nan).to_dict("list"),
}


def fit(term, data=TABLE):
    build = ct.IV.from_chunks if isinstance(data, list) else ct.IV.from_formula
    return build(f"y ~ {term} + [x ~ z]", data, context=CONTEXT).tsls()


def assert_right(result, term):
    """Compare a fit with the one from the column by hand, and return that one's predictions."""
    column = np.asarray((OWN_ROW | LEARNING | OTHER_ROWS)[term](BY_HAND), dtype=float)
    expected = ct.IV(TABLE.y, TABLE.x, TABLE.z, column).tsls()
    assert result.nobs == expected.nobs
    assert_allclose(result.params, expected.params)
    return expected.predict(np.c_[TABLE.x, column])


@pytest.mark.parametrize("term", OWN_ROW)
def test_a_term_of_one_row(term):
    assert_right(fit(term), term)


@pytest.mark.parametrize("term", list(OWN_ROW)[::6])  # the check of each chunk takes long
def test_a_term_of_one_row_is_the_same_in_chunks(term):
    result = fit(term, [TABLE[:40], TABLE[40:]])
    assert_allclose(result.predict(TABLE[2:10]), assert_right(result, term)[2:10])


@pytest.mark.parametrize("term", LEARNING)
def test_what_a_term_learns_is_kept_and_chunks_refuse_it(term):
    result = fit(term)
    assert_allclose(result.predict(TABLE[2:8]), assert_right(result, term)[2:8])
    with pytest.raises(ct.InputError, match="depends on other rows"):
        fit(term, YEARS)


@pytest.mark.parametrize("term", OTHER_ROWS)
def test_a_term_of_other_rows_needs_all_of_them(term):
    result = fit(term)
    assert_allclose(result.predict(TABLE), assert_right(result, term))
    with pytest.raises(ct.InputError, match="depend on other rows"):
        result.predict(TABLE[:1])
    with pytest.raises(ct.InputError, match=r"depends on other rows|No rows are left"):
        fit(term, YEARS)


def test_a_group_mean_is_refused_by_dask_and_after_pickling():
    term = "w.groupby(firm).transform('mean')"
    with pytest.raises(ct.InputError, match="depends on other rows"):
        fit(term, dd.from_pandas(TABLE, npartitions=3))
    stored = pickle.dumps(ct.IV.from_formula(f"y ~ {term} + [x ~ z]", TABLE).tsls())
    assert TABLE.w[7].tobytes() not in stored
    with pytest.raises(ct.InputError, match="depend on other rows"):
        pickle.loads(stored).predict(YEARS[0])


def test_dependence_that_only_new_data_show_is_refused():
    with pytest.raises(ct.InputError, match="depend on other rows"):
        fit("fill_median(w)").predict(TABLE.assign(w=TABLE.h))


@pytest.mark.parametrize("container", CONTAINERS)
def test_integers_with_gaps_stay_integers(container):
    table = TABLE[["y", "x", "z", "ymg", "bigg"]]
    data = CONTAINERS[container](table)
    assert_right(fit("month(ymg)", data), "month(ymg)")
    names = fit("C(bigg)", data).params.index[2:]
    assert list(names) == [f"C(bigg)[T.{BIG + 1}]", f"C(bigg)[T.{BIG + 2}]"]

    small = ct.IV.from_formula("y ~ 1 | bigg | x ~ z", BY_HAND).tsls(clusters="bigg")
    for build, source in [(ct.IV.from_formula, data), (ct.IV.from_chunks, [data])]:
        absorbed = build("y ~ 1 | bigg | x ~ z", source).tsls(clusters="bigg")
        assert_allclose(absorbed.params, small.params)
        assert_allclose(absorbed.std_errors, small.std_errors)


def test_big_labels_in_chunks_with_and_without_gaps():
    chunks = [TABLE[:9].astype({"bigg": "int64"}), TABLE[9:]]
    assert_right(fit("C(bigg)", chunks), "C(bigg)")
    unsigned = pd.array([2**64 - 1 - i % 3 for i in range(len(TABLE))], "UInt64")
    assert len(fit("C(big)", TABLE.assign(big=unsigned)).params) == 4


def test_code_may_fail_on_rows_that_are_left_out():
    data = TABLE.assign(y=TABLE.y.mask(TABLE.g == "high"))
    result = fit("g.apply(lambda t: ['low', 'middle'].index(t))", data)
    assert_allclose(result.params, fit("I(g == 'middle')", data).params)
