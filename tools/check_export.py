"""Fail if the package is not what the notebooks export. Changes nothing."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGE = "causal_thesis"


def _modules(root: Path) -> dict[Path, str]:
    paths = (path for path in (root / PACKAGE).rglob("*.py") if path.name != "__init__.py")
    return {path.relative_to(root): path.read_text(encoding="utf-8") for path in paths}


def problems(root: Path) -> list[str]:
    """Export the notebooks of the project at `root` afresh, and list the differences."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        shutil.copytree(root / "nbs", scratch / "nbs")
        shutil.copy(root / "settings.ini", scratch)
        export = shutil.which("nbdev_export", path=Path(sys.executable).parent)
        subprocess.run([export or "nbdev_export"], cwd=scratch, check=True)
        fresh = _modules(scratch)
    present = _modules(root)
    stale = [path for path, text in fresh.items() if present.get(path) != text]
    return [f"{path} is stale: run `make export`." for path in sorted(stale)] + [
        f"{path} has no notebook: delete it, or add one under nbs/."
        for path in sorted(present.keys() - fresh.keys())
    ]


if __name__ == "__main__":
    sys.exit("\n".join(problems(Path(__file__).resolve().parents[1])) or 0)
