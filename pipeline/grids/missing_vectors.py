"""Linear interpolation across missing vectors along a line, and an estimate of its error.

`lines` contains values as (..., point), and `along` contains the positions of the points.
"""

import numpy as np
from numpy.typing import NDArray

from groundeffect.model.arrays import Floats

Indices = NDArray[np.intp]

# The shortest length, in chords, over which a slope is taken where missing vectors reach the end of
# a line. Over a shorter length the slope would be mostly noise.
MIN_SLOPE_LENGTH = 0.1


def nearest_valid(lines: Floats) -> tuple[Indices, Indices]:
    """Return the indices of the nearest valid points before and after each point.

    If one side has no valid point, the index from the other side is given for both.
    """
    n, valid = lines.shape[-1], ~np.isnan(lines)
    before = np.maximum.accumulate(np.where(valid, np.arange(n), -1), axis=-1)
    after = np.minimum.accumulate(np.where(valid, np.arange(n), n)[..., ::-1], axis=-1)[..., ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == n, before, after)
    return np.clip(before, 0, n - 1), np.clip(after, 0, n - 1)


def interpolate_missing(lines: Floats, along: Floats) -> Floats:
    """Interpolate linearly across missing values. At a line's ends, repeat the last valid value."""
    before, after = nearest_valid(lines)
    start, stop = (np.take_along_axis(lines, end, axis=-1) for end in (before, after))
    span = along[after] - along[before]
    return start + (stop - start) * (along - along[before]) / np.where(span > 0, span, np.inf)


def missing(lines: Floats, along: Floats) -> Floats:
    """Return 1 where a vector is missing, so that an edge's integral is its interpolated length."""
    return np.isnan(lines).astype(float)


def interpolation_error(lines: Floats, along: Floats) -> Floats:
    """Return the difference between parabolic and linear interpolation at each missing value.

    The curvature comes from the slopes on both sides of a stretch of missing values, each taken
    over the length of that stretch. A stretch that reaches the end of the line has only one side,
    and is extrapolated with the slope there.
    """
    before, after = nearest_valid(lines)
    filled, start, stop = interpolate_missing(lines, along), along[before], along[after]
    open_ended = before == after
    length = np.where(open_ended, np.maximum(np.abs(along - start), MIN_SLOPE_LENGTH), stop - start)
    slope_before = _slope(filled, along, before, -length)
    slope_after = _slope(filled, along, after, length)
    # The two slopes are centred two lengths apart. A parabola's coefficient is half its curvature.
    curvature = (slope_after - slope_before) / (2 * length)
    parabolic = curvature / 2 * (along - start) * (along - stop)
    extrapolated = np.where(along > start, slope_before, slope_after) * (along - start)
    return np.where(open_ended, extrapolated, parabolic)


def _slope(lines: Floats, along: Floats, near: Indices, distance: Floats) -> Floats:
    """Return the slope from each `near` point to the point at a signed `distance` from it."""
    far = np.rint(np.interp(along[near] + distance, along, np.arange(along.size))).astype(int)
    rise = np.take_along_axis(lines, far, -1) - np.take_along_axis(lines, near, -1)
    return rise / np.where(far == near, np.inf, along[far] - along[near])
