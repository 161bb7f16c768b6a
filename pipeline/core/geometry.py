"""Geometry in the flow frame: rectangular contours, the walls and the wing's outline.

Lengths are in chords from the reference point. A set of rectangles (boxes) is an array of shape
(box, edge), whose second index is an `Edge`. Any value that has one number for each edge of each
box has that shape too.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.model.geometry.oscillation import Oscillation, Pose
from groundeffect.model.geometry.polygons import arc_length

NEAR_OUTLINE_POINTS = 60  # points round the outline, which are then under 0.04 chords apart


class Edge(IntEnum):
    """An edge of a rectangular contour."""

    UPSTREAM = 0
    DOWNSTREAM = 1
    BOTTOM = 2
    TOP = 3

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def vertical(self) -> bool:
        return self in VERTICAL_EDGES

    @property
    def outward(self) -> float:
        """+1 if leaving the box through this edge raises x or y, and otherwise −1."""
        return 1.0 if self in (Edge.DOWNSTREAM, Edge.TOP) else -1.0


VERTICAL_EDGES = [Edge.UPSTREAM, Edge.DOWNSTREAM]
HORIZONTAL_EDGES = [Edge.BOTTOM, Edge.TOP]
OUTWARD = np.array([edge.outward for edge in Edge])  # the sign of each edge's outward normal
# The sign of each edge in a clockwise line integral. The path runs up the upstream edge, along the
# top, and back along the other two edges.
CLOCKWISE = np.array([1.0 if edge in (Edge.UPSTREAM, Edge.TOP) else -1.0 for edge in Edge])


class Box(NamedTuple):
    """A rectangle, by the position of each edge. `box[Edge.TOP]` is `box.top`."""

    upstream: float
    downstream: float
    bottom: float
    top: float

    @classmethod
    def round(cls, points: Complexes) -> Self:
        """Return the bounding box of points x + iy."""
        return cls(points.real.min(), points.real.max(), points.imag.min(), points.imag.max())

    @property
    def width(self) -> float:
        return self.downstream - self.upstream

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def extent(self) -> dict[str, float]:
        """The positions of the edges, under the names that a user gives them."""
        return {"x0": self.upstream, "x1": self.downstream, "y0": self.bottom, "y1": self.top}

    @property
    def corners(self) -> Complexes:
        """The corners as x + iy, anticlockwise from the bottom of the upstream edge."""
        x = np.array([self.upstream, self.downstream, self.downstream, self.upstream])
        return x + 1j * np.array([self.bottom, self.bottom, self.top, self.top])

    def as_boxes(self) -> Floats:
        """Return this box as an array of shape (1, edge)."""
        return np.array([self], dtype=float)


def edge_lengths(boxes: Floats) -> Floats:
    """Return the length of each edge, as (box, edge)."""
    width = boxes[:, Edge.DOWNSTREAM] - boxes[:, Edge.UPSTREAM]
    height = boxes[:, Edge.TOP] - boxes[:, Edge.BOTTOM]
    return np.stack([height if edge.vertical else width for edge in Edge], axis=-1)


class Walls(NamedTuple):
    """The y of each wall. An absent wall is at infinity."""

    ground: float
    far: float

    def facing(self, edge: Edge) -> float:
        """Return the y of the wall that lies beyond the bottom or the top edge."""
        return self.ground if edge is Edge.BOTTOM else self.far


@dataclass(frozen=True)
class Solids:
    """The declared positions of the wing and the walls in one case.

    A measurement uses only this geometry, and never the flow that the model predicts.
    """

    outline: Complexes
    leading_edge: complex
    trailing_edge: complex
    walls: Walls
    moves: bool = False  # a moving wing sheds vortices, and its outline is that at one phase

    @property
    def wing(self) -> Box:
        """The bounding box of the wing."""
        return Box.round(self.outline)

    def moved(self, shift: complex) -> Self:
        """Return the same walls, with the wing displaced by `shift`."""
        return replace(
            self,
            outline=self.outline + shift,
            leading_edge=self.leading_edge + shift,
            trailing_edge=self.trailing_edge + shift,
        )

    def at_phase(self, motion: Oscillation, degrees: float) -> Self:
        """Return the solids with the wing moved from its mean position to that at a phase."""
        place = pose_at(motion, degrees).place
        ends = {
            "leading_edge": place(self.leading_edge),
            "trailing_edge": place(self.trailing_edge),
        }
        return replace(self, outline=place(self.outline), **ends, moves=True)

    def swept(self, motion: Oscillation) -> Box:
        """Return the bounding box of the wing over one cycle about this mean position."""
        return Box.round(np.array([pose.place(self.outline) for pose in motion.poses(alpha=0)]))


def points_along(outline: Complexes, count: int) -> Complexes:
    """Return points at equal steps of arc length round an outline."""
    length = arc_length(outline)
    return np.asarray(np.interp(np.linspace(0, length[-1], count), length, outline))


def near_outline(outline: Complexes, x: Floats, y: Floats, reach: float) -> Mask:
    """Return which grid points lie within about the distance `reach` of an outline."""
    near = np.zeros((y.size, x.size), bool)
    for point in points_along(outline, NEAR_OUTLINE_POINTS):
        near[np.ix_(abs(y - point.imag) < reach, abs(x - point.real) < reach)] = True
    return near


def surfaces(outline: Complexes, x: Floats) -> tuple[Floats, Floats]:
    """Return the y of a closed outline's lower and upper surfaces, at each x within it."""
    start, step = outline, np.roll(outline, -1) - outline
    crosses = (start.real < x[:, None]) != ((start + step).real < x[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        y = start.imag + step.imag * (x[:, None] - start.real) / step.real
    return np.where(crosses, y, np.inf).min(axis=1), np.where(crosses, y, -np.inf).max(axis=1)


def pose_at(motion: Oscillation, degrees: float) -> Pose:
    """Return the rotation and the displacement of a moving wing from its mean position."""
    return motion.pose(np.radians(degrees), alpha=0, pivot=0j)
