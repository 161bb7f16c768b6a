"""Checks that a field and a box are what the campaign says they are."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.pipeline.errors import CaseError
from groundeffect.pipeline.fields.orientation import Rig

from .circulation import bridged_share, require_within_field, usable
from .line_integrals import EDGES, OUTWARD, Floats

SPEED_WARNING = 1.2  # factors between the median speed and the declared one
SPEED_LIMIT = 1.5


def check_stream(field: xr.Dataset, rig: Rig) -> list[str]:
    """Refuse an oriented field whose stream is not the declared one. Return any warnings."""
    valid = field.u.notnull().values
    if not valid.any():
        raise CaseError("no valid vector lies above the wall; check the origin and `up` in [rig]")
    # The faster half is the outer stream, even where a stalled wake fills much of the frame.
    u, v = field.u.values[valid], field.v.values[valid]
    speeds = np.hypot(u, v)
    ratio = float(np.median(speeds))
    u, v = (float(np.median(part[speeds >= ratio])) for part in (u, v))
    if u < abs(v):
        toward, forward = (rig.flow, u > 0) if abs(u) > abs(v) else (rig.up, v > 0)
        actual = ("+" if (toward[0] == "+") == forward else "-") + toward[1]
        raise CaseError(
            f"the mean flow runs along {actual} in the file, against the declared direction "
            f'flow = "{rig.flow}"; correct `flow` and `up` in [rig]'
        )
    message = (
        f"the median speed is {ratio * rig.speed:.3g} m/s, {ratio:.3g} times the declared "
        f"{rig.speed:.3g} m/s; check `speed` and the velocity's unit"
    )
    if not 1 / SPEED_LIMIT <= ratio <= SPEED_LIMIT:
        raise CaseError(message)
    return [] if 1 / SPEED_WARNING <= ratio <= SPEED_WARNING else [message]


def wing_extent(outline: NDArray[np.complex128]) -> Floats:
    """The tightest box round the wing."""
    x, y = outline.real, outline.imag
    return np.array([x.min(), x.max(), y.min(), y.max()])


def check_box(
    field: xr.Dataset, box: Floats, wing: Floats, walls: tuple[float, float], max_bridged: float
) -> None:
    """Refuse a box that reaches the wall, cuts the wing, leaves the field or bridges too much."""
    for edge, wall in zip((2, 3), walls, strict=True):
        if (box[edge] - wall) * OUTWARD[edge] >= -1e-9:
            raise CaseError(
                f"the box reaches the wall: its {EDGES[edge]} edge is at {box[edge]:g} and the "
                f"wall at {wall:g}; move the edge towards the wing"
            )
    clear = (box - wing) * OUTWARD > 0
    if not clear.all():
        raise CaseError(
            f"the box's {EDGES[clear.argmin()]} edge cuts the wing, which spans x = {wing[0]:.3g} "
            f"to {wing[1]:.3g} and y = {wing[2]:.3g} to {wing[3]:.3g}; widen the box"
        )
    x, y = field.x.values, field.y.values
    require_within_field(x, y, box)
    share, by_edge = bridged_share(field.u.values, x, y, box[None])
    if not usable(share, by_edge, max_bridged)[0]:
        worst = f"{by_edge.max():.0%} of its {EDGES[by_edge.argmax()]} edge"
        if share[0] <= max_bridged:
            raise CaseError(f"the contour would be bridged over {worst}; move that edge")
        raise CaseError(
            f"{share[0]:.1%} of the contour ({worst}) would be bridged, above the limit of "
            f"{100 * max_bridged:g}%; move the box, or raise max_bridged in [contour]"
        )
