"""Timing that a busy machine disturbs as little as possible."""

import statistics
import time
from collections.abc import Callable


def median_seconds(*calls: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each call's median time. They take turns, after one untimed round that warms the caches."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, taken in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def report(task: str, ours: float, peer_name: str, peer: float) -> None:
    print(f"{task}: {1000 * ours:.4g} ms; {peer_name}: {1000 * peer:.4g} ms; {peer / ours:.2f} times quicker")
