"""Prior knowledge, progress and the warning before a long search."""

import warnings

import numpy as np
import pytest

import causal_thesis as ct

CHAIN = ct.LinearSCM({("a", "b"): 1, ("b", "c"): 1}).sample(2000, rng=0)


def test_knowledge_beats_the_tests():
    assert ("a", "c") in ct.pc(CHAIN, required=[("a", "c")]).graph.edges
    assert set(ct.pc(CHAIN, forbidden=[("b", "c")]).graph.edges) == {("c", "b"), ("b", "a")}
    assert "a" not in ct.pc(CHAIN, forbidden=[("a", "b"), ("b", "a")]).graph.to_undirected()["b"]
    with pytest.raises(ct.InputError, match="both required and forbidden"):
        ct.pc(CHAIN, required=[("a", "b")], forbidden=[("a", "b")])
    with pytest.raises(ct.InputError, match="required must be acyclic"):
        ct.pc(CHAIN, required=[("a", "b"), ("b", "a")])


def test_progress(capsys):
    assert ct.pc(CHAIN, progress=True).summary() == ct.pc(CHAIN).summary()
    assert "given 1" in capsys.readouterr().err


def test_the_warning_comes_before_the_tests():
    rng, sizes = np.random.default_rng(0), set()

    def dependent(frame, a, b, given):
        sizes.add(len(given))
        return 0.0

    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(ct.EstimationWarning, match="max_given=0"),
    ):
        ct.pc(rng.normal(size=(10, 102)), test=dependent)
    assert sizes == {0}
