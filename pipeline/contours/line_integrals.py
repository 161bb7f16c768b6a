"""Line integrals along the edges of many rectangles at once.

A field is interpolated linearly onto each distinct line, its gaps are filled along that line, and
the trapezoid rule is accumulated. An edge is then a difference of two running sums.
Fields are (..., y, x); boxes are rows of x0, x1, y0, y1.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from groundeffect.model.arrays import Floats

Treatment = Callable[[Floats, Floats], Floats]

ON_LINE = 0.01  # an edge within this share of a cell from a grid line counts as on it
EDGES = ("upstream", "downstream", "bottom", "top")
CLOCKWISE = np.array([1.0, -1.0, -1.0, 1.0])
OUTWARD = np.array([-1.0, 1.0, -1.0, 1.0])


def _cell(axis: Floats, at: Floats) -> tuple[NDArray[np.intp], Floats]:
    index = np.clip(np.searchsorted(axis, at, side="right") - 1, 0, axis.size - 2)
    return index, np.clip((at - axis[index]) / (axis[index + 1] - axis[index]), 0, 1)


def sample_rows(values: Floats, axis: Floats, at: Floats) -> Floats:
    """Interpolate between rows. A line that lies on a row does not need the row beside it."""
    index, weight = _cell(axis, at)
    below, above, weight = values[..., index, :], values[..., index + 1, :], weight[:, None]
    below = np.where(np.isnan(below) & (weight >= 1 - ON_LINE), above, below)
    above = np.where(np.isnan(above) & (weight <= ON_LINE), below, above)
    return below + weight * (above - below)


def gap_ends(lines: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The nearest valid point on each side. Where a side has none, the other side's is given."""
    n, valid = lines.shape[-1], ~np.isnan(lines)
    before = np.maximum.accumulate(np.where(valid, np.arange(n), -1), axis=-1)
    after = np.minimum.accumulate(np.where(valid, np.arange(n), n)[..., ::-1], axis=-1)[..., ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == n, before, after)
    return np.clip(before, 0, n - 1), np.clip(after, 0, n - 1)


def bridged(lines: Floats, along: Floats) -> Floats:
    """Fill gaps linearly. A gap that runs off the end of the line keeps the last valid value."""
    before, after = gap_ends(lines)
    start, stop = (np.take_along_axis(lines, end, axis=-1) for end in (before, after))
    span = along[after] - along[before]
    return start + (stop - start) * (along - along[before]) / np.where(span > 0, span, np.inf)


def missing(lines: Floats, along: Floats) -> Floats:
    """One where the vector is invalid, so that an edge's integral is its bridged length."""
    return np.isnan(lines).astype(float)


def _running_sums(lines: Floats, along: Floats, stops: Floats) -> Floats:
    steps = np.diff(along)
    sums = np.zeros(lines.shape)
    np.cumsum((lines[..., 1:] + lines[..., :-1]) * (steps / 2), axis=-1, out=sums[..., 1:])
    index, weight = _cell(along, stops)
    start, rise = lines[..., index], lines[..., index + 1] - lines[..., index]
    return sums[..., index] + weight * steps[index] * (start + weight * rise / 2)


def along_edges(
    on_level: Floats,
    on_upright: Floats,
    x: Floats,
    y: Floats,
    boxes: Floats,
    treatment: Treatment = bridged,
) -> Floats:
    """Integrate one field along the level edges and another along the upright ones.

    Returns (..., box, edge), in the order of `EDGES`, each taken towards larger x or y.
    """
    xs, i = np.unique(boxes[:, :2].ravel(), return_inverse=True)
    ys, j = np.unique(boxes[:, 2:].ravel(), return_inverse=True)
    i, j = i.reshape(-1, 2), j.reshape(-1, 2)
    level = _running_sums(treatment(sample_rows(on_level, y, ys), x), x, xs)
    upright = _running_sums(treatment(sample_rows(on_upright.swapaxes(-1, -2), x, xs), y), y, ys)
    return np.concatenate(
        [
            upright[..., i, j[:, 1:]] - upright[..., i, j[:, :1]],
            level[..., j, i[:, 1:]] - level[..., j, i[:, :1]],
        ],
        axis=-1,
    )


def edge_lengths(boxes: Floats) -> Floats:
    """The length of each edge, as (box, edge)."""
    return boxes[:, [3, 3, 1, 1]] - boxes[:, [2, 2, 0, 0]]


def within_field(x: Floats, y: Floats, boxes: Floats) -> NDArray[np.bool_]:
    """Whether each edge lies on the grid, as (box, edge)."""
    ends = np.array([x[0], x[-1], y[0], y[-1]])
    cells = np.abs(ends - np.array([x[1], x[-2], y[1], y[-2]]))
    return (boxes - ends) * OUTWARD <= ON_LINE * cells
