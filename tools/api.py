"""The package's public names, and a page of the site for each."""

import importlib
import inspect
import pkgutil
import re
from functools import cache
from pathlib import Path
from types import ModuleType

CHAPTERS = ["foundations", "iv", "generalization", "trees", "timeseries"]
MODULES = [
    "causal_thesis",
    *(f"causal_thesis.{name}" for name in [*CHAPTERS, "dags", "datasets", "sklearn"]),
    *(f"causal_thesis.{name}.experiments" for name in CHAPTERS[1:]),
]


def all_modules() -> list[ModuleType]:
    """Every module and subpackage.

    They are imported by name, since a function hides a module of its own name from attribute
    access: `causal_thesis.timeseries.lasar` is the function.
    """
    package = importlib.import_module("causal_thesis")
    found = pkgutil.walk_packages(package.__path__, "causal_thesis.")
    names = [module.name for module in found if module.name != "causal_thesis._modidx"]
    return [package, *map(importlib.import_module, names)]


@cache
def public() -> dict[str, tuple[str, object]]:
    """Each public function and class by its name, with the first module that lists it."""
    found: dict[str, tuple[str, object]] = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            if not inspect.ismodule(value := getattr(module, name)):
                found.setdefault(name, (module.__name__, value))
    return found


def members(cls: type) -> dict[str, object]:
    """A class's public methods and properties, with those from its bases in the package."""
    return {
        name: inspect.getattr_static(cls, name)
        for base in cls.__mro__
        if base.__module__.startswith("causal_thesis")
        for name, value in vars(base).items()
        # scikit-learn generates set_fit_request and the like.
        if not name.startswith(("_", "set_"))
        and hasattr(value, "__get__")
        and not inspect.ismemberdescriptor(value)
    }


def returned(function: object) -> str:
    """The type under "Returns" in a docstring."""
    text = (inspect.getdoc(function) or "").partition("Returns\n-------\n")[2]
    return text.partition("\n")[0].rpartition(" : ")[2]


def table(names: list[str]) -> str:
    """A Markdown table of some public names, with what each returns and its docstring's first line."""
    rows = ["| name | returns | summary |", "|---|---|---|"]
    for name in names:
        module, value = public()[name]
        kind = "*a class*" if inspect.isclass(value) else returned(value)
        kind = f"`{kind}`" if kind in public() else kind
        line = " ".join(inspect.getdoc(value).partition("\n\n")[0].split()).replace("|", "\\|")
        line = re.sub(r":math:`(.*?)`", r"$\1$", line)
        rows.append(f"| `{module.replace('causal_thesis', 'ct')}.{name}` | {kind} | {line} |")
    return "\n".join(rows)


def write_pages(folder: Path) -> None:
    """Write reStructuredText pages, from which Sphinx reads the docstrings."""
    folder.mkdir(parents=True)
    for name, (module, value) in public().items():
        lines = [":orphan:", "", name, "=" * len(name), "", ":doc:`All names </reference/api>`", ""]
        lines += [f".. currentmodule:: {module}", ""]
        if inspect.isclass(value):
            lines += [f".. autoclass:: {name}", ""]
            for member, kind in members(value).items():
                is_method = inspect.isfunction(getattr(kind, "__func__", kind))
                lines += [f"   .. auto{'method' if is_method else 'property'}:: {member}"]
        else:
            lines += [f".. autofunction:: {name}"]
        # The prefix keeps SCM and a function scm apart on a file system that ignores case.
        page = folder / f"{'class' if inspect.isclass(value) else 'function'}.{name}.rst"
        page.write_text("\n".join(lines) + "\n", encoding="utf-8")
