"""The frames of one case, read one at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice, pairwise
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.fields.appended_statistics import MEAN
from groundeffect.data.fields.calibration import missing_settings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.points import Layout
from groundeffect.data.fields.scattered import choose_layout, frames_of, on_grid
from groundeffect.data.fields.schema import Field
from groundeffect.data.netcdf_lock import NETCDF_LOCK
from groundeffect.data.opening import read_vectors, reading
from groundeffect.data.readers import headerless
from groundeffect.data.source import Source
from groundeffect.data.units import OVER_CHORD

T = TypeVar("T")


@dataclass(frozen=True)
class Piece:
    """A file or a dataset of one or more frames."""

    name: str  # as shown to the user
    content: Path | xr.Dataset
    span: tuple[int, int] | None = None  # the start and stop of a stack's chosen frames
    phase: float | None = None  # in degrees, if its name or its row gives one


class Frame(NamedTuple):
    """One frame in m and m/s, or over the chord and the stream's speed."""

    name: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    u: NDArray[np.float64]
    v: NDArray[np.float64]
    notes: tuple[str, ...]
    checksum: str  # of the whole file
    zeros: int = 0  # vectors that were dropped only for being exactly zero
    statistic: str | None = None  # its name, if the header says that this is no measured frame
    may_be_statistic: bool = False
    filled: NDArray[np.bool_] | None = None  # vectors that were made up from their neighbours
    window: float | None = None  # in cells, if the file states it
    number: int = 0  # within its file, from 1, if that is a stack
    layout: Layout | None = None  # if its vectors were scattered
    units: tuple[str, str] = "m", "m/s"  # of x and y, and of u and v

    @property
    def label(self) -> str:
        return f"frame {self.number} of {self.name}" if self.number else self.name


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
    in_chords: bool


@dataclass
class CaseEnds:
    """A case's first and last pieces, by which all its scattered vectors get one grid."""

    ends: tuple[Piece | Opened, ...]
    pieces: int
    _layout: Layout | None = None

    @classmethod
    def of(cls, pieces: Sequence[Piece | Opened]) -> Self:
        return cls((*pieces[:1], *pieces[1:][-1:]), len(pieces))

    def layout(self, known: Piece, field: Field, options: ReadOptions) -> Layout:
        """`field` is that of the piece `known`, which then need not be read again."""
        if isinstance(self.ends[0], Opened):
            self._layout = self.ends[0].field.layout
        if self._layout is None:
            fields = [field if end is known else _read(end, options).field for end in self.ends]
            scattered = [each for each in fields if each.raw.scattered] or [field]
            self._layout = choose_layout(scattered, self.pieces, options)
        return self._layout


def peek(pieces: Sequence[Piece], options: ReadOptions) -> Peek:
    """At the first of a case's pieces."""
    piece = pieces[0]
    opened = _open(piece, options, CaseEnds.of(pieces))
    field = opened.field
    x, y = field.arrays["x"], field.arrays["y"]
    in_chords = field.units["x"] == OVER_CHORD
    if field.arrays["u"].ndim == 2:  # the reader's own copy of the vectors is no longer needed
        light = replace(field.raw, u=None, v=None, replaced=None, filled=None, close=None)
        return Peek(x, y, opened._replace(field=replace(field, raw=light)), in_chords)
    _close(field)
    return Peek(x, y, piece, in_chords)


def count_frames(piece: Piece, options: ReadOptions) -> int:
    field = _read(piece, options).field
    _close(field)
    return len(frames_of(field)) if field.raw.scattered else _length(field)


def stated_phases(piece: Piece, options: ReadOptions) -> NDArray[np.float64] | None:
    """That of each frame in degrees, if the file itself has them."""
    field = _read(piece, options).field
    _close(field)
    with reading(piece.name):
        return field.raw.phases() if field.raw.phases else None


def read_frames(piece: Piece, options: ReadOptions, case: CaseEnds) -> Iterator[Frame]:
    return _frames(*_open(piece, options, case))


def _length(field: Field) -> int:
    return math.prod(field.arrays["u"].shape[:-2])


def _close(field: Field) -> None:
    if field.raw.close:
        with NETCDF_LOCK:
            field.raw.close()


def split(items: Sequence[T], parts: int) -> list[Sequence[T]]:
    """At most `parts` consecutive runs of nearly equal length."""
    parts = max(1, min(parts, len(items)))
    return [items[a:b] for a, b in pairwise(i * len(items) // parts for i in range(parts + 1))]


def read_blocks(
    pieces: Sequence[Piece | Opened], blocks: int, options: ReadOptions, case: CaseEnds
) -> Iterator[Iterator[Frame]]:
    """Deal the frames into at most `blocks` consecutive runs. Use each before taking the next."""
    if len(pieces) >= blocks:
        for run in split(pieces, blocks):
            yield chain.from_iterable(_frames(*_open(piece, options, case)) for piece in run)
        return
    opened = [_open(piece, options, case) for piece in pieces]
    frames = chain.from_iterable(_frames(*each) for each in opened)
    total = sum(_length(field) for _, field, _ in opened)
    for span in split(range(total), blocks):
        yield islice(frames, len(span))


def _read(piece: Piece | Opened, options: ReadOptions) -> Opened:
    if isinstance(piece, Opened):
        return piece
    with reading(piece.name):
        content = piece.content
        source = content if isinstance(content, xr.Dataset) else Source(content)
        field = read_vectors(source, options)
        # Other statistics are not used, and have other units.
        if field.raw.statistic in (None, MEAN) and not options.in_own_units:
            _require_si(field)
        checksum = source.checksum() if isinstance(source, Source) else "not a file"
        return Opened(piece.name, field, checksum)


def _open(piece: Piece | Opened, options: ReadOptions, case: CaseEnds) -> Opened:
    """On a grid, and cut to its chosen frames."""
    if isinstance(piece, Opened):
        return piece
    name, field, checksum = _read(piece, options)
    with reading(name):
        if field.raw.scattered:
            field = on_grid(field, case.layout(piece, field, options))
        if piece.span and field.arrays["u"].ndim > 2:
            chosen, field.first_frame = slice(*piece.span), piece.span[0]
            field.arrays |= {name: field.arrays[name][chosen] for name in "uv"}
            if field.filled is not None:
                field.filled = field.filled[chosen]
    return Opened(name, field, checksum)


def _frames(name: str, field: Field, checksum: str) -> Iterator[Frame]:
    """Yield each frame, holding at most one chunk of a stack in memory."""
    u, v = field.arrays["u"], field.arrays["v"]
    if u.ndim == 2:
        yield _frame(name, field, checksum, u, v, field.filled)
        return
    numbers = count(1 + field.first_frame)
    stacks = (u, v) if field.filled is None else (u, v, field.filled)
    for chunk in range(u.numblocks[0]):
        with reading(name), NETCDF_LOCK:  # already inside a task, so it must not start others
            parts = [stack.blocks[chunk] for stack in stacks]
            chunks = dask.compute(*parts, scheduler="synchronous")
            if chunk == u.numblocks[0] - 1 and field.raw.close:
                field.raw.close()
        for planes in zip(*chunks, strict=True):
            yield _frame(name, field, checksum, *planes)._replace(number=next(numbers))


def _frame(
    name: str,
    field: Field,
    checksum: str,
    u: NDArray[np.float64],
    v: NDArray[np.float64],
    filled: NDArray[np.bool_] | None = None,
) -> Frame:
    """In a stream no measured vector is exactly zero, so one that is marks a gap."""
    zeros = 0
    if field.zeros_in_doubt:
        still = (u == 0) & (v == 0)
        if zeros := int(np.count_nonzero(still)):
            u, v = np.where(still, np.nan, u), np.where(still, np.nan, v)
    x, y, raw = field.arrays["x"], field.arrays["y"], field.raw
    return Frame(
        *(name, x, y, u, v, tuple(field.notes), checksum, zeros, raw.statistic),
        may_be_statistic=raw.may_be_statistic or raw.format == headerless.NAME,
        filled=filled,
        window=raw.window,
        layout=field.layout,
        units=(field.units["x"], field.units["u"]),
    )


def _require_si(field: Field) -> None:
    if needs := missing_settings(field.units, field.raw.pulse_separation):
        units = " and ".join(sorted(set(field.units.values())))
        raise DataError(f"its units are {units}; under [data], give {needs}")
