"""Anchor regression on data from several environments: prediction that survives a shift."""
