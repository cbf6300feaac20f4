"""Chapter 3: distribution generalization and NILE."""

from causal_thesis.generalization.control_function.estimate import control_function
from causal_thesis.generalization.control_function.modified_result import ModifiedCurveFit
from causal_thesis.generalization.control_function.result import ControlFunctionFit
from causal_thesis.generalization.nile.estimate import nile
from causal_thesis.generalization.nile.result import NILEFit
from causal_thesis.generalization.theory.framework import (
    bend_outside,
    confounded_model,
    confounding_preserving,
    confounding_removing,
    rescale_hidden,
    shift,
    support_extending,
)
from causal_thesis.generalization.theory.minimax import (
    MinimaxSolution,
    causal_distance_bound,
    extrapolation_bound,
    minimax_solution,
    risks,
    worst_case_risk,
)
from causal_thesis.generalization.theory.reduction import reduce_model

__all__ = [
    "ControlFunctionFit",
    "MinimaxSolution",
    "ModifiedCurveFit",
    "NILEFit",
    "bend_outside",
    "causal_distance_bound",
    "confounded_model",
    "confounding_preserving",
    "confounding_removing",
    "control_function",
    "extrapolation_bound",
    "minimax_solution",
    "nile",
    "reduce_model",
    "rescale_hidden",
    "risks",
    "shift",
    "support_extending",
    "worst_case_risk",
]
