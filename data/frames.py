"""The frames of one case, read one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .errors import DataError
from .fields import read_field, reading
from .netcdf_lock import NETCDF_LOCK
from .options import ReadOptions
from .source import Source


@dataclass(frozen=True)
class Piece:
    """A file, or a run of the frames in it."""

    name: str  # as shown to the user
    content: Path
    start: int = 0
    stop: int | None = None


class Frame(NamedTuple):
    """One frame in m and m/s."""

    name: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    u: NDArray[np.float64]
    v: NDArray[np.float64]
    notes: tuple[str, ...]
    checksum: str | None  # of the file; only its first frame carries it


def count_frames(piece: Piece, options: ReadOptions) -> int:
    """How many frames a file holds."""
    with reading(piece.name):
        field = read_field(Source(piece.content), options)
        with NETCDF_LOCK, field:
            return field.sizes.get("frame", 1)


def read_frames(piece: Piece, options: ReadOptions) -> Iterator[Frame]:
    """Yield each frame of a piece, holding at most one chunk of a stack in memory."""
    with reading(piece.name):
        source = Source(piece.content)
        field = read_field(source, options)
        try:
            _require_si(field)
            checksum = source.checksum() if piece.start == 0 else None
            notes = tuple(field.attrs["warnings"].splitlines())
            x, y = field.x.values, field.y.values
            for u, v in _planes(field, piece):
                yield Frame(piece.name, x, y, u, v, notes, checksum)
                checksum = None
        finally:
            with NETCDF_LOCK:
                field.close()


def _planes(field: xr.Dataset, piece: Piece) -> Iterator[tuple[NDArray[np.float64], ...]]:
    if "frame" not in field.dims:
        yield field.variables["u"].values, field.variables["v"].values
        return
    stack = field.isel(frame=slice(piece.start, piece.stop))
    start = 0
    for size in stack.chunksizes.get("frame", [stack.sizes["frame"]]):
        with NETCDF_LOCK:  # this is already inside a task, so it must not start others
            chunk = stack.isel(frame=slice(start, start + size)).compute(scheduler="synchronous")
        yield from zip(chunk.u.values, chunk.v.values, strict=True)
        start += size


def _require_si(field: xr.Dataset) -> None:
    needs = []
    if any(field.variables[name].attrs["units"] != "m" for name in "xy"):
        needs.append('length_unit (such as "mm")')
    if any(field.variables[name].attrs["units"] != "m/s" for name in "uv"):
        needs.append('velocity_unit (such as "m/s")')
    if needs:
        raise DataError(f"the file states no units; give {' and '.join(needs)} under [data]")
