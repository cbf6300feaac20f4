"""Run checks on a copy of the package, each time in a process forked from a warm server.

Unlike the notebook runner, this needs Linux or macOS.
"""

import os
import resource
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import coverage
import pytest

from tools import forking
from tools.book import NBS, ROOT, notebooks

#: These start processes of their own, check no estimate, or are expected to fail.
LEFT_OUT = [
    "api",
    "cluster",
    "datasets",
    "docs",
    "kernel",
    "known_failures",
    "notebooks",
    "packaging",
    "project",
    "site",
]
#: Not the package: each process must import its own copy, with the mutant in it.
LIBRARIES = [
    "formulaic",
    "ivmodels",
    "linearmodels",
    "matplotlib.pyplot",
    "networkx",
    "pandas",
    "polars",
    "pyfixest",
    "scipy.signal",
    "scipy.stats",
    "sklearn.ensemble",
    "statsmodels.api",
    "sympy",
    __name__,
]
MEMORY = 12 * 2**30  # a mutant may ask for any amount


@dataclass(frozen=True)
class Check:
    """A test or a notebook, with its time and the lines of each module that it runs."""

    name: str
    seconds: float
    lines: dict[str, frozenset[int]]


def check_files() -> dict[str, Path]:
    """The notebooks and test files that hold checks, by the names that pytest knows them by."""
    files = {
        f"tools/mutants/cells.py::test_cells[{path.relative_to(NBS).as_posix()}]": path
        for path in notebooks()
        if path.parent.name != "reference" and "scaling_up" not in path.name
    }
    for path in sorted((ROOT / "tests").rglob("test_*.py")):
        if path.stem.removeprefix("test_") not in LEFT_OUT:
            files[path.relative_to(ROOT).as_posix()] = path
    return files


class _Outcomes:
    """A pytest plugin that notes each check's time, and the first that fails."""

    def __init__(self, order: list[str], tracer: coverage.Coverage | None = None) -> None:
        self.order, self.tracer = {name: i for i, name in enumerate(order)}, tracer
        self.seconds: dict[str, float] = {}
        self.failed: list[str] = []

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        if self.order:
            chosen = [item for item in items if item.nodeid in self.order]
            items[:] = sorted(chosen, key=lambda item: self.order[item.nodeid])

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        if self.tracer:
            self.tracer.switch_context(nodeid)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        self.failed += [report.nodeid] * report.failed

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.seconds[report.nodeid] = self.seconds.get(report.nodeid, 0) + report.duration
        self.failed += [report.nodeid] * report.failed

    def run(self, files: list[str], *options: str) -> None:
        quiet = ["-p", "no:cacheprovider", "-o", "pythonpath=", "--assert=plain", "--tb=no"]
        pytest.main([*files, *quiet, *options], plugins=[self])


def _profile(files: list[str], package: Path) -> tuple[list[Check], list[str]]:
    __import__("tests.conftest")
    tracer = coverage.Coverage(data_file=None, include=f"{package}/*")
    tracer.set_option("run:disable_warnings", ["no-data-collected"])  # some pages use only numpy
    outcomes = _Outcomes([], tracer)
    with tracer.collect():
        outcomes.run(files)
    data, lines = tracer.get_data(), {name: {} for name in outcomes.seconds}
    for file in data.measured_files():
        module = Path(file).relative_to(package).as_posix()
        for line, names in data.contexts_by_lineno(file).items():
            for name in set(names) & set(lines):
                lines[name].setdefault(module, set()).add(line)
    frozen = {name: {k: frozenset(v) for k, v in found.items()} for name, found in lines.items()}
    return [Check(name, outcomes.seconds[name], frozen[name]) for name in lines], outcomes.failed


def _first_failure(names: list[str], package: Path) -> str:
    try:
        __import__("tests.conftest")  # imports the package, and forbids downloads
    except Exception:
        return "the import"
    outcomes = _Outcomes(names)
    outcomes.run(list(dict.fromkeys(name.partition("::")[0] for name in names)), "-x")
    if not outcomes.failed and set(outcomes.seconds) != set(names):
        raise RuntimeError("Some checks were not found. Delete _build/mutants, and start again.")
    return next(iter(outcomes.failed), "")


def _child(task: Callable, names: list[str], package: Path, answer: Connection) -> None:
    if package.name in sys.modules:
        raise RuntimeError("The fork server has imported the package, so no mutant would be seen.")
    os.setpgrp()  # so that its workers can be ended with it
    os.chdir(ROOT)
    sys.path[:0] = [str(package.parent), str(ROOT)]
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    answer.send(task(names, package))


def _run(task: Callable, names: list[str], changes: dict[Path, str], limit: float | None) -> object:
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder).resolve() / "causal_thesis"
        shutil.copytree(ROOT / package.name, package)
        for module, source in changes.items():
            (package / module).write_text(source, encoding="utf-8")
        server = forking.warm_context(LIBRARIES)
        reader, writer = server.Pipe(duplex=False)
        child = server.Process(target=_child, args=(task, names, package, writer))
        child.start()
        writer.close()
        try:
            if not reader.poll(limit):
                raise TimeoutError
            return reader.recv()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.join()


def profile(files: list[str]) -> list[Check]:
    """Run the checks of some files on the package as it is. All must pass.

    A test that runs no line of the package, such as one that only reads a stored table, is no check
    of the code and is left out. The test of signatures stays: it reads the defaults.
    """
    checks, failed = _run(_profile, files, {}, None)
    if failed:
        raise RuntimeError(f"These checks fail without any mutant: {', '.join(failed)}")
    return [check for check in checks if check.lines or "test_signatures" in check.name]


def catcher(checks: list[Check], module: Path, source: str) -> str:
    """The first of `checks` that fails when `module` has this `source`, or "" if none does."""
    limit = 60 + 5 * sum(check.seconds for check in checks)
    try:
        return _run(_first_failure, [check.name for check in checks], {module: source}, limit)
    except TimeoutError:
        return "the time limit"
