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
LEVEL = 1.1  # memory counts as level if ten times the rows take at most a tenth more


def chunk(number: int, rows: int) -> pd.DataFrame:
    """An instrument, a cause and a confounded effect, with two more columns for the graphs."""
    a, hidden, *noise = np.random.default_rng(number).uniform(-1, 1, size=(5, rows))
    x = a + hidden
    y = np.tanh(x) + 0.3 * hidden + 0.2 * noise[0]
    return pd.DataFrame({"a": a, "x": x, "y": y, "v": np.exp(x) + noise[1], "w": y**3 + noise[2]})


def generate(count: int, rows: int) -> Iterator[pd.DataFrame]:
    return (chunk(number, rows) for number in range(count))


def nile(data: Any) -> object:
    if hasattr(data, "columns"):
        return ct.nile(data["y"], data["x"], data["a"])
    return ct.nile("y", "x", "a", data=data)


METHODS: dict[str, Callable[[Any], object]] = {
    "NILE": nile,
    "CAT, 5 variables": ct.cat,
    "PC, 5 variables": ct.pc,
}


def memory(rows: int) -> Iterator[Measurement]:
    """Each chunk is made when it is read, so the peak includes the data."""
    for name, method in METHODS.items():
        method([chunk(0, 1000)])  # so that what it imports on first use is not counted
        few, many = (megabytes(partial(method, partial(generate, n, rows))) for n in (FEW, MANY))
        task = f"{name}, {MANY * rows:,} rows in chunks of {rows:,}: peak memory"
        yield Measurement(task, f"{FEW * rows:,} rows", many, few, LEVEL, "MB")


def time(count: int, rows: int, on_dask: bool, repeats: int) -> Iterator[Measurement]:
    """The chunks are slices of the table, so neither side pays for reading. Dask gets one core."""
    table = pd.concat(generate(count, rows), ignore_index=True)
    chunks = [table[start : start + rows] for start in range(0, len(table), rows)]
    source = dd.from_map(lambda i: chunks[i], range(count)) if on_dask else chunks
    kind = "Dask partitions" if on_dask else "frames"
    for name, method in METHODS.items():
        with dask.config.set(scheduler="synchronous"):
            ours, theirs = (seconds(partial(method, data), repeats) for data in (source, table))
        yield Measurement(
            f"{name}, {len(table):,} rows in {count} {kind}", "in memory", ours, theirs, 3
        )


def run(rows: int = 100_000) -> Iterator[Measurement]:
    """`rows` is the length of a chunk."""
    yield from memory(rows)
    yield from time(FEW, rows, on_dask=False, repeats=2)
    yield from time(MANY, rows, on_dask=True, repeats=1)
