"""Run dask tasks on local processes or on a dask.distributed cluster."""

import logging
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, Self

import dask
import loky
from dask.callbacks import Callback
from dask.delayed import Delayed
from dask.system import CPU_COUNT
from tqdm import tqdm

from groundeffect.data.errors import DataError
from groundeffect.model.import_lock import IMPORT_LOCK
from groundeffect.pipeline.core.codes import Cause

from .garbage_collection import collect_garbage_less_often

CONNECT_SECONDS = 5
LOCAL_TRIES = 2  # a worker may have been killed from outside, through no fault of its task
IDLE_SECONDS = 60  # an idle local worker waits this long, so a script's next job can reuse it
PARENT_POLL_SECONDS = 0.2
TERMINAL_REFRESH_SECONDS = 0.2
LOG_REFRESH_SECONDS = 5.0  # progress is written less often to a log file
# Each worker has one core, so its libraries should not start threads of their own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A worker grows as it imports and compiles, which loky would by default report as a leak.
_ROOM_TO_GROW = {"LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}
# On Linux, a worker then reuses the memory of one frame for the next, and need not ask the system
# for it again. That saves about a twentieth of a run. Other systems ignore these.
_REUSE_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_LOST = object()
Finished = Callable[[int, Any], None]


def _start_worker(parent: int) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(PARENT_POLL_SECONDS)
        os._exit(1)

    collect_garbage_less_often()
    threading.Thread(target=follow_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports an interruption, once


class Engine:
    """Runs dask tasks.

    The tasks go to the first of these that is available: the `scheduler` at an address, a number of
    local `workers`, an active Client, a scheduler named in dask's configuration, or one process for
    every core.
    """

    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, progress: bool = False
    ) -> None:
        if workers is not None and scheduler is not None:
            raise DataError("specify a number of local workers or a scheduler's address, not both")
        if workers is not None and workers < 1:
            raise DataError(f"the number of workers must be 1 or more, not {workers}")
        self.workers, self.address, self.progress = workers or CPU_COUNT, scheduler, progress
        self.client = _active_client() if workers is None else None
        self.named = dask.config.get("scheduler", None) if workers is None else None
        if self.workers == 1 and not self.named:
            self.named = "synchronous"
        self.started = False  # whether local workers have been started

    def __enter__(self) -> Self:
        if self.address:
            self.client = _connect(self.address)
        if self.client and not self.client.nthreads():
            warnings.warn("the scheduler has no workers yet; waiting for some", stacklevel=2)
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self.address and self.client:
            # A client that has lost its scheduler logs tracebacks as it closes.
            before = logging.root.manager.disable
            logging.disable(logging.ERROR if failure else before)
            try:
                self.client.close()
            finally:
                logging.disable(before)
        elif failure is KeyboardInterrupt and self.started:
            self._pool().shutdown(wait=False, kill_workers=True)

    @property
    def capacity(self) -> int:
        """How many tasks can run at once."""
        if not self.client:
            return self.workers
        return max(sum(self.client.nthreads().values()), self.workers)  # it may still be growing

    def warm(self, prepare: Callable[[], None]) -> None:
        """Start `prepare` on the local workers without waiting, so that they import early."""
        if not (self.client or self.named):
            for _ in range(self.workers):
                self._pool().submit(prepare)

    def compute(self, tasks: Sequence[Delayed], label: str, *, if_lost: Any = None) -> list[Any]:
        """Return the value of each task. The tasks of a worker that dies are run again.

        If a task kills every worker that runs it, its value is `if_lost`. If `if_lost` is None,
        DataError is raised instead.
        """
        results: dict[int, Any] = {}
        with self._bar(len(tasks), label) as bar:

            def finished(index: int, value: Any) -> None:
                if value is _LOST and if_lost is None:
                    raise DataError(
                        f"{label.lower()} failed: {Cause.CRASHED.value}; try fewer workers"
                    )
                results[index] = if_lost if value is _LOST else value
                bar.update()

            if self.client:
                for index, value in _on_cluster(self.client, tasks):
                    finished(index, value)
            elif len(tasks) == 1 and if_lost is None:  # a worker would take longer to start
                finished(0, tasks[0].compute(scheduler="synchronous"))
            else:
                for _ in range(LOCAL_TRIES):
                    self._locally({i: t for i, t in enumerate(tasks) if i not in results}, finished)
                for i in sorted(set(range(len(tasks))) - set(results)):  # run the rest singly
                    if not self._locally({i: tasks[i]}, finished):
                        finished(i, _LOST)
        return [results[i] for i in range(len(tasks))]

    def stream(self, writing: Delayed, label: str) -> None:
        """Run a graph that writes an array. Threads suffice, as the kernels release the GIL."""
        if self.client:
            self.compute([writing], label)
            return
        with self._bar(None, label) as bar:

            def count(graph: Any) -> None:
                bar.total = len(graph)

            with Callback(start=count, posttask=lambda *_: bar.update()):
                writing.compute(scheduler="threads", num_workers=self.workers)

    def _locally(self, tasks: dict[int, Delayed], finished: Finished) -> bool:
        """Run tasks on this machine, and return False if a worker died."""
        indices = {task.key: index for index, task in tasks.items()}

        def report(key: Any, value: Any, *_: Any) -> None:
            if key in indices:
                finished(indices[key], value)

        try:
            with Callback(posttask=report):
                if tasks:
                    scheduler = self.named or self._pool()
                    dask.compute(*tasks.values(), scheduler=scheduler, optimize_graph=False)
        except loky.BrokenProcessPool:
            return False
        return True

    def _pool(self) -> Any:
        self.started = True
        return loky.get_reusable_executor(
            self.workers,
            timeout=IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD | _ROOM_TO_GROW | _REUSE_MEMORY,
        )

    def _bar(self, total: int | None, label: str) -> tqdm:
        in_terminal = sys.stderr and sys.stderr.isatty()
        pause = TERMINAL_REFRESH_SECONDS if in_terminal else LOG_REFRESH_SECONDS
        hidden = not self.progress or total == 0
        return _Bar(total=total, desc=label, disable=hidden, mininterval=pause, miniters=1)


class _Bar(tqdm):
    # tqdm must start no thread, since NetCDF is read in a subprocess if other threads are running.
    monitor_interval = 0


def _active_client() -> Any:
    if "distributed" not in sys.modules:  # it is slow to import, and without it there is no client
        return None
    try:
        return sys.modules["distributed"].get_client()
    except ValueError:
        return None


def _connect(address: str) -> Any:
    with IMPORT_LOCK:
        from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise DataError(
            f"cannot reach a dask scheduler at {address} ({str(error).splitlines()[0][:80]}); "
            "check the address, such as tcp://127.0.0.1:8786, and that the scheduler is running"
        ) from None


def _on_cluster(client: Any, tasks: Sequence[Delayed]) -> Iterator[tuple[int, Any]]:
    with IMPORT_LOCK:
        from distributed import KilledWorker, as_completed

    futures = client.compute(list(tasks))
    indices = {future.key: index for index, future in enumerate(futures)}
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                yield indices[future.key], future.result()
            except KilledWorker:
                yield indices[future.key], _LOST
    except CancelledError:
        raise DataError(
            "the connection to the dask scheduler was lost, or the work was cancelled; run the "
            "command again to resume"
        ) from None
    except ModuleNotFoundError as error:
        raise DataError(
            f"the cluster's workers cannot import {error.name}; install groundeffect on them too"
        ) from None
    finally:
        for future in futures:
            future.release()


def warn_from_task(message: str) -> None:
    """Warn, and on a cluster pass the warning on to the client, where the user can see it."""
    if "distributed" in sys.modules:
        sys.modules["distributed"].warn(message, stacklevel=2)
    else:
        warnings.warn(message, stacklevel=2)
