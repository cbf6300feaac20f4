"""The methods of M. E. Jakobsen's thesis *Causality and Generalizability*.

The public interface is what this module and each chapter's package list in ``__all__``, and the
loaders in `causal_thesis.datasets`.
"""

from causal_thesis import datasets, iv
from causal_thesis.core.errors import DataWarning, EstimationWarning, InputError
from causal_thesis.core.plotting import use_style
from causal_thesis.iv import IV

__version__ = "0.1.0"

__all__ = [
    "IV",
    "DataWarning",
    "EstimationWarning",
    "InputError",
    "datasets",
    "iv",
    "use_style",
]
