"""Chapter 4: causal additive trees, tests of their structure and the identifiability gap."""

from causal_thesis.trees.arborescence import min_arborescence
from causal_thesis.trees.bootstrap import EdgeFrequencies, bootstrap_edges
from causal_thesis.trees.confidence import TreeConfidence, TreeTest, tree_confidence
from causal_thesis.trees.estimate import cat
from causal_thesis.trees.theory.gap import GapBounds, gap_bounds, reversal_gap
from causal_thesis.trees.greedy import cam
from causal_thesis.trees.scores.information import entropy, mutual_information
from causal_thesis.trees.result import CATResult, EdgeFunction
from causal_thesis.trees.simulate import random_additive_model, random_tree

__all__ = [
    "CATResult",
    "EdgeFrequencies",
    "EdgeFunction",
    "GapBounds",
    "TreeConfidence",
    "TreeTest",
    "bootstrap_edges",
    "cam",
    "cat",
    "entropy",
    "gap_bounds",
    "min_arborescence",
    "mutual_information",
    "random_additive_model",
    "random_tree",
    "reversal_gap",
    "tree_confidence",
]
