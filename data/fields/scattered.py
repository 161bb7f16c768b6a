"""Resample scattered vectors on a grid as they are read, so that later steps see only grids."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import dask.array
import numpy as np
from dask.delayed import delayed

from groundeffect.data.errors import DataError
from groundeffect.data.units import OVER_CHORD

from .meshes import interpolated, interpolated_scalar, mesh_layout
from .options import ReadOptions
from .points import Layout, Points
from .schema import Field
from .tracks import are_tracks, binned, track_layout

MIN_SCATTERED_POINTS = 20


def frames_of(field: Field) -> list[Points]:
    """Split scattered vectors into frames by their frame numbers."""
    x, y, u, v = (field.arrays[name] for name in "xyuv")
    points, numbers = Points(x + 1j * y, u + 1j * v), field.raw.frame_numbers
    if numbers is None:
        return [points]
    order = np.argsort(numbers, kind="stable")
    starts = np.flatnonzero(np.diff(numbers[order])) + 1
    return [points.where(rows) for rows in np.split(order, starts)]


def choose_layout(fields: Sequence[Field], files: int, options: ReadOptions) -> Layout:
    """Choose a case's grid from a sample of its `files` files, such as the first and the last."""
    frames = [frame for field in fields for frame in frames_of(field)]
    count = round(files * len(frames) / len(fields))
    frames = [frame for frame in frames if np.unique(frame.z[:1000]).size >= MIN_SCATTERED_POINTS]
    if not frames:
        raise DataError(
            "the points do not lie on a grid, and are too few to resample onto one; export at "
            f"least {MIN_SCATTERED_POINTS} points per frame"
        )
    spacing = _spacing(options, fields[0].units["x"])
    if are_tracks(frames):
        return track_layout(frames, count, spacing)
    return mesh_layout(frames[0], spacing)


def on_grid(field: Field, layout: Layout) -> Field:
    """Bin or interpolate scattered vectors on the grid. Several frames become a lazy stack."""
    frames, to_grid = frames_of(field), binned if layout.binned else interpolated
    stresses = {}  # with several frames, the Reynolds stresses are computed from the frames
    if len(frames) == 1:
        w = to_grid(frames[0], layout)
        resample = binned if layout.binned else interpolated_scalar
        for name, values in field.stresses.items():
            stresses[name] = resample(Points(frames[0].z, values), layout).real
    else:
        shape = layout.y.size, layout.x.size
        jobs = (delayed(partial(to_grid, frame, layout))() for frame in frames)
        w = dask.array.stack([dask.array.from_delayed(job, shape, complex) for job in jobs])
    arrays = {"u": w.real, "v": np.where(np.isnan(w), np.nan, w.imag), "x": layout.x, "y": layout.y}
    notes = [*field.notes, _note(layout, field.units["x"])]
    return replace(field, arrays=arrays, notes=notes, filled=None, layout=layout, stresses=stresses)


def _spacing(options: ReadOptions, unit: str) -> float | None:
    """Return the user's grid spacing in the unit of the field's positions."""
    metres = options.grid_spacing()
    if metres is None or unit == "m":
        return metres
    if unit == OVER_CHORD and options.chord:
        return metres / options.chord
    raise DataError(
        "`spacing` is a length, but the file's positions cannot be converted to lengths; set "
        "`length_unit`, or `scale` if they are in pixels"
    )


def _note(layout: Layout, unit: str) -> str:
    factor, unit = {"m": (1e3, "mm"), "unknown": (1, "in the file's unit")}.get(unit, (1, unit))
    how = (
        "particle tracks, and are averaged in the bins of a grid"
        if layout.binned
        else "a mesh, and are interpolated onto a grid"
    )
    text = (
        f"the scattered vectors are treated as {how} with a spacing of "
        f"{factor * layout.spacing:.3g} {unit}"
    )
    if layout.cropped:
        text += ". The mesh's far field is left out"
    return f"{text}. Set `spacing` to use a different grid spacing"
