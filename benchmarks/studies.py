"""Simulations too long for a notebook: `python -m benchmarks.studies [NAME…]`, by default all.

Each rewrites its tables in results/, and its time in results/times.csv. The seed was not used while
the methods were developed, and the tables do not depend on the number of workers.
"""

import argparse
import time

import joblib
import pandas as pd

from benchmarks import (
    PUBLIC,
    RESULTS,
    anchor,
    curves,
    drivers,
    experiments,
    gaps,
    graphs,
    linear,
    networks,
    series,
    trees,
)

SEED = 2021
SIMULATED = [
    linear.pulse_univariate,
    linear.pulse_varying,
    linear.pulse_superiority,
    linear.pulse_coverage,
    linear.iv_levels,
    curves.nile_extrapolation,
    curves.nile_sigmoid,
    curves.nile_choices,
    curves.control_strength,
    curves.control_checks,
    curves.control_modifiers,
    trees.cat_three_nodes,
    trees.cat_gaussian,
    trees.cat_nongaussian,
    trees.cat_dags,
    trees.gap_bivariate,
    trees.gap_multivariate,
    trees.cat_tests,
    series.timeseries,
    series.series_errors,
    drivers.drivers_simulated,
    series.series_power,
    graphs.dags_simulated,
]
ON_PUBLIC_DATA = [
    anchor.anchor_bike,
    curves.control_engel,
    series.series_public,
    drivers.drivers_public,
    graphs.pairs_public,
    graphs.dags_public,
    experiments.experiments_public,
    gaps.dags_gaps,
    networks.networks_public,
    networks.networks_boss_public,
]
STUDIES = {study.__name__: study for study in [*SIMULATED, *ON_PUBLIC_DATA]}


def run(name: str, jobs: int) -> None:
    """Run one study, and store its tables and its time."""
    workers = joblib.effective_n_jobs(jobs)
    # A single worker is this process, whose own clock leaves out whatever else the machine does.
    clock = time.process_time if workers == 1 else time.perf_counter
    start = clock()
    tables = STUDIES[name](rng=SEED, n_jobs=jobs, progress=True)
    seconds = round((clock() - start) * workers)
    for stem, table in (tables if isinstance(tables, dict) else {name: tables}).items():
        table.to_csv(RESULTS / f"{stem}.csv", index=False, float_format="%.5g")
    times = pd.read_csv(RESULTS / "times.csv", index_col="study")
    times.loc[name] = seconds
    times.sort_index().to_csv(RESULTS / "times.csv")
    print(f"{name}: {seconds} core-seconds")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(STUDIES))
    parser.add_argument("--jobs", type=int, default=-1, help="workers; all cores by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(STUDIES):
        parser.error(f"there is no study {', '.join(sorted(unknown))}; see --help")
    for name in arguments.names or STUDIES:
        if STUDIES[name] in ON_PUBLIC_DATA and not PUBLIC.exists():
            print(f"{name}: not run, because it needs the public data in {PUBLIC}")
        else:
            run(name, arguments.jobs)
