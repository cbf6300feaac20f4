"""The experiments of chapter 2. Each returns a tidy frame."""

from causal_thesis.iv.experiments.holdout import extreme_holdout, random_holdout

__all__ = ["extreme_holdout", "random_holdout"]
