"""Public docstrings are complete and their examples run; citations and names can be linked."""

import dataclasses
import doctest
import inspect
import re
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString, get_doc_object
from numpydoc.validate import validate

from causal_thesis.core.report import Result
from causal_thesis.datasets import DownloadError
from tests.support import unavailable
from tools import api, bibliography, book, links

#: Our summaries start on the first line, may be a phrase and may take two lines. An extended
#: summary and "See Also" are optional, and examples have their own rule below.
STYLE = {"GL01", "GL02", "ES01", "SA01", "SS05", "SS06", "EX01"}
PUBLIC = {name: value for name, (_, value) in api.public().items()}
MEMBERS = {
    f"{name}.{member}": getattr(value, member)
    for name, value in PUBLIC.items()
    if inspect.isclass(value)
    for member in api.members(value)
}
CALLABLES = PUBLIC | {name: value for name, value in MEMBERS.items() if callable(value)}
DOCTESTS = {
    test.name: test
    for module in api.all_modules()
    for test in doctest.DocTestFinder().find(module, globs={})
    if test.examples
}


def section(value, title):
    entries = NumpyDocString(inspect.getdoc(value))[title]
    return {name for entry in entries for name in entry.name.split(", ")}


@pytest.mark.parametrize("name", CALLABLES)
def test_numpydoc_accepts_the_docstring(name):
    value = CALLABLES[name]
    # Given a name, numpydoc would check a module that has the function's name.
    errors = dict(validate(get_doc_object(value))["errors"])
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        # A result is never built by hand, so its fields stand under Attributes.
        errors.pop("PR01", None)
        fields = {field for field in inspect.signature(value).parameters if field[0] != "_"}
        assert fields <= section(value, "Attributes")
    assert not {code: text for code, text in errors.items() if code not in STYLE}


def test_signatures_name_their_options():
    hidden = [
        name
        for name, value in CALLABLES.items()
        if inspect.isroutine(value)
        and any(p.kind is p.VAR_KEYWORD for p in inspect.signature(value).parameters.values())
    ]
    # Their keywords are the names of the user's variables.
    assert {name.partition(".")[2] for name in hidden} == {"do", "shift"}


def test_estimators_models_and_loaders_have_examples():
    def needs_one(name, value):
        if inspect.isclass(value):
            return name in ("IV", "SCM", "LinearSCM", "Autoregression") or name.endswith(
                "Regressor"
            )
        kind = PUBLIC.get(api.returned(value))
        gives_result = inspect.isclass(kind) and issubclass(kind, Result)
        estimates = api.returned(value) == "IVFit" or (
            "missing" in inspect.signature(value).parameters and gives_result
        )
        return estimates or name.startswith(("load_", "fetch_"))

    needed = {name for name, value in CALLABLES.items() if needs_one(name, value)}
    assert len(needed) > 35
    assert not [name for name in needed if ">>>" not in CALLABLES[name].__doc__]


def test_no_example_in_the_package_is_passed_over():
    sources = [Path(module.__file__).read_text(encoding="utf-8") for module in api.all_modules()]
    examples = [example for test in DOCTESTS.values() for example in test.examples]
    assert len(examples) == len(re.findall(r"^ *>>> ", "\n".join(sources), re.MULTILINE))
    assert not [example.source for example in examples if example.options.get(doctest.SKIP)]


@pytest.mark.parametrize("name", DOCTESTS)
def test_example_runs(name):
    try:
        doctest.DebugRunner().run(DOCTESTS[name])
    except doctest.DocTestFailure as failure:
        pytest.fail(f"{failure.example.source} gave {failure.got}")
    except doctest.UnexpectedException as error:
        if not isinstance(error.exc_info[1], DownloadError):
            raise error.exc_info[1] from None
        unavailable(f"needs the file of {name}() in the cache; tests do not download")


def test_every_citation_has_an_entry_and_every_entry_a_citation():
    pages = [path for path in book.notebooks() if path.stem != "bibliography"]
    texts = [text for path in pages for text in book.sources(path, "markdown")]
    cited = set()
    for text in texts + [inspect.getdoc(value) for value in CALLABLES.values()]:
        for key, (start, end) in reversed(list(bibliography.citations(text))):
            cited.add(key)
            text = text[:start] + "…" + text[end:]
        assert not re.findall(r"(?:[A-Z][\w'’]+|et al\.)\s\((?:19|20)\d\d\)", text)
    assert cited == set(bibliography.keys())


@pytest.mark.parametrize(
    ("code", "target"),
    [
        ("ct.pc(data, alpha=0.01)", "causal_thesis.pc"),
        ("ct.trees.min_arborescence", "causal_thesis.trees.min_arborescence"),
        ("model.tsls()", "causal_thesis.IV.tsls"),
        ("NILEFit.bands", "causal_thesis.generalization.NILEFit.bands"),
        ("fit.predict(x)", None),  # several results have it
        ("np.shift", None),
        ("test(residuals, instruments)", None),  # an argument of nile, and a method elsewhere
        ("alpha", None),
    ],
)
def test_names_in_the_text_find_their_pages(code, target):
    assert links.target_of(code) == target
