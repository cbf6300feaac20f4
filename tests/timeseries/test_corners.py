"""Formulas and rare branches, each against a value that was worked out another way."""

import numpy as np
import pytest

import causal_thesis as ct

pytestmark = pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")


def test_a_season_is_found_from_three_cycles(rng):
    values = np.sin(2 * np.pi * np.arange(91) / 30)[:, None] + 0.05 * rng.normal(size=(91, 2))
    with pytest.warns(ct.DataWarning, match="a season of") as caught:
        ct.selvar(values)
    period = float(str(caught[0].message).split("season of ")[1].split()[0])
    assert abs(90 / period - 3) < 0.5  # the nearest frequency that so few cycles resolve


def test_an_edge_that_was_not_selected_has_no_lag(rng):
    edges = ct.selvar(rng.normal(size=(200, 4))).edges()
    assert edges["lag"].isna().any() and list(edges["lag"].isna()) == list(edges["score"] == 0)
