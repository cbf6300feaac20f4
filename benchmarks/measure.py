"""Timers, and the record of one comparison."""

import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path


@dataclass(frozen=True)
class Measurement:
    """Our cost and a peer's, in `unit`. The target is ``ours <= limit * theirs``."""

    task: str
    peer: str
    ours: float
    theirs: float
    limit: float
    unit: str = "s"

    def __str__(self) -> str:
        ratio = self.ours / self.theirs
        return (
            f"{'met   ' if ratio <= self.limit else 'MISSED'} {self.task}: {self.ours:.3g} "
            f"{self.unit}; {self.peer}: {self.theirs:.3g} {self.unit}; "
            f"ratio {ratio:.3g}, limit {self.limit:.3g}"
        )


def seconds(function: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def megabytes(function: Callable[[], object]) -> float:
    """The peak of the memory that a call allocates through Python and numpy."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _peak_after(function: Callable[..., object], *arguments: object) -> float:
    function(*arguments)
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def process_peak(function: Callable[..., object], *arguments: object) -> float:
    """The peak resident megabytes of a new process that makes one call. Linux only."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_peak_after, function, *arguments).result()
