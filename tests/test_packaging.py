"""An installed copy with only its declared dependencies runs outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.support import ROOT

EXAMPLES = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S))


def run(*command, cwd):
    environment = {**os.environ, "MPLBACKEND": "agg", "PYTHONPATH": ""}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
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


def test_installed_package_runs_the_readme_and_every_method(source, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=os.name == "posix")
    python = shutil.which("python", path=environment / Path(sys.executable).parent.name)
    # pip builds the wheel from a clone and installs that, so this tests both routes.
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-compile"]
    pinned = ["--constraint", ROOT / "constraints.txt"]
    run(*install, *pinned, f"git+{source.as_uri()}", cwd=tmp_path)

    output = run(python, "-c", EXAMPLES + "\nprint(ct.__file__)", cwd=tmp_path)
    assert "0.6412" in output
    installed = Path(output.splitlines()[-1]).parent
    assert installed.is_relative_to(environment) and (installed / "py.typed").exists()
    run(python, "-c", (ROOT / "tests/every_method.py").read_text(), cwd=tmp_path)
