"""Formulas and rare branches, each against a value that was worked out another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from causal_thesis.dags.score import Scorer, products
from causal_thesis.dags.variables import read_columns

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


def test_products_of_correlated_parents_are_centred(rng):
    scorer = Scorer(*read_columns(rng.normal(size=(50, 3)).cumsum(axis=1), "raise"), 1)
    columns = products(scorer.features([0, 1]))
    assert_allclose(scorer._block(scorer.pairs[0, 1]), 49 * np.cov(columns.T), atol=1e-12)
