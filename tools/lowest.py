"""Print the package's dependencies and extras, each pinned to its lower bound."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    extras = [project["optional-dependencies"][name] for name in ("dask", "rdata", "sklearn")]
    for requirements in [project["dependencies"], *extras]:
        print("\n".join(requirement.replace(">=", "==") for requirement in requirements))
