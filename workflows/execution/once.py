"""Do only those jobs whose answers are not kept from an earlier run."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from dask.delayed import delayed

from .engine import Engine
from .store import Store

Value = TypeVar("Value")


def do_once(
    jobs: Mapping[str, Callable[[], Value]], store: Store, engine: Engine, label: str
) -> dict[str, Value]:
    """The answer of each job, by its key. If all are kept, no worker is started."""
    answers = {key: store.get(key) for key in jobs}
    missing = [key for key, answer in answers.items() if answer is None]
    tasks = [delayed(partial(store.kept, key, jobs[key]))() for key in missing]
    return answers | dict(zip(missing, engine.compute(tasks, label), strict=True))
