"""CAT from chunks, against CAT on the same rows in memory."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression

import causal_thesis as ct


def table(rng, n=600):
    """A tree with a curve, a straight line with skewed noise, and noise that varies."""
    a, *noise = rng.normal(size=(4, n))
    b = a**2 + noise[0]
    columns = {"a": a, "b": b, "c": a + np.exp(noise[1]), "d": np.sin(a) + np.exp(a) * noise[2] / 4}
    return pd.DataFrame(columns)


def cut(frame, count=7):
    return [frame.iloc[rows] for rows in np.array_split(np.arange(len(frame)), count)]


def with_warnings(data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ct.cat(data, **options), [str(warning.message) for warning in caught]


def assert_same(frame, source=cut, **options):
    ours, our_warnings = with_warnings(source(frame), **options)
    theirs, their_warnings = with_warnings(frame, **options)
    assert our_warnings == [text.partition(" To use incomplete")[0] for text in their_warnings]
    assert list(ours.graph.edges) == list(theirs.graph.edges)
    assert (ours.nobs, ours.undecided) == (theirs.nobs, theirs.undecided)
    assert_allclose(ours.weights, theirs.weights, atol=1e-6)
    assert_allclose(ours.edges()["pvalue"], theirs.edges()["pvalue"], atol=1e-6)
    assert ("heteroscedastic" in ours.summary()) == ("heteroscedastic" in theirs.summary())
    for cause, effect in ours.graph.edges:
        x = frame[cause].dropna()[::50]
        fitted, expected = (tree.function(cause, effect)(x) for tree in (ours, theirs))
        assert_allclose(fitted, expected, rtol=0, atol=1e-5 * frame[effect].std())
    return pickle.loads(pickle.dumps(ours))


CHANGES = {
    "none": lambda d: d,
    "ties": lambda d: d.round(1),
    "ties up to rounding": lambda d: d.assign(a=(d.a.round(1) + d.b) - d.b),
    "few values": lambda d: d.assign(b=d.b > 1, c=d.c.clip(0, 3).round()),
    "a value in one chunk only": lambda d: d.assign(e=d.a > 2),
    "far outlier": lambda d: d.assign(b=d.b.mask(d.index == 5, 1e7)),
    "gaps": lambda d: d.assign(b=d.b.mask(d.a < -1), c=np.nan),
    "shifted": lambda d: d.assign(a=d.a + 1e9, b=d.b * 1e-9),
    "a total": lambda d: d.assign(e=d.b + d.c),
    "repeated rows": lambda d: pd.concat([d, d[:100]]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_sorted_chunks_give_the_tree_and_the_warnings_of_memory(change, rng):
    assert_same(CHANGES[change](table(rng)).sort_values("a"))


@pytest.mark.parametrize(
    "options",
    [
        {"penalize": False},
        {"forbidden": [("a", "b")], "required": [("d", "c")]},
        {"root": "b", "prune": 1e-30},
    ],
)
def test_the_options_act_as_in_memory(options, rng):
    assert_same(table(rng), **options)


def test_every_source_gives_the_same_tree(rng):
    dd = pytest.importorskip("dask.dataframe")
    frame = table(rng)
    assert_same(frame, lambda d: iter(cut(d)))
    assert_same(frame, lambda d: lambda: cut(d, 2))
    assert_same(frame, lambda d: dd.from_pandas(d, npartitions=10))


def test_notes_and_plots_rest_on_the_same_rows_of_a_long_table(rng):
    frame = table(rng, 41_000)[["a", "d"]].round(2).sort_values("d")
    ours, theirs = assert_same(frame, root="a"), ct.cat(frame, root="a")
    assert "heteroscedastic" in ours.summary()
    drawn, expected = (t.function("a", "d").plot().lines[0].get_xydata() for t in (ours, theirs))
    assert_allclose(drawn, expected, atol=1e-9)


def test_a_sample_of_the_distinct_values_places_the_knots_closely_enough_for_a_jump(rng):
    x, noise = rng.normal(size=(2, 80_000))
    frame = pd.DataFrame({"x": np.exp(x), "y": (x > 0.3) + noise / 20}).sort_values("x")
    # A weight's standard error is of the order of 1 / sqrt(n).
    tolerance = 0.1 / np.sqrt(len(frame))
    assert_allclose(ct.cat(cut(frame)).weights, ct.cat(frame).weights, atol=tolerance)


def test_copies_and_constants_are_judged_on_all_rows(rng):
    frame = table(rng)
    with pytest.raises(ct.InputError, match="'a', 'e' are duplicates"):
        ct.cat(cut(frame.assign(e=1e9 - 1.8 * frame.a)))
    for constant in (1.0, np.where(frame.a > 0, 0.3, 0.1 + 0.2)):
        with pytest.raises(ct.InputError, match="'e' are constant"):
            ct.cat(cut(frame.assign(e=constant)))
    nearly = frame.assign(e=frame.a + 1e-3 * (frame.index == 300))
    assert len(with_warnings(cut(nearly))[0].graph) == 5


@pytest.mark.parametrize(
    "options",
    [
        {"score": "entropy"},
        {"score": "location-scale"},
        {"regressor": LinearRegression()},
        {"folds": 5},
        {"missing": "keep"},
    ],
)
def test_an_option_that_needs_the_rows_says_so_before_any_pass(options):
    with pytest.raises(ct.InputError, match=rf"{next(iter(options))}=.* in memory"):
        ct.cat(lambda: pytest.fail("The chunks were opened."), **options)


def test_a_bad_number_of_workers_is_refused_before_any_pass():
    with pytest.raises(ct.InputError, match="n_jobs must be"):
        ct.cat(lambda: pytest.fail("The chunks were opened."), n_jobs=0)
