"""The experiments of chapter 3. Each returns a tidy frame."""

from causal_thesis.generalization.experiments.demand import demand_grid, simulate_demand
from causal_thesis.generalization.experiments.extrapolation import extrapolation_risk
from causal_thesis.generalization.experiments.sigmoid import sigmoid_benchmark

__all__ = ["demand_grid", "extrapolation_risk", "sigmoid_benchmark", "simulate_demand"]
