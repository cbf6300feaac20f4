"""Formulas and rare branches, each against a value that was worked out another way."""

import numpy as np
from numpy.testing import assert_allclose

from causal_thesis.core.smoothing.reml import Smoother


def test_reml_with_one_row_to_spare():
    smoother, z = Smoother(np.eye(3), np.array([0, 0, 2.0])), np.array([[1.0], [2], [3]])
    variance = 1 + 1 / (0.5 * 2)  # of the one contrast that the line leaves
    expected = (np.log(3**2 / variance) + np.log(variance)) / 2
    assert_allclose(smoother.reml(np.array([0.5]), z, 14.0, 3), [[expected]])
