"""Timers, and the record of one comparison."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass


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
