"""Standard errors, tests and confidence sets of a linear model."""
