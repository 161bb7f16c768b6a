"""Resampling of fields from different grids onto one common grid."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Floats

from .interpolation import ON_LINE, covers, locate, sample_columns, sample_rows


class CommonAxis(NamedTuple):
    points: Floats
    interpolated: bool  # False if `points` includes every point of every field


def common_axis(axes: Sequence[Floats]) -> CommonAxis:
    """Return an axis that spans these ascending axes, and is everywhere as fine as the finest."""
    finest = min(float(np.diff(axis).min()) for axis in axes)
    all_points = np.unique(np.concatenate(axes))
    distinct = all_points[np.append(True, np.diff(all_points) > ON_LINE * finest)]
    # If the grids are parts of one lattice, no grid has a point between two neighbours of another.
    if all(covers(axis, distinct).sum() == axis.size for axis in axes):
        return CommonAxis(_with_points_between_fields(distinct, axes), interpolated=False)

    # If the finest axis is uniform, extend it, so that at least one field needs no interpolation.
    for axis in axes:
        step = (axis[-1] - axis[0]) / (axis.size - 1)
        if step < (1 + ON_LINE) * finest:
            first = np.floor((all_points[0] - axis[0]) / step + ON_LINE)
            last = np.ceil((all_points[-1] - axis[0]) / step - ON_LINE)
            return CommonAxis(axis[0] + step * np.arange(first, last + 1), interpolated=True)

    points = [all_points[0]]
    while points[-1] < all_points[-1] - ON_LINE * finest:
        points.append(points[-1] + _finest_cell_at(axes, points[-1] + ON_LINE * finest))
    return CommonAxis(np.array(points), interpolated=True)


def _with_points_between_fields(points: Floats, axes: Sequence[Floats]) -> Floats:
    """Add points between the fields, so that the space has missing vectors and not a wide cell."""
    added = []
    for start, stop in pairwise(points):
        middle = (start + stop) / 2
        if not any(axis[0] < middle < axis[-1] for axis in axes):
            cells = round((stop - start) / _finest_cell_at(axes, middle))
            added.append(np.linspace(start, stop, cells + 1)[1:-1])
    return np.sort(np.concatenate([points, *added]))


def _finest_cell_at(axes: Sequence[Floats], position: float) -> float:
    """Return the smallest spacing of the axes that cover a position.

    If no axis covers the position, the nearest cell of every axis counts.
    """
    at = np.array([position])
    here = [axis for axis in axes if covers(axis, at).all()] or axes
    return min(np.diff(axis)[locate(axis, at)[0]].item() for axis in here)


def resample(values: Floats, x: Floats, y: Floats, new_x: Floats, new_y: Floats) -> Floats:
    """Interpolate (..., y, x) linearly. Missing vectors and points outside the field give NaN."""
    on_new_rows = sample_rows(values, y, new_y)
    on_new_grid = sample_columns(on_new_rows, x, new_x).swapaxes(-1, -2)
    return np.where(covers(y, new_y)[:, None] & covers(x, new_x), on_new_grid, np.nan)


def mean_of_runs(fields: Sequence[xr.Dataset]) -> xr.Dataset:
    """Return the mean field of several runs, each with equal weight wherever it has a vector.

    No circulation is computed from this field.
    """
    first = fields[0]
    if len(fields) == 1:
        return first
    x, y = (common_axis([field[axis].values for field in fields]).points for axis in "xy")
    merged = xr.Dataset(coords={"x": ("x", x, first.x.attrs), "y": ("y", y, first.y.attrs)})
    for name in first:
        parts = [resample(f[name].values, f.x.values, f.y.values, x, y) for f in fields]
        total, valid_runs = np.nansum(parts, axis=0), np.isfinite(parts).sum(axis=0)
        values = (
            total.round()
            if name == "count"
            else total / np.where(valid_runs > 0, valid_runs, np.nan)
        )
        merged[name] = ("y", "x"), values, first[name].attrs
    return merged


def snapped(axis: Floats, onto: Floats) -> Floats:
    """Return the matching points of `onto`, if the points of `axis` equal them but for rounding.

    Otherwise return `axis` unchanged.
    """
    index, fraction = locate(onto, axis)
    nearest = onto[index + np.rint(fraction).astype(int)]
    return nearest if (abs(axis - nearest) <= ON_LINE * np.diff(onto)[index]).all() else axis
