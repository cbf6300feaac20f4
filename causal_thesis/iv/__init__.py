"""Chapter 2: K-class estimators, anchor regression and PULSE."""

from causal_thesis.iv.anderson_rubin import ConfidenceSet
from causal_thesis.iv.diagnostics import Diagnostic
from causal_thesis.iv.fit import IVFit
from causal_thesis.iv.model import IV
from causal_thesis.iv.overview import Comparison, KClassPath
from causal_thesis.iv.population import bounded_risk, population_kclass
from causal_thesis.iv.table import RegressionTable, regression_table

__all__ = [
    "IV",
    "Comparison",
    "ConfidenceSet",
    "Diagnostic",
    "IVFit",
    "KClassPath",
    "RegressionTable",
    "bounded_risk",
    "population_kclass",
    "regression_table",
]
