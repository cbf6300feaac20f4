"""From a formula and a table, whole or in chunks, to the columns of a linear model."""
