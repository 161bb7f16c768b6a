"""The exception that the readers and writers raise, and helpers for its messages."""

import errno
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

MAKE_ROOM = "the disk is full; free some space, or write to another disk"


class DataError(ValueError):
    """The error that is raised when a file or a setting cannot be used.

    The message names the file or the setting, says what is wrong, and says what to do. A
    `DataError` is also a `ValueError`.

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
    """Prefix the message of a DataError or OSError with the file or key that caused it."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{subject}: {error}") from None
    except OSError as error:
        cause = error.strerror or error
        remedy = MAKE_ROOM if is_full(error) else "check the path and its permissions"
        raise DataError(f"{subject}: {cause}; {remedy}") from None


def is_full(error: OSError) -> bool:
    """Return whether the error means a full disk, a file size limit or an exhausted quota."""
    return error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


def origin(error: BaseException) -> str:
    """Return the module, function and line that first raised an error.

    Errors from the same line are of the same kind, even if their messages name different files.
    """
    while isinstance(error.__context__, DataError):
        error = error.__context__
    *_, (frame, line) = traceback.walk_tb(error.__traceback__)
    return f"{frame.f_globals['__name__']}.{frame.f_code.co_name}:{line}"
