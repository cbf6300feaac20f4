"""Metrics against gadjid and scikit-learn, PC against causal-learn, effects against statsmodels."""

import gadjid
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from causallearn.search.ConstraintBased.PC import pc as peer_pc
from sklearn.metrics import roc_auc_score

import causal_thesis as ct
from causal_thesis.foundations import auc, cpdag, random_dag
from tests.foundations.test_adjustment import random_model


def matrix(graph):
    return nx.to_numpy_array(graph, nodelist=sorted(graph), dtype=np.int8, weight=None)


@pytest.mark.parametrize("p", [3, 6, 12, 40, 128])
def test_distances_equal_gadjid(p):
    rng = np.random.default_rng(p)
    for _ in range(40 if p <= 40 else 8):  # a large graph checks thousands of pairs at once
        true, other = (random_dag(p, degree=rng.uniform(0, min(p - 1, 6)), rng=rng) for _ in "ab")
        near = true.copy()
        near.remove_edges_from([edge for edge in true.edges if rng.random() < 0.2])
        for estimate in (other, near, true.reverse()):
            pair = matrix(true), matrix(estimate)
            assert ct.shd(true, estimate) == gadjid.shd(*pair)[1]
            assert (
                ct.sid(true, estimate) == gadjid.sid(*pair, edge_direction="from row to column")[1]
            )


def test_auc_equals_scikit_learn():
    true, scores = random_dag(15, rng=0), np.random.default_rng(0).integers(6, size=(15, 15))
    off = ~np.eye(15, dtype=bool)
    assert auc(true, scores) == pytest.approx(roc_auc_score(matrix(true)[off], scores[off]))
    expected = roc_auc_score(matrix(true).ravel(), scores.ravel())
    assert auc(true, scores, diagonal=True) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_oracle_returns_the_cpdag(seed):
    dag = random_dag(12, degree=1 + seed % 3, rng=seed)
    assert ct.shd(cpdag(dag), ct.pc(dag)) == 0


@pytest.mark.parametrize("seed", range(8))
def test_skeleton_equals_causal_learn(seed):
    data = random_model(15, 3, seed).sample(200 * (1 + seed), rng=seed).to_numpy()
    ours = matrix(ct.pc(data).graph)
    theirs = peer_pc(data, 0.05, "fisherz", stable=True, show_progress=False).G.graph
    np.testing.assert_array_equal((ours | ours.T) > 0, theirs != 0)


@pytest.mark.parametrize("seed", range(8))
def test_pc_ignores_the_order_of_columns(seed):
    data = random_model(20, 4, seed).sample(150, rng=seed)  # few rows, so the tests contradict
    assert (
        ct.shd(
            ct.pc(data, alpha=0.2), ct.pc(data.sample(frac=1, axis=1, random_state=0), alpha=0.2)
        )
        == 0
    )


@pytest.mark.parametrize("adjust", [[], ["w"], ["w", "group"]])
def test_an_adjusted_effect_equals_statsmodels(adjust):
    rng = np.random.default_rng(0)
    w, x, noise = rng.normal(size=(3, 30)).cumsum(axis=0)
    data = pd.DataFrame({"w": w, "x": x, "y": x + x * noise, "group": rng.choice(list("abc"), 30)})
    ours = ct.foundations.adjusted_effect(data, "x", "y", adjust=adjust, alpha=0.1)
    theirs = smf.ols(" + ".join(["y ~ x", *adjust]), data).fit(cov_type="HC1", use_t=True)
    expected = theirs.params["x"], theirs.bse["x"], theirs.pvalues["x"]
    np.testing.assert_allclose([ours.estimate, ours.std_error, ours.pvalue], expected)
    for interval, alpha in [(ours.conf_int(), 0.1), (ours.conf_int(alpha=0.01), 0.01)]:
        ends = interval.loc["x", ["lower", "upper"]]
        np.testing.assert_allclose(ends, theirs.conf_int(alpha).loc["x"])
    np.testing.assert_allclose(ours.interval, theirs.conf_int(0.1).loc["x"])
    with pytest.raises(ct.InputError, match="alpha"):
        ours.conf_int(alpha=95)
