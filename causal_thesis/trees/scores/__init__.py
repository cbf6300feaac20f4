"""The weight of an edge under each of CAT's scores."""
