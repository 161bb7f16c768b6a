"""From one vector a row, in any order, to arrays on a rectilinear grid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.limits import check_size

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
# Masks may leave most of a grid empty, but scattered points leave nearly all of it so.
MAX_NODES_PER_VECTOR = 8
# A refined mesh lies on few lines, but more than this share of its points lack a neighbour on one.
MOST_LONE = 0.1
# Gaps from rounded coordinates are told from true steps by being this many times smaller,
ROUNDING_JUMP = 4
# and by spreading one grid line over no more than this share of a step.
MAX_LINE_WIDTH = 0.3
# A gap of this many steps is nearer two steps than one.
WIDE_GAP = 1.5
# An even grid with lost lines, unlike a stretched one, has gaps that are whole steps to within
# this share; few of them are wide; and putting the lines back does not multiply its size.
WHOLE_STEP_TOLERANCE = 0.1
MAX_WIDE_SHARE = 0.25
MAX_GROWTH = 3
MAX_STEPS_IN_GAP = 1e4  # beyond this, a coordinate is damaged
MIN_GAPS = 4  # fewer do not show what the usual step is


class NotAGrid(DataError):
    """The points do not lie on lines of constant x and y."""


class Gridded(NamedTuple):
    x: Floats
    y: Floats
    u: Floats
    v: Floats


def to_grid(x: Floats, y: Floats, u: Floats, v: Floats, shape: tuple[int, int] | None) -> Gridded:
    """Arrange the rows as (y, x). `shape` is the header's two counts, if it has any."""
    if shape:
        check_size(*shape)
        if x.size > shape[0] * shape[1]:
            raise DataError(
                f"it has {x.size} rows where its header gives {shape[0]} × {shape[1]}; "
                "export one frame a file"
            )
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise DataError("some rows have no position, so the file is damaged; export it again")
    if x.size < 4:
        raise DataError(f"it has only {x.size} vectors, so it is truncated; export it again")
    gridded = _in_raster_order(x, y, u, v) or _in_any_order(x, y, u, v)
    nx, ny = gridded.x.size, gridded.y.size
    if shape and sorted(shape) != sorted((nx, ny)) and x.size < shape[0] * shape[1]:
        raise DataError(
            f"it has {x.size} of the {shape[0]} × {shape[1]} rows that its header gives; "
            "the file is truncated, so export it again"
        )
    check_size(nx, ny)
    return gridded


def fills_grid(x: Floats, y: Floats) -> bool:
    """Whether these are the positions of a grid, each once and with none left out."""
    try:
        present = np.isfinite(to_grid(x, y, x, y, None).u)
    except DataError:
        return False
    return bool(present.any(axis=0).sum() * present.any(axis=1).sum() == x.size)


def _in_raster_order(x: Floats, y: Floats, u: Floats, v: Floats) -> Gridded | None:
    """The usual file, which needs only a reshape."""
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
        if not ((steps > 0).all() or (steps < 0).all()) or _lost_lines(np.sort(axis)).any():
            return None
    if x_fastest:
        return Gridded(fast[0].copy(), slow[:, 0].copy(), u.reshape(-1, n), v.reshape(-1, n))
    return Gridded(slow[:, 0].copy(), fast[0].copy(), u.reshape(-1, n).T, v.reshape(-1, n).T)


def _in_any_order(x: Floats, y: Floats, u: Floats, v: Floats) -> Gridded:
    _refuse_cut_raster(x, y)
    (xs, column), (ys, row) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if xs.size * ys.size > x.size:
        (xs, column), (ys, row) = _merge_rounded(xs, column), _merge_rounded(ys, row)
    if xs.size * ys.size > MAX_NODES_PER_VECTOR * x.size:
        raise NotAGrid("its points lie on no grid")
    counts = np.bincount(row * xs.size + column, minlength=xs.size * ys.size)
    if _is_lacy(counts.reshape(ys.size, xs.size) > 0) and (
        counts.max() > 1 or not (_is_even(xs) and _is_even(ys))
    ):
        raise NotAGrid("its points lie on no grid")
    if counts.max() > 1:
        raise DataError(
            "some positions occur twice: it holds several frames or planes, or its coordinates "
            "are rounded too coarsely; export one plane a file, with more digits"
        )
    (xs, column), (ys, row) = _restore_lines(xs, column), _restore_lines(ys, row)
    check_size(xs.size, ys.size)
    grid_u, grid_v = np.full((2, ys.size, xs.size), np.nan)
    grid_u[row, column], grid_v[row, column] = u, v
    return Gridded(xs, ys, grid_u, grid_v)


def _is_lacy(present: NDArray[np.bool_]) -> bool:
    around = np.pad(present, 1)
    joined = (around[2:, 1:-1] | around[:-2, 1:-1]) & (around[1:-1, 2:] | around[1:-1, :-2])
    return bool(np.mean(~joined[present]) > MOST_LONE) and min(present.shape) > MIN_GAPS


def _is_even(axis: Floats) -> bool:
    steps = np.diff(axis) / (_lost_lines(axis) + 1)
    return bool(steps.max() < WIDE_GAP * steps.min())


def _merge_rounded(values: Floats, index: Indices) -> tuple[Floats, Indices]:
    """Merge values that differ only by rounding: gaps far smaller than all the others."""
    gaps = np.diff(values)
    ordered = np.sort(gaps)
    for jump in np.flatnonzero(ordered[1:] > ROUNDING_JUMP * ordered[:-1]):
        line = np.concatenate([[0], np.cumsum(gaps > ordered[jump])])
        widths = np.bincount(line[1:], np.where(gaps > ordered[jump], 0, gaps))
        steps = ordered[jump + 1 :]
        # A stretched grid also has small gaps, but its other gaps are not one even step.
        even = np.median(steps) < WIDE_GAP * steps[0] and steps.size > 1
        if even and widths.max() < MAX_LINE_WIDTH * steps[0]:
            merged = line[index]
            return np.bincount(merged, values[index]) / np.bincount(merged), merged
    return values, index


def _lost_lines(axis: Floats) -> Indices:
    """How many lines of an even grid are missing from each interval."""
    gaps = np.diff(axis)
    if gaps.size < MIN_GAPS or gaps.max() < WIDE_GAP * gaps.min():
        return np.zeros(gaps.size, dtype=np.intp)
    steps = gaps / np.median(gaps)
    whole = np.rint(steps)
    whole_steps = (np.abs(steps - whole) <= WHOLE_STEP_TOLERANCE * whole).all()
    even = whole_steps and 1 <= whole.min() <= whole.max() < MAX_STEPS_IN_GAP
    if even and (whole > 1).mean() <= MAX_WIDE_SHARE and whole.sum() < MAX_GROWTH * gaps.size:
        return whole.astype(np.intp) - 1
    return np.zeros(gaps.size, dtype=np.intp)


def _restore_lines(axis: Floats, index: Indices) -> tuple[Floats, Indices]:
    """Put back lines that were left out whole, so that they count as gaps, not as wide cells."""
    position = np.concatenate([[0], np.cumsum(_lost_lines(axis) + 1)])
    return np.interp(np.arange(position[-1] + 1), position, axis), position[index]


def _refuse_cut_raster(x: Floats, y: Floats) -> None:
    """Rows that run through the grid without a hole and stop short were cut off.

    The cut may have fallen inside the last row's last number, so that row is judged apart.
    """
    fast, slow = (x, y) if y[0] == y[1] else (y, x)
    n = int(np.argmax(slow != slow[0]))
    if not 2 <= n < x.size - 1:
        return
    order = np.arange(x.size)
    regular = (fast == fast[order % n]) & (slow == slow[order - order % n])
    if regular[:-1].all() and (x.size % n or not regular[-1]):
        raise DataError(
            "its rows stop part-way along a grid line, so it seems truncated; export it again, "
            "with NaN for any masked points at its end"
        )
