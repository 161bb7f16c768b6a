"""Read PIVlab's .mat export, whose values are already calibrated."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.fields.appended_statistics import (
    Vectors,
    find_statistics,
    left_out_note,
    with_phase_means,
)
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.fields.validity_flags import FIRST_PEAK, MASKED, SECOND_PEAK

from . import labelled
from .pivlab_pitfalls import as_displacements, holds_displacements

STAGES = ("smoothed", "filtered", "original")  # in the order that PIVlab's other exports prefer
WANTED = ["x", "y", "units", "typevector_filtered", "typevector_original"]
WANTED += ["calxy", "calu", "caluv"]  # the conversion factors; older versions have caluv
WANTED += [f"{component}_{stage}" for component in "uv" for stage in STAGES]
Frames = dict[str, list[Floats]]  # each variable's array in each frame


class Planes(NamedTuple):
    u: Floats
    v: Floats
    types: NDArray[np.int8]


def is_export(names: Collection[str]) -> bool:
    return "x" in names and "y" in names and any(f"u_{stage}" in names for stage in STAGES)


def read(stored: Mapping[str, Any], options: ReadOptions) -> RawField:
    """Build a field from the file's variables. With several frames, each variable is a list."""
    units = str(stored.get("units", ""))
    variables: Frames = {
        name: [np.asarray(each, float) for each in (value if isinstance(value, list) else [value])]
        for name, value in stored.items()
        if name != "units"
    }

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
            raise DataError(
                f"frame {i + 1} is on a different grid from the first frame; export the frames of "
                "each grid to a separate file"
            )
        types = latest(i, "typevector_filtered", "typevector_original")
        if types is None:
            types = np.full(u.shape, FIRST_PEAK)
        u = np.where(types > MASKED, u, np.nan)  # the export leaves values at masked vectors
        frames.append(Planes(u, v, np.nan_to_num(types).clip(MASKED, SECOND_PEAK).astype(np.int8)))
    if grid is None:
        raise DataError(
            "the file contains no analysed frame; analyse the frames in PIVlab and export them "
            "again"
        )
    frames, notes = _without_statistics(frames, options)
    plane = ("row", "column")
    us, vs, all_types = (
        xr.Variable(("frame", *plane), np.stack(part)) for part in zip(*frames, strict=True)
    )
    dataset = xr.Dataset({"u": us, "v": vs, "x": (plane, grid[0]), "y": (plane, grid[1])})
    raw = labelled.read(dataset, "PIVlab .mat", ReadOptions(), types=all_types)
    if len(stated := re.findall(r"\[([^\]]*)\]", units)) == 2:
        raw.units = {"x": stated[0], "y": stated[0], "u": stated[1], "v": stated[1]}
    raw.may_be_statistic = len(frames) == 1  # each frame was exported to its own file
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
    """Drop the unlabelled statistics at the end of the export. Return the rest, and a warning."""

    def in_use(frame: Planes) -> Vectors:
        kept = options.keep_replaced | (frame.types == FIRST_PEAK)
        return np.where(kept, frame.u + 1j * frame.v, np.nan)

    vectors, shape = [in_use(frame) for frame in frames], frames[0].u.shape
    kinds = find_statistics(vectors, np.zeros(shape, complex), np.zeros(shape, int))
    kinds = with_phase_means(vectors, kinds)
    measured = [frame for frame, kind in zip(frames, kinds, strict=True) if kind is None]
    return measured, [left_out_note(filter(None, kinds))] if any(kinds) else []
