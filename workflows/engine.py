"""Where dask tasks run."""

import os
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

import dask
import loky
from dask.callbacks import Callback
from dask.delayed import Delayed
from tqdm import tqdm


def _follow_parent(parent: int) -> None:
    """Stop a worker whose parent was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class Engine:
    """Runs dask graphs on local worker processes, with a progress bar."""

    def __init__(self, *, progress: bool = False) -> None:
        self.progress = progress

    def compute(self, tasks: Sequence[Delayed], label: str) -> list[Any]:
        """Return the value of each task."""
        pool = loky.get_reusable_executor(initializer=_follow_parent, initargs=(os.getpid(),))
        keys = {task.key for task in tasks}
        with (
            self._bar(len(tasks), label) as bar,
            Callback(posttask=lambda key, *_: bar.update(key in keys)),
        ):
            return list(dask.compute(*tasks, scheduler=pool, optimize_graph=False))

    def _bar(self, total: int, label: str) -> tqdm:
        pause = 0.2 if sys.stderr and sys.stderr.isatty() else 5.0  # a log wants few lines
        return tqdm(total=total, desc=label, disable=not self.progress, mininterval=pause)
