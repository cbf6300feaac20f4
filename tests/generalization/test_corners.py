"""Formulas and rare branches, each against a value that was worked out another way."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import causal_thesis as ct
from causal_thesis.generalization.control_function import transformation as scale
from causal_thesis.generalization.control_function.first_stage import FirstStage
from causal_thesis.generalization.features import Columns
from causal_thesis.iv.design.arrays import array_design

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


def test_a_binary_instrument_gives_one_probe(rng):
    for _ in range(10):
        probes = scale._polynomials(1.0 * (rng.random(50) < 0.4), 3)
        kept = scale._orthonormal(probes, np.ones(50))
        assert_allclose(kept.T @ kept / 50, [[1]])


@pytest.mark.parametrize("test", ["penalized", "anderson-rubin"])
def test_niles_threshold_and_pvalue_come_from_one_distribution(test, rng):
    a, hidden, noise = rng.normal(size=(3, 200))
    fit = ct.nile(a + 2 * hidden + noise, a + hidden, a, n_basis=6, p_min=0.1, test=test)
    reference = stats.norm() if test == "penalized" else stats.chi2(6)
    assert_allclose([fit.threshold, fit.pvalue], [reference.isf(0.1), reference.sf(fit.statistic)])


def test_a_categorical_first_stage_explains_the_mean_square_between_groups(rng):
    group, noise = np.arange(60) % 4, rng.normal(size=60)
    x = stats.zscore(group + noise)
    design = array_design(noise, x, pd.Categorical(group), None, True, "raise", role="x")
    first = FirstStage.fit(Columns.gather(design, 6, "test"), x[:, None], np.ones(60))
    assert_allclose(first.explained(0), 15 * np.sum(x.reshape(15, 4).mean(axis=0) ** 2) / 3)


def test_niles_bands_leave_half_of_alpha_on_either_side(rng):
    a, hidden, noise = rng.normal(size=(3, 100))
    fit = ct.nile(a + 2 * hidden + noise, a + hidden, a, n_basis=6, n_boot=40, rng=0)
    band, resamples = (
        fit.bands(0.5, alpha=0.2).iloc[0],
        fit._curves(np.array([0.5]), slice(2, None)),
    )
    assert (resamples < band["lower"]).sum() == (resamples > band["upper"]).sum() == 4
