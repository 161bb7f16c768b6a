"""Which of a file's numbers are the outline, and in what order they run round it."""

import re
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.model.errors import ModelError

from .outlines import MIN_POINTS, SAME_END

X, Y = 0, 1
APART = 0.1  # chords; a point this far from an outline's ends does not continue it
MAX_BACKTRACK = 0.02  # chords that a face may run back along x, round a cambered nose
MAX_THICKNESS = 0.5  # chords; a column that spans more is an x
NEAR_NOSE = 0.02  # chords; this near a round nose, the faces lie on either side of it
STEEP = 0.7  # a slope of 35°, which no camber line has
NOSE_RATIO = 3  # faces leave a nose at rates within this ratio; camber and thickness do not
NOSE_GAP = 0.1  # of the thickness; columns that start further apart do not meet at a nose
END_STATION = 0.1  # chords from each end, where the nose is the thicker of the two
BLUNTER = 1.5  # times as thick, which leaves no doubt of which end is the nose
_NAMES = {
    "upper": r"upper|(?<![a-z])(?:top|up|y_?u)(?![a-z])|suction|extrados|oberseite",
    "lower": r"lower|(?<![a-z])(?:bottom|low?|y_?l)(?![a-z])|pressure|intrados|unterseite",
    "extra": r"camber(?!ed)|(?:mean|chord)[ _-]?line|\bref(?:erence)?\b|pivot",
}
_USUAL_FORM = "list x and y alone, one point a line, round the section from its trailing edge"


class Coordinates(NamedTuple):
    points: Floats  # rows of x and y
    notes: tuple[str, ...] = ()


class Block(NamedTuple):
    """Consecutive rows of numbers."""

    line: int  # of the first row
    heading: list[str]  # the text and comments since the block before
    interruption: str  # the error to give if that text proves to be a damaged row
    rows: list[list[float]]

    @property
    def points(self) -> Floats:
        return np.array([row[:2] for row in self.rows])

    @property
    def name(self) -> str:
        """What the nearest heading that names anything calls it: upper, lower or extra."""
        for text in reversed(self.heading):
            if names := [n for n, words in _NAMES.items() if re.search(words, text, re.I)]:
                return names[0] if len(names) == 1 else ""
        return ""


def is_outline(points: Floats) -> bool:
    """Whether the points run from one end of their chord to the other, and back."""
    if len(points) < MIN_POINTS:
        return False
    x, ends = points[:, X], points[[0, -1], X]
    return any(np.abs(ends - end).max() < SAME_END * np.ptp(x) for end in (x.min(), x.max()))


def _is_face(points: Floats) -> bool:
    """Whether the points run one way along x."""
    x = points[:, X]
    return len(x) > 2 and np.abs(np.diff(x)).sum() < (1 + MAX_BACKTRACK) * np.ptp(x)


def from_blocks(blocks: list[Block]) -> Coordinates:
    """One outline or two faces, among any reference points and camber lines."""
    for parts in (_split_round_outline(blocks), _across_blank_lines(blocks)):
        if found := _outline_among(parts) or _faces_among(parts):
            return found
    if sum(is_outline(block.points) for block in blocks) > 1:
        raise ModelError("it holds more than one outline; keep a single element")
    for block in blocks:
        if block.interruption and block.name:
            raise ModelError(
                f"the points from line {block.line} do not make one outline with the rest; give "
                f"one whole face under Upper and one under Lower, or {_USUAL_FORM}"
            )
        if block.interruption:
            raise ModelError(block.interruption)
    points = np.array([row[:2] for block in blocks for row in block.rows]).reshape(-1, 2)
    return Coordinates(_without_counts(points))


def _without_counts(points: Floats) -> Floats:
    """Put Lednicer's order, which starts with the count of each face, into Selig's."""
    if len(points) > 4 and points[0].min() >= 2 and not (points[0] % 1).any():
        upper, lower = points[0].astype(int)
        if upper + lower == len(points) - 1:
            return np.concatenate([points[upper:0:-1], points[upper + 1 :]])
        if points[0, Y] > np.abs(points[1:]).max():
            raise ModelError(
                f"its first row promises {upper} + {lower} points, but {len(points) - 1} follow"
            )
    return points


def _across_blank_lines(blocks: list[Block]) -> list[Block]:
    joined: list[Block] = []
    for block in blocks:
        if block.heading or not joined:
            joined.append(block._replace(rows=[]))
        joined[-1].rows.extend(block.rows)
    return joined


def _split_round_outline(blocks: list[Block]) -> list[Block]:
    """Part an outline from a point before it and from rows after it."""
    if len(blocks) != 1 or len(blocks[0].rows) <= MIN_POINTS:
        return blocks
    rows, line, points = blocks[0].rows, blocks[0].line, blocks[0].points
    for start in (0, 1):
        stops = [_start_of_last_run(points[:, X]), len(rows)]
        if rows[start] in rows[start + MIN_POINTS :]:  # it closes exactly
            stops.insert(0, rows.index(rows[start], start + MIN_POINTS) + 1)
        for stop in stops:
            outline = points[start:stop]
            if is_outline(outline) and (stop == len(rows) or not _leaps(outline)):
                spans = ((0, start), (start, stop), (stop, len(rows)))
                return [Block(line + a, [], "", rows[a:b]) for a, b in spans if a < b]
    return blocks


def _start_of_last_run(x: Floats) -> int:
    """The first of the last rows that run one way along x."""
    way = np.sign(np.diff(x))
    turns = np.flatnonzero(way != way[-1])
    return int(turns[-1]) + 1 if turns.size else 0


def _leaps(points: Floats) -> bool:
    """One face and the first point of the next can pass for an outline, but for this leap."""
    return bool(np.abs(np.diff(points[:, X])).max() > (1 - APART) * np.ptp(points[:, X]))


def _outline_among(blocks: list[Block]) -> Coordinates | None:
    outlines = [block for block in blocks if is_outline(block.points)]
    if len(outlines) != 1:
        return None
    points = outlines[0].points
    others = [block for block in blocks if block is not outlines[0]]
    if not all(_is_extra(block, points) for block in others):
        return None
    return Coordinates(points, _set_aside(others))


def _is_extra(block: Block, outline: Floats) -> bool:
    """Whether a block is a reference point or a camber line, and no piece of the section."""
    points, chord = block.points, np.ptp(outline[:, X])
    margin = SAME_END * chord
    within = ((points > outline.min(0) - margin) & (points < outline.max(0) + margin)).all()
    apart = np.abs(points[:, X] - outline[0, X]).max() > APART * chord
    if block.name == "extra" and apart:
        return True
    whole_line = _is_face(points) and np.ptp(points[:, X]) > (1 - APART) * chord
    return bool(not block.name and within and apart and (len(points) == 1 or whole_line))


def _faces_among(blocks: list[Block]) -> Coordinates | None:
    if len(blocks) > 2 and blocks[0].rows == [[len(block.rows) for block in blocks[1:3]]]:
        if len(blocks) == 3 and not any(block.interruption for block in blocks):
            return None  # Lednicer's own form
        blocks = blocks[1:]
    faces = [block for block in blocks if block.name != "extra" and len(block.rows) > 1]
    others = [block for block in blocks if block.name == "extra" or len(block.rows) == 1]
    if len(faces) != 2 or not all(_is_face(face.points) for face in faces):
        return None
    first, second = faces
    if not others and not second.interruption:
        return None  # one table, whose order the outline itself shows
    named = {first.name, second.name} == {"upper", "lower"}
    if second.interruption and not named:
        return None
    if not _span_one_chord(first.points, second.points):
        return None
    points = _joined(first.points, second.points)
    if not all(_is_reference(block, first, points) for block in others):
        return None
    notes = _set_aside(others)
    if named:
        upper, lower = faces if first.name == "upper" else faces[::-1]
        notes += _upside_down(upper.points, lower.points)
    return Coordinates(points, notes)


def _is_reference(block: Block, first_face: Block, outline: Floats) -> bool:
    """Beside faces, an unnamed point might be a nose, unless a face's heading comes after it."""
    before = block.line < first_face.line and bool(first_face.name)
    return (block.name == "extra" or before) and _is_extra(block, outline)


def _set_aside(blocks: list[Block]) -> tuple[str, ...]:
    return tuple(
        f"the point on line {block.line} is taken as a reference point, and is not used"
        if len(block.rows) == 1
        else f"the {len(block.rows)} points from line {block.line} are taken as a camber or "
        "reference line, and are not used"
        for block in blocks
    )


def from_four_columns(table: Block) -> Coordinates:
    """Two faces side by side. The longer may go on alone."""
    both = np.array([row for row in table.rows if len(row) == 4])
    rows = table.rows
    if len(rows[0]) == 2 and sum(rows[0]) == len(both) + len(rows) - 1:
        rows = rows[1:]  # the count of each face
    spans = np.ptp(both, axis=0)
    along = sorted(np.argsort(spans)[2:])  # the two columns of x
    across = [column for column in range(4) if column not in along]
    faces = [both[:, [x, y]] for x, y in zip(along, across, strict=True)]
    rest = np.array(rows[len(both) :]) if all(len(row) == 4 for row in rows[: len(both)]) else None
    if rest is not None and rest.size:
        unfinished = int(np.argmin(spans[along]))
        faces[unfinished] = np.concatenate([faces[unfinished], rest])
    if (
        rest is None
        or along not in ([0, 2], [0, 1])
        or not all(map(_is_face, faces))
        or not _span_one_chord(*faces)
    ):
        raise ModelError(
            f"its four columns are not x and y of two faces side by side; {_USUAL_FORM}"
        )
    return Coordinates(_joined(*faces))


def from_three_columns(table: Block) -> Coordinates:
    """Each x with the y of both faces, which must not be mistaken for camber and thickness."""
    refusal = ModelError(
        "it has a third column that varies, and is not plainly x, upper and lower; head the "
        "columns so and give each y its sign, or keep only x and y"
    )
    if any(len(row) != 3 for row in table.rows) or not _is_face(table.points):
        raise refusal
    rows = np.array(sorted(table.rows))
    first, second = rows[:, [0, 1]], rows[:, [0, 2]]
    heading = " ".join(table.heading[-2:]).lower()
    named = all(re.search(_NAMES[face], heading) for face in ("upper", "lower"))
    thickness = np.abs(rows[:, 1] - rows[:, 2])
    low, high = sorted(rows[1, 1:] - rows[0, 1:])  # how each leaves the nose
    alike = low < 0 < high and 1 / NOSE_RATIO < high / -low < NOSE_RATIO
    other_meaning = re.search(r"camber|thick|\by_?[ct]\b", "".join(table.heading[-1:]).lower())
    if (
        thickness[0] > NOSE_GAP * thickness.max()
        or thickness.max() > MAX_THICKNESS * np.ptp(rows[:, X])
        or not (named or (alike and not other_meaning))
    ):
        raise refusal
    notes = () if named else ("its columns are taken as x and the y of each face",)
    return Coordinates(_joined(first, second), notes)


def _span_one_chord(first: Floats, second: Floats) -> bool:
    ends = np.array([(face[:, X].min(), face[:, X].max()) for face in (first, second)])
    return bool(np.ptp(ends, axis=0).max() < APART * np.ptp(ends))


def _ascending(face: Floats) -> Floats:
    return face if face[0, X] < face[-1, X] else face[::-1]


def _height(face: Floats, x: Floats) -> Floats:
    face = _ascending(face)
    return np.interp(x, face[:, X], face[:, Y])


def _joined(first: Floats, second: Floats) -> Floats:
    """Two faces, each in either direction, as one outline from the trailing edge."""
    first, second = _ascending(first), _ascending(second)
    start, chord = min(first[0, X], second[0, X]), np.ptp(first[:, X])
    stations = start + chord * np.array([END_STATION, 1 - END_STATION, 1])
    front, back, base = np.abs(_height(first, stations) - _height(second, stations))
    if back > BLUNTER * max(front, base):  # it faces the other way
        return np.concatenate([first, second[::-1]])
    near = np.array([start + NEAR_NOSE * chord])
    slopes = [
        (_height(face, near)[0] - face[0, Y]) / (NEAR_NOSE * chord) for face in (first, second)
    ]
    if min(slopes) > STEEP:
        raise ModelError("both faces rise from the nose; give the lower face's y its minus sign")
    return np.concatenate([first[::-1], second])


def _upside_down(upper: Floats, lower: Floats) -> tuple[str, ...]:
    if np.mean(upper[:, Y] - _height(lower, upper[:, X])) >= 0:
        return ()
    return (
        'its upper face lies below its lower; y is taken as up, and "inverted" would mirror it',
    )
