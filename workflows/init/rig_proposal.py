"""Propose a rig's speed, directions, tilt, origin and floor from a few cases' mean fields.

The chord is not yet known, and no model prediction is used. A value is proposed only if the cases
agree on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.geometry.placement import REFERENCES
from groundeffect.model.viscous.aerofoil import FIXED, MOVING
from groundeffect.pipeline.preparation.free_stream import UNIT_VECTORS, stream_direction

from .stream_view import Wall, fast_edges, find_walls, view_along
from .wing_search import MIN_WING_CELLS, WingEstimate, find_wing, loading

ProposedT = TypeVar("ProposedT")

# Above this angle of attack, in degrees, a stalled wake may hide the free stream and the leading
# edge.
MAX_ATTACHED_ANGLE = 10.0
# The largest relative range of the cases' speeds. One value is then within 2% of each.
MAX_SPEED_RANGE = 0.04
MIN_ANGLE_DIFFERENCE = (
    1.0  # degrees between two cases, for the effect of the angle to be detectable
)
# The least dΓ*/dα that counts as evidence, per degree. It is a quarter of a thin aerofoil's.
MIN_CIRCULATION_SLOPE = 0.015
# The range of the mask's rotation over the change in α, for a mask that follows the wing.
MASK_ROTATION_RATIO = (0.5, 1.5)
SAME_HEIGHT_TOLERANCE = 0.02  # chords; heights that differ by less count as equal
# The tolerance on positions across the free stream, in chords. A leading edge is located to about
# half of this.
CROSS_STREAM_TOLERANCE = 0.025
# The tolerance on streamwise positions, in chords. Masks are less accurate in this direction, and
# errors matter less.
STREAMWISE_TOLERANCE = 0.04
# The accepted range of the observed over the stated height, or change in height. The observed one
# is in apparent chords.
HEIGHT_RATIO = (0.75, 1.25)
MIN_PIVOT_ANGLES = 3  # the fewest angles that show the leading edge swinging about a pivot
# The largest ratio of the lowest height to the range of heights that allows extrapolation to the
# wall.
MAX_EXTRAPOLATION_RATIO = 3.0
MIN_PROPOSED_TILT = (
    0.5  # degrees; the free stream's angle is found only to a few tenths of a degree
)
# The ground's boundary layer may deflect the flow upward by nearly this angle, in degrees.
BOUNDARY_LAYER_DEFLECTION = 0.8
# A fixed floor's boundary layer could hide below a last row that is more chords than this above it.
MAX_BELT_CLEARANCE = 0.05
MAX_TILT_RANGE = 1.0  # degrees; the largest range of the cases' free-stream angles


class Sample(NamedTuple):
    """One case's mean field, in the file's axes and units. An unknown angle or height is None."""

    name: str
    alpha: float | None
    d_star: float | None
    mean: xr.Dataset
    view: str = ""


class Observation(NamedTuple):
    """The walls, wing and free stream found in one case, in the axes of a `StreamView`."""

    sample: Sample
    walls: list[Wall]
    wing: WingEstimate | None = None
    speed: float | None = None
    loading: float | None = None
    # The sides on which the flow keeps its speed up to the last row, with the n of that row.
    fast_edges: Sequence[Wall] = ()


class Inference(NamedTuple, Generic[ProposedT]):
    """A proposed value with its evidence, or None with the reason why there is no value."""

    value: ProposedT | None
    why: str


NO_TILT: Inference[float] = Inference(None, "")  # no tilt is proposed, and no reason is printed


NO_FLOOR: Inference[str] = Inference(None, "")  # likewise, if there is no sign of a floor


class Origin(NamedTuple):
    position: complex  # x + iy in the file
    on: str
    reference: str

    @property
    def point_name(self) -> str:
        """The reference point, in words."""
        return self.reference.replace("_chord", "-chord point").replace("_", " ")

    @property
    def description(self) -> str:
        """The point that the origin marks, in words."""
        return f"the {'ground below the ' if self.on == 'ground' else ''}{self.point_name}"


@dataclass(frozen=True)
class Proposal:
    flow: Inference[str]
    speed: Inference[float]
    up: Inference[str]
    origin: Inference[Origin]
    tilt: Inference[float] = NO_TILT
    chord: float | None = None  # the apparent chord, which is only a hint to the user
    observations: list[Observation] = field(default_factory=list)
    floor: Inference[str] = NO_FLOOR


def _no_proposal(why: str, flow: Inference[str] | None = None) -> Proposal:
    none: Inference[Any] = Inference(None, why)
    return Proposal(flow or none, none, none, none)


def propose_rig(samples: Sequence[Sample]) -> Proposal:
    """Return the rig settings on which the sample cases agree, each with its evidence."""
    directions = [stream_direction(sample.mean) for sample in samples]
    if len(set(directions) - {None}) > 1:
        return _no_proposal("the direction of the free stream differs between the cases")
    samples = [sample for sample, clear in zip(samples, directions, strict=True) if clear]
    direction = next((each for each in directions if each), None)
    if direction is None:
        return _no_proposal("no free stream runs clearly along the x or the y axis")
    flow = Inference(direction, "the free stream runs in this direction")
    if any(continuity_warnings(sample.mean) for sample in samples):
        return _no_proposal("the sign of v seems to be reversed (see `flip_v` in [data])", flow)
    observations = [_observe(sample, direction) for sample in samples]
    attached = [
        each for each in observations if abs(each.sample.alpha or 0) <= MAX_ATTACHED_ANGLE
    ] or observations
    chords = [each.wing.chord for each in attached if each.wing and each.wing.masked]
    unit, side = UNIT_VECTORS[direction], _up_side(observations)
    names = {vector: name for name, vector in UNIT_VECTORS.items()}
    up = Inference(names[side.value * 1j * unit] if side.value else None, side.why)
    origin = _origin(observations, side.value)
    if origin.value is None and len(attached) < len(observations):
        origin = _origin(attached, side.value)
        if origin.value:
            limit = f"it fits only the cases at angles up to {MAX_ATTACHED_ANGLE:g}°"
            origin = Inference(origin.value, f"{origin.why}; {limit}")
    if origin.value:
        origin = Inference(origin.value._replace(position=origin.value.position * unit), origin.why)
    chord = float(np.median(chords)) if chords else None
    tilt, floor = _tilt(attached, side.value), _floor(observations, side.value)
    return Proposal(flow, _speed(attached), up, origin, tilt, chord, observations, floor)


def _observe(sample: Sample, flow: str) -> Observation:
    view = view_along(sample.mean, flow)
    if min(view.w.shape) < MIN_WING_CELLS:
        return Observation(sample, [])
    walls, wing = find_walls(view), find_wing(view)
    if wing is None:
        return Observation(sample, walls)
    load = loading(view, wing) if abs(sample.alpha or 0) <= MAX_ATTACHED_ANGLE else None
    speed = abs(wing.stream) if wing.stream else None
    return Observation(sample, walls, wing, speed, load, fast_edges(view))


def _floor(observations: list[Observation], up: int | None) -> Inference[str]:
    """Return "fixed" if the ground has a boundary layer, or "moving" if it is seen to lack one."""
    near_ground = [each for each in observations if each.sample.d_star != np.inf]
    if up is None or not near_ground:
        return NO_FLOOR
    for each in near_ground:
        if any(-wall.side == up and _may_be_ground(wall, each) for wall in each.walls):
            return Inference(FIXED, "the ground has a boundary layer")
    for each in near_ground:
        if not (each.wing and each.sample.d_star):
            continue
        # The wing may turn about any point of its chord.
        lowest = min(up * each.wing.leading_edge.imag, up * each.wing.trailing_edge.imag)
        ground = lowest - each.sample.d_star * each.wing.chord
        clearances = [up * edge.n - ground for edge in each.fast_edges if -edge.side == up]
        if clearances and abs(clearances[0]) < MAX_BELT_CLEARANCE * each.wing.chord:
            return Inference(MOVING, "the flow keeps its speed down to the ground, as over a belt")
    return Inference(None, "the flow next to the ground is not in view")


def _speed(observations: list[Observation]) -> Inference[float]:
    speeds = [each.speed for each in observations if each.speed]
    if not speeds:
        return Inference(None, "the free stream could not be separated from the wing's disturbance")
    spread = np.ptp(speeds) / np.median(speeds)
    if spread > MAX_SPEED_RANGE:
        return Inference(None, f"the free-stream speed differs by {spread:.0%} between the cases")
    why = "this is the free-stream speed, with the wing's disturbance removed"
    return Inference(float(np.median(speeds)), why)


def _tilt(observations: list[Observation], up: int | None) -> Inference[float]:
    """Return the free stream's angle, if the cases agree on one.

    No angle is proposed if the ground's boundary layer alone could cause it.
    """
    streams = [each.wing.stream for each in observations if each.wing and each.wing.stream]
    angles = np.angle(streams, deg=True)
    if (
        not streams
        or np.ptp(angles) > MAX_TILT_RANGE
        or abs(angle := np.median(angles)) < MIN_PROPOSED_TILT
    ):
        return NO_TILT
    if up is None:
        why = f"the free stream is inclined by {abs(angle):.1f}°, but the sign depends on `up`"
        return Inference(None, why)
    if 0 < up * angle < BOUNDARY_LAYER_DEFLECTION:
        return NO_TILT
    why = "this is the free stream's angle, with the wing's disturbance removed"
    if any(each.walls for each in observations):
        why += (
            f"; up to +{BOUNDARY_LAYER_DEFLECTION}° of it may be due to the ground's boundary layer"
        )
    return Inference(float(up * angle), why)


def _up_side(observations: list[Observation]) -> Inference[int]:
    """Return +1 if up is towards increasing n, or −1 if it is the other way.

    All kinds of evidence must agree. The sign of one case's lift is not evidence, because camber
    also gives lift.
    """
    votes = set()
    for each in observations:
        if len(each.walls) == 1 and _may_be_ground(each.walls[0], each):
            votes.add(("the side with a wall's boundary layer", -each.walls[0].side))
    for first, second in combinations(observations, 2):
        votes |= _pair_votes(first, second)
    sides = {side for _, side in votes}
    if not sides:
        why = (
            "the data do not show which way is up, because no wall or movement of the wing is seen"
        )
        return Inference(None, why)
    kinds = "; ".join(sorted({kind for kind, _ in votes}))
    if len(sides) > 1:
        return Inference(None, f"the evidence conflicts ({kinds}); check the sign of the angles")
    return Inference(sides.pop(), f"this is inferred from the following: {kinds}")


def _may_be_ground(wall: Wall, seen: Observation) -> bool:
    """Return whether a wall is at about the stated height from the wing.

    A wall at any other distance is another wall of the tunnel.
    """
    height = seen.sample.d_star
    if seen.wing is None:
        return False  # the slow rows may be the edge of a jet, or of the image
    if height is None:
        return True
    ratio = abs(seen.wing.leading_edge.imag - wall.n) / seen.wing.chord
    return HEIGHT_RATIO[0] * height < ratio < HEIGHT_RATIO[1] * height


def _pair_votes(first: Observation, second: Observation) -> set[tuple[str, int]]:
    """Return the evidence for `up` from the differences between two cases, as (kind, side)."""
    one, other = first.sample, second.sample
    if not first.wing or not second.wing:
        return set()
    rise = np.nan
    if one.d_star is not None and other.d_star is not None:
        rise = 0.0 if one.d_star == other.d_star else other.d_star - one.d_star
    if abs(rise) > SAME_HEIGHT_TOLERANCE:
        height_ratio = (
            (second.wing.leading_edge - first.wing.leading_edge).imag / first.wing.chord / rise
        )
        follows = one.alpha == other.alpha and HEIGHT_RATIO[0] < abs(height_ratio) < HEIGHT_RATIO[1]
        kind = "how the wing moves with height"
        return {(kind, int(np.sign(height_ratio)))} if follows else set()
    if (
        one.alpha is None
        or other.alpha is None
        or abs(other.alpha - one.alpha) < MIN_ANGLE_DIFFERENCE
    ):
        return set()
    votes, angle_change = set(), other.alpha - one.alpha
    # At heights that are not known, a change in lift may come from camber near the ground.
    if first.loading is not None and second.loading is not None and np.isfinite(rise):
        gain = (second.loading - first.loading) / angle_change
        if abs(gain) > MIN_CIRCULATION_SLOPE:
            votes.add(("how the circulation changes with α", int(np.sign(gain))))
    sides = first.wing.slopes.keys() & second.wing.slopes.keys()
    # Without a mask, the outline is that of a low-speed region, which tilts with the wake.
    if sides and first.wing.masked and second.wing.masked:
        tilts = [np.arctan(first.wing.slopes[s]) - np.arctan(second.wing.slopes[s]) for s in sides]
        ratio = np.degrees(np.mean(tilts)) / angle_change
        if MASK_ROTATION_RATIO[0] < abs(ratio) < MASK_ROTATION_RATIO[1]:
            votes.add(("how the wing's mask turns with α", int(np.sign(ratio))))
    return votes


def _origin(observations: list[Observation], up: int | None) -> Inference[Origin]:
    """Return an origin that serves all the cases.

    It is either a point of the chord that stays fixed in the files, or the point of the wall above
    which that point rises with the height.
    """
    found = [(each.wing, each.sample) for each in observations if each.wing]
    seen = [
        (wing, s)
        for wing, s in found
        if wing.leading_edge_from_flow or not wing.leading_edge_in_shadow
    ]
    if not seen:
        why = "a shadow hides the leading edge" if found else "no wing was found in the fields"
        return Inference(None, why)
    if len({s.d_star for _, s in seen}) < min(
        2, len({each.sample.d_star for each in observations})
    ):
        return Inference(None, "the wing was found at only one of the heights")
    if unseen := {each.sample.view for each in observations} - {s.view for _, s in seen}:
        return Inference(None, f"no wing was found in the view {min(unseen)}")
    chord = float(np.median([wing.chord for wing, _ in seen]))
    heights = np.array([np.nan if s.d_star is None else s.d_star for _, s in seen])
    walls = [w.n for each in observations for w in each.walls if -w.side == up]

    def fit_of(reference: str, within: float = CROSS_STREAM_TOLERANCE) -> _CommonPoint | None:
        chord_fraction = REFERENCES[reference]
        points = np.array(
            [
                wing.leading_edge + chord_fraction * (wing.trailing_edge - wing.leading_edge)
                for wing, _ in seen
            ]
        )
        return _common_point(points / chord, heights, np.array(walls) / chord, up, within)

    # A reference point other than the leading edge is proposed only if a mask shows the chord, and
    # if no other point stays fixed.
    may_pivot = (
        all(wing.masked for wing, _ in seen)
        and len({s.alpha for _, s in seen}) >= MIN_PIVOT_ANGLES
        and np.ptp([wing.leading_edge.real for wing, _ in seen]) < 2 * STREAMWISE_TOLERANCE * chord
    )
    pivots = [name for name in REFERENCES if may_pivot and fit_of(name)]
    reference = pivots[0] if len(pivots) == 1 else "leading_edge"
    fit = fit_of(reference) or fit_of(reference, 2 * CROSS_STREAM_TOLERANCE)
    if fit is None:
        return Inference(
            None, "no single origin fits all the cases; list their origins in a case table"
        )
    origin = Origin(fit.position * chord, fit.on, reference)
    why = f"this is an estimate of the position of {origin.description}"
    if fit.scatter > CROSS_STREAM_TOLERANCE / 2:
        why += f"; it varies by {fit.scatter:.2f} chords between the cases"
    if all(wing.masked and not wing.leading_edge_from_flow for wing, _ in seen):
        why += "; it was estimated from the mask alone, which may be larger than the wing"
    return Inference(origin, why)


class _CommonPoint(NamedTuple):
    position: complex
    on: str
    scatter: float


def _common_point(
    points: Complexes, heights: Floats, walls: Floats, up: int | None, within: float
) -> _CommonPoint | None:
    """Return the origin that fits one point of the wing, or None if there is none.

    `points` holds the position of that point in each case. Lengths are in chords.
    """
    if np.ptp(points.real) > 2 * STREAMWISE_TOLERANCE:
        return None
    s, n = float(np.median(points.real)), points.imag
    if np.ptp(n) < within:
        return _CommonPoint(complex(s, np.median(n)), "wing", float(np.ptp(n)))
    if up is None or np.isinf(heights).any():
        return None
    wall = (
        float(np.median(walls)) if walls.size and np.ptp(walls) < CROSS_STREAM_TOLERANCE else None
    )
    if np.isnan(heights).any():
        return None if wall is None else _CommonPoint(complex(s, wall), "ground", 0.0)
    if np.ptp(heights) < SAME_HEIGHT_TOLERANCE:
        return None
    height_ratio, intercept = np.polyfit(heights, n, 1)
    scatter = float(np.ptp(n - height_ratio * heights))
    if scatter > within or not HEIGHT_RATIO[0] < up * height_ratio < HEIGHT_RATIO[1]:
        return None
    if heights.min() > MAX_EXTRAPOLATION_RATIO * np.ptp(heights):
        return None if wall is None else _CommonPoint(complex(s, wall), "ground", scatter)
    if wall is not None and abs(intercept - wall) > 2 * CROSS_STREAM_TOLERANCE:
        return None  # the heights are not those of this point above that wall
    return _CommonPoint(complex(s, intercept), "ground", scatter)
