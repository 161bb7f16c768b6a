"""Open a velocity field, whatever wrote it."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from .errors import DataError, naming
from .options import ReadOptions
from .readers import READERS
from .schema import build_field
from .source import Source


def open_field(
    path: str | os.PathLike[str],
    *,
    length_unit: str | None = None,
    velocity_unit: str | None = None,
) -> xr.Dataset:
    """Open a planar PIV file as `u` and `v` on ascending `(y, x)`, in the file's own axes.

    The format is recognised from the content. Invalid vectors are NaN. Values are in m and m/s
    where the units are known, and each variable's `units` attribute says whether they are.
    A file of several frames has a leading `frame` dimension.

    `length_unit` and `velocity_unit` serve files that state none, and must agree with any that
    a file does state. Raises `DataError` for a file that cannot be read rightly.
    """
    options = ReadOptions(length_unit, velocity_unit)
    with reading(path):
        field = read_field(Source(Path(path)), options)
    for note in field.attrs["warnings"].splitlines():
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return field


def read_field(source: Source, options: ReadOptions) -> xr.Dataset:
    """Read with the first reader that recognises the file."""
    for reader in READERS:
        if reader.recognises(source):
            field = build_field(reader.read(source, options), options)
            field.attrs["source"] = source.path.name
            return field
    raise DataError("its format is not recognised; export it as Tecplot ASCII or NetCDF")


@contextmanager
def reading(subject: object) -> Iterator[None]:
    """Name the file in any error. Libraries raise all kinds on damaged files, so catch them all."""
    with naming(subject):
        try:
            yield
        except (DataError, FileNotFoundError, PermissionError):
            raise
        except Exception as error:
            detail = (getattr(error, "strerror", None) or str(error)).split("\n")[0][:120]
            raise DataError(
                f"it is damaged or truncated ({detail or type(error).__name__}); "
                "copy or export it again"
            ) from None
