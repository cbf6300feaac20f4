"""Plots of many series with long names."""

from itertools import pairwise

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import causal_thesis as ct
from causal_thesis.core.plotting import heat_map, short_names


def services(count):
    return [f"checkout_{k:02}.eu-west-1.internal::Container::latency_p90" for k in range(count)]


@pytest.mark.parametrize("count", [35, 100])
@pytest.mark.parametrize("layout", ["own", "constrained", "none"])
def test_the_names_of_a_heat_map_do_not_overlap(count, layout):
    matrix = pd.DataFrame(np.eye(count), services(count), services(count))
    ax = heat_map(matrix, "score", None if layout == "own" else plt.subplots(layout=layout)[1])
    ax.figure.draw_without_rendering()
    for labels in [ax.get_xticklabels(), ax.get_yticklabels()]:
        assert len(labels) == count or layout != "own"
        assert all(label.get_size() >= 6 for label in labels)
        assert not any(a.overlaps(b) for a, b in pairwise(x.get_window_extent() for x in labels))
    for row, label in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True):
        assert label.get_text() == f"checkout_{row:02}…"


def test_a_graph_shortens_its_names_only_where_room_is_short():
    for count, expected in [(2, services(1)[0]), (35, "checkout_00…")]:
        graph = nx.DiGraph((services(count)[k // 4], services(count)[k]) for k in range(1, count))
        assert ct.foundations.draw_graph(graph).texts[0].get_text() == expected


@pytest.mark.parametrize(
    "names",
    [
        ["a" * 30 + letter + "a" * 30 for letter in "bcd"],
        ["north south east west up down", "south north east west up down"],
        [f"{letter}.the.same.long.ending.for.all" for letter in "abc"],
        [("Température extérieure", "气象站" * 9, k) for k in range(3)],
        ["", "-" * 40, "-" * 41, "x"],
    ],
)
def test_different_names_keep_different_labels(names):
    assert len(set(short_names(names, 12))) == len(names)
