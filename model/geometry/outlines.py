"""Normalise tabulated aerofoil coordinates, and fit a spline section through them."""

import numpy as np
from numpy.typing import ArrayLike

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ModelError

from .polygons import first_crossing, signed_area
from .shapes import Spline

MIN_TABLE_POINTS, MAX_TABLE_POINTS = 10, 20_000
# A chord line more than this many degrees from the x axis is taken to have been rotated.
MAX_CHORD_TILT = 3.0
SHARP_EDGE_THICKNESS = 1e-4  # A trailing edge thinner than this many chords is closed to a point.
# No section is tabulated at more than this many degrees, so x and y must have been swapped.
SWAPPED_TILT = 30.0
# A tilt below this many degrees comes from the spacing of the points at the leading edge.
NOTED_TILT = 0.25
MAX_BASE = 0.25  # Ends more than this many chords apart are not a blunt trailing edge.
# Rounding in a table can explain this offset in x between the two ends, in chords.
MAX_STAGGER = 5e-4
MIN_AREA = 1e-7  # A smaller area, in chords squared, is that of a line with rounding errors.
# A point within this fraction of the length from an end of the section is at that end.
SAME_END = 0.02
# Over this fraction of the length, a leading edge is thicker than a trailing edge.
END_REGION = 0.15
# A section with a deflected flap has a length in this range, in chords.
UNSCALED_LENGTH_RANGE = (0.6, 1.5)
SAME_X = 1e-9  # Values of x within this fraction of the length differ only by rounding.
BASE_SLOPE = 0.2  # A step whose Δx/Δy is below this runs across a blunt trailing edge.
# The foremost point of a cambered section may lie ahead of the leading edge by this fraction of its
# height above the leading edge.
LEADING_EDGE_BULGE = 0.25
CORNER_TURN = 3.0  # A turn of fewer degrees is lost in a table's rounding.
# A corner turns this many times as much as its neighbours, which a smooth curve does not.
CORNER_RATIO = 8
MAX_CORNERS = 8  # More corners than this are noise in the points, and not part of the shape.


def spline_section(name: str, coordinates: ArrayLike, *, own_axis: bool = False) -> Spline:
    """Scale, rotate and order the points of an outline, and return the section through them."""
    table = np.asarray(coordinates, float)
    if table.ndim != 2 or table.shape[1] != 2 or not np.isfinite(table).all():
        raise ModelError("coordinates must be rows of two finite numbers, x and y")
    points = table[:, 0] + 1j * table[:, 1]
    points = points[np.append(True, np.diff(points) != 0)[: points.size]]
    if not MIN_TABLE_POINTS <= points.size <= MAX_TABLE_POINTS:
        raise ModelError(
            f"the outline has {points.size} points, but needs from {MIN_TABLE_POINTS} to "
            f"{MAX_TABLE_POINTS:,}; give one point on each line, as x and y only"
        )
    points = _without_base(_from_trailing_edge(points))
    points, notes = (_as_given(points), ()) if own_axis else _on_unit_chord(points)
    base = points[0] - points[-1]
    stagger = (base / np.exp(1j * np.angle(points[0] + points[-1] - points[1] - points[-2]))).real
    stagger = min(abs(base.real), abs(stagger))  # A flap's base is perpendicular to the flap.
    if abs(base) > MAX_BASE or stagger > max(MAX_STAGGER, abs(base.imag) / 2):
        raise ModelError(
            "the first and last points are not both at the trailing edge, so the outline is cut "
            "short or has lost a row; end both surfaces at the same x"
        )
    leading_edge = int(np.argmin(np.abs(points)))
    if abs(base) < SHARP_EDGE_THICKNESS:
        points -= base / 2 * np.where(np.arange(points.size) < leading_edge, 1, -1) * points.real
        points[-1] = points[0] = (points[0] + points[-1]) / 2
    _require_simple(points)
    if signed_area(points) < 0:
        points, leading_edge = points[::-1], points.size - 1 - leading_edge
    section = Spline(name, tuple(points), _corners(points), leading_edge, notes=notes)
    _require_simple(section.nodes(4))
    return section


def _require_simple(points: Complexes) -> None:
    if (crossing := first_crossing(points)) is not None:
        raise ModelError(
            f"the outline crosses itself near x/c = {crossing.real:.3f}; list the points in order "
            "round the section, with enough digits to keep the two surfaces apart"
        )
    if abs(signed_area(points)) < MIN_AREA:
        raise ModelError(
            'the outline has no thickness; for a thin wing, give a name such as "flat plate" or '
            '"arc 5%" instead'
        )


def _from_trailing_edge(points: Complexes) -> Complexes:
    """Order the points to start and end at the trailing edge, which is put at the larger x."""
    x, size = points.real, np.ptp(points.real)
    jump = int(np.argmax(np.abs(np.diff(points)))) + 1
    if abs(x[jump] - x[0]) < SAME_END * size and abs(x[jump - 1] - x[0]) > (1 - SAME_END) * size:
        second = points[jump:]  # The two surfaces are listed from the same end.
        if second[0] == points[0]:
            second = second[1:]
        points = np.append(points[:jump][::-1], second)
        x = points.real
    if x[0] > x.min() + size / 2:
        return points
    front, back = (
        np.ptp(points.imag[np.abs(x - end) < END_REGION * size]) for end in (x.min(), x.max())
    )
    if front <= back:  # The list starts at the thin end, so the section points the other way.
        return -points.conj()
    if x[[0, -1]].max() > x.min() + END_REGION * size:
        raise ModelError(
            "the points do not start and finish at the same end of the chord, so the list is cut "
            "short or contains a point that is not on the outline; list only the outline, "
            "starting from its trailing edge"
        )
    last = np.flatnonzero(x > x.max() - SAME_X * size)  # The list starts at the leading edge.
    stop = -1 if points[0] == points[-1] else None  # A closed outline lists its leading edge twice.
    return np.append(points[last[-1] : stop], points[: last[0] + 1])


def _without_base(points: Complexes) -> Complexes:
    """Drop points that run across a blunt trailing edge."""
    for _ in range(2):
        steps = np.diff(points)
        across = int(np.argmax(np.abs(steps.real) > BASE_SLOPE * np.abs(steps.imag)))
        if across and abs(np.angle(steps[across] / steps[across - 1])) > np.pi / 4:
            points = points[across:]
        points = points[::-1]
    return points


def _as_given(points: Complexes) -> Complexes:
    """Keep the scale and axes, and translate only if the leading edge is not at the origin."""
    length = np.ptp(points.real)
    if not UNSCALED_LENGTH_RANGE[0] < length < UNSCALED_LENGTH_RANGE[1]:
        raise ModelError(
            f'the outline is {length:.4g} units long, but with section_axis = "file" it is not '
            "rescaled and must be in chords; divide its coordinates by the chord"
        )
    leading_edge = points[points.real.argmin()]
    return points if abs(leading_edge) < SAME_END else points - leading_edge


def _on_unit_chord(points: Complexes) -> tuple[Complexes, tuple[str, ...]]:
    """Put the leading edge at 0 and the trailing edge at x = 1, keeping the table's x axis.

    That axis is the datum from which the section's published angles are measured.
    """
    points = points - (points[0] + points[-1]) / 2
    farthest = points[np.argmax(np.abs(points))]
    tilt = abs(np.degrees(np.angle(-farthest)))
    if tilt > SWAPPED_TILT:
        raise ModelError(
            f"the chord line is {tilt:.0f}° from the x axis of the coordinates, so the columns "
            "seem to be swapped; give x first, then y"
        )
    if tilt > MAX_CHORD_TILT:
        note = (
            f"the chord line is {tilt:.1f}° from the x axis of the coordinates. The outline has "
            "been rotated, so that the angle of attack is measured from the chord line. To "
            'measure it from the x axis, as for a deflected flap, set section_axis = "file"'
        )
        return 1 - points / farthest, (note,)
    # A cambered section bulges a little ahead of its leading edge, which is the point that is level
    # with the trailing edge.
    leading_edge, a, b = points[points.real.argmin()], points[:-1], points[1:]
    level = (a.imag * b.imag <= 0) & (a.imag != b.imag)
    crossings = (a.real * b.imag - b.real * a.imag)[level] / (b.imag - a.imag)[level]
    if crossings.min(initial=0) - leading_edge.real <= LEADING_EDGE_BULGE * abs(leading_edge.imag):
        leading_edge = complex(crossings.min(initial=0))
    tilt = abs(np.degrees(np.angle(-leading_edge)))
    note = (
        f"the chord line is {tilt:.1f}° from the x axis of the coordinates. The angle of attack "
        "is measured from that axis, and the reference point lies on the line through the "
        "leading edge that is parallel to that axis. The outline has been scaled to unit length. "
        'To keep its scale, as for a deflected flap, set section_axis = "file"'
    )
    return (points - leading_edge) / -leading_edge.real, (note,) if tilt > NOTED_TILT else ()


def _corners(points: Complexes) -> tuple[int, ...]:
    """Return the indices of both ends, and of points that turn far more than their neighbours."""
    steps = np.diff(points)
    turn = np.pad(np.abs(np.angle(steps[1:] / steps[:-1])), 2)
    sharp = (turn[1:-1] > np.radians(CORNER_TURN)) & (
        turn[1:-1] > CORNER_RATIO * np.maximum(turn[:-2], turn[2:])
    )
    inner = np.flatnonzero(sharp)
    if inner.size > MAX_CORNERS:
        return (0, points.size - 1)
    return (0, *map(int, inner), points.size - 1)
