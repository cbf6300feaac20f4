"""The location-scale score with CAT's other options, and what summaries say."""

import numpy as np
import pandas as pd
import pytest

import causal_thesis as ct

SCORES = ["gaussian", "entropy", "location-scale"]


@pytest.fixture(scope="module")
def chain():
    a, *noise = np.random.default_rng(0).normal(size=(4, 2000))
    b = np.tanh(a) + np.exp(a / 2) * noise[0] / 4
    return pd.DataFrame({"a": a, "b": b, "c": (0.2 + np.tanh(b) ** 2) * noise[1], "d": noise[2]})


def test_pruning_keeps_an_edge_that_only_moves_the_spread(chain):
    forest = ct.cat(chain, score="location-scale", prune=0.001)
    assert set(forest.graph.edges) == {("a", "b"), ("b", "c")} and not forest.undecided


def test_constraints_and_the_bootstrap(chain):
    options = {"score": "location-scale", "required": [("c", "b")], "forbidden": [("b", "a")]}
    graph = ct.cat(chain, **options).graph
    assert graph.has_edge("c", "b") and not graph.has_edge("b", "a")
    found = ct.trees.bootstrap_edges(chain[["a", "b"]], score="location-scale", n_boot=10, rng=0)
    assert found.frequencies.loc["a", "b"] == 1


def test_the_fitted_spread_is_the_true_one_and_is_drawn(chain):
    edge = ct.cat(chain[["a", "b"]], score="location-scale").function("a", "b")
    grid = np.linspace(-1, 1, 5)
    np.testing.assert_allclose(edge.spread(grid), np.exp(grid / 2) / 4, rtol=0.15)
    plain = ct.cat(chain[["a", "b"]], required=[("a", "b")]).function("a", "b")
    assert len(edge.plot().collections) > len(plain.plot().collections)


@pytest.mark.parametrize("score", SCORES[:2])
def test_only_varying_noise_brings_the_advice(chain, score):
    assert "location-scale" in ct.cat(chain[["a", "b"]], score=score).summary()
    even = chain[["a"]].assign(b=chain["a"] ** 2 + chain["d"])
    assert "location-scale" not in ct.cat(even, score=score).summary()


def test_a_pruned_edge_brings_no_advice(chain):
    pair, edge = chain[["b", "c"]], [("b", "c")]
    assert "b → c" in ct.cat(pair, required=edge).summary()
    forest = ct.cat(pair, root="b", prune=1e-100)
    assert not forest.graph.edges and "location-scale" not in forest.summary()


@pytest.mark.parametrize("score", SCORES)
def test_a_linear_gaussian_pair_is_undecided_and_a_curved_one_is_not(chain, score):
    a, noise = chain["a"], chain["d"]
    assert len(ct.cat({"a": a, "b": a + noise}, score=score).undecided) == 1
    assert not ct.cat({"a": a, "b": a**2 + noise}, score=score).undecided
