"""What every benchmark reports, and the stopwatch."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Result:
    """One case beside its baseline.

    `target` is the speed-up wanted; below 1, it limits how much slower the work may be.
    `agreement` is the measured difference between the answers, which `tolerance` limits.
    """

    work: str
    baseline: str
    seconds: float
    baseline_seconds: float
    target: float
    agreement: float
    tolerance: float
    memory_gb: float | None = None
    memory_limit_gb: float | None = None


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Return what `work` returns, and the seconds it took."""
    start = time.perf_counter()
    value = work()
    return value, time.perf_counter() - start


def fastest(work: Callable[[], T]) -> tuple[T, float]:
    """Return the quickest of three runs, for work so short that one run is mostly noise."""
    return min((timed(work) for _ in range(3)), key=lambda run: run[1])


def peak_memory_gb() -> float | None:
    """Return the most memory that this process has held, where the system reports it."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
