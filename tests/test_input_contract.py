"""The input contract, against every public entry point."""

import dataclasses
import io
import pickle
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct
from tests.entry_points import ENTRIES, clean_data

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
NAMES = ["z", "x", "y", "w"]


def entries(**flags):
    chosen = [e for e in ENTRIES if all(getattr(e, k) == v for k, v in flags.items())]
    return pytest.mark.parametrize("entry", chosen, ids=lambda entry: entry.name)


def answer(entry, data, names=NAMES, **options):
    return np.asarray(entry.answer(entry.run(data, names, **options), names), dtype=float)


def assert_same(entry, data, expected_data, names=NAMES):
    assert_allclose(answer(entry, data, names), answer(entry, expected_data), rtol=1e-9, atol=1e-9)


@pytest.fixture
def data():
    return clean_data()


CONTAINERS = {
    "lists": lambda d: d.to_dict("list"),
    "int16": lambda d: d.astype("int16"),
    "float32": lambda d: d.astype("float32"),
    "nullable": lambda d: d.astype({"x": "Int64", "y": "Float64"}),
    "arrow dtypes": lambda d: d.astype({"x": "int32[pyarrow]", "y": "double[pyarrow]"}),
    "objects": lambda d: d.astype(object).assign(x=d["x"].map(Decimal)),
    "arrow table": pa.Table.from_pandas,
    "polars": pl.from_pandas,
}


@entries()
@pytest.mark.parametrize("container", CONTAINERS)
def test_containers_and_types(entry, container, data):
    assert_same(entry, CONTAINERS[container](data), data)


@entries(arrays=True)
def test_arrays(entry, data):
    assert_same(entry, data.to_numpy(), data, names=range(4))


@entries()
@pytest.mark.parametrize("dtype", [bool, "boolean"])
def test_booleans(entry, dtype, data):
    flag = data["z"] > 0
    assert_same(entry, data.assign(z=flag.astype(dtype)), data.assign(z=flag * 1.0))


@entries()
def test_the_data_are_not_changed(entry, data):
    data.loc[5, "x"] = np.nan
    original = data.copy(deep=True)
    with pytest.warns(ct.DataWarning):
        entry.run(data, NAMES)
    pd.testing.assert_frame_equal(data, original)


@entries()
@pytest.mark.parametrize(("gap", "dtype"), [(np.nan, float), (None, object), (pd.NA, "Int64")])
def test_missing_values(entry, gap, dtype, data):
    holed = data.astype(dtype)
    holed.loc[[0, 1], "x"] = gap
    holed.loc[[1, 2], "y"] = gap
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = answer(entry, holed)
    (warning,) = (w for w in caught if w.category is ct.DataWarning)
    assert "Dropped 3 of" in str(warning.message)
    assert "causal_thesis" not in warning.filename.rpartition("tests")[2]
    assert_allclose(result, answer(entry, data.iloc[3:]), rtol=1e-9)
    with pytest.raises(ct.InputError, match=r"missing values in .*'x'"):
        entry.run(holed, NAMES, missing="raise")


LEAVE_OUT_EMPTY = {"pc", "dag", "cam", "tree_confidence", "bootstrap_edges"}
LEAVE_OUT_EMPTY |= {"cat", "cat entropy", "cat location-scale"}
FAULTS = {
    "inf": (lambda d: d.assign(x=d["x"].where(d.index != 7, np.inf)), "'x'.* infinite"),
    "no rows": (lambda d: d.iloc[:0], "no rows"),
    "all missing": (lambda d: d.assign(x=np.nan), "No rows are left.*'x'"),
    "too few rows": (lambda d: d.iloc[:2], "Too few rows"),
    "unequal lengths": (lambda d: {**d.to_dict("list"), "x": [1.0, 2.0]}, "unequal lengths"),
    "other index": (lambda d: {**dict(d.items()), "x": d["x"].iloc[::-1]}, "indexes .* differ"),
    "duplicate name": (lambda d: pd.concat([d, d["x"]], axis=1), "Duplicate.*'x'|one column"),
    "decimal commas": (lambda d: d.assign(x=[f"{i},5" for i in d.index]), "'x'.*such as '0,5'"),
    "dots": (lambda d: d.assign(x=[".", *map(str, d["x"][1:])]), r"'x'.*such as '\.'"),
    "units": (
        lambda d: d.assign(x=[f"{i}.5 kg" for i in d.index]),
        r"'x'.*unit, such as '0\.5 kg'",
    ),
    "dates": (lambda d: d.assign(x=pd.date_range("2020", periods=300)), "'x'.*2020-01-01"),
    "date text": (lambda d: d.assign(x="31/12/2020"), "'x'.*31/12/2020"),
    "text": (lambda d: d.assign(x=["low", "high"] * 150), "'x'.*such as 'low'"),
    "complex": (lambda d: d.assign(x=d["x"] * 1j), "'x'.*real numbers"),
}


@entries()
@pytest.mark.parametrize("fault", FAULTS)
def test_errors_name_the_column_and_the_cause(entry, fault, data):
    spoil, message = FAULTS[fault]
    if fault == "all missing" and entry.name == "gap_bounds":  # its tree still has that node
        with pytest.warns(ct.DataWarning, match="empty"), pytest.raises(ct.InputError, match="'x'"):
            entry.run(spoil(data), NAMES)
        return
    if fault == "all missing" and entry.name in LEAVE_OUT_EMPTY:
        with pytest.warns(ct.DataWarning, match="'x' are empty, and are left out"):
            result = entry.run(data.assign(x=np.nan), NAMES)
        rest = [name for name in NAMES if name != "x"]
        expected = entry.run(data.drop(columns="x"), rest)
        np.testing.assert_array_equal(entry.answer(result, rest), entry.answer(expected, rest))
        return
    if fault == "text" and entry.name == "pc":
        assert list(entry.run(spoil(data), NAMES).graph) == list(data)
        return
    if fault == "text" and entry.every_column:
        assert entry.run(spoil(data), NAMES).levels == {"x": ["high", "low"]}
        return
    if fault == "text" and entry.name == "anchor_regression":  # a feature may be a category
        assert entry.run(spoil(data), NAMES).params.index[:2].tolist() == ["x[high]", "x[low]"]
        return
    with pytest.raises(ct.InputError, match=message):
        entry.run(spoil(data), NAMES)


@entries(categorical=True)
@pytest.mark.parametrize("fault", ["decimal commas", "dots", "units", "dates", "date text"])
def test_disguised_numbers_never_become_indicators(entry, fault, data):
    spoil, message = FAULTS[fault]
    with pytest.raises(ct.InputError, match=message.replace("'x'", "'z'")):
        entry.run(data.assign(z=spoil(data)["x"]), NAMES)


@entries(series=False)
def test_a_constant_column_is_named(entry, data):
    with pytest.raises(ct.InputError, match=r"'x'.*constant|constant.*'x'"):
        entry.run(data.assign(x=0.1), NAMES)


@entries(categorical=True)
@pytest.mark.parametrize("kind", ["text", "unused level", "polars"])
def test_categories(entry, kind, data):
    flags = data.assign(z=1.0 * (data["z"] > 0), w=1.0 * (data["w"] > 0))
    coded = flags.assign(**{name: flags[name].map({0: "no", 1: "yes"}) for name in "zw"})
    if kind != "text":
        coded = coded.astype(dict.fromkeys("zw", pd.CategoricalDtype(["never", "no", "yes"])))
    if entry.name == "pc":  # a table of numbers alone has another test
        flags = flags.astype({"z": "category"})
    assert_same(entry, pl.from_pandas(coded) if kind == "polars" else coded, flags)


@entries(categorical=True)
def test_identifiers_do_not_become_indicators(entry):
    data = clean_data(3000).assign(w=lambda d: [f"person {i}" for i in d.index])
    with pytest.raises(ct.InputError, match="'w' has 3,000 distinct labels"):
        entry.run(data, NAMES)


@entries()
@pytest.mark.parametrize("kind", ["ties", "outlier"])
def test_awkward_values_give_finite_answers(entry, kind, data):
    if kind == "ties":
        data = (data / 1500).round()
    else:
        data.loc[10, "x"] = 1e9
    assert np.isfinite(answer(entry, data)).all()


@entries(result=True)
def test_results_are_frozen_picklable_and_keep_names_as_text(entry, data):
    names = ["année scolaire", r"<script>$\bad{$", "<b>y</b>", "_w $"]
    result = entry.run(data.set_axis(names, axis=1), names)
    assert_allclose(entry.answer(result, names), answer(entry, data), rtol=1e-9)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary() == result.summary() == repr(result)
    assert any(name in result.summary() for name in names)
    assert "<script>" not in copy._repr_html_() and "<b>y" not in copy._repr_html_()
    copy.plot().figure.canvas.draw()
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, dataclasses.fields(result)[0].name, None)
    for owner in [copy, *getattr(copy, "fits", [])]:
        for value in vars(owner).values():
            is_table = isinstance(value, pd.Series | pd.DataFrame) and len(value) > 0
            if is_table and np.asarray(value).dtype == float:
                with pytest.raises(ValueError, match="read-only"):
                    value.iloc[0] = 9.0


@entries(result=True)
def test_a_result_does_not_change_with_its_frame(entry, data):
    result = entry.run(data, NAMES)
    before = result.summary(), np.array(entry.answer(result, NAMES), dtype=float)
    data.loc[:, :] = data.sample(frac=1, random_state=0).to_numpy() * [1, 2, 3, 4]
    assert result.summary() == before[0]
    np.testing.assert_array_equal(entry.answer(result, NAMES), before[1])


@entries(categorical=True)
def test_labels_that_differ_by_case_or_space(entry, data):
    spellings = np.array(["Male", "Female", "male "])[data.index % 3]
    with pytest.warns(ct.DataWarning, match="'w' has labels that differ only in case"):
        entry.run(data.assign(w=spellings), NAMES)


@entries(categorical=True, every_column=False)
def test_unused_columns_are_ignored(entry, data):
    odd = pl.from_pandas(data).with_columns(s=pl.struct("x", "z"), a=pl.concat_arr("x", "z"))
    assert_same(entry, odd, data)


@pytest.mark.parametrize(
    "name", ["IV", "IV.from_formula", "IV.from_chunks", "nile", "adjusted_effect", "pc", "cat"]
)
@pytest.mark.parametrize("dtype", ["float64", "float32", "Float32", "float32[pyarrow]"])
def test_rank_is_judged_at_the_precision_of_the_type(name, dtype, data):
    (entry,) = (e for e in ENTRIES if e.name == name)
    data["w"] = 50 + data["w"] / 999
    data["x" if name == "adjusted_effect" else "z"] = data["w"] / 3 + 20
    with pytest.raises(ct.InputError, match=r"linear function|collinear|duplicates"):
        entry.run(data.astype(dtype), NAMES)


SAVED = {
    "semicolons": (lambda d: d.to_csv(sep=";", index=False), "sep=';'"),
    "decimal commas": (lambda d: (d / 8).to_csv(sep=";", decimal=",", index=False), "sep=';'"),
    "tabs": (lambda d: d.to_csv(sep="\t", index=False), r"sep='\\t'"),
    "title": (lambda d: "Survey\n" + d.to_csv(index=False), "skiprows="),
    "padded title": (lambda d: "Survey,,,\n" + d.to_csv(index=False), "skiprows="),
}
WHOLE_FILE = [
    e for e in ENTRIES if not e.arrays or e.series or e.name in ("pc", "cat", "adjusted_effect")
]


@pytest.mark.parametrize("entry", WHOLE_FILE, ids=lambda entry: entry.name)
@pytest.mark.parametrize("kind", SAVED)
def test_a_misread_file_names_the_option(entry, kind, data):
    save, option = SAVED[kind]
    with pytest.raises(ct.InputError, match=option):
        entry.run(pd.read_csv(io.StringIO(save(data))), NAMES)


@pytest.mark.parametrize("name", ["IV.from_formula", "IV.from_chunks", "adjusted_effect"])
def test_an_unknown_name_gets_the_nearest(name, data):
    (entry,) = (e for e in ENTRIES if e.name == name)
    for column in "xw":
        with pytest.raises(ct.InputError, match=f"Did you mean ' {column.upper()}'"):
            entry.run(data.rename(columns={column: f" {column.upper()}"}), NAMES)


@entries(series=True)
@pytest.mark.parametrize("clock", ["arrow", "text", "decimal years"])
def test_newest_first_rows_are_sorted(entry, clock, data):
    days = pd.date_range("2020", periods=len(data))
    index = {
        "arrow": days.astype("timestamp[us][pyarrow]"),
        "text": days.strftime("%m/%d/%Y"),
        "decimal years": 1980 + np.arange(len(data)) / 12,
    }[clock]
    assert_same(entry, data.set_axis(index)[::-1], data)


@pytest.mark.parametrize(
    "call",
    [
        lambda y, x, z: ct.IV(y, x, z, intercept="no"),
        lambda y, x, z: ct.IV(y, x, z).tsls(debiased="no"),
        lambda y, x, z: ct.nile(y, x, z, stiff_tails="no"),
        lambda y, x, z: ct.cat({"x": x, "y": y}, penalize="no"),
        lambda y, x, z: ct.selvar({"x": x, "y": y}, standardize="no"),
    ],
)
def test_a_word_does_not_switch_an_option_on(call):
    with pytest.raises(ct.InputError, match="must be True or False; got 'no'"):
        call(*np.random.default_rng(0).normal(size=(3, 100)))
