"""Penalised splines: bases, knots and the choice of a penalty."""
