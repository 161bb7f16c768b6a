"""The pipeline's exceptions, and their conversion into the failure of a single case."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from groundeffect.data.errors import DataError, origin

from .codes import Cause
from .notes import Note, note

Inputs = ParamSpec("Inputs")
Result = TypeVar("Result")


class CaseError(ValueError):
    """The error raised when a field or a setting does not allow a reliable measurement.

    The message gives the cause and the remedy. When several cases are measured together, a case
    that fails raises no error: its values are NaN, and its `status` contains the message.

    Examples
    --------
    >>> from groundeffect.pipeline import CaseError, Rig
    >>> try:
    ...     Rig(chord=0, speed=1)
    ... except CaseError as error:
    ...     print(error)
    the chord and the speed must be positive, but chord = 0 m and speed = 1 m/s
    """


class NothingMeasured(CaseError):
    """Every run of a campaign failed. The message is the first run's cause."""

    def __init__(self, causes: Mapping[str, Note]) -> None:
        empty = "the fields contain no case; check that your selection from them is not empty"
        super().__init__(next(iter(causes.values()), empty))
        self.causes = causes  # keyed by the label of each run


@contextmanager
def failing_alone() -> Iterator[None]:
    """Turn an unexpected exception into a `CaseError`, so that only one case fails.

    `MemoryError` and `OSError` are faults of the machine, and still stop the whole analysis.
    """
    try:
        yield
    except (CaseError, DataError, MemoryError, OSError):
        raise
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1].name
        raise CaseError(note(Cause.UNEXPECTED, error=repr(error)[:200], where=where)) from error


def cause_of(error: CaseError | DataError) -> Note:
    """Return the note with which an error was raised, or else a note of the error's message."""
    if isinstance(error.args[0], Note):
        return error.args[0]
    return note(Cause.REFUSED, text=str(error), origin=origin(error))


def failure_as_note(stage: Callable[Inputs, Result]) -> Callable[Inputs, Result | Note]:
    """Make a stage return the cause of its failure, so that the other cases can go on."""

    @wraps(stage)
    def guarded(*inputs: Inputs.args, **options: Inputs.kwargs) -> Result | Note:
        try:
            with failing_alone():
                return stage(*inputs, **options)
        except (CaseError, DataError) as error:
            return cause_of(error)

    return guarded
