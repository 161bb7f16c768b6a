"""Read the frames of one case, one at a time."""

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
from groundeffect.data.fields.schema import Field, FrameStamps
from groundeffect.data.fields.zeros import count_marks
from groundeffect.data.netcdf_lock import NETCDF_LOCK
from groundeffect.data.opening import read_vectors, reading
from groundeffect.data.readers import headerless
from groundeffect.data.source import Source
from groundeffect.data.units import OVER_CHORD

T = TypeVar("T")


@dataclass(frozen=True)
class Piece:
    """A file or an in-memory Dataset that contains one frame or a stack of frames."""

    name: str  # as shown to the user
    content: Path | xr.Dataset
    span: tuple[int, int] | None = None  # the start and stop of the frames selected from a stack
    phase: float | None = None  # as written, if the file name or the case table gives it


class Frame(NamedTuple):
    """One velocity field, in m and m/s, or divided by the chord and the free-stream speed."""

    name: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    u: NDArray[np.float64]
    v: NDArray[np.float64]
    notes: tuple[str, ...]
    checksum: str  # of the whole file
    zeros: int = 0  # the number of vectors dropped for being exactly zero, other than by chance
    statistic: str | None = None  # such as "MEAN", if the header says that this is a statistic
    may_be_statistic: bool = False
    filled: NDArray[np.bool_] | None = None  # vectors that the PIV program interpolated
    window: float | None = None  # the interrogation window's width in grid cells, if stated
    number: int = 0  # the frame's number within a stack, counted from 1
    layout: Layout | None = None  # the grid on which scattered vectors were resampled
    units: tuple[str, str] = "m", "m/s"  # of x and y, and of u and v
    stresses: dict[str, NDArray[np.float64]] | None = None  # if the file states them with a mean

    @property
    def label(self) -> str:
        return f"frame {self.number} of {self.name}" if self.number else self.name


class Opened(NamedTuple):
    """A file that has been opened. The frames of a stack are still loaded lazily."""

    name: str
    field: Field
    checksum: str


class GridPreview(NamedTuple):
    """The grid of a case's first file, and what to read in place of that file.

    A single frame is cached after it has been opened, so that it is not parsed twice.
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    piece: Piece | Opened
    in_chords: bool


@dataclass
class CaseEnds:
    """A case's first and last files, from which one grid is chosen for its scattered vectors."""

    ends: tuple[Piece | Opened, ...]
    pieces: int
    _layout: Layout | None = None

    @classmethod
    def of(cls, pieces: Sequence[Piece | Opened]) -> Self:
        return cls((*pieces[:1], *pieces[1:][-1:]), len(pieces))

    def layout(self, known: Piece, field: Field, options: ReadOptions) -> Layout:
        """Return the case's grid. `field` has been read from `known`, which is not read again."""
        if isinstance(self.ends[0], Opened):
            self._layout = self.ends[0].field.layout
        if self._layout is None:
            fields = [field if end is known else _read(end, options).field for end in self.ends]
            scattered = [each for each in fields if each.raw.scattered] or [field]
            self._layout = choose_layout(scattered, self.pieces, options)
        return self._layout


def peek(pieces: Sequence[Piece], options: ReadOptions) -> GridPreview:
    """Open a case's first file to find its grid."""
    piece = pieces[0]
    opened = _open(piece, options, CaseEnds.of(pieces))
    field = opened.field
    x, y = field.arrays["x"], field.arrays["y"]
    in_chords = field.units["x"] == OVER_CHORD
    if field.arrays["u"].ndim == 2:  # the reader's own copy of the vectors is no longer needed
        stripped = replace(field.raw, u=None, v=None, replaced=None, filled=None, close=None)
        stripped.stresses = {}
        return GridPreview(x, y, opened._replace(field=replace(field, raw=stripped)), in_chords)
    _close(field)
    return GridPreview(x, y, piece, in_chords)


def count_frames(piece: Piece, options: ReadOptions) -> int:
    field = _read(piece, options).field
    _close(field)
    return len(frames_of(field)) if field.raw.scattered else _length(field)


def stated_stamps(piece: Piece, options: ReadOptions) -> FrameStamps | None:
    """Return the phase or else the time of each frame, or None if the file stores neither."""
    field = _read(piece, options).field
    _close(field)
    with reading(piece.name):
        stamps = field.raw.stamps() if field.raw.stamps else None
    frames = len(frames_of(field)) if field.raw.scattered else _length(field)
    return stamps if stamps and stamps.values.size == frames else None


def read_frames(piece: Piece, options: ReadOptions, case: CaseEnds) -> Iterator[Frame]:
    return _frames(*_open(piece, options, case))


def _length(field: Field) -> int:
    return math.prod(field.arrays["u"].shape[:-2])


def _close(field: Field) -> None:
    if field.raw.close:
        with NETCDF_LOCK:
            field.raw.close()


def split(items: Sequence[T], parts: int) -> list[Sequence[T]]:
    """Split the items into at most `parts` consecutive groups of nearly equal length."""
    parts = max(1, min(parts, len(items)))
    return [items[a:b] for a, b in pairwise(i * len(items) // parts for i in range(parts + 1))]


def read_blocks(
    pieces: Sequence[Piece | Opened], blocks: int, options: ReadOptions, case: CaseEnds
) -> Iterator[Iterator[Frame]]:
    """Yield the frames in at most `blocks` consecutive groups.

    The groups may share one iterator, so each must be consumed before the next is taken.
    """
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
        # Statistics other than the mean are not used, and may have other units.
        if field.raw.statistic in (None, MEAN) and not options.in_own_units:
            _require_si(field)
        checksum = source.checksum() if isinstance(source, Source) else "not a file"
        return Opened(piece.name, field, checksum)


def _open(piece: Piece | Opened, options: ReadOptions, case: CaseEnds) -> Opened:
    """Open a file, put any scattered vectors on the case's grid, and select the frames to use."""
    if isinstance(piece, Opened):
        return piece
    name, field, checksum = _read(piece, options)
    with reading(name):
        if field.raw.scattered:
            field = on_grid(field, case.layout(piece, field, options))
        if piece.span and field.arrays["u"].ndim > 2:
            chosen, field.first_frame = slice(*piece.span), piece.span[0]
            field.arrays |= {name: field.arrays[name][chosen] for name in "uv"}
            field.stresses = {name: each[chosen] for name, each in field.stresses.items()}
            if field.filled is not None:
                field.filled = field.filled[chosen]
    return Opened(name, field, checksum)


def _frames(name: str, field: Field, checksum: str) -> Iterator[Frame]:
    """Yield each frame, with at most one chunk of a stack in memory."""
    u = field.arrays["u"]
    stacks = {"u": u, "v": field.arrays["v"], **field.stresses}
    if field.filled is not None:
        stacks["filled"] = field.filled
    if u.ndim == 2:
        yield _frame(name, field, checksum, stacks)
        return
    numbers = count(1 + field.first_frame)
    for chunk in range(u.numblocks[0]):
        # This already runs inside a dask task, so it must not start other tasks.
        with reading(name), NETCDF_LOCK:
            parts = [stack.blocks[chunk] for stack in stacks.values()]
            chunks = dask.compute(*parts, scheduler="synchronous")
            if chunk == u.numblocks[0] - 1 and field.raw.close:
                field.raw.close()
        for planes in zip(*chunks, strict=True):
            frame = _frame(name, field, checksum, dict(zip(stacks, planes, strict=True)))
            yield frame._replace(number=next(numbers))


def _frame(name: str, field: Field, checksum: str, planes: dict[str, np.ndarray]) -> Frame:
    """Build a Frame, and drop vectors that are exactly zero unless they are known to be valid.

    With a free stream a measured vector is hardly ever zero, so a zero marks a missing vector.
    """
    u, v, zeros = planes["u"], planes["v"], 0
    if field.zeros_ambiguous:
        is_zero = (u == 0) & (v == 0)
        if is_zero.any():
            zeros = count_marks(u, v)
            u, v = np.where(is_zero, np.nan, u), np.where(is_zero, np.nan, v)
    x, y, raw = field.arrays["x"], field.arrays["y"], field.raw
    return Frame(
        *(name, x, y, u, v, tuple(field.notes), checksum, zeros, raw.statistic),
        may_be_statistic=raw.may_be_statistic or raw.format == headerless.NAME,
        filled=planes.get("filled"),
        window=raw.window,
        layout=field.layout,
        units=(field.units["x"], field.units["u"]),
        stresses={stress: planes[stress] for stress in field.stresses} or None,
    )


def _require_si(field: Field) -> None:
    if needs := missing_settings(field.units, field.raw.pulse_separation):
        units = " and ".join(sorted(set(field.units.values())))
        raise DataError(
            f"the file's units are {units}, so its values cannot be converted to m and m/s. Under "
            f"[data], set {needs}"
        )
