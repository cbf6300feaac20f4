"""The stored studies against the authors' results, and against fresh draws."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import RESULTS
from causal_thesis.trees.experiments import tree_recovery
from tests.support import reference


def beside_the_authors(study, method, column):
    ours = pd.read_csv(RESULTS / f"{study}.csv").query("method == @method")
    theirs = pd.read_csv(reference(f"{study}.csv"))
    theirs = theirs.rename(columns={"alpha": "noise_power", "repetitions": "runs"})
    both = ours.merge(theirs, validate="one_to_one")
    assert len(both) == len(theirs)
    variance = both["shd_sd"] ** 2 / both["repetitions"] + both[f"{column}_sd"] ** 2 / both["runs"]
    excess = both["shd"] - both[f"{column}_mean"]
    return both.assign(authors=both[f"{column}_mean"], z=excess / np.sqrt(variance))


def test_the_plug_in_weight_is_no_worse_than_the_authors():
    assert beside_the_authors("cat_gaussian", "plug-in", "cat_shd")["z"].max() < 3


def test_the_default_is_much_better_than_the_authors():
    cells = beside_the_authors("cat_gaussian", "cat", "cat_shd")
    small, large = cells.query("n <= 200"), cells.query("n == 500")
    assert (small["shd"] / small["authors"]).mean() <= 0.7
    assert small["shd"].mean() <= 0.7 * small["authors"].mean()
    assert large["shd"].mean() <= large["authors"].mean() and large["z"].max() < 3


def test_the_entropy_score_is_no_worse_than_the_authors():
    cells = beside_the_authors("cat_nongaussian", "cat-entropy", "cat_e_shd")
    assert cells["z"].max() < 3 and cells["shd"].mean() < cells["authors"].mean()


def test_level_and_power():
    table = pd.read_csv(RESULTS / "cat_tests.csv").query("method == 'thesis'")
    assert (table["error"] <= 0.05).all()
    assert table["power"].is_monotonic_increasing and table["power"].iloc[-1] > 0.95


@pytest.mark.parametrize(
    ("study", "cell"),
    [
        ("cat_gaussian", {"tree_type": 1, "p": 16, "n": 50}),
        ("cat_gaussian", {"tree_type": 2, "p": 32, "n": 100}),
        ("cat_nongaussian", {"tree_type": 1, "p": 32, "n": 50, "noise_power": 0.5}),
    ],
)
def test_a_stored_cell_can_be_redrawn(study, cell):
    stored = pd.read_csv(RESULTS / f"{study}.csv").merge(pd.DataFrame([cell])).set_index("method")
    fresh = tree_recovery(methods=list(stored.index), repetitions=40, rng=0, **cell)
    error = stored["shd_sd"] * np.sqrt(1 / 40 + 1 / stored["repetitions"])
    assert (abs(fresh.groupby("method")["shd"].mean() - stored["shd"]) < 4 * error).all()
