"""Least squares from small summaries: triangular factors, indicators and stacks of matrices."""
