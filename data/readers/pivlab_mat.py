"""PIVlab's .mat export, in either of MATLAB's file formats. Its values are already calibrated."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.fields.appended_statistics import (
    TAIL,
    Vectors,
    find_statistics,
    left_out_note,
)
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.fields.validity_marks import FIRST_PEAK, MASKED, SECOND_PEAK
from groundeffect.data.limits import MAX_VECTORS
from groundeffect.data.source import Source

from . import labelled
from .isolated import call
from .pivlab_habits import as_displacements, holds_displacements

STAGES = ("smoothed", "filtered", "original")  # as PIVlab's other exports choose
_WANTED = ["x", "y", "units", "typevector_filtered", "typevector_original"]
_WANTED += ["calxy", "calu", "caluv"]  # the conversion factors; older versions have caluv
_WANTED += [f"{component}_{stage}" for component in "uv" for stage in STAGES]
Frames = dict[str, list[Floats]]  # each variable's array in each frame


class Planes(NamedTuple):
    u: Floats
    v: Floats
    types: NDArray[np.int8]


def recognises(source: Source) -> bool:
    return source.head.startswith(b"MATLAB") and not source.is_text


def read(source: Source, options: ReadOptions) -> RawField:
    load = _load_hdf5 if source.head.startswith(b"MATLAB 7.3") else _load_classic
    variables, units = load(source.path)

    def latest(frame: int, *names: str) -> Floats | None:
        arrays = (variables[n][frame] for n in names if frame < len(variables.get(n, [])))
        return next((array for array in arrays if array.size > 2), None)

    grid, frames = None, []
    for i in range(len(variables["x"])):
        x, y = latest(i, "x"), latest(i, "y")
        u, v = (latest(i, *(f"{component}_{stage}" for stage in STAGES)) for component in "uv")
        if x is None or y is None or u is None or v is None:
            continue  # a frame that was never analysed
        grid = grid or (x, y)
        if not (np.array_equal(grid[0], x) and np.array_equal(grid[1], y)):
            raise DataError(f"its frame {i + 1} is on a different grid; export one grid a file")
        types = latest(i, "typevector_filtered", "typevector_original")
        if types is None:
            types = np.full(u.shape, FIRST_PEAK)
        u = np.where(types > MASKED, u, np.nan)  # the export does not blank them
        frames.append(Planes(u, v, np.nan_to_num(types).clip(MASKED, SECOND_PEAK).astype(np.int8)))
    if grid is None:
        raise DataError("it holds no analysed frame; export it again from PIVlab")
    frames, notes = _without_statistics(frames, options)
    plane = ("row", "column")
    us, vs, all_types = (
        xr.Variable(("frame", *plane), np.stack(part)) for part in zip(*frames, strict=True)
    )
    dataset = xr.Dataset({"u": us, "v": vs, "x": (plane, grid[0]), "y": (plane, grid[1])})
    raw = labelled.read(dataset, "PIVlab .mat", ReadOptions(), types=all_types)
    if len(stated := re.findall(r"\[([^\]]*)\]", units)) == 2:
        raw.units = {"x": stated[0], "y": stated[0], "u": stated[1], "v": stated[1]}
    raw.may_be_statistic = len(frames) == 1  # exported a frame a file
    raw.notes += notes
    if holds_displacements(raw, _factor(variables, "calxy"), _factor(variables, "calu", "caluv")):
        return as_displacements(raw, options)
    return raw


def _factor(variables: Frames, *names: str) -> float:
    stored = (array for name in names for array in variables.get(name, []))
    return next((array.item() for array in stored if array.size == 1), math.nan)


def _without_statistics(
    frames: list[Planes], options: ReadOptions
) -> tuple[list[Planes], list[str]]:
    """Leave out the statistics at the end, which this export does not name, and say so."""

    def in_use(frame: Planes) -> Vectors:
        kept = options.keep_replaced | (frame.types == FIRST_PEAK)
        return np.where(kept, frame.u + 1j * frame.v, np.nan)

    shape = frames[0].u.shape
    total, count = np.zeros(shape, complex), np.zeros(shape, int)
    earlier, tail = frames[:-TAIL], frames[-TAIL:]
    for vectors in map(in_use, earlier):
        valid = np.isfinite(vectors)
        total += np.where(valid, vectors, 0)
        count += valid
    kinds = find_statistics([in_use(frame) for frame in tail], total, count)
    measured = [frame for frame, kind in zip(tail, kinds, strict=True) if kind is None]
    return earlier + measured, [left_out_note(filter(None, kinds))] if any(kinds) else []


def _require_export(names: set[str]) -> None:
    if "resultslist" in names:
        raise DataError("this is a saved PIVlab session; open it in PIVlab and export a MAT file")
    if not ({"x", "y"} <= names and any(f"u_{stage}" in names for stage in STAGES)):
        raise DataError(
            f"this MATLAB file holds {', '.join(sorted(names)[:8])[:200]}, so it is not a PIVlab "
            "export; save x, y, u and v as a table or as NetCDF"
        )


def _require_size(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_VECTORS:
        raise DataError(f"it claims an array above the limit of {MAX_VECTORS:,} vectors; crop it")


def _load_classic(path: Path) -> tuple[Frames, str]:
    shapes = call("mat_shapes", path)
    _require_export(set(shapes))
    for shape in shapes.values():
        _require_size(shape)
    stored = call("mat_variables", path, _WANTED)
    units = "".join(map(str, np.ravel(stored.pop("units", ""))))
    cells = {
        name: value.ravel() if value.dtype == object else [value] for name, value in stored.items()
    }
    return {name: [np.asarray(a, float) for a in arrays] for name, arrays in cells.items()}, units


def _load_hdf5(path: Path) -> tuple[Frames, str]:
    import h5py

    def values(node: Any) -> Any:
        _require_size(node.shape)
        return node[()].T  # HDF5 keeps MATLAB's axes in reverse

    with h5py.File(path, "r") as file:
        _require_export(set(file))
        nodes = {name: file[name] for name in _WANTED if name in file}
        units = "".join(map(chr, values(nodes.pop("units")).ravel())) if "units" in nodes else ""
        cells = {
            name: [file[ref] for ref in values(node).ravel()] if node.dtype == object else [node]
            for name, node in nodes.items()
        }
        return {
            name: [values(n).astype(float) for n in cell] for name, cell in cells.items()
        }, units
