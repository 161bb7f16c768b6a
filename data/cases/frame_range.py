"""Select the range of frames that the campaign's `frames` setting asks for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import netCDF4

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.rows import FRAME_NAMES
from groundeffect.data.netcdf_lock import NETCDF_LOCK
from groundeffect.data.opening import reading
from groundeffect.data.readers import davis_set, matlab, netcdf, numpy_archive
from groundeffect.data.readers.tecplot_zones import has_several_zones, is_tecplot
from groundeffect.data.source import Source
from groundeffect.data.text.workbooks import ZIP_MAGIC

from .frames import Piece, count_frames

_FRAME_COLUMN = re.compile(rf"(?:^|[,;\t]) *\"?(?:{'|'.join(FRAME_NAMES)})\b[^=\n]*$", re.MULTILINE)


def chosen_pieces(pieces: Sequence[Piece], options: ReadOptions) -> Sequence[Piece]:
    """Return the files that contain the selected frames, each with the range to read from it."""
    if options.frames is None:
        return pieces
    first, last = options.frames
    chosen: list[Piece] = []
    passed = 0
    for i, piece in enumerate(pieces):
        if last is None and passed >= first - 1:
            return [*chosen, *pieces[i:]]
        if last is not None and passed >= last:
            break
        length = frames_in(piece, options)
        start = max(first - 1 - passed, 0)
        stop = length if last is None else min(last - passed, length)
        if start < stop:
            chosen.append(replace(piece, span=(start, stop)))
        passed += length
    if not chosen:
        raise DataError(
            f"`frames` in [data] starts at {first}, but this case ends at frame {passed}; start "
            "at an earlier frame, or leave the case out"
        )
    return chosen


def frames_in(piece: Piece, options: ReadOptions) -> int:
    """Count a file's frames, without reading its vectors if the header shows a single frame."""
    return 1 if _is_one_frame(piece) else count_frames(piece, options)


def _is_one_frame(piece: Piece) -> bool:
    """Return whether the file's format or header shows that it contains a single frame."""
    path = piece.content
    if not isinstance(path, Path) or path.is_dir():
        return False
    with reading(piece.name):
        if path.stat().st_size == 0:  # an empty file still takes up a frame number
            return True
        source = Source(path)
        if netcdf.recognises(source):
            with NETCDF_LOCK, netCDF4.Dataset(path) as file:
                ranks = [sum(n > 1 for n in part.shape) for part in file.variables.values()]
                is_plain = bool(file.groups) or any("phony" in dim for dim in file.dimensions)
            return max(ranks, default=0) == 2 and not is_plain
        if any(reader.recognises(source) for reader in (matlab, numpy_archive, davis_set)):
            return False
        if source.head.startswith(ZIP_MAGIC) or (is_tecplot(source) and has_several_zones(source)):
            return False
        return not (source.is_text and _FRAME_COLUMN.search(source.opening))
