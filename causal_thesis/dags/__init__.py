"""Beyond the thesis: causal graphs in which a variable can have several causes."""

from causal_thesis.dags.estimate import dag
from causal_thesis.dags.mechanism import Mechanism
from causal_thesis.dags.result import DAGResult

__all__ = ["DAGResult", "Mechanism", "dag"]
