"""Where an answer still depends on the presentation.

Each example must fail. Once it passes, delete its entry: test_invariance.py then draws those cases
again. If the entry excuses no drawn cases, keep its example as an ordinary test.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pytest

from tests.entry_points import adjacency
from tests.properties.methods import BY_NAME
from tests.properties.presentations import Presentation
from tests.properties.tables import Recipe

pytestmark = pytest.mark.filterwarnings(
    "ignore::causal_thesis.EstimationWarning", "ignore::causal_thesis.DataWarning"
)
SHUFFLED = Presentation(row_seed=0)


@dataclass(frozen=True)
class Failure:
    """A cause, an example that raises `error`, and the drawn cases that it excuses."""

    cause: str
    example: Callable
    error: type | tuple = AssertionError
    excuses: Callable = lambda name, recipe, presentation: False


def drawn(name, recipe, presentation, **changes):
    """An example of the kind that Hypothesis prints."""
    method = replace(BY_NAME[name], **changes)
    return lambda: method.assert_same(recipe.table(), presentation)


def test_dag_points_an_undecided_edge_the_same_way_with_labels_as_text():
    recipe = Recipe(20, 61, x="four values", y="rounded", w="category", gaps=True, sorted_by="y")
    for seed in range(5):
        as_text = Presentation(row_seed=seed, container="polars, integers and text")
        drawn("dag", recipe, as_text, answer=adjacency)()


KNOWN = {
    "extreme_holdout, rows": Failure(
        "Of the rows that tie in the instrument, the first and the last are held out.",
        drawn("extreme_holdout", Recipe(z="binary"), SHUFFLED),
        excuses=lambda name, recipe, presentation: (
            name == "extreme_holdout"
            and recipe.z not in ("normal", "skewed")
            and presentation.row_seed is not None
        ),
    ),
}


def is_known(method, recipe, presentation):
    return any(failure.excuses(method.name, recipe, presentation) for failure in KNOWN.values())


def expected_to_fail(name, failure):
    mark = pytest.mark.xfail(reason=failure.cause, raises=failure.error, strict=True)
    return pytest.param(failure, id=name, marks=mark)


@pytest.mark.parametrize("failure", [expected_to_fail(*item) for item in KNOWN.items()])
def test_known_failure(failure):
    failure.example()
