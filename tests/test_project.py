"""The frame of the project: exports, contents and imports."""

import shutil
import subprocess
import sys

import nbformat

from tests.support import ROOT
from tools import book, check_export


def test_contents_list_every_notebook_once():
    assert sorted(book.pages()) == book.notebooks()


def test_notebooks_are_stored_without_outputs():
    for path in book.notebooks():
        cells = nbformat.read(path, as_version=4).cells
        assert not any(cell.get("outputs") for cell in cells), f"{path.name}: run `make export`"


def test_stale_and_orphaned_modules_are_found(tmp_path):
    for folder in ("nbs", "causal_thesis"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "settings.ini", tmp_path)
    edited = tmp_path / "causal_thesis/core/errors.py"
    edited.write_text(edited.read_text() + "edited = True\n")
    (tmp_path / "causal_thesis/iv/orphan.py").write_text("")
    assert check_export.problems(tmp_path) == [
        "causal_thesis/core/errors.py is stale: run `make export`.",
        "causal_thesis/iv/orphan.py has no notebook: delete it, or add one under nbs/.",
    ]


def test_import_is_light():
    code = "import sys, causal_thesis; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "statsmodels", "nbdev", "sklearn", "dask"} & set(loaded)
    assert not [name for name in loaded if name.startswith("causal_thesis") and "experim" in name]
