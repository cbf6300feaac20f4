"""An installed copy with only its declared dependencies runs outside the checkout."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("packaging")
EXAMPLES = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S))


def run(*command, cwd):
    environment = {**os.environ, "MPLBACKEND": "agg", "PYTHONPATH": ""}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository with what the build reads from the working tree."""
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "causal_thesis", folder / "causal_thesis")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Test"]):
        run("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """An empty environment."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    return folder / "bin" / "python"


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_package_runs_the_readme(route, source, python, tmp_path):
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, source, cwd=tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        requirement = f"git+{source.as_uri()}"
    run(python, "-m", "pip", "uninstall", "--yes", "causal_thesis", cwd=tmp_path)
    pinned = ["--no-compile", "--constraint", ROOT / "constraints.txt"]
    run(python, "-m", "pip", "install", *pinned, requirement, cwd=tmp_path)

    output = run(python, "-c", EXAMPLES + "\nprint(ct.__file__)", cwd=tmp_path)
    assert "0.6412" in output
    assert str(python.parents[1]) in output
    assert len(list(python.parents[1].glob("lib/*/site-packages/causal_thesis/py.typed"))) == 1
    if route == "wheel":
        run(python, "-c", (ROOT / "tests/every_method.py").read_text(), cwd=tmp_path)
