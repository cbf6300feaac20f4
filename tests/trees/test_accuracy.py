"""Fresh draws of the recovery study, against the stored study and the authors' results."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import RESULTS
from causal_thesis.trees.experiments import tree_recovery
from tests.support import reference

RUNS = 40
#: A study, one of its cells, and the column of the authors' results for each of our methods.
CELLS = [
    ("cat_gaussian", {"tree_type": 1, "p": 16, "n": 50}, {"cat": "cat", "plug-in": "cat"}),
    ("cat_gaussian", {"tree_type": 2, "p": 32, "n": 100}, {"cat": "cat", "plug-in": "cat"}),
    (
        "cat_nongaussian",
        {"tree_type": 1, "p": 32, "n": 50, "noise_power": 0.5},
        {"cat-entropy": "cat_e"},
    ),
]


@pytest.fixture(scope="module", params=CELLS, ids=["type 1", "type 2", "non-Gaussian"])
def drawn(request):
    study, cell, theirs = request.param
    stored = pd.read_csv(RESULTS / f"{study}.csv").merge(pd.DataFrame([cell])).set_index("method")
    fresh = tree_recovery(methods=list(stored.index), repetitions=RUNS, rng=0, **cell)
    return study, cell, theirs, stored, fresh.groupby("method")["shd"]


def test_a_stored_cell_can_be_redrawn(drawn):
    *_, stored, fresh = drawn
    error = stored["shd_sd"] * np.sqrt(1 / RUNS + 1 / stored["repetitions"])
    assert (abs(fresh.mean() - stored["shd"]) < 4 * error).all()


def test_cat_is_no_worse_than_the_authors_and_its_default_is_better(drawn):
    study, cell, theirs, _, fresh = drawn
    published = pd.read_csv(reference(f"{study}.csv")).rename(columns={"alpha": "noise_power"})
    ((_, authors),) = published.merge(pd.DataFrame([cell])).iterrows()
    for method, name in theirs.items():
        variance = authors[f"{name}_shd_sd"] ** 2 / authors["repetitions"]
        error = np.sqrt(variance + fresh.sem()[method] ** 2)
        excess = fresh.mean()[method] - authors[f"{name}_shd_mean"]
        assert excess < (0 if method == "cat" else 3 * error)
