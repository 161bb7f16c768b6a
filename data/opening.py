"""Open a velocity field, whatever wrote it."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import Field, build_field

from .errors import DataError, naming
from .readers import find_reader, labelled
from .source import Source


def open_field(
    path: str | os.PathLike[str] | xr.Dataset,
    *,
    length_unit: str | None = None,
    velocity_unit: str | None = None,
    scale: str | None = None,
    pulse_separation: str | None = None,
    flip_v: bool = False,
    keep_replaced: bool = True,
    zeros: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> xr.Dataset:
    """Open a planar PIV file as `u` and `v` on ascending `(y, x)`, in the file's own axes.

    The format is recognised from the content. Invalid vectors are NaN. Values are in m and m/s
    where the units are known, and each variable's `units` attribute says whether they are.
    A file of several frames has a leading `frame` dimension, and is opened lazily.

    The keywords are those of the campaign file's [data] section. `length_unit` and
    `velocity_unit` serve files that state none, and must agree with any that a file does state.
    Pixel data take a `scale` such as "0.05 mm/px" and a `pulse_separation` such as "500 us".
    `flip_v` reverses v alone. `zeros` says whether exact zeros are "valid" or "invalid".
    `columns` names x, y, u, v and a `valid` or `invalid` mark, or counts them from 1.

    Raises `DataError` for a file that cannot be read rightly.
    """
    options = ReadOptions(
        length_unit,
        velocity_unit,
        scale,
        pulse_separation,
        flip_v,
        keep_replaced,
        zeros,
        dict(columns or {}),
    )
    name: str | os.PathLike[str] = "the dataset" if isinstance(path, xr.Dataset) else path
    with reading(name):
        read = read_field(path if isinstance(path, xr.Dataset) else Source(Path(path)), options)
    field, notes = read.to_dataset(), read.notes
    field.attrs["source"] = Path(name).name
    for note in notes + ([] if "frame" in field.dims else continuity_warnings(field)):
        warnings.warn(f"{name}: {note}", stacklevel=2)
    return field


def read_field(source: Source | xr.Dataset, options: ReadOptions) -> Field:
    """Read with the first reader that recognises the file."""
    if isinstance(source, xr.Dataset):
        return build_field(labelled.read(source, "xarray", options), options)
    return build_field(find_reader(source).read(source, options), options)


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
