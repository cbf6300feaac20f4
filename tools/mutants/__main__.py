"""Try a seeded sample of mutants, and list the survivors: `python -m tools.mutants`.

A first run of all checks notes which lines each one runs. A mutant then meets the checks that run
its line, until one fails. Survivors that change no result are listed, with the reason, in
equivalent.toml. The default sample's outcome is stored for the accuracy page.
"""

import argparse
import hashlib
import pickle
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks import RESULTS
from tools.book import ROOT
from tools.mutants import runs
from tools.mutants.sample import PACKAGE, Mutant, sample

SIZE, SEED = 150, 2021
BUDGET = 40  # seconds of checks for one mutant; a slower check might have caught a survivor
CACHE = ROOT / "_build" / "mutants"


def all_checks(jobs: int) -> list[runs.Check]:
    """Every check, profiled afresh where it or the package has changed."""
    package = b"".join(path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))

    def of_file(file: str, source: Path) -> list[runs.Check]:
        own = source.read_bytes()
        stored = CACHE / hashlib.sha256(package + own).hexdigest()[:16]
        if not stored.exists():
            stored.write_bytes(pickle.dumps(runs.profile([file])))
        return pickle.loads(stored.read_bytes())

    files = runs.check_files()
    CACHE.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(jobs) as pool:
        return [check for checks in pool.map(of_file, files, files.values()) for check in checks]


def matching(checks: list[runs.Check], module: Path, lines: range) -> list[runs.Check]:
    """The checks that run these lines, within the budget. Each file's quickest go first."""
    users = [check for check in checks if module.as_posix() in check.lines]
    # A constant or a default is set on import, so every check that uses the module may depend on it.
    chosen = [check for check in users if check.lines[module.as_posix()] & set(lines)]
    chosen = chosen or users + [check for check in checks if "test_signatures" in check.name]
    spent: dict[str, float] = {}
    turns = {}
    for check in sorted(chosen, key=lambda check: check.seconds):
        file = check.name if "cells.py" in check.name else check.name.partition("::")[0]
        turns[check.name] = spent[file] = spent.get(file, 0) + check.seconds
    kept, total = [], 0.0
    for check in sorted(chosen, key=lambda check: turns[check.name]):
        if total < BUDGET:
            kept.append(check)
        total += check.seconds
    return kept


def attempt(mutant: Mutant, checks: list[runs.Check], reasons: dict[str, str]) -> dict:
    """One row of the table."""
    source, lines, before, after = mutant.apply()
    chosen = matching(checks, mutant.module, lines)
    caught_by = runs.catcher(chosen, mutant.module, source) if chosen else ""
    outcome = "caught" if caught_by else "no change" if mutant.name in reasons else "survived"
    if outcome == "survived":
        print(f"{mutant.name} {mutant.module}:{lines[0]}\n  - {before}\n  + {after}", flush=True)
    row = {
        "name": mutant.name,
        "module": mutant.module.as_posix(),
        "before": before,
        "after": after,
    }
    return row | {
        "outcome": outcome,
        "by": caught_by.partition("::")[2] or caught_by or reasons.get(mutant.name),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="try only these mutants of the sample")
    parser.add_argument("--size", type=int, default=SIZE)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    mutants = sample(arguments.size, arguments.seed)
    if unknown := set(arguments.names) - {mutant.name for mutant in mutants}:
        parser.error(f"the sample has no mutant {', '.join(sorted(unknown))}")
    mutants = [mutant for mutant in mutants if mutant.name in arguments.names] or mutants
    reasons = tomllib.loads(Path(__file__).with_name("equivalent.toml").read_text(encoding="utf-8"))
    checks = all_checks(arguments.jobs)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        table = pd.DataFrame(pool.map(lambda mutant: attempt(mutant, checks, reasons), mutants))
    print(table["outcome"].value_counts().to_string())
    if (len(table), arguments.seed) == (SIZE, SEED):
        if unused := sorted(set(reasons) - set(table["name"])):
            print(f"No longer in the sample, so remove from equivalent.toml: {', '.join(unused)}")
        table.to_csv(RESULTS / "mutants.csv", index=False)
