"""The methods of M. E. Jakobsen's thesis *Causality and Generalizability*.

The public interface is what this module and each chapter's package list in ``__all__``, and the
loaders in `causal_thesis.datasets`.
"""

from causal_thesis import dags, datasets, foundations, generalization, iv, timeseries, trees
from causal_thesis.core.errors import DataWarning, EstimationWarning, InputError
from causal_thesis.core.moved import register_former_modules as _register_former_modules
from causal_thesis.core.plotting import use_style
from causal_thesis.dags import dag
from causal_thesis.foundations import SCM, LinearSCM, pc, shd, sid
from causal_thesis.generalization import control_function, nile
from causal_thesis.iv import IV, anchor_regression
from causal_thesis.timeseries import lasar, qrbs, selvar, slarac, summary_graph
from causal_thesis.trees import cat, tree_confidence

__version__ = "0.1.0"

_register_former_modules()

__all__ = [
    "IV",
    "SCM",
    "DataWarning",
    "EstimationWarning",
    "InputError",
    "LinearSCM",
    "anchor_regression",
    "cat",
    "control_function",
    "dag",
    "dags",
    "datasets",
    "foundations",
    "generalization",
    "iv",
    "lasar",
    "nile",
    "pc",
    "qrbs",
    "selvar",
    "shd",
    "sid",
    "slarac",
    "summary_graph",
    "timeseries",
    "tree_confidence",
    "trees",
    "use_style",
]
