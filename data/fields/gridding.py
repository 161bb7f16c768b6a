"""Arrange a list of vectors, in any order, as arrays on a rectilinear grid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.limits import check_size

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
# A mask may leave most of a grid empty, but scattered points leave nearly all of it empty.
MAX_NODES_PER_VECTOR = 8
# A locally refined mesh also lies on few grid lines, but more than this fraction of its points lack
# a neighbour along x or along y.
MAX_ISOLATED_FRACTION = 0.1
# Differences that come from rounded coordinates are this many times smaller than true grid steps.
ROUNDING_JUMP = 4
# Rounding spreads the coordinates of one grid line over at most this fraction of a step.
MAX_LINE_WIDTH = 0.3
# An interval of this many steps is nearer to two steps than to one.
WIDE_INTERVAL = 1.5
# Three limits distinguish a uniform grid with missing lines from a stretched grid. Its intervals
# are whole numbers of steps, to within a relative tolerance. Only a small fraction of them are
# wider than one step. Restoring the missing lines enlarges the grid by only a small factor.
WHOLE_STEP_TOLERANCE = 0.1
MAX_WIDE_FRACTION = 0.25
MAX_GROWTH = 3
MAX_STEPS_IN_INTERVAL = 1e4  # a wider interval means that a coordinate is corrupt
MIN_INTERVALS = 4  # fewer intervals do not show what the usual step is


class NotAGrid(DataError):
    """The points do not lie on lines of constant x and y."""


class Gridded(NamedTuple):
    x: Floats
    y: Floats
    u: Floats
    v: Floats


def to_grid(x: Floats, y: Floats, u: Floats, v: Floats, shape: tuple[int, int] | None) -> Gridded:
    """Arrange the rows on (y, x). `shape` is the grid's dimensions, if the header gives them."""
    if shape:
        check_size(*shape)
        if x.size > shape[0] * shape[1]:
            raise DataError(
                f"the file has {x.size} rows, but its header gives a grid of only {shape[0]} × "
                f"{shape[1]}; export each frame to a separate file"
            )
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise DataError("some rows have no position, so the file is damaged; export it again")
    if x.size < 4:
        raise DataError(
            f"the file has only {x.size} vectors, so it seems truncated; export it again"
        )
    gridded = _in_raster_order(x, y, u, v) or _in_any_order(x, y, u, v)
    nx, ny = gridded.x.size, gridded.y.size
    if shape and sorted(shape) != sorted((nx, ny)) and x.size < shape[0] * shape[1]:
        raise DataError(
            f"the file has only {x.size} of the {shape[0]} × {shape[1]} rows that its header "
            "gives, so it is truncated; export it again"
        )
    check_size(nx, ny)
    return gridded


def fills_grid(x: Floats, y: Floats) -> bool:
    """Return whether the points form a complete grid, with each node present exactly once."""
    try:
        present = np.isfinite(to_grid(x, y, x, y, None).u)
    except DataError:
        return False
    return bool(present.any(axis=0).sum() * present.any(axis=1).sum() == x.size)


def _in_raster_order(x: Floats, y: Floats, u: Floats, v: Floats) -> Gridded | None:
    """Reshape rows that run through the grid line by line, as most do. Otherwise return None."""
    x_fastest = y[0] == y[1]
    fast, slow = (x, y) if x_fastest else (y, x)
    n = int(np.argmax(slow != slow[0]))
    if n < 2 or x.size % n:
        return None
    fast, slow = fast.reshape(-1, n), slow.reshape(-1, n)
    if not ((fast == fast[0]).all() and (slow == slow[:, :1]).all()):
        return None
    for axis in (fast[0], slow[:, 0]):
        steps = np.diff(axis)
        if not ((steps > 0).all() or (steps < 0).all()) or _missing_lines(np.sort(axis)).any():
            return None
    if x_fastest:
        return Gridded(fast[0].copy(), slow[:, 0].copy(), u.reshape(-1, n), v.reshape(-1, n))
    return Gridded(slow[:, 0].copy(), fast[0].copy(), u.reshape(-1, n).T, v.reshape(-1, n).T)


def _in_any_order(x: Floats, y: Floats, u: Floats, v: Floats) -> Gridded:
    """Grid rows that may be unordered, have rounded coordinates, or leave out masked points."""
    _refuse_truncated_raster(x, y)
    (xs, column), (ys, row) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if xs.size * ys.size > x.size:
        (xs, column), (ys, row) = _merge_rounded(xs, column), _merge_rounded(ys, row)
    if xs.size * ys.size > MAX_NODES_PER_VECTOR * x.size:
        raise NotAGrid("the points do not lie on a rectilinear grid")
    counts = np.bincount(row * xs.size + column, minlength=xs.size * ys.size)
    if _has_many_isolated_points(counts.reshape(ys.size, xs.size) > 0) and (
        counts.max() > 1 or not (_is_uniform(xs) and _is_uniform(ys))
    ):
        raise NotAGrid("the points do not lie on a rectilinear grid")
    if counts.max() > 1:
        raise DataError(
            "some positions occur twice. Either the file contains several frames or planes, or "
            "its coordinates are rounded too coarsely. Export each plane of each frame to a "
            "separate file, or export more digits"
        )
    (xs, column), (ys, row) = _restore_lines(xs, column), _restore_lines(ys, row)
    check_size(xs.size, ys.size)
    grid_u, grid_v = np.full((2, ys.size, xs.size), np.nan)
    grid_u[row, column], grid_v[row, column] = u, v
    return Gridded(xs, ys, grid_u, grid_v)


def _has_many_isolated_points(present: NDArray[np.bool_]) -> bool:
    """Return whether too many points lack a neighbour along x or y for this to be a masked grid."""
    around = np.pad(present, 1)
    joined = (around[2:, 1:-1] | around[:-2, 1:-1]) & (around[1:-1, 2:] | around[1:-1, :-2])
    return (
        bool(np.mean(~joined[present]) > MAX_ISOLATED_FRACTION)
        and min(present.shape) > MIN_INTERVALS
    )


def _is_uniform(axis: Floats) -> bool:
    steps = np.diff(axis) / (_missing_lines(axis) + 1)
    return bool(steps.max() < WIDE_INTERVAL * steps.min())


def _merge_rounded(values: Floats, index: Indices) -> tuple[Floats, Indices]:
    """Merge coordinates that differ only by rounding, that is, by far less than a grid step."""
    intervals = np.diff(values)
    ordered = np.sort(intervals)
    for jump in np.flatnonzero(ordered[1:] > ROUNDING_JUMP * ordered[:-1]):
        line = np.concatenate([[0], np.cumsum(intervals > ordered[jump])])
        widths = np.bincount(line[1:], np.where(intervals > ordered[jump], 0, intervals))
        steps = ordered[jump + 1 :]
        # A stretched grid also has small intervals, but its other intervals are not all alike.
        uniform = np.median(steps) < WIDE_INTERVAL * steps[0] and steps.size > 1
        if uniform and widths.max() < MAX_LINE_WIDTH * steps[0]:
            merged = line[index]
            return np.bincount(merged, values[index]) / np.bincount(merged), merged
    return values, index


def _missing_lines(axis: Floats) -> Indices:
    """Return the number of lines of a uniform grid that are missing from each interval."""
    intervals = np.diff(axis)
    if intervals.size < MIN_INTERVALS or intervals.max() < WIDE_INTERVAL * intervals.min():
        return np.zeros(intervals.size, dtype=np.intp)
    steps = intervals / np.median(intervals)
    whole = np.rint(steps)
    whole_steps = (np.abs(steps - whole) <= WHOLE_STEP_TOLERANCE * whole).all()
    uniform = whole_steps and 1 <= whole.min() <= whole.max() < MAX_STEPS_IN_INTERVAL
    if (
        uniform
        and (whole > 1).mean() <= MAX_WIDE_FRACTION
        and whole.sum() < MAX_GROWTH * intervals.size
    ):
        return whole.astype(np.intp) - 1
    return np.zeros(intervals.size, dtype=np.intp)


def _restore_lines(axis: Floats, index: Indices) -> tuple[Floats, Indices]:
    """Restore grid lines that the file omits, so that they are missing vectors, not wide cells."""
    position = np.concatenate([[0], np.cumsum(_missing_lines(axis) + 1)])
    return np.interp(np.arange(position[-1] + 1), position, axis), position[index]


def _refuse_truncated_raster(x: Floats, y: Floats) -> None:
    """Raise an error if rows in raster order stop part-way along a grid line.

    Such a file is truncated. The cut may have fallen inside a number of the last row, so that row
    is checked separately.
    """
    fast, slow = (x, y) if y[0] == y[1] else (y, x)
    n = int(np.argmax(slow != slow[0]))
    if not 2 <= n < x.size - 1:
        return
    order = np.arange(x.size)
    regular = (fast == fast[order % n]) & (slow == slow[order - order % n])
    if regular[:-1].all() and (x.size % n or not regular[-1]):
        raise DataError(
            "the rows stop part-way along a grid line, so the file seems truncated; export it "
            "again. If the last points were left out because they are masked, write them as NaN"
        )
