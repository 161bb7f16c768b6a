"""Timing functions that the benchmarks have in common."""

import time


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(work, repeats=5):
    """Return the shortest time of several runs, which excludes compilation and cold caches."""
    return min(seconds(work) for _ in range(repeats))
