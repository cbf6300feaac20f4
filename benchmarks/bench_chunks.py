"""NILE, CAT and PC from chunks: memory as the rows grow tenfold, and time beside that in memory."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

import causal_thesis as ct
from benchmarks.measure import Measurement, megabytes, seconds

PEERS = ["pandas", "dask"]
FEW, MANY = 10, 100  # chunks
SLOWER = 3  # times the time in memory
LEVEL = 1.1  # memory counts as level if ten times the rows take at most a tenth more


def simulate(n: int) -> pd.DataFrame:
    """An instrument, a cause and a confounded effect, with two more columns for the graphs."""
    a, hidden, *noise = np.random.default_rng(0).uniform(-1, 1, size=(5, n))
    x = a + hidden
    y = np.tanh(x) + 0.3 * hidden + 0.2 * noise[0]
    return pd.DataFrame({"a": a, "x": x, "y": y, "v": np.exp(x) + noise[1], "w": y**3 + noise[2]})


def nile(data: Any) -> object:
    return ct.nile("y", "x", "a", data=data)


METHODS: dict[str, Callable[[Any], object]] = {
    "NILE": nile,
    "CAT, 5 variables": ct.cat,
    "PC, 5 variables": ct.pc,
}


def read(table: pd.DataFrame, rows: int, number: int) -> pd.DataFrame:
    """A new copy of one chunk, as from a file, so that a method that keeps it pays in memory."""
    return table[number * rows : (number + 1) * rows].copy()


def time_and_peak(function: Callable[[], object]) -> tuple[float, float]:
    """Seconds and megabytes of one call. Tracing the memory adds up to half to the time."""
    peaks = []
    return seconds(lambda: peaks.append(megabytes(function)), 1), peaks[0]


def compare(
    name: str, method: Callable[[Any], object], table: pd.DataFrame, rows: int
) -> Iterator[Measurement]:
    read_one, short = partial(read, table, rows), table[: FEW * rows]
    partitions = dd.from_map(read_one, range(FEW))
    with dask.config.set(scheduler="synchronous"):  # one core, as in memory
        method(partitions.partitions[0])  # so that no import on first use is counted
        ours = seconds(partial(method, partitions), 1)
    task = f"{name}, {len(short):,} rows in {FEW} Dask partitions"
    yield Measurement(task, "in memory", ours, seconds(partial(method, short), 1), SLOWER)

    short_peak = megabytes(partial(method, lambda: map(read_one, range(FEW))))
    ours, peak = time_and_peak(partial(method, lambda: map(read_one, range(MANY))))
    task = f"{name}, {len(table):,} rows in {MANY} chunks"
    yield Measurement(task, "in memory", ours, seconds(partial(method, table), 1), SLOWER)
    peer = f"{len(short):,} rows in {FEW} chunks"
    yield Measurement(f"{task}: peak memory", peer, peak, short_peak, LEVEL, "MB")


def run(rows: int = 100_000) -> Iterator[Measurement]:
    """`rows` is the length of a chunk."""
    table = simulate(MANY * rows)
    for name, method in METHODS.items():
        yield from compare(name, method, table, rows)
