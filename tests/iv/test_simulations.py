"""The stored univariate study against the authors' published results."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import RESULTS
from tests.support import reference


@pytest.mark.parametrize("estimator", ["OLS", "Fuller(1)", "Fuller(4)", "PULSE"])
def test_rmse_over_the_whole_grid(estimator):
    ours = pd.read_csv(RESULTS / "pulse_univariate.csv").query("estimator == @estimator")
    theirs = pd.read_csv(reference("pulse_univariate.csv"))
    theirs = theirs[theirs["estimator"] == estimator.lower().replace("(", "").replace(")", "")]
    both = ours.merge(theirs, on=["q", "rho", "r2", "n"], validate="one_to_one")
    assert len(both) == len(theirs) == 1296

    # Both ran 15,000 repetitions, so the difference has twice our variance.
    z = (both["rmse_x"] - both["rmse_y"]) / (np.sqrt(2) * both["rmse_se"])
    assert z.abs().max() < stats.norm.isf(0.001 / (2 * 4 * len(z)))
    assert abs(z.mean()) < 4 / np.sqrt(len(z))
    assert abs(z.std() - 1) < 4 / np.sqrt(2 * len(z))
