"""The public interface is consistent across chapters."""

import inspect

import pytest

import causal_thesis as ct
from causal_thesis.core.report import Result
from tests.entry_points import ENTRIES, clean_data
from tools import api

PUBLIC = {name: value for name, (_, value) in api.public().items()}
IV = PUBLIC["IV"]
CALLABLES = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
CALLABLES |= {"IV": IV, "IV.from_formula": IV.from_formula, "IV.from_chunks": IV.from_chunks}
#: Models have the printed form of a result, and estimate nothing themselves.
MODELS = {"IV", "SCM", "LinearSCM", "Autoregression"}
DEFAULTS = {
    "rng": None,
    "n_jobs": None,
    "progress": False,
    "missing": "drop",
    "alpha": 0.05,
    "p_min": 0.05,
}


def test_the_contract_covers_every_function_that_reads_rows():
    readers = {
        name for name, f in CALLABLES.items() if "missing" in inspect.signature(f).parameters
    }
    assert readers == {entry.name.split()[0] for entry in ENTRIES}


@pytest.mark.parametrize("name", CALLABLES)
def test_shared_options_are_keyword_only_with_one_default(name):
    for parameter in inspect.signature(CALLABLES[name]).parameters.values():
        assert parameter.name not in {"seed", "random_state", "verbose"}
        if parameter.name in DEFAULTS:
            assert parameter.kind is parameter.KEYWORD_ONLY
            assert parameter.default == DEFAULTS[parameter.name]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_are_documented_and_results_can_plot(name):
    value = PUBLIC[name]
    assert value.__doc__
    if inspect.isclass(value) and issubclass(value, Result) and value is not IV:
        assert list(inspect.signature(value.plot).parameters)[:2] == ["self", "ax"]


def test_every_listed_name_has_its_page():
    """A module can hide the function of its name, and a name in two lists gets only one page."""
    for module in api.all_modules():
        if hasattr(module, "__path__") or module.__name__ in api.MODULES:
            for name in getattr(module, "__all__", []):
                value = getattr(module, name)
                if inspect.ismodule(value):
                    assert value.__name__ in api.MODULES
                else:
                    assert PUBLIC[name] is value


@pytest.fixture(scope="module")
def results():
    """One of each class that the entry points return, and a fit of the linear model."""
    data = clean_data()
    found = [entry.run(data, list("zxyw")) for entry in ENTRIES if entry.result]
    found.append(ct.IV(data["y"], data["x"], data["z"]).tsls())
    found.append(ct.nile(data["y"], data["x"], data["z"], n_boot=40, rng=0))
    return {type(result).__name__: result for result in found}


def results_with(*marks):
    """The classes of estimates that have a field or a member of one of these names."""
    return [
        name
        for name, value in PUBLIC.items()
        if inspect.isclass(value)
        and issubclass(value, Result)
        and name not in MODELS
        and {*getattr(value, "__dataclass_fields__", ()), *api.members(value)} & set(marks)
    ]


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
@pytest.mark.parametrize("name", results_with("graph", "to_graph", "edges"))
def test_a_graph_result_lists_its_edges(name, results):
    edges = results[name].edges()
    assert list(edges.columns[:2]) == ["cause", "effect"]
    assert len(edges) and {*edges["cause"], *edges["effect"]} <= set("zxyw")


@pytest.mark.filterwarnings("ignore::causal_thesis.EstimationWarning")
@pytest.mark.parametrize(
    "name", results_with("conf_int", "interval", "bands", "lower", "std_error", "std_errors")
)
def test_a_result_with_intervals_has_conf_int(name, results):
    result = results[name]
    if hasattr(result, "support"):  # a curve
        intervals = result.conf_int([0, 500])
    elif hasattr(result, "lag_scores"):  # these series have no significant edge
        intervals = result.conf_int(result.to_graph(top=1).edges)
    else:
        intervals = result.conf_int()
    assert len(intervals) and (intervals["lower"] < intervals["upper"]).all()
