"""The order of rows and columns, the units, the container and the chunks change no answer."""

import pytest
from hypothesis import assume, given, seed, settings
from hypothesis import strategies as st

from tests.properties.methods import METHODS
from tests.properties.presentations import Presentation, presentations
from tests.properties.tables import recipes
from tests.properties.test_known_failures import is_known

pytestmark = pytest.mark.filterwarnings(
    "ignore::causal_thesis.EstimationWarning", "ignore::causal_thesis.DataWarning"
)


@st.composite
def cases(draw, method):
    recipe = draw(recipes(method))
    return recipe, draw(presentations(method, recipe))


@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_the_presentation_does_not_matter(method):
    @settings(max_examples=round(method.share * settings().max_examples))
    @seed(method.name)
    @given(cases(method))
    def check(case):
        recipe, presentation = case
        assume(presentation != Presentation() and not is_known(method, recipe, presentation))
        method.assert_same(recipe.table(), presentation)

    check()
