"""Recognise the layout of an aerofoil coordinate file: Selig, Lednicer or columns.

The layout determines which of the file's numbers form the outline, and their order round it.
"""

import re
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.model.errors import ModelError

from .outlines import MIN_TABLE_POINTS, SAME_END

X, Y = 0, 1
# A point this many chords from the ends of an outline does not continue the outline.
DETACHED_DISTANCE = 0.1
# A surface may run back along x by this many chords, as it does round a cambered leading edge.
MAX_BACKTRACK = 0.02
MAX_THICKNESS = 0.5  # A column that spans more than this many chords must be an x coordinate.
# Within this many chords of a round leading edge, one surface is above it and the other below.
NEAR_LEADING_EDGE = 0.02
MAX_CAMBER_SLOPE = 0.7  # This is a slope of 35°, which no camber line has.
# The two surfaces leave the leading edge with slopes within this ratio of each other. Columns of
# camber and thickness do not.
MAX_SLOPE_RATIO = 3
# Columns that start further apart than this fraction of the thickness do not meet at a leading
# edge.
MAX_LEADING_EDGE_OPENING = 0.1
# The thickness is compared this many chords from each end. The leading edge is the thicker end.
END_STATION = 0.1
# An end that is this many times as thick as the other is certainly the leading edge.
END_THICKNESS_RATIO = 1.5
_NAMES = {
    "upper": r"upper|(?<![a-z])(?:top|up|y_?u)(?![a-z])|suction|extrados|oberseite",
    "lower": r"lower|(?<![a-z])(?:bottom|low?|y_?l)(?![a-z])|pressure|intrados|unterseite",
    "extra": r"camber(?!ed)|(?:mean|chord)[ _-]?line|\bref(?:erence)?\b|pivot",
}
_USUAL_FORM = (
    "list only x and y, one point on each line, in order round the section from its trailing edge"
)


class Coordinates(NamedTuple):
    points: Floats  # rows of x and y
    notes: tuple[str, ...] = ()


class CoordinateBlock(NamedTuple):
    """Consecutive rows of numbers in a coordinate file."""

    line: int  # the line number of the first row
    heading: list[str]  # the text and comments since the previous block
    interruption: str  # the error to give if that text proves to be a damaged row
    rows: list[list[float]]

    @property
    def points(self) -> Floats:
        return np.array([row[:2] for row in self.rows])

    @property
    def name(self) -> str:
        """The label in the nearest heading that has one: "upper", "lower", "extra" or ""."""
        for text in reversed(self.heading):
            if names := [n for n, words in _NAMES.items() if re.search(words, text, re.I)]:
                return names[0] if len(names) == 1 else ""
        return ""


def is_outline(points: Floats) -> bool:
    """Return whether the points run from one end of their chord to the other, and back."""
    if len(points) < MIN_TABLE_POINTS:
        return False
    x, ends = points[:, X], points[[0, -1], X]
    return any(np.abs(ends - end).max() < SAME_END * np.ptp(x) for end in (x.min(), x.max()))


def _is_surface(points: Floats) -> bool:
    """Return whether the points run in one direction along x, as a single surface does."""
    x = points[:, X]
    return len(x) > 2 and np.abs(np.diff(x)).sum() < (1 + MAX_BACKTRACK) * np.ptp(x)


def from_blocks(blocks: list[CoordinateBlock]) -> Coordinates:
    """Find one outline or two surfaces, ignoring any reference points and camber lines."""
    for parts in (_split_round_outline(blocks), _across_blank_lines(blocks)):
        if found := _outline_among(parts) or _surfaces_among(parts):
            return found
    if sum(is_outline(block.points) for block in blocks) > 1:
        raise ModelError(
            "the file contains more than one outline, and multi-element wings are not supported; "
            "keep a single element"
        )
    for block in blocks:
        if block.interruption and block.name:
            raise ModelError(
                f"the points from line {block.line} onwards do not form one outline with the "
                "other points. Give the whole of each surface under the headings Upper and "
                f"Lower, or {_USUAL_FORM}"
            )
        if block.interruption:
            raise ModelError(block.interruption)
    points = np.array([row[:2] for block in blocks for row in block.rows]).reshape(-1, 2)
    return Coordinates(_without_counts(points))


def _without_counts(points: Floats) -> Floats:
    """Convert Lednicer's format, which starts with each surface's point count, to Selig's."""
    if len(points) > 4 and points[0].min() >= 2 and not (points[0] % 1).any():
        upper, lower = points[0].astype(int)
        if upper + lower == len(points) - 1:
            return np.concatenate([points[upper:0:-1], points[upper + 1 :]])
        if points[0, Y] > np.abs(points[1:]).max():
            raise ModelError(
                f"the first row declares {upper} + {lower} points, as in Lednicer's format, but "
                f"{len(points) - 1} points follow; correct the counts or restore the missing "
                "points"
            )
    return points


def _across_blank_lines(blocks: list[CoordinateBlock]) -> list[CoordinateBlock]:
    joined: list[CoordinateBlock] = []
    for block in blocks:
        if block.heading or not joined:
            joined.append(block._replace(rows=[]))
        joined[-1].rows.extend(block.rows)
    return joined


def _split_round_outline(blocks: list[CoordinateBlock]) -> list[CoordinateBlock]:
    """Separate an outline from a single point before it and from any rows after it."""
    if len(blocks) != 1 or len(blocks[0].rows) <= MIN_TABLE_POINTS:
        return blocks
    rows, line, points = blocks[0].rows, blocks[0].line, blocks[0].points
    for start in (0, 1):
        stops = [_start_of_last_run(points[:, X]), len(rows)]
        if rows[start] in rows[start + MIN_TABLE_POINTS :]:  # The outline closes exactly.
            stops.insert(0, rows.index(rows[start], start + MIN_TABLE_POINTS) + 1)
        for stop in stops:
            outline = points[start:stop]
            if is_outline(outline) and (stop == len(rows) or not _has_jump(outline)):
                spans = ((0, start), (start, stop), (stop, len(rows)))
                return [CoordinateBlock(line + a, [], "", rows[a:b]) for a, b in spans if a < b]
    return blocks


def _start_of_last_run(x: Floats) -> int:
    """Return the index at which the final monotonic stretch of x starts."""
    way = np.sign(np.diff(x))
    turns = np.flatnonzero(way != way[-1])
    return int(turns[-1]) + 1 if turns.size else 0


def _has_jump(points: Floats) -> bool:
    """Return whether x jumps by nearly a chord between two successive points.

    Only this jump distinguishes an outline from one surface plus the first point of the next.
    """
    return bool(
        np.abs(np.diff(points[:, X])).max() > (1 - DETACHED_DISTANCE) * np.ptp(points[:, X])
    )


def _outline_among(blocks: list[CoordinateBlock]) -> Coordinates | None:
    outlines = [block for block in blocks if is_outline(block.points)]
    if len(outlines) != 1:
        return None
    points = outlines[0].points
    others = [block for block in blocks if block is not outlines[0]]
    if not all(_is_extra(block, points) for block in others):
        return None
    return Coordinates(points, _notes_on_ignored(others))


def _is_extra(block: CoordinateBlock, outline: Floats) -> bool:
    """Return whether a block is a reference point or a camber line, and not part of the section."""
    points, chord = block.points, np.ptp(outline[:, X])
    margin = SAME_END * chord
    within = ((points > outline.min(0) - margin) & (points < outline.max(0) + margin)).all()
    apart = np.abs(points[:, X] - outline[0, X]).max() > DETACHED_DISTANCE * chord
    if block.name == "extra" and apart:
        return True
    whole_line = _is_surface(points) and np.ptp(points[:, X]) > (1 - DETACHED_DISTANCE) * chord
    return bool(not block.name and within and apart and (len(points) == 1 or whole_line))


def _surfaces_among(blocks: list[CoordinateBlock]) -> Coordinates | None:
    if len(blocks) > 2 and blocks[0].rows == [[len(block.rows) for block in blocks[1:3]]]:
        if len(blocks) == 3 and not any(block.interruption for block in blocks):
            return None  # This is the standard Lednicer format.
        blocks = blocks[1:]
    surfaces = [block for block in blocks if block.name != "extra" and len(block.rows) > 1]
    others = [block for block in blocks if block.name == "extra" or len(block.rows) == 1]
    if len(surfaces) != 2 or not all(_is_surface(surface.points) for surface in surfaces):
        return None
    first, second = surfaces
    if not others and not second.interruption:
        return None  # This is a single table, whose order is found later from its shape.
    named = {first.name, second.name} == {"upper", "lower"}
    if second.interruption and not named:
        return None
    if not _span_one_chord(first.points, second.points):
        return None
    points = _joined(first.points, second.points)
    if not all(_is_reference(block, first, points) for block in others):
        return None
    notes = _notes_on_ignored(others)
    if named:
        upper, lower = surfaces if first.name == "upper" else surfaces[::-1]
        notes += _upside_down(upper.points, lower.points)
    return Coordinates(points, notes)


def _is_reference(block: CoordinateBlock, first_surface: CoordinateBlock, outline: Floats) -> bool:
    """Return whether a block that accompanies two surfaces is only for reference.

    An unlabelled point might be the leading edge, unless a surface's heading comes after it.
    """
    before = block.line < first_surface.line and bool(first_surface.name)
    return (block.name == "extra" or before) and _is_extra(block, outline)


def _notes_on_ignored(blocks: list[CoordinateBlock]) -> tuple[str, ...]:
    return tuple(
        f"the point on line {block.line} is taken as a reference point, and is not used"
        if len(block.rows) == 1
        else f"the {len(block.rows)} points from line {block.line} are taken as a camber or "
        "reference line, and are not used"
        for block in blocks
    )


def from_four_columns(table: CoordinateBlock) -> Coordinates:
    """Read two surfaces that are listed side by side. One may have more rows than the other."""
    both = np.array([row for row in table.rows if len(row) == 4])
    rows = table.rows
    if len(rows[0]) == 2 and sum(rows[0]) == len(both) + len(rows) - 1:
        rows = rows[1:]  # The first row gives the number of points on each surface.
    spans = np.ptp(both, axis=0)
    along = sorted(np.argsort(spans)[2:])  # the two columns of x
    across = [column for column in range(4) if column not in along]
    surfaces = [both[:, [x, y]] for x, y in zip(along, across, strict=True)]
    rest = np.array(rows[len(both) :]) if all(len(row) == 4 for row in rows[: len(both)]) else None
    if rest is not None and rest.size:
        unfinished = int(np.argmin(spans[along]))
        surfaces[unfinished] = np.concatenate([surfaces[unfinished], rest])
    if (
        rest is None
        or along not in ([0, 2], [0, 1])
        or not all(map(_is_surface, surfaces))
        or not _span_one_chord(*surfaces)
    ):
        raise ModelError(
            f"the four columns are not the x and y of two surfaces side by side; {_USUAL_FORM}"
        )
    return Coordinates(_joined(*surfaces))


def from_three_columns(table: CoordinateBlock) -> Coordinates:
    """Read rows of x, upper y and lower y, and refuse columns that may be camber and thickness."""
    refusal = ModelError(
        "the file has a third column that varies, and the columns are not clearly x, the upper "
        "surface's y and the lower surface's y. If they are, head them x, upper and lower, and "
        "give each y its sign. Otherwise keep only the columns x and y"
    )
    if any(len(row) != 3 for row in table.rows) or not _is_surface(table.points):
        raise refusal
    rows = np.array(sorted(table.rows))
    first, second = rows[:, [0, 1]], rows[:, [0, 2]]
    heading = " ".join(table.heading[-2:]).lower()
    named = all(re.search(_NAMES[surface], heading) for surface in ("upper", "lower"))
    thickness = np.abs(rows[:, 1] - rows[:, 2])
    # These are the first steps in y from the leading edge.
    low, high = sorted(rows[1, 1:] - rows[0, 1:])
    alike = low < 0 < high and 1 / MAX_SLOPE_RATIO < high / -low < MAX_SLOPE_RATIO
    other_meaning = re.search(r"camber|thick|\by_?[ct]\b", "".join(table.heading[-1:]).lower())
    if (
        thickness[0] > MAX_LEADING_EDGE_OPENING * thickness.max()
        or thickness.max() > MAX_THICKNESS * np.ptp(rows[:, X])
        or not (named or (alike and not other_meaning))
    ):
        raise refusal
    note = "the three columns are taken as x and the y coordinates of the two surfaces"
    return Coordinates(_joined(first, second), () if named else (note,))


def _span_one_chord(first: Floats, second: Floats) -> bool:
    ends = np.array([(surface[:, X].min(), surface[:, X].max()) for surface in (first, second)])
    return bool(np.ptp(ends, axis=0).max() < DETACHED_DISTANCE * np.ptp(ends))


def _ascending(surface: Floats) -> Floats:
    return surface if surface[0, X] < surface[-1, X] else surface[::-1]


def _height(surface: Floats, x: Floats) -> Floats:
    surface = _ascending(surface)
    return np.interp(x, surface[:, X], surface[:, Y])


def _joined(first: Floats, second: Floats) -> Floats:
    """Join two surfaces, each in either direction, into one outline from the trailing edge."""
    first, second = _ascending(first), _ascending(second)
    start, chord = min(first[0, X], second[0, X]), np.ptp(first[:, X])
    stations = start + chord * np.array([END_STATION, 1 - END_STATION, 1])
    front, back, base = np.abs(_height(first, stations) - _height(second, stations))
    if back > END_THICKNESS_RATIO * max(front, base):  # The leading edge is at the larger x.
        return np.concatenate([first, second[::-1]])
    near = np.array([start + NEAR_LEADING_EDGE * chord])
    slopes = [
        (_height(surface, near)[0] - surface[0, Y]) / (NEAR_LEADING_EDGE * chord)
        for surface in (first, second)
    ]
    if min(slopes) > MAX_CAMBER_SLOPE:
        raise ModelError(
            "both surfaces rise steeply from the leading edge, so the lower surface's y seems to "
            "have lost its sign; give those values their minus sign"
        )
    return np.concatenate([first[::-1], second])


def _upside_down(upper: Floats, lower: Floats) -> tuple[str, ...]:
    if np.mean(upper[:, Y] - _height(lower, upper[:, X])) >= 0:
        return ()
    return (
        "the surface headed upper lies below the surface headed lower. The coordinates are used "
        'as given, with y upwards. If the wing is then upside down, put "inverted" before the '
        "name of the file",
    )
