"""Chapter 1: the intervention distance and the PC algorithm."""

from collections.abc import Iterator

import gadjid
import networkx as nx
import numpy as np
from causallearn.search.ConstraintBased.PC import pc

import causal_thesis as ct
from benchmarks.measure import Measurement, seconds

PEERS = ["gadjid", "causal-learn"]


def run() -> Iterator[Measurement]:
    rng = np.random.default_rng(0)
    trees = [nx.random_labeled_tree(128, seed=seed) for seed in (0, 1)]
    trees = [nx.bfs_tree(tree, 0) for tree in trees]
    pair = [nx.to_numpy_array(tree, nodelist=range(128), dtype=np.int8) for tree in trees]
    theirs = seconds(lambda: gadjid.sid(*pair, edge_direction="from row to column"), 20)
    ours = seconds(lambda: ct.sid(*trees), 20)
    yield Measurement("SID of two unrelated trees, 128 nodes", "gadjid", ours, theirs, 100)

    edges = nx.to_numpy_array(ct.foundations.random_dag(50, degree=3, rng=rng))
    weights = edges * rng.uniform(0.4, 1, edges.shape) * rng.choice([-1, 1], edges.shape)
    data = ct.LinearSCM(weights).sample(5000, rng=rng).to_numpy()
    theirs = seconds(lambda: pc(data, 0.05, "fisherz", stable=True, show_progress=False), 2)
    ours = seconds(lambda: ct.pc(data))
    yield Measurement("PC, 50 variables, 5,000 rows", "causal-learn", ours, theirs, 1)
