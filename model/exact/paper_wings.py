"""The four wings with exact solutions: circle, flat plate, circular arc and centred arc.

The solutions are those of Baddoo, Kurt, Ayton and Moored, "Exact solutions for ground effect"
(arXiv:1912.02713), which this package calls "the paper".
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError
from groundeffect.model.flows import Flow
from groundeffect.model.geometry.placement import arc_extremes, arc_points, check_angles
from groundeffect.model.wing import Wing

from .exact_solution import ExactSolution
from .mapped_body import MappedBody
from .maps import ArcOverWall, CircleOverWall, ConformalMap, FreeArc, FreeCircle
from .prime_function import width
from .slit import arc_from_annulus, arc_slit

SEMICIRCLE = 0.5  # An arc with more camber than this overhangs its own edges.


class ExactWing(MappedBody, Wing):
    """A wing whose potential flow is known exactly from its conformal map."""

    def _solve(self, flow: Flow, kutta: bool) -> ExactSolution:
        return ExactSolution(self, flow, kutta)


@dataclass(frozen=True)
class Circle(ExactWing):
    """A circle of unit diameter above the ground, whose potential flow is known exactly.

    With H = `d_star`, the conformal map z = ½ + i√(H² − ¼) (1 + ζ)/(1 − ζ) takes a point ζ of an
    annulus to a point z of the fluid. The circle has no trailing edge, so its
    circulation is zero unless the flow includes a `Circulation`.

    Parameters
    ----------
    d_star : float
        The height of the centre in diameters, which must exceed ½. Use `inf` for free air.

    Examples
    --------
    In free air, the speed at the top of a circle is twice that of the free stream:

    >>> from groundeffect.model import Circle
    >>> round(Circle(float("inf")).solve().at(0.5, 0.5).u.item(), 6)
    2.0
    """

    d_star: float
    alpha: ClassVar[float] = 0.0  # type: ignore[misc]
    reference: ClassVar[str] = "leading_edge"  # type: ignore[misc]

    def __post_init__(self) -> None:
        self._check_position()
        self._check_clearance(self.d_star - 0.5)

    @classmethod
    def from_annulus(cls, q: float) -> Self:
        """Return the circle for the parameter q of Baddoo et al.

        Its centre is at the height (q + 1/q)/4.

        Parameters
        ----------
        q : float
            The inner radius of the annulus, between 0 and 1. It tends to 1 as the wing nears the
            wall.

        Examples
        --------
        >>> from groundeffect.model import Circle
        >>> round(Circle.from_annulus(0.5).d_star, 6)
        0.625
        """
        return cls(math.cosh(width(q)) / 2)

    @property
    def trailing_edge(self) -> None:
        return None

    @cached_property
    def chart(self) -> ConformalMap:
        return FreeCircle() if self.in_free_air else CircleOverWall(self.d_star)

    def outline(self, count: int = 201) -> Complexes:
        """Return a closed curve round the wing, as x + iy in chords.

        Parameters
        ----------
        count : int
            The number of points. The last repeats the first.

        Examples
        --------
        >>> from groundeffect.model import Circle
        >>> Circle(1).outline(5).imag.round(6).tolist()
        [1.0, 1.5, 1.0, 0.5, 1.0]
        """
        return self.on_chord(0.5) + np.exp(1j * np.linspace(0, 2 * np.pi, count)) / 2

    def surface(self, fraction: Floats, side: int) -> Complexes:
        """Return points x + iy on the upper or lower surface, in chords.

        Parameters
        ----------
        fraction : ndarray
            Distances along the chord from the leading edge, from 0 to 1.
        side : int
            The upper (+1) or lower (−1) surface.

        Examples
        --------
        >>> import numpy as np
        >>> from groundeffect.model import Circle
        >>> Circle(1).surface(np.array([0.5]), side=1).tolist()
        [(0.5+1.5j)]
        """
        return self.leading_edge + fraction + 1j * side * np.sqrt(fraction * (1 - fraction))

    def _signed_distance(self, z: Complexes) -> Floats:
        return np.abs(z - 0.5) - 0.5


class _Arc(ExactWing):
    """A circular arc of no thickness. `camber` is its rise above the chord line, in chords."""

    camber: float

    def __post_init__(self) -> None:
        self._check_position()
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
        """Return a closed curve round the wing, as x + iy in chords.

        Parameters
        ----------
        count : int
            The number of points. The last repeats the first.

        Examples
        --------
        The curve runs from the trailing edge to the leading edge, and back:

        >>> from groundeffect.model import FlatPlate
        >>> FlatPlate(0, 0.3).outline(5).real.round(6).tolist()
        [1.0, 0.5, 0.0, 0.5, 1.0]
        """
        along = (1 + np.cos(np.linspace(0, 2 * np.pi, count))) / 2
        return self.leading_edge + arc_points(self.alpha, self.camber, along)

    def surface(self, fraction: Floats, side: int) -> Complexes:
        """Return points x + iy on the upper or lower surface, in chords.

        Parameters
        ----------
        fraction : ndarray
            Distances along the chord from the leading edge, from 0 to 1.
        side : int
            The upper (+1) or lower (−1) surface.

        Examples
        --------
        >>> import numpy as np
        >>> from groundeffect.model import CircularArc
        >>> CircularArc(0, 1, 0.05).surface(np.array([0.5]), side=1).round(6).tolist()
        [(0.5+1.05j)]
        """
        if abs(self.camber) > SEMICIRCLE:
            raise ModelError(
                "an arc with a camber above 0.5 overhangs its own edges, so a point on its "
                "surface cannot be given as a fraction of the chord"
            )
        along = fraction
        if self.camber:
            along = (1 + np.arcsin((2 * fraction - 1) * np.sin(self._bend)) / self._bend) / 2
        return self.leading_edge + arc_points(self.alpha, self.camber, along)

    def _signed_distance(self, z: Complexes) -> Floats:
        # From every point of the arc the chord subtends the same angle.
        along = z * np.exp(1j * math.radians(self.alpha))
        with np.errstate(over="ignore", invalid="ignore"):
            subtended = along * (1 - along).conj() * np.exp(-1j * self._bend)
        ends = np.minimum(np.abs(along), np.abs(1 - along))
        return np.where(subtended.real > 0, np.minimum(np.abs(subtended.imag), ends), ends)


@dataclass(frozen=True)
class FlatPlate(_Arc):
    """A flat plate of zero thickness above the ground, whose potential flow is known exactly.

    The solution is that of Baddoo et al. (arXiv:1912.02713), by conformal mapping from an annulus.
    In a uniform free stream its circulation tends to Γ* = π sin α far from the wall.

    Parameters
    ----------
    alpha : float
        The angle of attack in degrees, positive nose-up, from −90 to 90.
    d_star : float
        The height of the `reference` point above the ground, in chords. Use `inf` for free air.
    reference : str or float
        The point of the chord whose height is `d_star`: "leading_edge", "quarter_chord",
        "mid_chord", "trailing_edge", or a fraction of the chord such as 0.33.

    Examples
    --------
    >>> from groundeffect.model import FlatPlate
    >>> [round(FlatPlate(3, d_star).solve().gamma, 6) for d_star in (0.3, float("inf"))]
    [0.230705, 0.164418]
    """

    alpha: float
    d_star: float
    _: KW_ONLY
    reference: str | float = "leading_edge"
    camber: ClassVar[float] = 0.0  # type: ignore[misc]

    @classmethod
    def from_annulus(cls, q: float, alpha: float) -> Self:
        """Return the plate for the parameter q of Baddoo et al.

        Parameters
        ----------
        q : float
            The inner radius of the annulus, between 0 and 1. It tends to 1 as the wing nears the
            wall.
        alpha : float
            The angle of attack in degrees, positive nose-up, from −90 to 90.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> round(FlatPlate.from_annulus(0.3, alpha=5).d_star, 6)
        0.397265
        """
        check_angles(alpha)
        angle = math.radians(alpha)
        return cls(alpha, arc_from_annulus(width(q), 1j * angle, angle).leading_height)


@dataclass(frozen=True)
class CircularArc(_Arc):
    """A circular arc of zero thickness above the ground, whose potential flow is known exactly.

    In a uniform free stream its circulation tends to Γ* = π (sin α + 2 `camber` cos α) far from the
    wall.

    Parameters
    ----------
    alpha : float
        The angle of attack in degrees, positive nose-up, from −90 to 90.
    d_star : float
        The height of the `reference` point above the ground, in chords. Use `inf` for free air.
    camber : float
        The arc's rise above its chord, in chords. It is positive away from the wall.
    reference : str or float
        The point of the chord whose height is `d_star`: "leading_edge", "quarter_chord",
        "mid_chord", "trailing_edge", or a fraction of the chord such as 0.33.

    Examples
    --------
    >>> from groundeffect.model import CircularArc
    >>> [round(CircularArc(0, h, camber=0.05).solve().gamma, 6) for h in (0.3, float("inf"))]
    [0.354853, 0.314159]
    """

    alpha: float
    d_star: float
    camber: float
    _: KW_ONLY
    reference: str | float = "leading_edge"

    @classmethod
    def from_annulus(cls, q: float, gamma: complex) -> Self:
        """Return the arc for the parameters q and γ of Baddoo et al.

        Parameters
        ----------
        q : float
            The inner radius of the annulus, between 0 and 1. It tends to 1 as the wing nears the
            wall.
        gamma : complex
            The paper's point γ of the annulus, q < |γ| < 1. It is not a circulation.

        Examples
        --------
        >>> from groundeffect.model import CircularArc
        >>> arc = CircularArc.from_annulus(0.3, gamma=0.5 + 0.2j)
        >>> round(arc.alpha, 4), round(arc.d_star, 4), round(arc.camber, 4)
        (-25.217, 0.2419, -0.1069)
        """
        t = width(q)
        if not q < abs(gamma) < 1:
            raise ModelError("gamma must lie in the annulus, q < |gamma| < 1")
        return cls(*arc_from_annulus(t, -math.log(abs(gamma)), -float(np.angle(gamma))))


@dataclass(frozen=True)
class CentredArc(_Arc):
    """A circular arc whose centre of curvature is on the ground.

    Its potential flow is known exactly. Its angle and height fix its camber: with h the height of
    the middle of the chord, camber = ½ tan(½ arctan(cos α / 2h)).

    Parameters
    ----------
    alpha : float
        The angle of attack in degrees, positive nose-up, from −90 to 90.
    d_star : float
        The height of the `reference` point above the ground, in chords. Use `inf` for free air.
    reference : str or float
        The point of the chord whose height is `d_star`: "leading_edge", "quarter_chord",
        "mid_chord", "trailing_edge", or a fraction of the chord such as 0.33.

    Examples
    --------
    >>> from groundeffect.model import CentredArc
    >>> arc = CentredArc(alpha=0, d_star=0.5)
    >>> round(arc.camber, 6), round(arc.solve().gamma, 6)
    (0.207107, 1.19814)
    """

    alpha: float
    d_star: float
    _: KW_ONLY
    reference: str | float = "leading_edge"

    @property
    def camber(self) -> float:  # type: ignore[override]
        """The arc's rise above its chord, in chords.

        Examples
        --------
        >>> from groundeffect.model import CentredArc
        >>> round(CentredArc(0, 0.5).camber, 6)
        0.207107
        """
        if self.in_free_air:
            return 0.0
        heights = 2 * self.on_chord(0.5).imag
        return math.tan(math.atan2(math.cos(math.radians(self.alpha)), heights) / 2) / 2

    @classmethod
    def from_annulus(cls, q: float, phi: float) -> Self:
        """Return the centred arc for the parameters q and φ of Baddoo et al.

        Parameters
        ----------
        q : float
            The inner radius of the annulus, between 0 and 1. It tends to 1 as the wing nears the
            wall.
        phi : float
            The paper's φ in radians, between 0 and π. At π/2 the chord is parallel to the wall.

        Examples
        --------
        >>> from groundeffect.model import CentredArc
        >>> arc = CentredArc.from_annulus(0.3, phi=1.2)
        >>> round(arc.alpha, 4), round(arc.d_star, 4), round(arc.camber, 4)
        (-14.7754, 0.1763, 0.2763)
        """
        if not 0 < phi < math.pi:
            raise ModelError("phi must lie between 0 and π")
        arc = arc_from_annulus(width(q), 0.5j * math.pi, phi - math.pi / 2)
        return cls(arc.alpha, arc.leading_height)
