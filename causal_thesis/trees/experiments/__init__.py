"""The experiments of chapter 4. Each returns a tidy frame."""

from causal_thesis.trees.experiments.gaps import bivariate_gaps, multivariate_gaps
from causal_thesis.trees.experiments.level import level_and_power
from causal_thesis.trees.experiments.recovery import dag_recovery, three_nodes, tree_recovery

__all__ = [
    "bivariate_gaps",
    "dag_recovery",
    "level_and_power",
    "multivariate_gaps",
    "three_nodes",
    "tree_recovery",
]
