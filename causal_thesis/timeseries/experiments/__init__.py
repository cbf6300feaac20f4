"""The experiments of chapter 5. Each returns a tidy frame."""

from causal_thesis.timeseries.experiments.comparison import compare_methods
from causal_thesis.timeseries.experiments.panels import scale_study

__all__ = ["compare_methods", "scale_study"]
