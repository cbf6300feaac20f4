"""Anchor regression on real data: the light tunnel, and the bike-sharing data."""

import networkx as nx
import numpy as np
import pytest

import causal_thesis as ct
from benchmarks.anchor import bike_errors
from tests.support import fetched, shared_folder


@pytest.fixture(scope="module")
def tunnel():
    return fetched(ct.datasets.fetch_light_tunnel)


def test_the_tunnel_has_the_published_graph_and_a_target_for_each_experiment(tunnel):
    stored = np.load(shared_folder("benchmarks") / "experiments" / "chamber_lt_ref.npz")
    assert np.array_equal(nx.to_numpy_array(tunnel.graph, list(stored["names"])), stored["truth"])
    targets = tunnel.experiments["target"]
    assert len(targets) == 59 and set(targets.drop("reference")) == set(tunnel.graph)
    some = ["v_c_mid", "osr_angle_2_weak", "diode_vis_3_mid", "l_12_mid", "pol_1_strong"]
    assert targets[some].tolist() == ["current", "angle_2", "vis_3", "l_12", "pol_1"]


@pytest.mark.parametrize("rows", [100, 1000])
def test_the_worst_error_under_strong_interventions(tunnel, rows):
    data, ratios = tunnel.data.groupby("experiment").head(rows), []
    for outcome in list(tunnel.graph)[:10]:
        used = data.join(tunnel.experiments, on="experiment").query("target != @outcome")
        strong = used["level"] == "strong"
        x, y, name = (
            used[[v for v in tunnel.graph if v != outcome]],
            used[outcome],
            used["experiment"],
        )
        ours = ct.anchor_regression(y[~strong], x[~strong], name[~strong]).predict(x)
        ols = x.assign(one=1) @ np.linalg.lstsq(x[~strong].assign(one=1), y[~strong])[0]
        worst = [((y - fit) ** 2)[strong].groupby(name).mean().max() for fit in (ours, ols)]
        ratios.append(worst[0] / worst[1])
    assert np.exp(np.mean(np.log(ratios))) <= 0.70


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_default_penalty_is_close_to_the_best_elastic_net():
    shared_folder("data")
    (errors,) = bike_errors("any hours", np.random.default_rng(0))
    assert errors["ours"] <= 1.05 * errors["best_net"]
