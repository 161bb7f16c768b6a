"""What the pipeline raises."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from groundeffect.data.errors import DataError, origin

from .codes import Cause
from .notes import Note, note


class CaseError(ValueError):
    """A field, or a setting applied to it, from which no trustworthy number can come.

    Examples
    --------
    >>> from groundeffect.pipeline import CaseError, Rig
    >>> try:
    ...     Rig(chord=0, speed=1)
    ... except CaseError as error:
    ...     print(error)
    the chord and the speed must be above zero
    """


@contextmanager
def failing_alone() -> Iterator[None]:
    """Make a fault in this program one case's failure. A fault of the machine still stops a run."""
    try:
        yield
    except (CaseError, DataError, MemoryError, OSError):
        raise
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1].name
        raise CaseError(note(Cause.UNEXPECTED, error=repr(error)[:200], where=where)) from error


def cause_of(error: CaseError | DataError) -> Note:
    """The note that an error was raised with, or one that holds its own words."""
    if isinstance(error.args[0], Note):
        return error.args[0]
    return note(Cause.REFUSED, text=str(error), origin=origin(error))
