"""The book's table of contents, and its notebooks with their outputs."""

import hashlib
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import yaml
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]
NBS = ROOT / "nbs"
EXECUTED = ROOT / "_build" / "executed"
CHECK = str(Path(__file__).with_name("figure_check.py"))


def notebooks() -> list[Path]:
    """Every notebook under nbs/."""
    return sorted(p for p in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)


def website() -> dict:
    """The `website` section of _quarto.yml."""
    return yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))["website"]


def contents() -> list[tuple[str | None, list[Path]]]:
    """The sidebar, as section titles with their pages. A page outside a section has no title."""
    return [
        (None, [ROOT / entry])
        if isinstance(entry, str)
        else (entry["section"], [ROOT / page for page in entry["contents"]])
        for entry in website()["sidebar"]["contents"]
    ]


def pages() -> list[Path]:
    """The notebooks in reading order."""
    return [page for _, section in contents() for page in section]


def _source_digest(notebook: Path) -> str:
    """A digest of everything that a notebook's outputs can depend on."""
    files = [*(ROOT / "causal_thesis").rglob("*.py"), *(ROOT / "benchmarks/results").iterdir()]
    files += (
        notebooks() if notebook.parent.name == "reference" else [notebook]
    )  # they index the rest
    digest = hashlib.sha256()
    for path in sorted([*files, ROOT / "constraints.txt"]):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def execute(path: Path) -> NotebookNode:
    """Run a notebook in a fresh kernel, and store the result for the site.

    A notebook that needs a download which cannot be had stops there, and gives the reason in
    ``metadata.missing_data``. Any other error is raised.
    """
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as sockets:
        # Local sockets avoid two parallel kernels picking the same TCP port.
        client = NotebookClient(notebook, timeout=900, record_timing=False)
        client.extra_arguments = [
            f"--IPKernelApp.exec_lines=__import__('runpy').run_path({CHECK!r})"
        ]
        client.km = client.create_kernel_manager()
        if os.name == "posix":
            client.km.transport, client.km.ip = "ipc", f"{sockets}/kernel"
        try:
            client.execute(cwd=path.parent, cleanup_kc=True)
        except CellExecutionError as error:
            if error.ename != "DownloadError":
                raise
            notebook.metadata["missing_data"] = error.evalue
    notebook.metadata["source_digest"] = _source_digest(path)
    target = EXECUTED / path.relative_to(NBS)
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)
    return notebook


def _executed(path: Path) -> NotebookNode:
    """A notebook with its outputs, from an earlier complete run of the same sources if possible."""
    stored = EXECUTED / path.relative_to(NBS)
    if stored.exists():
        notebook = nbformat.read(stored, as_version=4)
        current = notebook.metadata.get("source_digest") == _source_digest(path)
        if current and "missing_data" not in notebook.metadata:
            return notebook
    return execute(path)


def executed_pages() -> dict[Path, NotebookNode]:
    """All pages with their outputs, by their paths under nbs/."""
    with ThreadPoolExecutor(2) as pool:
        return dict(
            zip((p.relative_to(NBS) for p in pages()), pool.map(_executed, pages()), strict=True)
        )
