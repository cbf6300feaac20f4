"""The univariate study against the authors' published results."""

import numpy as np
import pandas as pd
from scipy import stats

from causal_thesis.iv.experiments import univariate_study
from tests.support import reference


def test_rmse_at_the_corners_and_the_centre_of_the_grid():
    theirs, setting = pd.read_csv(reference("pulse_univariate.csv")), ["q", "rho", "r2", "n"]
    grid = {name: np.unique(theirs[name]) for name in setting}
    grid = {name: values[[0, len(values) // 2, -1]].tolist() for name, values in grid.items()}
    ours = univariate_study(**grid, repetitions=15_000, rng=0).query("estimator != 'TSLS'")
    ours["estimator"] = ours["estimator"].str.lower().str.replace(r"[()]", "", regex=True)
    both = ours.merge(theirs, on=[*setting, "estimator"], validate="one_to_one")
    assert len(both) == 4 * 3**4

    # Both ran 15,000 repetitions, so the difference has twice our variance.
    z = (both["rmse_x"] - both["rmse_y"]) / (np.sqrt(2) * both["rmse_se"])
    assert z.abs().max() < stats.norm.isf(0.001 / (2 * len(z)))
    assert abs(z.mean()) < 4 / np.sqrt(3**4)  # the estimators of one setting share their data
