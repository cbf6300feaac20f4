"""Build the static site: `python -m tools.site`."""

import shutil
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from tools import book
from tools.stage import for_sphinx, write_pages

SOURCE = book.ROOT / "_build" / "sphinx"
THEME = Path(__file__).with_name("sphinx")


def _toctrees() -> str:
    """The sidebar of _quarto.yml, for the front page."""
    trees = []
    for title, pages in book.contents():
        names = [page.relative_to(book.NBS).with_suffix("").as_posix() for page in pages]
        if names != ["index"]:
            caption = [f":caption: {title!r}"] if title else []
            trees.append("\n".join(["```{toctree}", ":hidden:", *caption, "", *names, "```"]))
    return "\n\n".join(trees)


def build(target: Path) -> None:
    """Run the notebooks whose outputs are not current, and render all pages into `target`."""
    pages = book.executed_pages()
    for folder in (SOURCE, target):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(THEME, SOURCE / "source")
    pages[Path("index.ipynb")].cells.append(nbformat.v4.new_markdown_cell(_toctrees()))
    write_pages(pages, SOURCE / "source", for_sphinx)
    title = book.website()["title"]
    options = ["-q", "-W", "-D", f"project={title}", "-D", f"html_title={title}"]
    html = SOURCE / "html"  # not `target`: myst-nb leaves its work files beside this folder
    if build_main([*options, "-d", str(SOURCE / "doctrees"), str(SOURCE / "source"), str(html)]):
        raise RuntimeError("Sphinx reported the problems above.")
    shutil.move(html, target)


if __name__ == "__main__":
    build(book.ROOT / "_site")
    print("Open _site/index.html")
