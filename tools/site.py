"""Build the static site: `python -m tools.site`."""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

from tools import api, book
from tools.book import Section
from tools.stage import for_sphinx, write_pages

SOURCE = book.ROOT / "_build" / "sphinx"
THEME = Path(__file__).with_name("sphinx")
IMPLEMENTATION = (
    "These pages are for those who will change the code. Each is the source of one module, with "
    "its checks. The rest of the book does not depend on reading them."
)


def is_implementation(entry: Path | Section) -> bool:
    """Whether a page, or every page of a section, exports a module."""
    return all(map(book.module_of, entry.pages() if isinstance(entry, Section) else [entry]))


def name_of(entry: Path | Section) -> str:
    """Sphinx's name for a page, or for the page that lists a section."""
    if isinstance(entry, Section):
        folder = entry.folder or next(entry.pages()).parent
        return f"{folder.relative_to(book.NBS).as_posix()}/index"
    return entry.relative_to(book.NBS).with_suffix("").as_posix()


def entries(section: Section) -> list[Path | Section]:
    """Everything under a section, in the sidebar's order."""
    return [
        found
        for entry in section.entries
        for found in ([entry, *entries(entry)] if isinstance(entry, Section) else [entry])
    ]


def _toctree(section: Section) -> str:
    names = [f"/{name}" for name in map(name_of, section.entries) if name != "index"]
    return "\n".join(["```{toctree}", ":hidden:", "", *names, "```"])


def _package_docstring(section: Section) -> str:
    """What the package that a folder of notebooks exports says of itself."""
    if section.folder.name == "source":
        return "The source of each module, for those who will change the code."
    package = book.module_of(next(section.pages())).rpartition(".")[0]
    return importlib.import_module(f"causal_thesis.{package}").__doc__.partition("\n")[0]


def _overview(section: Section) -> str:
    """A page that lists a section's pages, each with its title and its line of description."""
    lines = [f"# {section.title}", *[IMPLEMENTATION] * is_implementation(section)]
    for entry in section.entries:
        if isinstance(entry, Section):
            description = _package_docstring(entry)
        else:
            description = re.search(r"^> (.*)", book.sources(entry, "markdown")[0], re.MULTILINE)[1]
        lines.append(f"{{doc}}`/{name_of(entry)}`\n: {description}")
    return "\n\n".join([*lines, _toctree(section)])


def build(target: Path) -> None:
    """Run the notebooks whose outputs are not current, and render all pages into `target`."""
    pages, contents, source = book.executed(book.pages()), book.contents(), SOURCE / "source"
    for folder in (SOURCE, target):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(THEME, source)
    pages[Path("index.ipynb")].cells.append(nbformat.v4.new_markdown_cell(_toctree(contents)))
    write_pages(pages, source, for_sphinx)
    api.write_pages(source / "api")
    for section in entries(contents):
        if isinstance(section, Section):
            (source / f"{name_of(section)}.md").write_text(_overview(section), encoding="utf-8")
    inner = ",".join(name_of(entry) for entry in entries(contents) if is_implementation(entry))
    settings = {
        "project": contents.title,
        "html_title": contents.title,
        "implementation_pages": inner,
    }
    options = ["-q", "-W", *(f"-D{name}={value}" for name, value in settings.items())]
    html = SOURCE / "html"  # not `target`: myst-nb leaves its work files beside this folder
    # Sphinx gets its own process, because autodoc rewrites the signatures that it reads.
    command = [sys.executable, "-m", "sphinx", *options, "-d", SOURCE / "doctrees", source, html]
    if subprocess.run(command, cwd=book.ROOT).returncode:
        raise RuntimeError("Sphinx reported the problems above.")
    shutil.move(html, target)


if __name__ == "__main__":
    build(book.ROOT / "_site")
    print("Open _site/index.html")
