"""Edges that the user rules out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import causal_thesis as ct


@pytest.fixture(scope="module")
def chain():
    """a drives b, and b drives c, one step later. d follows a within the step."""
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 500))
    b += np.roll(a, 1)
    return pd.DataFrame({"a": a, "b": b, "c": c + np.roll(b, 1), "d": d + a})


@pytest.mark.parametrize("same_step", [False, True])
def test_a_forbidden_edge_appears_nowhere(chain, same_step):
    result = ct.summary_graph(chain, max_lag=2, same_step=same_step, forbidden=[("b", "c")])
    assert result.scores.loc["b", "c"] == result.signs.loc["b", "c"] == 0
    assert not result.lag_scores["c"].xs("b", level="cause").any()
    assert np.isnan(result.pvalues.loc["b", "c"])
    edges = result.edges(details=True)
    assert len(edges) == 11 and edges.query("cause == 'b' and effect == 'c'").empty
    for choice in [{"fdr": 0.999}, {"top": 100}, {"threshold": -1}]:
        assert not result.to_graph(**choice).has_edge("b", "c")
    assert result.plot().images[0].get_array().mask[1, 2]


def test_a_forbidden_cause_is_kept_out_of_the_model(chain):
    assert not ct.summary_graph(chain, max_lag=2).to_graph(fdr=0.05).has_edge("a", "c")
    result = ct.summary_graph(chain, max_lag=2, forbidden=[("b", "c")])
    without = ct.summary_graph(chain.drop(columns="b"), max_lag=2)
    assert result.to_graph(fdr=0.05).edges["a", "c"]["lag"] == 2
    assert_allclose(result.scores["c"].drop("b"), without.scores["c"], rtol=1e-6)


def test_only_allowed_edges_count_as_tests(chain):
    edges = ct.summary_graph(chain, tiers=[["a", "d"], ["b", "c"]]).edges(details=True)
    assert len(edges) == 8
    assert_allclose(edges["qvalue"], stats.false_discovery_control(edges["pvalue"]))


@pytest.mark.parametrize(("cause", "effect"), ["ad", "da"])
def test_the_forbidden_reverse_orients_a_link_within_one_step(chain, cause, effect):
    graph = ct.summary_graph(chain, same_step=True, forbidden=[(effect, cause)]).to_graph(fdr=0.05)
    assert graph.edges[cause, effect]["same_step"] == "oriented"
    assert not graph.has_edge(effect, cause)


def test_all_edges_may_be_forbidden_beside_a_constant_series(chain):
    data = chain[["a", "d"]].assign(flat=1.0)[["flat", "a", "d"]]
    pairs = [(a, b) for a in data for b in data if a != b]
    with pytest.warns(ct.DataWarning, match="constant"):
        result = ct.summary_graph(data, same_step=True, forbidden=pairs)
    assert result.edges(details=True).empty and not result.to_graph(top=5).edges
    assert "Forbidden edges" in result.summary()


@pytest.mark.parametrize("forbidden", [[("a", "nobody")], [("a", "a")], ("a", "b")])
def test_the_errors_are_those_of_pc(chain, forbidden):
    messages = []
    for method in [ct.summary_graph, ct.pc]:
        with pytest.raises(ValueError) as error:
            method(chain, forbidden=forbidden)
        messages.append(str(error.value))
    assert messages[0] == messages[1]


@pytest.mark.parametrize("method", [ct.summary_graph, ct.slarac, ct.qrbs, ct.lasar, ct.selvar])
def test_the_methods_can_be_swapped_in_one_call(chain, method):
    shared = {"period": 4, "trend": True, "n_jobs": 1, "progress": False, "missing": "raise"}
    assert method(chain[:100], max_lag=1, rng=0, **shared).edges()["lag"].max() == 1
