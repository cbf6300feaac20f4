"""The graphical criteria against exact linear Gaussian models."""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

import causal_thesis as ct
from causal_thesis import foundations


def random_model(p, degree, seed):
    rng = np.random.default_rng(seed)
    edges = nx.to_numpy_array(foundations.random_dag(p, degree=degree, rng=rng))
    return ct.LinearSCM(edges * rng.uniform(0.4, 1, (p, p)) * rng.choice([-1, 1], (p, p)))


def subsets(nodes):
    return [set(s) for size in range(len(nodes) + 1) for s in combinations(nodes, size)]


def partial(cov, given):
    given = sorted(given)
    return cov - cov[:, given] @ np.linalg.solve(cov[np.ix_(given, given)], cov[given])


@pytest.mark.parametrize("seed", range(10))
def test_a_set_is_valid_exactly_when_regression_gives_the_effect(seed):
    model = random_model(6, 2.5, seed)
    graph, cov = model.graph, model.cov().to_numpy()
    for x, y in permutations(range(6), 2):
        effect, others, valid = model.total_effect(x, y), set(range(6)) - {x, y}, []
        for adjust in subsets(others):
            rest = partial(cov, adjust)
            right = abs(rest[x, y] / rest[x, x] - effect) < 1e-10
            assert foundations.is_adjustment_set(graph, x, y, adjust) == right
            for criterion in ("parent", "backdoor"):
                assert right or not foundations.is_adjustment_set(
                    graph, x, y, adjust, criterion=criterion
                )
            valid += [adjust] * bool(right)
        hidden = {min(others)}
        found = foundations.find_adjustment_set(graph, x, y, hidden=hidden)
        observed = [adjust for adjust in valid if not adjust & hidden]
        assert found in observed if observed else found is None
        assert not any(adjust < found for adjust in observed)


@pytest.mark.parametrize("seed", range(10))
def test_a_node_is_an_instrument_exactly_when_the_ratio_gives_the_effect(seed):
    model = random_model(5, 2.5, seed)
    graph, cov = model.graph, model.cov().to_numpy()
    for a, x, y in permutations(range(5), 3):
        effect = model.total_effect(x, y)
        for given in subsets(set(range(5)) - {a, x, y}):
            rest = partial(cov, given)
            right = abs(rest[a, x]) > 1e-10 and abs(rest[a, y] / rest[a, x] - effect) < 1e-8
            assert foundations.is_instrument(graph, a, x, y, given=given) == right


CHAIN, CYCLE = nx.DiGraph(["ab", "bc"]), nx.DiGraph(["ab", "bc", "ca"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: foundations.is_adjustment_set(CHAIN, "a", "q", []), "Unknown node.*'q'"),
        (lambda: foundations.is_instrument(CHAIN, "q", "b", "c"), "Unknown node.*'q'"),
        (lambda: foundations.find_adjustment_set(CYCLE, "a", "b"), "has the cycle"),
        (lambda: foundations.cpdag(CYCLE), "has the cycle"),
        (lambda: ct.pc(CYCLE), "has the cycle"),
        (lambda: ct.sid(CHAIN, CYCLE), "estimate must be acyclic"),
        (lambda: ct.sid(CHAIN, nx.DiGraph(["ab"])), "different nodes"),
        (lambda: foundations.markov_equivalent(CHAIN, nx.DiGraph(["ab"])), "different nodes"),
        (lambda: foundations.draw_graph(CHAIN, truth=nx.DiGraph(["ab"])), "different nodes"),
        (lambda: ct.shd(CHAIN, nx.Graph(CHAIN)), "must be a networkx.DiGraph"),
        (lambda: ct.LinearSCM({("a", "b"): 1}).total_effect("a", "q"), "Unknown node.*'q'"),
        (lambda: ct.LinearSCM({("a", "b"): 1}, hidden="q"), "Unknown node.*'q'"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ct.InputError, match=message):
        call()
