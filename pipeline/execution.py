"""The executors that evaluate the stages of the analysis.

analysis.py defines what is computed from what. An `Executor` decides when and where each step is
computed. The executor in this module works in memory. The executor of a campaign's run, in
`workflows`, caches each result on disk and computes in parallel with dask.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, Protocol, TypeVar

from .averaging.phase_average import PhaseAverages
from .averaging.recording import Recording, average_recording
from .core.notes import Note

Value = TypeVar("Value", covariant=True)


class Step(Generic[Value]):
    """A function with its inputs, to be called when its value is needed.

    An input may itself be a step, or a list or a dict of steps. The function receives their values.
    """

    def __init__(self, function: Callable[..., Value], *inputs: object) -> None:
        self.function, self.inputs = function, inputs

    def value(self) -> Value:
        return self.function(*(replace_steps(each, _value_of) for each in self.inputs))


def replace_steps(given: object, replacement: Callable[[Step[Any]], object]) -> object:
    """Return an input of a step, with `replacement` applied to each step that it contains."""
    if isinstance(given, Step):
        return replacement(given)
    if isinstance(given, list):
        return [replace_steps(item, replacement) for item in given]
    if isinstance(given, dict):
        return {key: replace_steps(item, replacement) for key, item in given.items()}
    return given


def _value_of(step: Step[Value]) -> Value:
    return step.value()


class Executor(Protocol):
    """The interface through which the analysis has its steps computed."""

    def average(self, recordings: Sequence[Recording]) -> list[Step[PhaseAverages | Note]]:
        """Return a step that gives `average_recording` of each recording.

        Averaging has a method of its own because only this stage depends on files.
        """

    def step(self, function: Callable[..., Value], *inputs: object) -> Step[Value]:
        """Return a step whose value is worth caching. The value depends on the inputs alone."""

    def compute(self, steps: Iterable[Step[Any]], label: str) -> None:
        """Compute these independent steps now, if that is faster than one by one later."""


class InMemory:
    """Computes each step in this process when its value is needed, and stores nothing.

    Only the fields that are being measured together are in memory at any time.
    """

    def average(self, recordings: Sequence[Recording]) -> list[Step[PhaseAverages | Note]]:
        return [Step(average_recording, recording) for recording in recordings]

    def step(self, function: Callable[..., Value], *inputs: object) -> Step[Value]:
        return Step(function, *inputs)

    def compute(self, steps: Iterable[Step[Any]], label: str) -> None:
        pass
