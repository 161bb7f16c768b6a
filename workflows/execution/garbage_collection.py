"""Reduce the time that Python's garbage collector spends scanning imported libraries."""

import atexit
import gc

NEW_OBJECTS = 50_000  # allocations between collections; arrays are still freed at once


def collect_garbage_less_often() -> None:
    """Collect garbage less often, which saves about a second of each run.

    Call this only in a process that groundeffect started, never in a user's own.
    """
    gc.set_threshold(NEW_OBJECTS)
    atexit.register(gc.freeze)  # skip the last collection; the system frees the memory at exit
