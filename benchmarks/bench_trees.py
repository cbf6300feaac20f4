"""Chapter 4: CAT against mgcv, the tree search against networkx, and how CAT scales.

Needs R with mgcv (on Debian: r-cran-mgcv).
"""

import subprocess
import tempfile
from collections.abc import Iterator

import networkx as nx
import numpy as np

import causal_thesis as ct
from benchmarks.measure import Measurement, process_peak, seconds

PEERS = ["networkx"]
MGCV = """
suppressMessages(library(mgcv))
data <- read.table(commandArgs(TRUE)[1])
fit <- function(pair) gam(y ~ s(x), data = data.frame(x = data[[pair[1]]], y = data[[pair[2]]]))
set.seed(0)
pairs <- replicate(200, sample(ncol(data), 2), simplify = FALSE)
invisible(fit(pairs[[1]]))
cat(system.time(lapply(pairs, fit))[["elapsed"]] / 200, format(packageVersion("mgcv")))
"""


def simulate(p: int, n: int) -> np.ndarray:
    model = ct.trees.random_additive_model(ct.trees.random_tree(p, rng=0), rng=0)
    return model.sample(n, rng=0).to_numpy()


def fit(p: int, n: int) -> None:
    ct.cat(simulate(p, n))


def timed(p: int, n: int, repeats: int = 2) -> float:
    data = simulate(p, n)
    return seconds(lambda: ct.cat(data), repeats)


def run() -> Iterator[Measurement]:
    with tempfile.NamedTemporaryFile(suffix=".txt") as file:
        np.savetxt(file.name, simulate(64, 500))
        script = ["Rscript", "-e", MGCV.strip().replace("\n", ";"), file.name]
        per_pair, version = subprocess.check_output(script, text=True).split()
    peer, theirs = f"mgcv {version}, scaled from 200 pairs", float(per_pair) * 64 * 63
    yield Measurement("CAT, 64 variables, 500 rows", peer, timed(64, 500, 5), theirs, 1 / 300)

    weights = np.random.default_rng(0).normal(size=(200, 200)) * (1 - np.eye(200))
    graph = nx.from_numpy_array(weights, create_using=nx.DiGraph)
    theirs = seconds(lambda: nx.minimum_spanning_arborescence(graph), 1)
    ours = seconds(lambda: ct.trees.min_arborescence(weights))
    yield Measurement("Best tree, 200 nodes", "networkx", ours, theirs, 1 / 50)

    for (p, n), smaller, growth in [
        ((1000, 1000), (250, 1000), 16),
        ((20, 10**6), (20, 10**5), 10),
    ]:
        task = f"CAT, {p:,} variables, {n:,} rows"
        peer = f"{growth} × the time for {smaller[0]} variables, {smaller[1]:,} rows"
        yield Measurement(task, peer, timed(p, n), growth * timed(*smaller), 1.25)
        yield Measurement(f"{task}: whole process", "2 GB", process_peak(fit, p, n), 2000, 1, "MB")
