"""The frame of the project: exports, contents, stored notebooks and imports."""

import ast
import re
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

from tests.support import ROOT
from tools import book, check_export, outputs, tidy
from tools.stage import DIRECTIVE


def test_contents_list_every_notebook_once():
    assert sorted(book.pages()) == book.notebooks()


def test_chapters_read_in_order_and_keep_their_modules_apart():
    kinds = ["Tutorial", "Lesson", "How to", "Theory", "Experiment", "Exercises"]
    chapters = [e for e in book.contents().entries[1:] if e.title[0].isdigit()]
    assert len(chapters) == 6 and len(book.contents().entries) <= 12
    for *pages, implementation in (chapter.entries for chapter in chapters):
        assert all(map(book.module_of, implementation.pages())) and not any(
            map(book.module_of, pages)
        )
        titles = [book.sources(page, "markdown")[0][2:].partition(":")[0] for page in pages]
        places = [kinds.index(title.replace("Replication", "Experiment")) for title in titles]
        assert places == sorted(places) and {0, 1, 2, 5} <= set(places)


def test_reader_pages_sort_in_reading_order():
    for chapter in book.NBS.glob("[1-9]_*"):
        listed = [page for page in book.pages() if page.parent == chapter]
        assert listed == sorted(listed) and not any(map(book.module_of, listed))


def test_each_module_notebook_is_named_as_its_module():
    for path in filter(book.module_of, book.notebooks()):
        name = ".".join(path.relative_to(book.NBS).with_suffix("").parts)
        name = re.sub(r"^\d_(\w+)\.source", r"\1", name)
        assert book.module_of(path) in (name, name.removeprefix("core."))


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in (ROOT / "causal_thesis").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(ROOT).as_posix())
    assert not {name: paths for name, paths in homes.items() if len(paths) > 1}


def test_a_folder_has_no_more_than_about_a_dozen_modules():
    modules = Counter(path.parent for path in (ROOT / "causal_thesis").rglob("[!_]*.py"))
    assert not {folder: count for folder, count in modules.items() if count > 14}


def test_nbdev_clean_changes_nothing(tmp_path):
    shutil.copytree(book.NBS, tmp_path / "nbs")
    shutil.copy(ROOT / "settings.ini", tmp_path)
    subprocess.run([Path(sys.executable).with_name("nbdev_clean")], cwd=tmp_path, check=True)
    for path in book.notebooks():
        cleaned = (tmp_path / path.relative_to(ROOT)).read_text(encoding="utf-8")
        stored = path.read_text(encoding="utf-8")
        assert (cleaned == stored == tidy.tidied(path)) is True, f"{path.name}: run `make export`"


def test_reader_pages_keep_current_outputs_of_a_modest_size():
    stale = [path.name for path in book.reader_pages() if outputs.is_stale(path)]
    assert not stale, "their code has changed: run `make outputs`"
    for path in book.reader_pages():
        text = path.read_text(encoding="utf-8")
        assert len(text) < 400_000 and "site-packages" not in text and f"{ROOT}/" not in text
        assert text.count("#| fig-alt") <= text.count('"image/png"'), path.name


def test_changed_code_makes_a_page_stale_and_changed_prose_does_not(tmp_path):
    text, page = (book.NBS / "index.ipynb").read_text(encoding="utf-8"), tmp_path / "index.ipynb"
    for old, new, stale in [("An executable", "A", False), ("rng=0", "rng=1", True)]:
        assert old in text
        page.write_text(text.replace(old, new), encoding="utf-8")
        assert outputs.is_stale(page) == stale


def test_reader_pages_show_no_assertions_or_plumbing():
    for path in book.reader_pages():
        for source in book.sources(path, "code"):
            if not {"hide", "code-fold"} & set(dict(DIRECTIVE.findall(source))):
                assert not re.findall(r"\bassert|\bplt\.|\bpytest\b", source), (path.name, source)


def test_small_numbers_have_names():
    def unnamed(statement):
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]).isupper():
            return []
        numbers = [node.value for node in ast.walk(statement) if isinstance(node, ast.Constant)]
        return [number for number in numbers if isinstance(number, float) and 0 < number < 1e-3]

    for path in (ROOT / "causal_thesis").glob("*/**/*.py"):
        if path.parent.name == "experiments":  # they have grids of small numbers
            continue
        module = ast.parse(path.read_text(encoding="utf-8"))
        assert not [n for s in module.body for n in unnamed(s)], f"{path.name}: see core.tolerances"


def test_the_workflow_fits_its_schema():
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.github-workflows",
    ]
    subprocess.run([*command, ROOT / ".github/workflows/book.yml"], check=True)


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
