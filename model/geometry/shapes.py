"""Aerofoil sections of unit chord, from (0, 0) to (1, 0), and their division into panels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError

from .placement import arc_points
from .polygons import arc_length

SURFACE_PANELS = 20  # Each surface has this many panels at the coarsest level.
# Each quarter circle of a thick plate's round leading edge has this many panels.
LEADING_EDGE_PANELS = 5
# A spline's segments get this many panels in proportion to their lengths. A surface with about half
# the length then gets all of `SURFACE_PANELS`.
SPLINE_PANELS = 2.4 * SURFACE_PANELS
MIN_PANELS = 4  # Even the shortest segment between corners has this many panels.
# This gives 160 panels on each surface, which lie within about 10⁻⁵ chords of the curve.
OUTLINE_MULTIPLE = 8
# Each point of a sampled outline is chosen from this many nodes, so that they fall evenly.
OVERSAMPLING = 8
MIN_OUTLINE = 3  # The smallest outline is one edge, the other edge, and the first again.


def clustered(count: int) -> Floats:
    """Return `count` + 1 points from 0 to 1 with cosine spacing, which is finest at the ends."""
    return np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2


@dataclass(frozen=True, repr=False)
class Section(ABC):
    """The shape of a wing of unit chord. `notes` are the warnings from reading its coordinates."""

    name: str
    inverted: bool = field(default=False, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    @abstractmethod
    def _upright(self, multiple: int) -> Complexes: ...

    @abstractmethod
    def _segment_panels(self) -> list[int]:
        """Return the number of coarsest panels on each segment between edges and corners."""

    def nodes(self, multiple: int) -> Complexes:
        """Return the end points of the panels. Doubling `multiple` halves every panel.

        The nodes run anticlockwise from the trailing edge and back to it. The first and last differ
        if the trailing edge is blunt. A section of no thickness runs once from the leading edge to
        the trailing edge.
        """
        points = self._upright(multiple)
        if not self.inverted:
            return points
        return points.conj() if isinstance(self, Arc) else points[::-1].conj()

    @cached_property
    def tail(self) -> complex:
        """The midpoint of the trailing edge. A deflected flap moves it off the x axis."""
        nodes = self.nodes(1)
        return complex(nodes[-1] if isinstance(self, Arc) else nodes[[0, -1]].mean())

    @cached_property
    def outline(self) -> Complexes:
        """A closed curve, fine enough to draw and to test for contact."""
        points = self.nodes(OUTLINE_MULTIPLE)
        return np.append(points, points[-2::-1] if isinstance(self, Arc) else points[0])

    def sampled(self, count: int) -> Complexes:
        """Return a closed curve of `count` points, including the section's edges and corners."""
        if not isinstance(count, int | np.integer) or count < MIN_OUTLINE:
            raise ModelError(f"count must be a whole number from {MIN_OUTLINE} up, not {count!r}")
        panel_counts = self._segment_panels()[::-1] if self.inverted else self._segment_panels()
        multiple = math.ceil(OVERSAMPLING * count / sum(panel_counts))
        curve, joints = self.nodes(multiple), multiple * np.cumsum(panel_counts)
        if isinstance(self, Arc):
            curve = np.append(curve, curve[-2::-1])
        elif curve[0] != curve[-1]:  # Close the curve across a blunt trailing edge.
            curve = np.append(curve, curve[0])

        # If there are too few points for every corner, the two edges come first.
        end, other_edge = curve.size - 1, joints[np.argmax(np.abs(curve[joints] - curve[0]))]
        key_nodes = list(dict.fromkeys([0, end, other_edge, *joints[::-1]]))
        kept = np.sort(key_nodes[:count])
        # The other points are distributed like the nodes, which cluster where the shape bends.
        room = np.append(0, np.cumsum(np.diff(kept) - 1))
        positions = np.arange(kept.size) + np.rint((count - kept.size) * room / room[-1])
        return curve[np.rint(np.interp(np.arange(count), positions, kept)).astype(int)]

    def __repr__(self) -> str:
        return repr(self.name)


@dataclass(frozen=True, repr=False)
class Arc(Section):
    """A circular arc of no thickness. With no camber it is the flat plate."""

    camber: float

    @property
    def rise(self) -> float:
        return -self.camber if self.inverted else self.camber

    def _upright(self, multiple: int) -> Complexes:
        return arc_points(0, self.camber, clustered(SURFACE_PANELS * multiple))

    def _segment_panels(self) -> list[int]:
        return [SURFACE_PANELS]


@dataclass(frozen=True, repr=False)
class Naca(Section):
    """A NACA four-digit section, with the last coefficient chosen to close the trailing edge."""

    camber: float
    position: float
    thickness: float

    def _upright(self, multiple: int) -> Complexes:
        x, m, p = clustered(SURFACE_PANELS * multiple), self.camber, self.position
        polynomial = np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], x)
        half = 5 * self.thickness * (0.2969 * np.sqrt(x) + polynomial)
        half[-1] = 0
        bend = m / np.where(x < p, p, 1 - p) ** 2
        line, slope = x + 1j * (m - bend * (x - p) ** 2), -2 * bend * (x - p)
        offset = half * 1j * np.exp(1j * np.arctan(slope))
        return np.append((line + offset)[::-1], (line - offset)[1:])

    def _segment_panels(self) -> list[int]:
        return [SURFACE_PANELS, SURFACE_PANELS]


@dataclass(frozen=True, repr=False)
class ThickPlate(Section):
    """A plate with parallel surfaces, a semicircular leading edge and a square trailing edge."""

    thickness: float

    def _upright(self, multiple: int) -> Complexes:
        radius = self.thickness / 2
        leading_edge = radius * (
            1 - np.exp(-1j * np.linspace(0, np.pi / 2, LEADING_EDGE_PANELS * multiple + 1))
        )
        flat_part = radius + (1 - radius) * clustered(SURFACE_PANELS * multiple) + 1j * radius
        upper = np.append(leading_edge, flat_part[1:])
        return np.append(upper[::-1], upper[1:].conj())

    def _segment_panels(self) -> list[int]:
        return [SURFACE_PANELS, LEADING_EDGE_PANELS, LEADING_EDGE_PANELS, SURFACE_PANELS]


class SplineSegment(NamedTuple):
    """A spline, and the range of its parameter that one segment of the outline covers."""

    curve: Callable[[Floats], Complexes]
    start: float
    stop: float


@dataclass(frozen=True, repr=False)
class Spline(Section):
    """Cubic splines through anticlockwise points, broken at any corners."""

    points: tuple[complex, ...]
    corners: tuple[int, ...]  # the indices of the corners, including both ends
    nose: int  # the index of the leading edge

    @cached_property
    def _segments(self) -> list[SplineSegment]:
        """The segments into which the corners and the leading edge divide the outline."""
        points = np.array(self.points)
        length = arc_length(points)
        segments = []
        for first, last in pairwise(self.corners):
            curve = CubicSpline(length[first : last + 1], points[first : last + 1])
            cuts = [first, self.nose, last] if first < self.nose < last else [first, last]
            segments += [SplineSegment(curve, length[a], length[b]) for a, b in pairwise(cuts)]
        return segments

    def _segment_panels(self) -> list[int]:
        total = self._segments[-1].stop
        shares = [
            SPLINE_PANELS * (segment.stop - segment.start) / total for segment in self._segments
        ]
        return [int(np.clip(round(share), MIN_PANELS, SURFACE_PANELS)) for share in shares]

    def _upright(self, multiple: int) -> Complexes:
        parts = []
        for (curve, start, stop), count in zip(self._segments, self._segment_panels(), strict=True):
            parts.append(curve(start + (stop - start) * clustered(count * multiple)[:-1]))
        return np.concatenate([*parts, self.points[-1:]])
