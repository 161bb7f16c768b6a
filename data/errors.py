"""What the readers and writers raise."""

from collections.abc import Iterator
from contextlib import contextmanager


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
        raise DataError(f"{subject}: {cause}; check the path and its permissions") from None
