"""Compute the steps of a run in parallel with dask, and cache each step on disk."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from groundeffect.pipeline.averaging.phase_average import PhaseAverages
from groundeffect.pipeline.averaging.recording import Recording
from groundeffect.pipeline.core.notes import Note
from groundeffect.pipeline.execution import Step

from .averages import CachedAverage, cached_averages
from .engine import Engine
from .store import Store, key_of, make_all

Value = TypeVar("Value")


class CachingExecutor:
    """An `Executor` for the stages in pipeline/analysis.py."""

    def __init__(self, store: Store, engine: Engine) -> None:
        self.store, self.engine = store, engine
        self.averages: list[CachedAverage] = []  # of the recordings, in the order given

    def average(self, recordings: Sequence[Recording]) -> list[Step[PhaseAverages | Note]]:
        self.averages = cached_averages(recordings, self.store, self.engine)
        return [average.step for average in self.averages]

    def step(self, function: Callable[..., Value], *inputs: object) -> Step[Value]:
        # The executor is left out of the key, because a step's value does not depend on it.
        relevant = [each for each in inputs if each is not self]
        key = key_of(function.__name__, function.__module__, *relevant)
        return self.store.step(key, function, *inputs)

    def compute(self, steps: Iterable[Step[Any]], label: str) -> None:
        make_all(steps, self.engine, label)
