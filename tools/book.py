"""The book's table of contents, and its notebooks with their outputs."""

import hashlib
import json
import re
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import nbformat
import yaml
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from tools import kernel

ROOT = Path(__file__).resolve().parents[1]
NBS = ROOT / "nbs"
EXECUTED = ROOT / "_build" / "executed"


@dataclass(frozen=True)
class Section:
    """A part of the sidebar: a title over pages and further sections."""

    title: str
    entries: list["Path | Section"]
    folder: Path | None = None  #: the folder of module notebooks that it lists, if it is one

    def pages(self) -> Iterator[Path]:
        for entry in self.entries:
            yield from entry.pages() if isinstance(entry, Section) else [entry]


def notebooks() -> list[Path]:
    """Every notebook under nbs/."""
    return sorted(p for p in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)


def sources(path: Path, kind: str) -> list[str]:
    """The text of a notebook's "code" or "markdown" cells."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


def module_of(path: Path) -> str | None:
    """The module that a notebook exports. A reader's page has none."""
    found = re.search(r"^#\| default_exp (\S+)", "\n".join(sources(path, "code")), re.MULTILINE)
    return found[1] if found else None


def reader_pages() -> list[Path]:
    """The notebooks that are stored with their outputs."""
    return [path for path in notebooks() if not module_of(path)]


def _folder_section(title: str, folder: Path) -> Section:
    """A folder's notebooks, and then a section for each of its folders."""
    inner = sorted(path for path in folder.glob("[!._]*") if path.is_dir())
    sections = [_folder_section(f"{path.name}/", path) for path in inner]
    return Section(title, [*sorted(folder.glob("*.ipynb")), *sections], folder)


def contents() -> Section:
    """The sidebar of _quarto.yml, under the book's title."""

    def read(title: str, entries: list | str) -> Section:
        if isinstance(entries, str):
            return _folder_section(title, ROOT / entries)
        parts = [
            ROOT / e if isinstance(e, str) else read(e["section"], e["contents"]) for e in entries
        ]
        return Section(title, parts)

    website = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))["website"]
    return read(website["title"], website["sidebar"]["contents"])


def pages() -> list[Path]:
    """The notebooks in the sidebar's order."""
    return list(contents().pages())


def _source_digest(notebook: Path) -> str:
    """A digest of everything that a notebook's outputs can depend on."""
    files = [*(ROOT / "causal_thesis").rglob("*.py")]
    if any("benchmarks" in source for source in sources(notebook, "code")):
        files += (ROOT / "benchmarks/results").iterdir()
    digest = hashlib.sha256()
    for path in sorted([*files, ROOT / "constraints.txt"]):
        digest.update(path.read_bytes())
    for path in notebooks() if notebook.parent.name == "reference" else [notebook]:  # they index
        digest.update(repr([sources(path, "code"), sources(path, "markdown")]).encode())
    return digest.hexdigest()


def run(notebook: NotebookNode, folder: Path, start_method: str = kernel.START_METHOD) -> None:
    """Fill in a notebook's outputs, from a fresh kernel that works in `folder`."""
    with tempfile.TemporaryDirectory() as scratch:
        client = NotebookClient(notebook, timeout=900, record_timing=False)
        client.km = client.create_kernel_manager()
        kernel.configure(client.km, start_method, scratch)
        client.execute(cwd=folder, cleanup_kc=True)


def execute(path: Path) -> NotebookNode:
    """Run a notebook, and keep the result for the site.

    A notebook that needs a download which cannot be had comes back as it is stored, with the
    reason in ``metadata.missing_data``. Any other error is raised.
    """
    notebook = nbformat.read(path, as_version=4)
    digest = _source_digest(path)
    try:
        run(notebook, path.parent)
    except CellExecutionError as error:
        if error.ename != "DownloadError":
            raise
        notebook = nbformat.read(path, as_version=4)
        notebook.metadata["missing_data"] = error.evalue
    notebook.metadata["source_digest"] = digest
    target = EXECUTED / path.relative_to(NBS)
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
    return notebook


def _executed(path: Path) -> NotebookNode:
    """A notebook with its outputs, from an earlier complete run of the same sources if possible."""
    kept = EXECUTED / path.relative_to(NBS)
    if kept.exists():
        notebook = nbformat.read(kept, as_version=4)
        current = notebook.metadata.get("source_digest") == _source_digest(path)
        if current and "missing_data" not in notebook.metadata:
            return notebook
    notebook = execute(path)
    if reason := notebook.metadata.get("missing_data"):
        name = path.relative_to(ROOT)
        print(
            f"Warning: {name} was not run, and keeps its stored outputs. {reason}", file=sys.stderr
        )
    return notebook


def executed(paths: list[Path]) -> dict[Path, NotebookNode]:
    """These notebooks with their outputs, by their paths under nbs/."""
    with ThreadPoolExecutor(2) as pool:
        return dict(
            zip((p.relative_to(NBS) for p in paths), pool.map(_executed, paths), strict=True)
        )
