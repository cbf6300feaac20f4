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


@pytest.mark.parametrize("n", [200, 201])
def test_a_season_of_two_steps_is_found_at_even_and_odd_lengths(n, rng):
    """Its line is at the last frequency, or half a bin beyond it."""
    values = 3 * (np.arange(n) % 2)[:, None] + 0.3 * rng.normal(size=(n, 2)).cumsum(axis=0)
    with pytest.warns(ct.DataWarning, match="a season of 2 steps"):
        ct.selvar(values)


def test_every_graph_lists_its_edges_by_cause_and_effect():
    system = ct.timeseries.random_system(4, rng=0)
    data = system.sample(2000, rng=0)
    true = set(system.graph.edges)
    tables = [result.edges() for result in (system, ct.selvar(data, max_lag=3))]
    tables += [ct.summary_graph(data, max_lag=3).edges()]
    tables += [ct.timeseries.granger_tests(data, max_lag=3)]
    for table in tables:
        assert list(table.columns[:2]) == ["cause", "effect"]
        assert set(table.iloc[: len(true), :2].itertuples(index=False, name=None)) == true


def test_an_edge_that_was_not_selected_has_no_lag(rng):
    edges = ct.selvar(rng.normal(size=(200, 4))).edges()
    assert edges["lag"].isna().any() and list(edges["lag"].isna()) == list(edges["score"] == 0)
