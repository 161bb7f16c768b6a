"""Timing that the benchmarks share."""

import time


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(work, repeats=5):
    """The shortest of several runs, which leaves out compilation and cold caches."""
    return min(seconds(work) for _ in range(repeats))
