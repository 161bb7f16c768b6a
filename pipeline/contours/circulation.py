"""Circulation as a line integral round a rectangle."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.pipeline.errors import CaseError

from .line_integrals import (
    CLOCKWISE,
    EDGES,
    Floats,
    along_edges,
    edge_lengths,
    missing,
    within_field,
)

MAX_BRIDGED = 0.15


def circulation(
    field: xr.Dataset, box: Sequence[float], *, max_bridged: float = MAX_BRIDGED
) -> xr.Dataset:
    """Integrate `u` and `v` round `box` = (x0, x1, y0, y1), in the field's own coordinates.

    Returns `circulation`, clockwise-positive when x points right and y up, and `bridged_fraction`.
    Gaps are bridged linearly along the edge. The circulation is NaN where more than `max_bridged`
    of the contour is bridged, or where an edge has no valid vector. Other dimensions, such as
    frames, are kept, and the result is lazy if the field is. For an oriented field it is Γ*.
    """
    boxes = as_box(box)[None]
    field = field[["u", "v"]]
    if not all(field.indexes[axis].is_monotonic_increasing for axis in "xy"):
        field = field.sortby(["x", "y"])
    x, y = field.x.values.astype(float), field.y.values.astype(float)
    require_within_field(x, y, boxes[0])
    if field.chunks:
        field = field.chunk(x=-1, y=-1)
    value, fraction = xr.apply_ufunc(
        _integrate,
        field.u,
        field.v,
        kwargs={"x": x, "y": y, "boxes": boxes, "limit": max_bridged},
        input_core_dims=[["y", "x"]] * 2,
        output_core_dims=[[], []],
        dask="parallelized",
        output_dtypes=[float, float],
        keep_attrs=False,
    )
    if not field.chunks and value.isnull().any():
        warnings.warn(
            f"the circulation is NaN where an edge has no valid vector or more than "
            f"{max_bridged:.0%} of the contour is bridged (here up to {float(fraction.max()):.0%})",
            stacklevel=2,
        )
    length, speed = (field[name].attrs.get("units", "unknown") for name in "xu")
    units = {("m", "m/s"): "m2/s", ("1", "1"): "1"}.get((length, speed), f"({length})({speed})")
    return xr.Dataset(
        {
            "circulation": value.assign_attrs(units=units, long_name="clockwise circulation"),
            "bridged_fraction": fraction.assign_attrs(
                units="1", long_name="share of the contour that is bridged"
            ),
        }
    )


def as_box(box: Sequence[float]) -> Floats:
    """Check the four numbers of a box."""
    try:
        numbers = np.array(box, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != (4,) or not (numbers[0] < numbers[1] and numbers[2] < numbers[3]):
        raise CaseError(f"a box is [x0, x1, y0, y1] with x0 < x1 and y0 < y1, not {box!r}")
    return numbers


def require_within_field(x: Floats, y: Floats, box: Floats) -> None:
    """Refuse a box that leaves the grid."""
    inside = within_field(x, y, box[None])[0]
    if not inside.all():
        raise CaseError(
            f"the box's {EDGES[inside.argmin()]} edge leaves the field, which spans x = {x[0]:.4g} "
            f"to {x[-1]:.4g} and y = {y[0]:.4g} to {y[-1]:.4g}; shrink the box or check the origin"
        )


def bridged_share(u: Floats, x: Floats, y: Floats, boxes: Floats) -> tuple[Floats, Floats]:
    """The bridged share of each contour, and of each of its edges."""
    gaps, lengths = along_edges(u, u, x, y, boxes, missing), edge_lengths(boxes)
    return gaps.sum(axis=-1) / lengths.sum(axis=-1), gaps / lengths


def usable(share: Floats, by_edge: Floats, limit: float) -> Floats:
    """Whether a contour is within the limit, and has data on every edge."""
    return (share <= limit + 1e-12) & (by_edge.max(axis=-1) < 1 - 1e-9)


def _integrate(
    u: Floats, v: Floats, x: Floats, y: Floats, boxes: Floats, limit: float
) -> tuple[Floats, Floats]:
    valid = np.isfinite(u) & np.isfinite(v)
    u, v = (np.where(valid, part, np.nan).astype(float) for part in (u, v))
    share, by_edge = bridged_share(u, x, y, boxes)
    value = along_edges(u, v, x, y, boxes) @ CLOCKWISE
    return np.where(usable(share, by_edge, limit), value, np.nan)[..., 0], share[..., 0]
