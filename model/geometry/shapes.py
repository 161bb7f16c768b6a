"""Wing sections of unit chord, from (0, 0) to (1, 0), that can be cut into any number of panels."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from groundeffect.model.arrays import Complexes, Floats

from .placement import arc_points

PANELS = 20  # on each face, at the coarsest level


def clustered(count: int) -> Floats:
    """`count` + 1 points from 0 to 1, closest at the ends."""
    return np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2


@dataclass(frozen=True, repr=False)
class Section(ABC):
    name: str
    inverted: bool = field(default=False, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    @abstractmethod
    def _upright(self, multiple: int) -> Complexes: ...

    def nodes(self, multiple: int) -> Complexes:
        """The ends of the panels. Doubling `multiple` halves every panel.

        They run anticlockwise from the trailing edge and back to it, and end apart if it is blunt.
        A section of no thickness runs once from the leading edge to the trailing edge.
        """
        points = self._upright(multiple)
        if not self.inverted:
            return points
        return points.conj() if isinstance(self, Arc) else points[::-1].conj()

    @cached_property
    def outline(self) -> Complexes:
        """A closed curve, fine enough to draw and to test for contact."""
        points = self.nodes(8)
        return np.append(points, points[-2::-1] if isinstance(self, Arc) else points[0])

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
        return arc_points(0, self.camber, clustered(PANELS * multiple))


@dataclass(frozen=True, repr=False)
class Naca(Section):
    """A four-digit section, with the last coefficient that closes the trailing edge."""

    camber: float
    position: float
    thickness: float

    def _upright(self, multiple: int) -> Complexes:
        x, m, p = clustered(PANELS * multiple), self.camber, self.position
        polynomial = np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], x)
        half = 5 * self.thickness * (0.2969 * np.sqrt(x) + polynomial)
        half[-1] = 0
        bend = m / np.where(x < p, p, 1 - p) ** 2
        line, slope = x + 1j * (m - bend * (x - p) ** 2), -2 * bend * (x - p)
        offset = half * 1j * np.exp(1j * np.arctan(slope))
        return np.append((line + offset)[::-1], (line - offset)[1:])


@dataclass(frozen=True, repr=False)
class ThickPlate(Section):
    """Parallel faces, a semicircular nose and a square trailing edge."""

    thickness: float

    def _upright(self, multiple: int) -> Complexes:
        radius = self.thickness / 2
        nose = radius * (1 - np.exp(-1j * np.linspace(0, np.pi / 2, 5 * multiple + 1)))
        face = radius + (1 - radius) * clustered(PANELS * multiple) + 1j * radius
        upper = np.append(nose, face[1:])
        return np.append(upper[::-1], upper[1:].conj())


@dataclass(frozen=True, repr=False)
class Spline(Section):
    """Cubic splines through anticlockwise points, broken at any corners."""

    points: tuple[complex, ...]
    corners: tuple[int, ...]  # indices, both ends among them
    nose: int

    @cached_property
    def _pieces(self) -> list[tuple[object, float, float]]:
        """A curve and a range of its parameter for each run between the corners and the nose."""
        from scipy.interpolate import CubicSpline

        points = np.array(self.points)
        length = np.append(0, np.cumsum(np.abs(np.diff(points))))
        pieces = []
        for first, last in pairwise(self.corners):
            curve = CubicSpline(length[first : last + 1], points[first : last + 1])
            cuts = [first, *[self.nose] * (first < self.nose < last), last]
            pieces += [(curve, length[a], length[b]) for a, b in pairwise(cuts)]
        return pieces

    def _upright(self, multiple: int) -> Complexes:
        total, runs = self._pieces[-1][2], []
        for curve, start, stop in self._pieces:
            count = int(np.clip(round(2.4 * PANELS * (stop - start) / total), 4, PANELS))
            runs.append(curve(start + (stop - start) * clustered(count * multiple)[:-1]))  # type: ignore[operator]
        return np.concatenate([*runs, self.points[-1:]])
