"""The columns of a linear model, and their reduction to one small matrix."""
