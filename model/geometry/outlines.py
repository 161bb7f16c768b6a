"""A section from the points of its outline."""

import numpy as np
from numpy.typing import ArrayLike

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ModelError

from .polygons import first_crossing, signed_area
from .shapes import Spline

MIN_POINTS, MAX_POINTS = 10, 20_000
MAX_TILT = 3.0  # degrees; a chord that is further from the x axis is taken to have been turned
SHARP = 1e-4  # chords; a narrower trailing edge is closed
SWAPPED_TILT = 30.0  # degrees; no section is tabulated so steeply, so x and y have changed places
NOTED_TILT = 0.25  # degrees; a smaller tilt comes from the spacing of the points at the nose
MAX_BASE = 0.25  # chords; ends that are further apart are not a blunt trailing edge
MAX_STAGGER = 5e-4  # chords along x between the two ends, which a table's rounding can explain
MIN_AREA = 1e-7  # chords squared; any less is the rounding of a line
SAME_END = 0.02  # of the length: a point this near an end of the section is at that end
END_REGION = 0.15  # of the length: over this, a nose is thicker than a tail
OWN_LENGTH = (0.6, 1.5)  # chords; a flap shortens or lengthens a section by less
SAME_X = 1e-9  # of the length: rounding
BASE_SLOPE = 0.2  # Δx over Δy, below which a step runs across the trailing edge
NOSE_BULGE = 0.25  # how far a cambered nose may lead its leading edge, over its height above it
CORNER_TURN = 3.0  # degrees; a smaller turn is lost among a table's rounding
CORNER_RATIO = 8  # times the turn at its neighbours, which a smooth curve does not reach
MAX_CORNERS = 8  # any more are noise in the points, and not a shape


def spline_section(name: str, coordinates: ArrayLike, *, own_axis: bool = False) -> Spline:
    """Scale, turn and order any outline as a section."""
    table = np.asarray(coordinates, float)
    if table.ndim != 2 or table.shape[1] != 2 or not np.isfinite(table).all():
        raise ModelError("coordinates must be rows of two finite numbers, x and y")
    points = table[:, 0] + 1j * table[:, 1]
    points = points[np.append(True, np.diff(points) != 0)[: points.size]]
    if not MIN_POINTS <= points.size <= MAX_POINTS:
        raise ModelError(
            f"it has {points.size} points; an outline needs from {MIN_POINTS} to {MAX_POINTS:,}, "
            "one a line, as x and y alone"
        )
    points = _without_base(_from_trailing_edge(points))
    points, notes = (_as_given(points), ()) if own_axis else _on_unit_chord(points)
    gap = points[0] - points[-1]
    stagger = (gap / np.exp(1j * np.angle(points[0] + points[-1] - points[1] - points[-2]))).real
    stagger = min(abs(gap.real), abs(stagger))  # a flap's base is square to the flap
    if abs(gap) > MAX_BASE or stagger > max(MAX_STAGGER, abs(gap.imag) / 2):
        raise ModelError(
            "its two ends are not both at the trailing edge, so it is cut short or has lost a row; "
            "end both faces at the same x"
        )
    nose = int(np.argmin(np.abs(points)))
    if abs(gap) < SHARP:
        points -= gap / 2 * np.where(np.arange(points.size) < nose, 1, -1) * points.real
        points[-1] = points[0] = (points[0] + points[-1]) / 2
    _require_simple(points)
    if signed_area(points) < 0:
        points, nose = points[::-1], points.size - 1 - nose
    section = Spline(name, tuple(points), _corners(points), nose, notes=notes)
    _require_simple(section.nodes(4))
    return section


def _require_simple(points: Complexes) -> None:
    if (place := first_crossing(points)) is not None:
        raise ModelError(
            f"its outline crosses itself near x/c = {place.real:.3f}; list the points in order "
            "round the section, with enough digits to keep the two faces apart"
        )
    if abs(signed_area(points)) < MIN_AREA:
        raise ModelError('its outline has no thickness; use "flat plate" or "arc 5%" for that')


def _from_trailing_edge(points: Complexes) -> Complexes:
    """Order the points from the trailing edge and back, with the nose towards smaller x."""
    x, size = points.real, np.ptp(points.real)
    jump = int(np.argmax(np.abs(np.diff(points)))) + 1
    if abs(x[jump] - x[0]) < SAME_END * size and abs(x[jump - 1] - x[0]) > (1 - SAME_END) * size:
        second = points[jump:]  # two faces, each from one end
        if second[0] == points[0]:
            second = second[1:]
        points = np.append(points[:jump][::-1], second)
        x = points.real
    if x[0] > x.min() + size / 2:
        return points
    front, back = (
        np.ptp(points.imag[np.abs(x - end) < END_REGION * size]) for end in (x.min(), x.max())
    )
    if front <= back:  # it starts at its thin end, so it faces the other way
        return -points.conj()
    if x[[0, -1]].max() > x.min() + END_REGION * size:
        raise ModelError(
            "it does not start and end at one end of its chord, so it is cut short or holds a "
            "point that is not on the outline; list the outline alone, from its trailing edge"
        )
    last = np.flatnonzero(x > x.max() - SAME_X * size)  # it starts at its nose
    stop = -1 if points[0] == points[-1] else None  # a closed outline lists its nose twice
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
    """Moved only if its leading edge is not at the origin."""
    length = np.ptp(points.real)
    if not OWN_LENGTH[0] < length < OWN_LENGTH[1]:
        raise ModelError(
            f'it is {length:.4g} long, and section_axis = "file" keeps its scale; divide its '
            "coordinates by the chord"
        )
    nose = points[points.real.argmin()]
    return points if abs(nose) < SAME_END else points - nose


def _on_unit_chord(points: Complexes) -> tuple[Complexes, tuple[str, ...]]:
    """Put the leading edge at 0 and the trailing edge at x = 1, keeping the table's x axis.

    That axis is the datum from which the section's published angles are measured.
    """
    points = points - (points[0] + points[-1]) / 2
    farthest = points[np.argmax(np.abs(points))]
    tilt = abs(np.degrees(np.angle(-farthest)))
    if tilt > SWAPPED_TILT:
        raise ModelError(f"its chord is {tilt:.0f}° from its x axis; give x first, then y")
    if tilt > MAX_TILT:
        note = (
            f"its chord is {tilt:.1f}° from its x axis; angles are taken from the chord, unless "
            'section_axis = "file", as for a deflected flap'
        )
        return 1 - points / farthest, (note,)
    # A cambered nose bulges a little ahead of the leading edge, which is level with the trailing.
    nose, a, b = points[points.real.argmin()], points[:-1], points[1:]
    level = (a.imag * b.imag <= 0) & (a.imag != b.imag)
    crossings = (a.real * b.imag - b.real * a.imag)[level] / (b.imag - a.imag)[level]
    if crossings.min(initial=0) - nose.real <= NOSE_BULGE * abs(nose.imag):
        nose = complex(crossings.min(initial=0))
    tilt = abs(np.degrees(np.angle(-nose)))
    note = (
        f"its chord is {tilt:.1f}° from its x axis; angles are taken from that axis, and the "
        "reference point lies on the line through the nose that is parallel to it; for a "
        'deflected flap, section_axis = "file" also keeps its scale'
    )
    return (points - nose) / -nose.real, (note,) if tilt > NOTED_TILT else ()


def _corners(points: Complexes) -> tuple[int, ...]:
    """Points at which the outline turns far more sharply than beside them."""
    steps = np.diff(points)
    turn = np.pad(np.abs(np.angle(steps[1:] / steps[:-1])), 2)
    sharp = (turn[1:-1] > np.radians(CORNER_TURN)) & (
        turn[1:-1] > CORNER_RATIO * np.maximum(turn[:-2], turn[2:])
    )
    inner = np.flatnonzero(sharp)
    if inner.size > MAX_CORNERS:
        return (0, points.size - 1)
    return (0, *map(int, inner), points.size - 1)
