"""NILE against the output of the authors' R package."""

import json

import numpy as np
import pytest

import causal_thesis as ct
from tests.support import reference

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


@pytest.fixture(scope="module")
def cases():
    cases = [json.loads(path.read_text()) for path in sorted(reference("nile").glob("*.json"))]
    assert len(cases) == 32
    return cases


def fit(case, **options):
    return ct.nile(case["y"], case["x"], case["a"], **options)


def test_predictions_with_all_parameters_given(cases):
    for case in cases:
        ours = fit(case, gamma=case["gamma_cv"], delta=case["delta"], lam=case["lam"])
        np.testing.assert_allclose(
            ours.predict(case["grid"]), case["prediction"], rtol=0, atol=1e-4
        )


def test_the_search_finds_the_same_lambda(cases):
    for case in cases:
        lam = fit(case, gamma=case["gamma_cv"], delta=case["delta"]).lam
        assert abs(lam - case["lam"]) <= 1e-2 * (1 + case["lam"])


def test_defaults_extrapolate_as_well_as_the_reference(cases):
    errors = [
        np.abs(np.array([fit(case).predict(case["grid"]), case["prediction"]]) - case["truth"])
        for case in cases
        if case["id"].startswith("extrapolation")
    ]
    for power in (1, 2):
        ours, theirs = np.mean(np.max(errors, axis=2) ** power, axis=0)
        assert ours <= 1.1 * theirs
