"""The targets on public data."""

import numpy as np
import pandas as pd

import causal_thesis as ct
from benchmarks import RESULTS
from benchmarks.graphs import accuracy, families
from tests.support import shared_folder


def test_public_pairs():
    suites = shared_folder("benchmarks/pairs").glob("*.npz")
    shares = [accuracy(path, "location-scale") for path in suites]
    assert len(shares) == 10 and np.mean(shares) >= 0.89 and min(shares) >= 0.6


def test_public_dags_beside_the_stored_distances_of_cam():
    cam = pd.read_csv(RESULTS / "dags_public.csv", index_col="family")["cam"]
    ours = pd.Series(0, cam.index)
    for family, data, truth in families(shared_folder("benchmarks/dags")):
        ours[family] += ct.shd(truth, ct.dag(data))
    suited = cam.index.str.match("er|sf|pnl_")
    assert ours[suited].sum() <= cam[suited].sum() / 2
    assert (ours <= 1.1 * cam)[["pnlmult_10", "syntren_20", "sachs"]].all()
