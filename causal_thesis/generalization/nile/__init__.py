"""NILE: a penalised K-class estimator of a curve."""
