"""Chapter 1: causal models, graphs, adjustment, the PC algorithm and graph metrics."""

from causal_thesis.foundations.adjustment import (
    find_adjustment_set,
    is_adjustment_set,
    is_instrument,
)
from causal_thesis.foundations.drawing import draw_graph
from causal_thesis.foundations.effects import AdjustedEffect, adjusted_effect
from causal_thesis.foundations.graphs import cpdag, markov_equivalent, random_dag, v_structures
from causal_thesis.foundations.linear import LinearSCM
from causal_thesis.foundations.metrics import (
    SIDBounds,
    ancestor_precision_recall,
    auc,
    edge_precision_recall,
    roc_curve,
    shd,
    sid,
)
from causal_thesis.foundations.pc_algorithm import PCResult, pc
from causal_thesis.foundations.scm import SCM

__all__ = [
    "SIDBounds",
    "SCM",
    "AdjustedEffect",
    "LinearSCM",
    "PCResult",
    "adjusted_effect",
    "ancestor_precision_recall",
    "auc",
    "cpdag",
    "draw_graph",
    "edge_precision_recall",
    "find_adjustment_set",
    "is_adjustment_set",
    "is_instrument",
    "markov_equivalent",
    "pc",
    "random_dag",
    "roc_curve",
    "shd",
    "sid",
    "v_structures",
]
