"""The error rate, the power and the options of `summary_graph` and `granger_tests`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import causal_thesis as ct
from benchmarks.series import CAUSES, NULLS, families, hard_causes, independent
from causal_thesis.foundations import auc
from causal_thesis.timeseries import granger_tests, random_system
from tests.support import shared_folder

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.DataWarning")


def most_alarms(runs):
    """What a true rate of 5% exceeds once in a thousand tries."""
    return stats.binom.isf(1e-3, runs, 0.05)


@pytest.mark.parametrize("kind", NULLS)
def test_independent_series_seldom_have_an_edge(kind):
    rng = np.random.default_rng(0)
    results = [ct.summary_graph(independent(kind, rng, p=5), max_lag=2) for _ in range(40)]
    assert sum(bool(result.to_graph(fdr=0.05).edges) for result in results) <= most_alarms(40)


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
@pytest.mark.parametrize("kind", CAUSES)
def test_slow_rare_and_briefly_seen_causes_are_found(kind):
    rng, true, false = np.random.default_rng(0), 0, 0
    for _ in range(10):
        data, truth = hard_causes(kind, rng)
        found = [truth[edge] for edge in ct.summary_graph(data).to_graph(fdr=0.05).edges]
        true += sum(found)
        false += len(found) - sum(found)
    assert true >= 20 and false <= most_alarms(30)


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
def test_short_recordings_do_not_reverse_an_edge():
    values = np.random.default_rng(0).normal(size=(1000, 30, 2))
    for t in range(1, 30):
        values[:, t] += values[:, t - 1] @ np.array([[0.5, 0.4], [0, 0.5]])
    assert list(ct.summary_graph(values[:, -10:]).to_graph(fdr=0.05).edges) == [(0, 1)]


def test_two_effects_of_a_curved_cause_are_not_joined():
    z, a, b = np.random.default_rng(0).normal(size=(3, 2000))
    data = {"z": z, "x": z**2 + a, "y": np.roll(z, 1) ** 2 + b}
    assert list(ct.summary_graph(data).to_graph(fdr=0.05).edges) == [("z", "y")]


def test_the_small_gene_networks():
    found = []
    for family, data, truth, max_lag in families(shared_folder("benchmarks/more_series")):
        if family == "dream4d10":
            graph = ct.summary_graph(data, max_lag=max_lag).to_graph(fdr=0.05)
            found += [truth.has_edge(*edge) for edge in graph.edges]
    assert sum(found) >= 15 and np.mean(found) >= 0.6


def test_more_series_and_lags_than_rows():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(100, 60))
    data[2:, 1] += 1.5 * data[:-2, 0]
    result = ct.summary_graph(data, max_lag=3, same_step=True)
    assert list(result.to_graph(fdr=0.05).edges(data="lag")) == [(0, 1, 2)]
    for pvalues in (result.pvalues, result.same_step_pvalues):
        assert (pvalues.to_numpy() < 0.05).mean() < 0.05 + 3 * np.sqrt(0.05 / 1770)


def test_the_graph_is_benjamini_and_hochbergs():
    result = ct.summary_graph(random_system(8, rng=0).sample(300, rng=0), max_lag=3)
    pvalues = result.pvalues.stack().dropna()
    for level in (0.01, 0.3):
        rejected = multipletests(pvalues, level, "fdr_bh")[0]
        assert set(result.to_graph(fdr=level).edges) == set(pvalues.index[rejected]) != set()


@pytest.mark.parametrize(
    "link", [np.abs, np.tanh, np.cos, lambda x: x * (1 - 2.83 * np.exp(-(x**2) / 2))]
)
def test_any_smooth_link_is_found(link):
    """The last has no linear part, and no even one."""
    data = np.random.default_rng(0).normal(size=(500, 4))
    data[2:, 1] += link(data[:-2, 0])
    assert list(ct.summary_graph(data, max_lag=3).to_graph(fdr=0.01).edges(data="lag")) == [
        (0, 1, 2)
    ]


def test_linear_and_odd_links():
    def area(seed, links):
        system = random_system(10, links=links, rng=seed)
        return auc(system, ct.summary_graph(system.sample(300, rng=seed), max_lag=3))

    assert (
        np.mean([area(seed, links) for seed in range(12) for links in ("linear", "twist")]) >= 0.9
    )


def test_stray_values_do_not_erase_an_edge():
    data = np.random.default_rng(0).normal(size=(400, 3))
    data[1:, 1] -= 0.5 * data[:-1, 0]
    data[[50, 200], 0] = data[[120, 300], 1] = -9999
    edge = ct.summary_graph(data).edges(details=True).iloc[0]
    assert list(edge[["cause", "effect", "sign"]]) == [0, 1, "−"] and edge["qvalue"] < 1e-6


def test_same_step_evidence_is_kept_apart():
    a, b, c = np.random.default_rng(0).exponential(size=(3, 2000))
    data = {"a": a, "b": a + b, "c": c + np.roll(b, 1)}
    plain, both = (ct.summary_graph(data, same_step=flag) for flag in (False, True))
    assert plain.same_step_scores is None and not plain.to_graph(fdr=0.05).has_edge("a", "b")
    pd.testing.assert_frame_equal(both.lagged_scores, plain.scores)
    pd.testing.assert_frame_equal(both.pvalues, plain.pvalues)
    pd.testing.assert_frame_equal(both.scores, both.lagged_scores + both.same_step_scores)
    for graph in (both.to_graph(fdr=0.05), both.to_graph(top=3)):
        assert graph.edges["a", "b"]["same_step"] == "oriented" and not graph.has_edge("b", "a")
        assert (graph.edges["b", "c"]["lag"], graph.edges["b", "c"]["same_step"]) == (1, None)


def test_the_public_families():
    rows = []
    for family, data, truth, max_lag in families(shared_folder("benchmarks/series")):
        result = ct.summary_graph(data, max_lag=max_lag, same_step=True)
        rows.append((family, auc(truth, result.lagged_scores), auc(truth, result)))
    default, same_step = pd.DataFrame(rows).groupby(0).mean().mean()
    assert default >= 0.75 and same_step >= 0.83


@pytest.mark.parametrize("kind", ["lognormal", "shared volatility", "baselines"])
def test_granger_tests_keep_their_level(kind):
    rng = np.random.default_rng(0)
    tables = [granger_tests(independent(kind, rng, p=6), max_lag=2) for _ in range(100)]
    assert sum((table["pvalue_holm"] < 0.05).any() for table in tables) <= most_alarms(100)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_perfect_fit(dtype):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 3)), columns=list("xyz"))
    data = data.assign(y=data["x"].shift() / 3).dropna().astype(dtype)
    with pytest.warns(ct.DataWarning, match="fits 'y' exactly"):
        table = granger_tests(data).set_index(["cause", "effect"])["pvalue"]
    assert (table["x", "y"], table["z", "y"]) == (0, 1)
    assert list(ct.summary_graph(data).to_graph(fdr=0.05).edges) == [("x", "y")]
