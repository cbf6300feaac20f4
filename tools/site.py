"""Build the static site: `python -m tools.site`."""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode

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


def _module(path: Path) -> str:
    return f"causal_thesis.{book.module_of(path)}"


def _package(folder: Path) -> str:
    """The package that a folder of notebooks exports: 2_iv/source/design is causal_thesis.iv.design."""
    chapter, *inner = (part for part in folder.relative_to(book.NBS).parts if part != "source")
    return ".".join(["causal_thesis", re.sub(r"^\d_", "", chapter), *inner])


def _label(entry: Path | Section) -> str | None:
    """What the sidebar calls an entry. A module goes by its file, and a reader's page by its title."""
    if isinstance(entry, Section):
        return entry.title
    return f"{entry.stem}.py" if book.module_of(entry) else None


def _link(entry: Path | Section) -> str:
    label = _label(entry)
    return f"{label} </{name_of(entry)}>" if label else f"/{name_of(entry)}"


def _toctree(section: Section) -> str:
    links = [_link(entry) for entry in section.entries if name_of(entry) != "index"]
    return "\n".join(["```{toctree}", ":hidden:", "", *links, "```"])


def _description(entry: Path | Section) -> str:
    """One line about an entry, from its notebook's first cell or its package's docstring."""
    if isinstance(entry, Section):
        if entry.folder.name == "source":
            return "The source of each module, for those who will change the code."
        return importlib.import_module(_package(entry.folder)).__doc__.partition("\n")[0]
    head = book.sources(entry, "markdown")[0]
    title = head.partition("\n")[0].removeprefix("# ")
    description = re.search(r"^> (.*)", head, re.MULTILINE)[1]
    return f"**{title}.** {description}" if book.module_of(entry) else description


def _overview(section: Section) -> str:
    """A page that lists a section's entries, each with its line of description."""
    if section.folder:
        package = _package(section.folder)
        lines = [f"# The package {package}", IMPLEMENTATION]
    else:
        lines = [f"# {section.title}"]
    lines += [f"{{doc}}`{_link(entry)}`\n: {_description(entry)}" for entry in section.entries]
    return "\n\n".join([*lines, _toctree(section)])


def _name_the_module(path: Path, notebook: NotebookNode) -> None:
    """Say under the page's title and description which module it is the source of."""
    line = f"Module `{_module(path)}`, exported from `{path.relative_to(book.ROOT).as_posix()}`."
    first = notebook.cells[0]
    end = re.search(r"(^>.*\n?)+", first.source, re.MULTILINE).end()
    first.source = f"{first.source[:end]}\n\n{line}\n\n{first.source[end:]}"


def build(target: Path) -> None:
    """Run the notebooks whose outputs are not current, and render all pages into `target`."""
    pages, contents, source = book.executed(book.pages()), book.contents(), SOURCE / "source"
    for folder in (SOURCE, target):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(THEME, source)
    pages[Path("index.ipynb")].cells.append(nbformat.v4.new_markdown_cell(_toctree(contents)))
    for path in filter(book.module_of, book.pages()):
        _name_the_module(path, pages[path.relative_to(book.NBS)])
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
