"""Linear interpolation on a grid that has missing vectors."""

import numpy as np
from numpy.typing import NDArray

from groundeffect.model.arrays import Floats

# The distance from a grid line, in cells, within which a position counts as on that line.
# Coordinates are often printed to few digits.
ON_LINE = 0.01


def locate(axis: Floats, at: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return the index of the cell round each position, and the fraction of the way across it."""
    index = np.clip(np.searchsorted(axis, at, side="right") - 1, 0, axis.size - 2)
    return index, np.clip((at - axis[index]) / (axis[index + 1] - axis[index]), 0, 1)


def sample_rows(values: Floats, y: Floats, at: Floats) -> Floats:
    """Interpolate (..., y, x) onto horizontal lines at the heights `at`.

    A line that coincides with a row is not affected by missing vectors in the neighbouring row.
    """
    index, weight = locate(y, at)
    below, above, weight = values[..., index, :], values[..., index + 1, :], weight[:, None]
    below = np.where(np.isnan(below) & (weight >= 1 - ON_LINE), above, below)
    above = np.where(np.isnan(above) & (weight <= ON_LINE), below, above)
    return below + weight * (above - below)


def sample_columns(values: Floats, x: Floats, at: Floats) -> Floats:
    """Interpolate (..., y, x) onto vertical lines at the positions `at`, as (..., line, y)."""
    return sample_rows(values.swapaxes(-1, -2), x, at)


def covers(axis: Floats, at: Floats) -> NDArray[np.bool_]:
    """Return whether each position lies within the range of the axis."""
    first_cell, last_cell = axis[1] - axis[0], axis[-1] - axis[-2]
    return (axis[0] - at <= ON_LINE * first_cell) & (at - axis[-1] <= ON_LINE * last_cell)
