"""The paper's four wings, each with its conformal map."""

import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError
from groundeffect.model.flows import Flow
from groundeffect.model.geometry.placement import arc_extremes, arc_points, check_angles
from groundeffect.model.wing import Wing

from .exact_solution import ExactSolution
from .maps import ArcOverWall, CircleOverWall, ConformalMap, FreeArc, FreeCircle
from .prime_function import width
from .slit import arc_from_annulus, arc_slit

SIDES = {"upper": 1, "lower": -1}


class ExactWing(Wing):
    """A wing that is the image of the circle |ζ| = q, with the wall that of |ζ| = 1.

    Infinity is at ζ = 1. In free air the fluid is instead the image of |ζ| > 1, and q is 0.
    """

    @property
    @abstractmethod
    def chart(self) -> ConformalMap: ...

    @abstractmethod
    def surface(self, fraction: Floats, side: int) -> Complexes:
        """Points of the upper (+1) or lower (−1) face, by their distance along the chord."""

    @abstractmethod
    def _depth(self, z: Complexes) -> Floats:
        """Distance from the wing, negative inside it, for z from the leading edge."""

    @property
    def q(self) -> float:
        return 0.0 if self.in_free_air else math.exp(-self.chart.t)

    @property
    def residue(self) -> complex:
        """a∞ in f(ζ) ≈ a∞/(ζ − 1)."""
        if self.in_free_air:
            raise ModelError("in free air the map has no pole at ζ = 1, and so no residue")
        return complex(self.chart.residue)

    def map(self, zeta: ArrayLike) -> Complexes:
        """z = f(ζ)."""
        return self.leading_edge + self.chart(np.asarray(np.log(np.asarray(zeta, complex))))[0]

    def derivative(self, zeta: ArrayLike) -> Complexes:
        """f′(ζ)."""
        points = np.asarray(zeta, complex)
        return self.chart(np.asarray(np.log(points)))[1] / points

    def inverse_map(self, z: ArrayLike, side: str = "upper") -> Complexes:
        """ζ at any points, NaN outside the fluid. `side` chooses the face of a thin wing."""
        if side not in SIDES:
            raise ModelError('side must be "upper" or "lower"')
        points = np.asarray(z, complex)
        return np.exp(self.locate(points.ravel(), SIDES[side])).reshape(points.shape)[()]

    def locate(self, z: Complexes, side: int = 0) -> Complexes:
        """s = log ζ at a flat array of points. On a thin wing it is NaN without a `side`."""
        slack = 2e-15 * (2 + abs(self.leading_edge))
        finite = np.isfinite(z)
        near = np.where(finite, z, 0) - self.leading_edge
        depth, s = self._depth(near), np.full(z.shape, np.nan * 1j)
        fluid = finite & (depth >= -slack) & (self.in_free_air | (z.imag >= -slack * (1 + abs(z))))
        touching = fluid & (depth <= slack) & (self.trailing_edge is not None)
        s[fluid & ~touching] = self.chart.inverse(near[fluid & ~touching])
        if side and touching.any():
            s[touching] = self.chart.inverse(near[touching], side)
        if self.trailing_edge is not None:
            s[np.abs(z - self.trailing_edge) <= slack] = self.chart.trailing
        return s

    def _solve(self, flow: Flow, kutta: bool) -> ExactSolution:
        return ExactSolution(self, flow, kutta)


@dataclass(frozen=True)
class Circle(ExactWing):
    """A circle of unit diameter, with its centre `d_star` above the wall."""

    d_star: float
    alpha: ClassVar[float] = 0.0  # type: ignore[misc]
    reference: ClassVar[str] = "leading_edge"  # type: ignore[misc]

    def __post_init__(self) -> None:
        self._check_place()
        self._check_clearance(self.d_star - 0.5)

    @classmethod
    def from_annulus(cls, q: float) -> Self:
        return cls(math.cosh(width(q)) / 2)

    @property
    def trailing_edge(self) -> None:
        return None

    @cached_property
    def chart(self) -> ConformalMap:
        return FreeCircle() if self.in_free_air else CircleOverWall(self.d_star)

    def outline(self, count: int = 201) -> Complexes:
        return self.on_chord(0.5) + np.exp(1j * np.linspace(0, 2 * np.pi, count)) / 2

    def surface(self, fraction: Floats, side: int) -> Complexes:
        return self.leading_edge + fraction + 1j * side * np.sqrt(fraction * (1 - fraction))

    def _depth(self, z: Complexes) -> Floats:
        return np.abs(z - 0.5) - 0.5


class _Arc(ExactWing):
    """A circular arc of no thickness. `camber` is its height above the chord, over the chord."""

    camber: float

    def __post_init__(self) -> None:
        self._check_place()
        if not math.isfinite(self.camber):
            raise ModelError("camber must be a finite fraction of the chord, such as 0.05")
        self._check_clearance(
            (self.leading_edge + arc_extremes(self.alpha, self.camber)).imag.min()
        )

    @property
    def _bend(self) -> float:
        return 2 * math.atan(2 * self.camber)

    @cached_property
    def chart(self) -> ConformalMap:
        alpha = math.radians(self.alpha)
        if self.in_free_air:
            return FreeArc(alpha, self._bend)
        return ArcOverWall(alpha, arc_slit(alpha, self.leading_edge.imag, self._bend))

    def outline(self, count: int = 201) -> Complexes:
        along = (1 + np.cos(np.linspace(0, 2 * np.pi, count))) / 2
        return self.leading_edge + arc_points(self.alpha, self.camber, along)

    def surface(self, fraction: Floats, side: int) -> Complexes:
        if abs(self.camber) > 0.5:
            raise ModelError("an arc beyond a semicircle has no chordwise distribution")
        along = fraction
        if self.camber:
            along = (1 + np.arcsin((2 * fraction - 1) * np.sin(self._bend)) / self._bend) / 2
        return self.leading_edge + arc_points(self.alpha, self.camber, along)

    def _depth(self, z: Complexes) -> Floats:
        # From every point of the arc the chord subtends the same angle.
        along = z * np.exp(1j * math.radians(self.alpha))
        with np.errstate(over="ignore", invalid="ignore"):
            seen = along * (1 - along).conj() * np.exp(-1j * self._bend)
        ends = np.minimum(np.abs(along), np.abs(1 - along))
        return np.where(seen.real > 0, np.minimum(np.abs(seen.imag), ends), ends)


@dataclass(frozen=True)
class FlatPlate(_Arc):
    """A plate at `alpha` degrees nose-up, with its `reference` point `d_star` above the wall."""

    alpha: float
    d_star: float
    _: KW_ONLY
    reference: str = "leading_edge"
    camber: ClassVar[float] = 0.0  # type: ignore[misc]

    @classmethod
    def from_annulus(cls, q: float, alpha: float) -> Self:
        """From the paper's q, with `alpha` in degrees."""
        check_angles(alpha)
        angle = math.radians(alpha)
        return cls(alpha, arc_from_annulus(width(q), 1j * angle, angle)[1])


@dataclass(frozen=True)
class CircularArc(_Arc):
    """An arc of any `camber`, which is positive when it bulges away from the wall."""

    alpha: float
    d_star: float
    camber: float
    _: KW_ONLY
    reference: str = "leading_edge"

    @classmethod
    def from_annulus(cls, q: float, gamma: complex) -> Self:
        """From the paper's q and its point γ of the annulus."""
        t = width(q)
        if not q < abs(gamma) < 1:
            raise ModelError("gamma must lie in the annulus, q < |gamma| < 1")
        return cls(*arc_from_annulus(t, -math.log(abs(gamma)), -float(np.angle(gamma))))


@dataclass(frozen=True)
class CentredArc(_Arc):
    """An arc whose centre is on the wall, so that its angle and height fix its camber."""

    alpha: float
    d_star: float
    _: KW_ONLY
    reference: str = "leading_edge"

    @property
    def camber(self) -> float:  # type: ignore[override]
        if self.in_free_air:
            return 0.0
        heights = 2 * self.on_chord(0.5).imag
        return math.tan(math.atan2(math.cos(math.radians(self.alpha)), heights) / 2) / 2

    @classmethod
    def from_annulus(cls, q: float, phi: float) -> Self:
        """From the paper's q and φ, in radians. At π/2 the chord is level."""
        if not 0 < phi < math.pi:
            raise ModelError("phi must lie between 0 and π")
        return cls(*arc_from_annulus(width(q), 0.5j * math.pi, phi - math.pi / 2)[:2])
