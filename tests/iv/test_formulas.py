"""Formulas mean what they say, and a model does not change when its frame does."""

import pickle
import threading
import time
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from formulaic import Formula
from numpy.testing import assert_allclose

import causal_thesis as ct
from causal_thesis.sklearn import KClassRegressor

build = ct.IV.from_formula


@pytest.fixture
def data(panel):
    panel["b"], panel["c"] = panel["w1"] > 1, panel["z1"] > 0
    panel["g"] = np.array(["low", "mid", "high"])[panel.index % 3]
    panel["h"] = panel["w0"].mask(panel.index % 9 == 4)
    return panel


TERMS = {
    "lag(y)": lambda d: d.y.shift(),
    "lag(h, 2)": lambda d: d.h.shift(2),
    "w0.diff()": lambda d: d.w0 - d.w0.shift(),
    "x0.groupby(unit).shift()": lambda d: d.x0.shift().mask(d.period == 0),
    "h.fillna(0)": lambda d: d.w0.mask(d.h.isna(), 0),
    "h.isna()": lambda d: d.index % 9 == 4,
    "np.where(h.isna(), w1, h)": lambda d: d.h.fillna(d.w1),
    "I(h > 1)": lambda d: (1.0 * (d.w0 > 1)).mask(d.h.isna()),
    "I(lag(w0) > 1)": lambda d: (1.0 * (d.w0 > 1)).shift(),
    "I(b & ~c)": lambda d: d.b & ~d.c,
    "I(b | (w0 > 2))": lambda d: d.b | (d.w0 > 2),
    "I(b + c)": lambda d: 1 * d.b + 1 * d.c,
    "C(b, levels=[False, True])": lambda d: d.b,
    "w0.where(b, 0)": lambda d: d.w0 * d.b,
    "I(g == 'low')": lambda d: d.index % 3 == 0,
    "g.str.len()": lambda d: 3 + (d.index % 3 == 2),
    "h.rolling(3).mean()": lambda d: (d.h + d.h.shift() + d.h.shift(2)) / 3,
}


@pytest.mark.filterwarnings("ignore:Dropped", "error::causal_thesis.EstimationWarning")
@pytest.mark.parametrize("term", TERMS)
def test_terms_are_computed_before_rows_are_dropped(data, term):
    data.loc[[20, 21, 300], "z0"] = np.nan
    expected = ct.IV(data.y, data.x0, data.z0, np.asarray(TERMS[term](data), dtype=float)).tsls()
    fit = build(f"y ~ {term} + [x0 ~ z0]", data).tsls()
    assert fit.residuals.index.equals(expected.residuals.index)
    assert_allclose(fit.params, expected.params)
    assert_allclose((data.y - fit.predict(data))[fit.residuals.index], fit.residuals, atol=1e-10)


@pytest.mark.parametrize(
    "controls",
    [
        "C(g, contr.sum) + C(g, contr.sum):w0",
        "C(g, Treatment('mid')) * bs(w0, df=4)",
        "0 + C(period, contr.poly) + poly(w0, 3):C(g, contr.helmert)",
        "cr(w0, df=4) + scale(w1) + hashed(g, 7)",
        "bs(w0, df=5, include_intercept=True) + Q('w1')",
    ],
)
def test_columns_are_those_of_formulaic_on_the_complete_rows(data, controls):
    data.loc[:40, "y"] = np.nan
    with pytest.warns(ct.DataWarning, match="Dropped 41"):
        design = build(f"y ~ {controls} + [x0 ~ z0]", data)._model.design
    expected = (
        Formula(controls).get_model_matrix(data[41:]).drop(columns="Intercept", errors="ignore")
    )
    assert design.layout.controls == list(expected.columns)
    assert_allclose(design.to_array()[:, :-3], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        ("y ~ w0 + x0:w0 + [x0 ~ z0]", "y ~ w0 + [x0 + x0:w0 ~ z0 + z0:w0]"),
        ("y ~ I(x0**2) + [x0 ~ z0]", "y ~ [x0 + I(x0 ** 2) ~ z0 + I(z0 ** 2)]"),
        ("y ~ [np.exp(x0) ~ z0 + x0.diff()]", "y ~ [np.exp(x0) ~ z0]"),
        ("y ~ 0 + w0 + I(y > 0) + [x0 ~ z0]", "y ~ 0 + w0 + [x0 ~ z0]"),
        ("y ~ w0 | unit | x0 ~ z0 + y:z1", "y ~ w0 + [x0 ~ z0] | unit"),
    ],
)
def test_a_term_on_the_wrong_side_gets_the_right_formula(data, formula, right):
    for make in (lambda: build(formula, data), lambda: ct.IV.from_chunks(formula, [data])):
        with pytest.warns(ct.EstimationWarning, match="treated as exogenous") as caught:
            make()
        assert f'Write "{right}"' in str(caught[0].message)
        if "diff" in formula:
            break
    with warnings.catch_warnings(action="error"):
        build(right, data)


@pytest.mark.filterwarnings("error", "ignore:Dropped")
@pytest.mark.parametrize(
    "formula",
    [
        "y ~ lag(y) + lag(x0) + [x0 ~ z0 + x0.shift(2)]",
        "y.diff() ~ [x0.diff() ~ lag(x0, 2) + lag(y, 2)]",
        "I(y / pop) ~ np.log(pop) + [I(x0 / pop) ~ I(z0 / pop)]",
        "y ~ g + [x0:g ~ z0:g]",
        "y ~ (w0 + w1)**2 + I(w0**2) - w0:w1 + [x0 ~ z0] - 1",
    ],
)
def test_sound_formulas_get_no_warning(data, formula):
    assert build(formula, data).nobs > 390


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("y ~ w0 + w0^2 + [x0 ~ z0]", "I(w0**2)"),
        ("y ~ [x0 ~ z0 + (z0 ** 3)]", "I(z0**3)"),
        ("y ~ np.log(pop)**2 + [x0 ~ z0]", "I(np.log(pop)**2)"),
        ("y ~ w0*w0 + [x0 ~ z0]", "I(w0**2)"),
        ("y - w1 ~ [x0 ~ z0]", "I(y - w1)"),
    ],
)
def test_a_vanishing_term_is_reported(data, formula, advice):
    with pytest.warns(ct.DataWarning, match="is not arithmetic") as caught:
        build(formula, data)
    assert advice in str(caught[0].message)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ I(period^2) + [x0 ~ z0]", r"\^ is not a power"),
        ("y ~ I(w0 > 0 & b) + [x0 ~ z0]", "in parentheses"),
        ("y ~ [x0 + w0 ~ z0 + w0]", "'w0' is its own instrument"),
        ("y ~ w0*x0 + [x0 ~ z0]", "'x0' is both endogenous and a control"),
        ("y ~ np.log(period) + [x0 ~ z0]", "infinite in 40"),
        ("y ~ [g ~ z0 + z1]", r"write C\(g\)"),
    ],
)
def test_errors(data, formula, message):
    with pytest.raises(ct.InputError, match=message):
        build(formula, data)


def test_an_array_that_instruments_itself(data):
    with pytest.raises(ct.InputError, match="'x0' is its own instrument"):
        ct.IV(data.y, data.x0, data[["z0", "x0"]])
    with pytest.warns(ct.EstimationWarning, match="'x0' is its own instrument: it equals 'z1'"):
        ct.IV(data.y, data.x0, np.c_[data.z0, 2 * data.x0])


@pytest.mark.filterwarnings("ignore:Dropped")
def test_lags_across_units_or_against_time(data):
    with pytest.warns(ct.DataWarning, match="look like a panel"):
        build("y ~ [x0 ~ lag(z0)]", data.set_index(["unit", "period"]))
    with pytest.warns(ct.DataWarning, match="not in time order"):
        build("y ~ [x0 ~ lag(z0)]", data.set_axis(pd.date_range("2020", periods=400))[::-1])


def test_a_categorical_treatment_can_be_interacted(data):
    data["t"], data["yes"] = np.where(data.x0 > 1, "yes", "no"), 1.0 * (data.x0 > 1)
    fits = [build(f"y ~ w0 + [{t} + {t}:w0 ~ z0 + z0:w0]", data).tsls() for t in ("C(t)", "yes")]
    assert_allclose(fits[0].params, fits[1].params)


@pytest.mark.parametrize(
    "term",
    [
        "I(w0 - w0.mean())",
        "I(w0 > w0.median())",
        "h.fillna(h.mean())",
        "center(w0)",
        "I(w0 / np.std(w0[b]))",
    ],
)
def test_a_prediction_does_not_depend_on_other_rows(data, term):
    fit = build(f"y ~ {term} + [x0 ~ z0]", data).tsls()
    for rows in ([4], [7, 4, 300]):
        assert_allclose(fit.predict(data.loc[rows]), data.y[rows] - fit.residuals[rows])


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize(
    "term", ["w0.rank()", "lag(w0)", "w0.groupby(unit).transform('mean')", "cap(w0)"]
)
def test_a_term_that_needs_other_rows_predicts_only_for_its_own_data(data, term):
    context = {"cap": lambda v: v.clip(upper=v.quantile(0.99))}
    fit = build(f"y ~ {term} + [x0 ~ z0]", data, context=context).tsls()
    assert_allclose(fit.predict(data)[1:], (data.y - fit.residuals)[1:])
    with pytest.raises(ct.InputError, match="depend on other rows"):
        fit.predict(data.head(50))


@pytest.mark.parametrize(
    "term", ["C(id // 2)", "C(a) + C(b) + C(c)", "C(a):C(b)", "bs(x, df=5000)", "a:C(b):poly(z, 3)"]
)
def test_the_limit_comes_before_the_expansion(term):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(900, size=(20_000, 7)), columns=list("yvxzabc")).assign(
        id=range(20_000)
    )
    tracemalloc.start()
    with pytest.raises(ct.InputError, match="limit is 2,000"):
        build(f"y ~ {term} + [v ~ z]", frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 8 * len(frame)


def test_threads_cannot_race_for_the_warning_filters(data, monkeypatch):
    """pandas swaps the filters in many calls. No two threads may be inside such a call at once."""
    inside, overlaps = set(), []

    class Watched(warnings.catch_warnings):
        def __enter__(self):
            overlaps.extend(inside - {threading.get_ident()})
            inside.add(threading.get_ident())
            time.sleep(1e-4)  # let another thread run
            return super().__enter__()

        def __exit__(self, *details):
            super().__exit__(*details)
            inside.discard(threading.get_ident())

    def work(_):
        model = build("y ~ center(w0) + g + [x0 ~ z0]", data, absorb="firm")
        return model.tsls(clusters="unit").predict(data).iloc[0]

    before = list(warnings.filters)
    monkeypatch.setattr(warnings, "catch_warnings", Watched)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(work, range(12)))) == 1
    assert not overlaps and warnings.filters == before


def shuffle_in_place(frame):
    for name, column in frame.sample(frac=1, random_state=0).items():
        frame.loc[:, name] = column.to_numpy()


EDITS = {
    "shuffle": shuffle_in_place,
    "instrument": lambda d: d.loc.__setitem__((slice(None), "z0"), -d.z0),
    "one cell": lambda d: d.loc.__setitem__((399, "z0"), 0.0),
    "weights": lambda d: d.loc.__setitem__((slice(None), "pop"), 1.0),
    "labels": lambda d: d.loc.__setitem__((slice(None), "unit"), d.firm),
    "removal": lambda d: d.pop("y"),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("source", ["formula", "absorbing", "chunks", "series"])
def test_a_model_does_not_change_with_its_frame(data, edit, source):
    formula, labels = (
        "y ~ w0 + [x0 ~ z0 + z1]",
        data["unit"].copy() if source == "series" else "unit",
    )
    model = {
        "formula": lambda: build(formula, data, weights="pop"),
        "absorbing": lambda: build(formula, data, weights="pop", absorb="period"),
        "chunks": lambda: ct.IV.from_chunks(formula, [data], weights="pop"),
        "series": lambda: ct.IV(data.y, data.x0, data.z0, weights=data["pop"]),
    }[source]()

    def answers():
        fits = [model.tsls(clusters=labels), model.liml(lags=3), model.pulse(cov_type="robust")]
        return [*fits[0].std_errors, *fits[1].std_errors, fits[2].kappa, *fits[0].residuals]

    before = answers()
    EDITS[edit](data)
    if source == "series" and edit in (
        "shuffle",
        "instrument",
        "one cell",
    ):  # arrays are not copied
        with pytest.raises(ct.InputError, match="data have changed"):
            answers()
    else:
        assert answers() == before


def test_labels_from_a_shuffled_frame_are_refused(data):
    model = build("y ~ [x0 ~ z0]", data)
    data["pair"] = data.index // 2
    assert model.tsls(clusters="pair").cov.equals(model.tsls(clusters=data["pair"]).cov)
    shuffle_in_place(data)
    for clusters in ("pair", data["unit"]):
        with pytest.raises(ct.InputError, match="data have changed"):
            model.tsls(clusters=clusters)


@pytest.mark.parametrize("chunked", [False, True])
def test_what_a_pickle_holds(data, chunked):
    formula, context = "y ~ I(k * w0) + [x0 ~ z0]", {"k": 2.0, "w": data, "df": data}
    model = (
        ct.IV.from_chunks(formula, [data], context=context)
        if chunked
        else build(formula, data, context=context)
    )
    fit = model.tsls(cov_type="robust")
    assert data.y[7].tobytes() in pickle.dumps(model) and data.z3[7].tobytes() not in pickle.dumps(
        model
    )
    assert not any(data[name][7].tobytes() in pickle.dumps(fit) for name in ["y", "x0", "z0", "w0"])
    assert pickle.loads(pickle.dumps(model)).tsls(cov_type="robust").cov.equals(fit.cov)
    with pytest.raises(ct.InputError, match="holds no rows"):
        _ = pickle.loads(pickle.dumps(fit)).residuals


def test_a_used_up_wrapper_is_named(data):
    class Wrapper:
        chunks = iter([data[:200], data[200:]])

        def __iter__(self):
            return self.chunks

    with pytest.raises(ct.InputError, match="used up"):
        ct.IV.from_chunks("y ~ [x0 ~ z0]", Wrapper()).tsls(cov_type="robust")


def test_an_enum_keeps_its_order_and_its_levels(data):
    table = pl.from_pandas(data).cast({"g": pl.Enum(["low", "mid", "high"])})
    chunks = list(table.sort("g").iter_slices(100))
    for model in (
        build("y ~ g + [x0 ~ z0]", table),
        ct.IV.from_chunks("y ~ g + [x0 ~ z0]", chunks),
    ):
        assert list(model.tsls().params.index[2:]) == ["g[T.mid]", "g[T.high]"]


def test_an_array_is_matched_by_position(data):
    table = pd.DataFrame({1: data.x0, 0: data.x1})
    fit = ct.IV(data.y, table, data[["z0", "z1"]]).tsls()
    for new in (table.to_numpy(), table[[0, 1]]):
        assert_allclose(fit.predict(new), data.y - fit.residuals)


def test_a_column_called_intercept(data):
    x = data[["x0", "w0"]]
    plain = KClassRegressor(exog=["w0"]).fit(x, data.y, instruments=data.z0)
    named = KClassRegressor(exog=["w0", "Intercept"]).fit(
        x.assign(Intercept=1.0), data.y, instruments=data.z0
    )
    assert_allclose(named.predict(x.assign(Intercept=1.0)), plain.predict(x))


def test_powers_of_a_float32_column_are_not_redundant(data):
    data = data.assign(w0=50 + data.w0, year=2000 + data.period)[["y", "x0", "z0", "w0", "year"]]
    formula = "y ~ w0 + I(w0**2) + I(w0**3) + I(w0**4) + year + I(year**2) + [x0 ~ z0]"
    assert build(formula, data.astype("float32")).dropped == ()
