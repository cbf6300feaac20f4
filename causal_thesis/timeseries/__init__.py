"""Chapter 5: summary graphs of time series."""

from causal_thesis.timeseries.summary_graph.estimate import summary_graph
from causal_thesis.timeseries.granger import granger_tests
from causal_thesis.timeseries.summary_graph.result import SummaryGraph
from causal_thesis.timeseries.lasar import lasar
from causal_thesis.timeseries.qrbs import qrbs
from causal_thesis.timeseries.slarac import slarac
from causal_thesis.timeseries.result import EdgeScores
from causal_thesis.timeseries.scale import regression_scores, rescale_variances, varsortability
from causal_thesis.timeseries.selvar import selvar
from causal_thesis.timeseries.simulate import (
    Autoregression,
    add_noise,
    aggregate,
    random_system,
    subsample,
)

__all__ = [
    "Autoregression",
    "EdgeScores",
    "SummaryGraph",
    "add_noise",
    "aggregate",
    "granger_tests",
    "lasar",
    "qrbs",
    "random_system",
    "regression_scores",
    "rescale_variances",
    "selvar",
    "slarac",
    "subsample",
    "summary_graph",
    "varsortability",
]
