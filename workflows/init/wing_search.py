"""Locate a wing of unknown chord in a mean field, from its mask and the flow around it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from .fitted_wing import fit_wing
from .stream_view import N_SIDES, StreamView

# The least length of a wing, in grid cells. A shorter region of missing vectors is a reflection or
# lacks seeding.
MIN_WING_CELLS = 12
MIN_LENGTH_FRACTION = 0.15  # the least length of a wing, as a fraction of the field's length
# The vectors on an unmasked wing are slower than this fraction of the typical speed.
UNMASKED_WING_SPEED = 0.5
# Each column of an unmasked wing, unlike its wake, has vectors slower than this fraction of it.
STATIONARY_SPEED = 0.2
# The next five lengths are fractions of the mask's length.
OUTLINE_BAND = 0.12  # a wing's surface stays this near a straight line; a shadow does not
MAX_END_THICKNESS = 0.15  # an end column of the mask that is thicker includes a shadow
MAX_MASK_OVERHANG = 0.16  # how far a mask may extend ahead of the leading edge
MAX_LEADING_EDGE_OFFSET = 0.06  # how far the leading edge may lie to one side of the mask's tip
LOADING_STRIP = (0.08, 0.2)  # the strip on each side of the wing in which `loading` takes the speed
MIN_STRIP_COVERAGE = 0.5  # the least fraction of such a strip that must have valid vectors


class WingEstimate(NamedTuple):
    leading_edge: complex
    trailing_edge: complex
    slopes: dict[int, float]  # dn/ds of the mask's outline, on each side that has no shadow
    masked: bool  # if False, the estimated trailing edge may lie in the wake
    leading_edge_from_flow: bool  # whether the leading edge comes from the outer-flow fit
    leading_edge_in_shadow: bool  # if True, the mask alone does not locate the leading edge
    stream: complex | None  # the free-stream velocity, if the fit determines it

    @property
    def chord(self) -> float:
        return abs(self.trailing_edge - self.leading_edge)


def find_wing(view: StreamView) -> WingEstimate | None:
    """Return the wing's position, or None if no wing is found.

    The wing is the longest region of missing vectors. Failing that, it is the longest low-speed
    region, if that region is nearly stationary or the flow divides round it.
    """
    for masked, solid in (
        (True, view.missing),
        (False, view.missing | (abs(view.w) < UNMASKED_WING_SPEED * view.typical_speed)),
    ):
        body = _longest_body(solid, may_leave_frame=not masked)
        stationary = None if body is None or masked else _stationary_part(view, body)
        body = body if stationary is None else stationary
        outline = None if body is None else _outline(view, body)
        if body is None or outline is None:
            continue
        tip, end, slopes = outline
        leading_edge, stream = fit_wing(view, tip, end)
        from_tip = np.inf if leading_edge is None else (leading_edge - tip) / (end - tip)
        if stationary is not None or not _in_mask(from_tip, view.cell / abs(end - tip)):
            leading_edge = None  # stationary vectors mark the wing itself, with no margin
        if leading_edge is None and not masked and stationary is None:
            return None
        along = (end - tip) / abs(end - tip)
        margin = view.cell / 2 * along if leading_edge is None else leading_edge - tip
        # The mask is assumed to have the same margin and the same sideways offset at the trailing
        # edge as at the leading edge.
        inset, sideways = (margin / along).real, (margin / along).imag
        trailing_edge = end + complex(-max(inset, 0), sideways) * along
        shadowed = body[[0, -1]][:, view.s <= tip.real + view.cell].any()
        return WingEstimate(
            tip + margin,
            trailing_edge,
            slopes,
            masked,
            leading_edge is not None,
            bool(shadowed),
            stream,
        )
    return None


def loading(view: StreamView, wing: WingEstimate) -> float | None:
    """Return the speed on the side of greater n minus that on the other, over the typical speed.

    This is roughly the clockwise Γ*. It is None unless both sides have enough valid vectors.
    """
    z = (view.z - wing.leading_edge) / (wing.trailing_edge - wing.leading_edge)
    speeds = []
    for side in N_SIDES:
        in_strip = (side * z.imag > LOADING_STRIP[0]) & (side * z.imag < LOADING_STRIP[1])
        valid_speeds = view.w.real[in_strip & (z.real > 0) & (z.real < 1) & ~view.missing]
        area = valid_speeds.size * np.median(np.diff(view.s)) * np.median(np.diff(view.n))
        if area < MIN_STRIP_COVERAGE * np.ptp(LOADING_STRIP) * wing.chord**2:
            return None
        speeds.append(valid_speeds.mean())
    return float((speeds[1] - speeds[0]) / view.typical_speed)


def _longest_body(solid: NDArray[np.bool_], *, may_leave_frame: bool) -> NDArray[np.bool_] | None:
    """Return the only connected region of `solid` that is long enough to be a wing, or None."""
    labels, _ = ndimage.label(solid, np.ones((3, 3)))
    width = solid.shape[1]
    lengths = {
        label: columns.stop - columns.start
        for label, (_, columns) in enumerate(ndimage.find_objects(labels), 1)
        if columns.start > 0 and (may_leave_frame or columns.stop < width)
    }
    long = [
        label
        for label in lengths
        if lengths[label] >= max(MIN_WING_CELLS, MIN_LENGTH_FRACTION * width)
    ]
    return labels == long[0] if len(long) == 1 else None  # of two, either may be the wing


def _stationary_part(view: StreamView, body: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
    """Return a low-speed region without its wake, if enough of it is slow enough to be a solid."""
    stationary = np.flatnonzero(
        (body & ~(abs(view.w) > STATIONARY_SPEED * view.typical_speed)).any(axis=0)
    )
    return body & (view.s <= view.s[stationary[-1]]) if stationary.size >= MIN_WING_CELLS else None


def _outline(
    view: StreamView, body: NDArray[np.bool_]
) -> tuple[complex, complex, dict[int, float]] | None:
    """Return the two ends of a mask, and the slopes of its sides.

    A shadow is recognised by its reaching the edge of the field.
    """
    columns = np.flatnonzero(body.any(axis=0))
    s, length = view.s[columns], float(np.ptp(view.s[columns]))
    slopes, on_wing, shadowed_columns = {}, {}, {}
    for side in N_SIDES:
        inwards = slice(None, None, -side)
        rows = body[inwards][:, columns].argmax(axis=0)
        lit, n = rows > 0, view.n[inwards][rows]
        shadowed_columns[side] = np.count_nonzero(~lit)
        if lit.mean() > 0.5:
            line = stats.theilslopes(n[lit], s[lit], method="joint")
            near = lit & (abs(n - line.intercept - line.slope * s) < OUTLINE_BAND * length)
            if near.sum() >= MIN_WING_CELLS / 2:
                on_wing[side] = columns[near]
                slopes[side] = float(np.polyfit(s[near], n[near], 1)[0])
    if not slopes:
        return None
    clearest = [
        side
        for side in slopes
        if shadowed_columns[side] == min(shadowed_columns[each] for each in slopes)
    ]
    tip, end = (
        complex(np.mean([_end(view, body, on_wing[side][at], side, length) for side in clearest]))
        for at in (0, -1)
    )
    return tip, end, slopes


def _end(
    view: StreamView, body: NDArray[np.bool_], column: int, side: int, length: float
) -> complex:
    """Return the middle of a mask's end column, or its lit corner if a shadow adjoins the wing."""
    inwards = slice(None, None, -side)
    inside, n = body[inwards, column], view.n[inwards]
    first = int(inside.argmax())
    last = first + int(np.append(inside[first:], False).argmin()) - 1
    shadowed = abs(n[last] - n[first]) > MAX_END_THICKNESS * length
    return complex(view.s[column], n[first] if shadowed else (n[first] + n[last]) / 2)


def _in_mask(leading_edge: complex, cell: float) -> bool:
    """Return whether a fitted leading edge lies plausibly near the tip of the mask.

    Both arguments are over the mask's length, and `leading_edge` is measured from the tip. The wing
    may extend up to one cell ahead of the mask, as far as the next valid vector.
    """
    return (
        -cell <= leading_edge.real < MAX_MASK_OVERHANG
        and abs(leading_edge.imag) < MAX_LEADING_EDGE_OFFSET
    )
