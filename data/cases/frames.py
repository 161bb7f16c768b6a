"""The frames of one case, read one at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.fields.calibration import missing_settings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import Field
from groundeffect.data.netcdf_lock import NETCDF_LOCK
from groundeffect.data.opening import read_field, reading
from groundeffect.data.source import Source

T = TypeVar("T")


@dataclass(frozen=True)
class Piece:
    """A file or a dataset of one or more frames."""

    name: str  # as shown to the user
    content: Path | xr.Dataset


class Frame(NamedTuple):
    """One frame in m and m/s."""

    name: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    u: NDArray[np.float64]
    v: NDArray[np.float64]
    notes: tuple[str, ...]
    checksum: str  # of the whole file


class Opened(NamedTuple):
    """A piece that has been read. A stack's frames are still lazy."""

    name: str
    field: Field
    checksum: str


class Peek(NamedTuple):
    """A piece's axes, and what to read in its place so that no frame is parsed again."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    piece: Piece | Opened


def peek(piece: Piece, options: ReadOptions) -> Peek:
    opened = _open(piece, options)
    field = opened.field
    x, y = field.arrays["x"], field.arrays["y"]
    if field.arrays["u"].ndim == 2:  # the reader's own copy of the vectors is no longer needed
        light = replace(field, raw=replace(field.raw, u=None, v=None, close=None))
        return Peek(x, y, opened._replace(field=light))
    if field.raw.close:
        with NETCDF_LOCK:
            field.raw.close()
    return Peek(x, y, piece)


def split(items: Sequence[T], parts: int) -> list[Sequence[T]]:
    """At most `parts` consecutive runs of nearly equal length."""
    parts = max(1, min(parts, len(items)))
    return [items[a:b] for a, b in pairwise(i * len(items) // parts for i in range(parts + 1))]


def read_blocks(
    pieces: Sequence[Piece | Opened], blocks: int, options: ReadOptions
) -> Iterator[Iterator[Frame]]:
    """Deal the frames into at most `blocks` consecutive runs. Use each before taking the next."""
    if len(pieces) >= blocks:
        for run in split(pieces, blocks):
            yield chain.from_iterable(_frames(*_open(piece, options)) for piece in run)
        return
    opened = [_open(piece, options) for piece in pieces]
    frames = chain.from_iterable(_frames(*each) for each in opened)
    total = sum(math.prod(field.arrays["u"].shape[:-2]) for _, field, _ in opened)
    for span in split(range(total), blocks):
        yield islice(frames, len(span))


def _open(piece: Piece | Opened, options: ReadOptions) -> Opened:
    if isinstance(piece, Opened):
        return piece
    with reading(piece.name):
        content = piece.content
        source = content if isinstance(content, xr.Dataset) else Source(content)
        field = read_field(source, options)
        _require_si(field)
        checksum = source.checksum() if isinstance(source, Source) else "not a file"
        return Opened(piece.name, field, checksum)


def _frames(name: str, field: Field, checksum: str) -> Iterator[Frame]:
    """Yield each frame, holding at most one chunk of a stack in memory."""
    notes = tuple(field.notes)
    x, y, u, v = (field.arrays[key] for key in "xyuv")
    if u.ndim == 2:
        yield Frame(name, x, y, u, v, notes, checksum)
        return
    for chunk in range(u.numblocks[0]):
        with reading(name), NETCDF_LOCK:  # already inside a task, so it must not start others
            planes = dask.compute(u.blocks[chunk], v.blocks[chunk], scheduler="synchronous")
            if chunk == u.numblocks[0] - 1 and field.raw.close:
                field.raw.close()
        for plane_u, plane_v in zip(*planes, strict=True):
            yield Frame(name, x, y, plane_u, plane_v, notes, checksum)


def _require_si(field: Field) -> None:
    if needs := missing_settings(field.units, field.raw.pulse_separation):
        units = " and ".join(sorted(set(field.units.values())))
        raise DataError(f"its units are {units}; under [data], give {needs}")
