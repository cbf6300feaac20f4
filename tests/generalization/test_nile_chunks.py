"""NILE from chunks gives the fit, the warnings and the errors of the same rows in memory."""

import importlib
import io
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import causal_thesis as ct
from causal_thesis.core.data.reader import open_arguments

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
CHUNKS = importlib.import_module("causal_thesis.generalization.nile.chunks")


def simulate(n=3000, seed=0):
    rng = np.random.default_rng(seed)
    a, w, hidden, noise = rng.normal(size=(4, n))
    site = rng.integers(3, size=n)
    x = a + site + w + hidden
    y = np.tanh(x) + w + hidden + 0.3 * noise
    region = rng.choice(["north", "south"], n)
    site = np.array(["c", "b", "a"])[site]
    return pd.DataFrame({"y": y, "x": x, "a": a, "site": site, "w": w, "region": region})


def cut(table, size=700):
    return [table[start : start + size] for start in range(0, len(table), size)]


def fit_and_warnings(data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = ct.nile("y", "x", ["a", "site"], ["w", "region"], data=data, n_basis=12, **options)
    return fit, [str(warning.message) for warning in caught]


def drawn(plot):
    axes = plot()
    points = np.vstack([line.get_xydata() for line in axes.lines])
    axes.figure.clear()
    return points


AWKWARD = {
    "sorted by a skewed x": lambda t: t.assign(x=np.exp(t.x / 2)).sort_values("x"),
    "late levels": lambda t: t.sort_values(["site", "region"], ascending=False),
    "far outliers": lambda t: t.assign(
        x=t.x.mask(t.index % 1000 == 999, 1e9), a=t.a.mask(t.index % 2000 == 5, -1e6)
    ),
    "ties": lambda t: t.round(0).sort_values("a"),
    "binary x and instrument": lambda t: t.assign(x=t.x > 1, a=t.a > 0).sort_values("a"),
    "redundant columns": lambda t: t.assign(w=2.0, region=t.site),
    "redundant in float32": lambda t: t.assign(a=(t.w / 3).astype("float32")),
    "gaps": lambda t: t.assign(y=t.y.mask(t.index < 800), site=t.site.mask(t.index % 9 == 0)),
    "shifted": lambda t: t.assign(x=t.x + 1e9, a=t.a - 1e9, w=t.w + 1e9),
    "weak instruments": lambda t: t.assign(a=t.a.to_numpy()[::-1], site=t.site.to_numpy()[::-1]),
    "invalid instrument": lambda t: t.assign(y=t.y + 3 * (t.site == "b")),
    "a control bends": lambda t: t.assign(y=t.y + t.w**2),
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_data_give_the_fit_and_the_warnings_of_memory(kind):
    table = AWKWARD[kind](simulate())
    expected, expected_warnings = fit_and_warnings(table, stiff_tails=True)
    fit, found_warnings = fit_and_warnings(cut(table), stiff_tails=True)
    assert found_warnings == expected_warnings
    for name in ("status", "nobs", "dropped", "support"):
        assert getattr(fit, name) == getattr(expected, name)
    for name in ("lam", "gamma", "delta", "pvalue", "first_stage_f"):
        assert_allclose(getattr(fit, name), getattr(expected, name), rtol=1e-5, err_msg=name)
    pd.testing.assert_series_equal(fit.params, expected.params)
    new = table.dropna()
    controls = new[["w", "region"]]
    assert_allclose(fit.predict(new.x, controls), expected.predict(new.x, controls), atol=1e-5)


def test_every_source_gives_the_fit_of_arrays():
    table = simulate()[["y", "x", "a", "site", "w"]]
    lazy, names = dd.from_pandas(table, 4), ("y", "x", ["a", "site"], "w")
    file = io.StringIO(table.to_csv(index=False))
    expected = ct.nile(table.y, table.x, table[["a", "site"]], table.w)
    for fit in [
        ct.nile(lazy.y, lazy.x, lazy[["a", "site"]], lazy.w),
        ct.nile(*names, data=lazy),
        ct.nile(*names, data=table),
        ct.nile(*names, data=lambda: iter(cut(table))),
        ct.nile(*names, data=pd.read_csv(file, chunksize=999)),
        ct.nile("y", lazy.x, ["a", "site"], lazy.w, data=lazy),
        ct.nile(lazy.y, lazy.x, lazy[["a", "site"]], lazy.w, data=lazy),
    ]:
        assert str(fit.summary()) == str(expected.summary())
    assert_allclose(drawn(fit.plot), drawn(expected.plot), atol=1e-6)
    assert_allclose(drawn(fit.plot_residuals), drawn(expected.plot_residuals), atol=1e-6)


@pytest.mark.parametrize("control", [None, "x0", "y"])
def test_dask_columns_without_names_are_called_as_in_memory(control):
    def fit(t):
        instruments = t[["a", "site"]].rename(columns={"a": 0, "site": 1})
        y, x, w = t.y.rename(None), t.x.rename(None), t.w.rename(control)
        return ct.nile(y, x, instruments, w, n_basis=6)

    table = simulate(300)
    found, expected = fit(dd.from_pandas(table, 2)), fit(table)
    assert str(found.summary()) == str(expected.summary())
    pd.testing.assert_series_equal(found.params, expected.params)


def test_chunks_or_names_in_the_wrong_place_point_to_data():
    table = simulate(50)
    lazy = dd.from_pandas(table, 2)
    for arguments, data in [
        (("y", "x", "a"), None),
        (("y", cut(table), "a"), None),
        (("y", lazy, "a"), None),
        ((lazy.y, table.x, lazy.a), None),
        ((lazy.y, lazy.x, [lazy.a, lazy.w]), None),
        ((lazy.y, lazy.x, ["a"]), None),
        (("y", lazy.x, "a"), cut(table)),
        (("y", table.x, "a"), lazy),
    ]:
        with pytest.raises(ct.InputError, match="data="):
            ct.nile(*arguments, data=data)


def long_tailed(digits):
    """More distinct values than the reader keeps. Sorted by the instrument, ties span chunks."""
    table = simulate(80_000)
    return table.assign(x=np.exp(table.x / 2).round(digits)).sort_values("a")


def test_many_rounded_values_give_the_breakpoints_of_memory():
    table = long_tailed(4)
    fit, expected = (ct.nile("y", "x", "a", data=d, n_basis=20) for d in (cut(table, 9000), table))
    assert_allclose(fit.predict(table.x), expected.predict(table.x), atol=1e-7)


def test_a_larger_sample_sharpens_the_ranks_of_values_that_recur(monkeypatch):
    monkeypatch.setattr("causal_thesis.core.data.survey._VALUES", (500, 500))
    table = long_tailed(3)
    distinct = np.unique(table.x)
    names = {"y": "y", "x": "x", "instruments": "a", "exog": None}

    def ranks_of_breakpoints(most):
        monkeypatch.setattr(CHUNKS, "_MOST_VALUES", most)
        with open_arguments(names, "drop", data=cut(table, 9000)) as rows:
            axis = CHUNKS.summarise_chunks(rows, 20, stiff_tails=False).x_axis
        return np.searchsorted(distinct, axis.start + axis.span * axis.basis.breakpoints)

    exact, rough, sharp = map(ranks_of_breakpoints, [len(distinct), 0, len(distinct) // 2])
    # Ten times the values should give under a third of the error.
    assert np.linalg.norm(sharp - exact) < np.linalg.norm(rough - exact) / 2


@pytest.mark.parametrize("digits", [4, 15])
def test_too_many_values_to_keep_cost_under_a_tenth_of_the_sampling_error(digits, monkeypatch):
    monkeypatch.setattr(CHUNKS, "_MOST_VALUES", 0)
    table = long_tailed(digits)
    fit = ct.nile("y", "x", "a", data=cut(table, 9000), n_basis=20)
    expected = ct.nile("y", "x", "a", data=table, n_basis=20, n_boot=12, rng=0)
    grid = table.x.quantile(np.linspace(0.01, 0.99, 50))
    limits = expected.conf_int(grid, alpha=0.32)  # one standard error to either side
    error = (limits.upper - limits.lower) / 2
    assert ((fit.predict(grid) - expected.predict(grid)).abs() < error / 10).all()


@pytest.mark.parametrize("option", [{"n_boot": 5}, {"smoothing": "cv"}, {"test": lambda r, a: 1}])
def test_options_that_need_the_rows_say_so_before_any_pass(option):
    with pytest.raises(ct.InputError, match="in memory"):
        ct.nile("y", "x", "a", data=lambda: pytest.fail("The chunks were opened."), **option)


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        (("y", ["x", "w"], "a"), 50),
        ((["y", "w"], "x", "a"), 50),
        (("y", "x", ["a", "x"]), 50),
        (("y", "x", "a", "x"), 50),
        (("y", "x", "a", "a"), 50),
        (("y", "x", "aa"), 50),
        (("y", "site", "a"), 50),
        (("y", "x", "a"), 19),
    ],
)
def test_errors_are_those_of_memory(names, rows):
    table = simulate(rows)
    with pytest.raises(ct.InputError) as expected:
        ct.nile(*names, data=table)
    with pytest.raises(ct.InputError) as found:
        ct.nile(*names, data=cut(table, 7))
    assert str(found.value) == str(expected.value)
