"""Read LaVision DaVis .vc7 files through LaVision's lvpyio library."""

import importlib.metadata
import importlib.util
import os
import re
import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.fields.validity_flags import filled_unless_smoothed
from groundeffect.data.limits import check_size
from groundeffect.data.source import Source
from groundeffect.data.units import parse_quantity

from .davis_text import refuse_statistics
from .isolated import call

# The header's fields are: version, packing, format, sparse; nx, ny, nz, frames; scalars, grid step,
# flags.
_HEADER = struct.Struct("<4h4i3h")
_BLOCK = 256  # bytes in the header, and in the trailer
_PLANES = {1: 9, 2: 2, 3: 10, 4: 3, 5: 14}  # 32-bit planes in each format of vector buffer
# DaVis's vector choices 0 to 3 are correlation peaks, 4 is interpolated and 5 is smoothed. DaVis 7
# gives 4 to smoothed vectors too.
_FILLED = 4
_OLDEST_LVPYIO = (1, 3, 1)
_NOT_VECTORS = "this is a DaVis image or scalar field; give the vector field (.vc7)"


def recognises(source: Source) -> bool:
    if source.is_text or len(source.head) < _HEADER.size:
        return False
    version, packing, layout, sparse, *sizes = _HEADER.unpack_from(source.head)[:8]
    plausible = 0 <= version < 8 and 0 <= packing < 32 and abs(layout) < 32 and sparse in (0, 1)
    return bool(plausible and min(sizes) > 0)


def read(source: Source, options: ReadOptions) -> RawField:
    _, packing, layout, sparse, nx, ny, nz, frames, scalars, _, flags = _HEADER.unpack_from(
        source.head
    )
    if layout <= 0:
        raise DataError(_NOT_VECTORS)
    check_size(nx, ny)
    _require_one_plane(frames, nz)
    after_vectors = None
    if packing == 0 and not sparse and layout in _PLANES:
        after_vectors = _BLOCK + 4 * nx * ny * (_PLANES[layout] + scalars)
    elif packing == 2:
        after_vectors = _BLOCK + 4 + int.from_bytes(source.head[_BLOCK : _BLOCK + 4], "little")
    with source.path.open("rb") as file:  # lvpyio does not notice a truncated file
        if not _is_complete(file, after_vectors, has_trailer=bool(flags & 1)):
            raise DataError(
                "the file is truncated, so its scales or its mask are missing; copy it again"
            )
    return to_field(fetch(source.path))


def fetch(path: Path, index: int | None = None) -> dict[str, Any]:
    """Read a file's DaVis buffer, or one buffer of a set, in the helper process."""
    if importlib.util.find_spec("lvpyio") is None:
        raise DataError(
            "DaVis binary files need LaVision's lvpyio library, which may not be redistributed "
            "with groundeffect. Install it with `pip install lvpyio` (Windows and Linux only), or "
            "export the vectors as text"
        )
    _check_lvpyio_version()
    return call("davis_buffer", path, index)


def _check_lvpyio_version() -> None:
    try:
        version = importlib.metadata.version("lvpyio")
    except importlib.metadata.PackageNotFoundError:
        version = "of unknown version"
    if tuple(map(int, re.findall(r"\d+", version)[:3])) < _OLDEST_LVPYIO:
        raise DataError(
            f"lvpyio {version} is installed, but versions before 1.3.1 return wrong values for "
            'filled and smoothed vectors; upgrade it with `pip install --upgrade "lvpyio>=1.3.1"`'
        )


def _is_complete(file: BinaryIO, after_vectors: int | None, *, has_trailer: bool) -> bool:
    """Return whether a .vc7 file is complete.

    lvpyio reads a truncated file without an error, but the scales and the mask are then lost. After
    the vectors come records of (type, length, bytes), closed by a type of zero. If the file has a
    trailer, the trailer begins with the offset of those records.
    """
    size, start = file.seek(0, os.SEEK_END), after_vectors
    if has_trailer:
        file.seek(max(0, size - _BLOCK))
        start = int.from_bytes(file.read(8), "little")
        if not max(_BLOCK, after_vectors or 0) <= start < size:
            return False
    while start is not None:
        if not 0 <= start <= size - 8:
            return False
        file.seek(start)
        kind, length = struct.unpack("<iI", file.read(8))
        start = start + 8 + length if kind else None
    return True


def _require_one_plane(frames: int, planes: int) -> None:
    if frames > 1 or planes > 1:
        raise DataError(
            f"the file contains {frames} camera frame(s) with {planes} plane(s) each, but only a "
            "single plane can be read; in DaVis, merge the cameras' frames or extract one plane"
        )


def to_field(buffer: dict[str, Any]) -> RawField:
    """Convert a buffer from `fetch` to a field. Each vector lies at the centre of its grid cell."""
    if not buffer:
        raise DataError(_NOT_VECTORS)
    _require_one_plane(buffer["frames"], buffer["planes"])
    refuse_statistics(buffer["quantity"])
    u, v, choice = buffer["u"], buffer["v"], buffer["choice"]
    x, y = (
        buffer[axis][0] + (np.arange(count) + 0.5) * buffer[axis][1]
        for axis, count in zip("xy", u.shape[::-1], strict=True)
    )
    try:
        seconds = parse_quantity(buffer["dt"], "time")
    except DataError:
        seconds = 0.0
    return RawField(
        "DaVis vc7",
        x,
        y,
        u,
        v,
        buffer["units"],
        zeros_invalid=buffer["choices"] == 1,  # without vector choices, zeros mark invalid ones
        replaced=choice >= _FILLED,
        filled=filled_unless_smoothed(choice == _FILLED, ~np.isnan(u)),
        pulse_separation=seconds if seconds > 0 else None,
        window=int(buffer["window"]) / buffer["step"] or None
        if buffer["window"].isdecimal()
        else None,
    )
