"""What the readers and writers raise."""

import errno
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

MAKE_ROOM = "the disk is full, so free some space or write to another"


class DataError(ValueError):
    """A file or a setting that cannot be used. The message gives the cause and the remedy.

    Examples
    --------
    >>> from pathlib import Path
    >>> from groundeffect.data import DataError, open_field
    >>> Path("empty.dat").touch()
    >>> try:
    ...     open_field("empty.dat")
    ... except DataError as error:
    ...     print(error)
    empty.dat: the file is empty; export it again
    """


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put the file or key at fault in front of any error raised inside."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{subject}: {error}") from None
    except OSError as error:
        cause = error.strerror or error
        remedy = MAKE_ROOM if is_full(error) else "check the path and its permissions"
        raise DataError(f"{subject}: {cause}; {remedy}") from None


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


def origin(error: BaseException) -> str:
    """The line that first raised it. Errors from one line are of one kind, whatever they name."""
    while isinstance(error.__context__, DataError):
        error = error.__context__
    *_, (frame, line) = traceback.walk_tb(error.__traceback__)
    return f"{frame.f_code.co_name}:{line}"
