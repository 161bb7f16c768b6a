"""Read a LaVision DaVis .set, which is a short text file next to a folder of frames."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import dask.array
import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.file_patterns import match_files
from groundeffect.data.source import Source

from . import davis_vc7


def recognises(source: Source) -> bool:
    marks = ("// set file", "#group sets")
    return source.is_text and any(mark in source.opening[:400] for mark in marks)


def set_members(path: Path) -> list[Path]:
    """Return the .vc7 frames of a set in order, or an empty list for any other file."""
    if path.suffix.lower() != ".set":
        return []
    return [file for file, _ in match_files("*.vc7", path.with_suffix(""))]


def read(source: Source, options: ReadOptions) -> RawField:
    path = source.path.absolute()
    if not path.with_suffix("").is_dir():
        raise DataError(
            f"a DaVis set keeps its frames in a folder, but {path.stem} was not found; copy that "
            "folder next to the .set file"
        )
    loaders = [partial(_from_file, file, options) for file in set_members(path)]
    if not loaders:  # the frames are in another container, which only lvpyio can read
        count = davis_vc7.fetch(path, 0).get("buffers", 0)
        loaders = [partial(_from_container, path, i) for i in range(count)]
    if not loaders:
        raise DataError(
            f"the set's folder, {path.stem}, contains no vector fields; give a set of vector "
            "fields rather than of images"
        )
    first = loaders[0]()
    shape = (4, *first.u.shape)  # u, v and the two masks
    frames = [dask.delayed(partial(_planes, load, first.x, first.y))() for load in loaders]
    planes = [dask.array.from_delayed(frame, shape, float) for frame in frames]
    u, v, replaced, filled = dask.array.stack(planes, axis=1)
    return replace(first, format="DaVis set", u=u, v=v, replaced=replaced == 1, filled=filled == 1)


def _from_file(file: Path, options: ReadOptions) -> RawField:
    with naming(file.name):
        source = Source(file)
        if not davis_vc7.recognises(source):
            raise DataError("the file's header is damaged; copy it again")
        return davis_vc7.read(source, options)


def _from_container(path: Path, index: int) -> RawField:
    return davis_vc7.to_field(davis_vc7.fetch(path, index))


def _planes(load: partial[RawField], x: NDArray[np.float64], y: NDArray[np.float64]) -> np.ndarray:
    frame = load()
    if not (np.array_equal(frame.x, x) and np.array_equal(frame.y, y)):
        raise DataError("the frames of this set are on different grids; open them one by one")
    return np.stack([frame.u, frame.v, frame.replaced, frame.filled])
