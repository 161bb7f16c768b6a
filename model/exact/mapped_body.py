"""A wing's geometry with its conformal map and inverse map, independent of any flow."""

import math
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError
from groundeffect.model.geometry.body import LOWER, UPPER, Body

from .maps import ConformalMap

# A point within this relative distance of a surface, a few rounding errors, is on the surface.
SURFACE_ROUNDING = 2e-15
SIDE_SIGNS = {"upper": UPPER, "lower": LOWER}


class MappedBody(Body):
    """A wing that is the image of the circle |ζ| = q. The wall is the image of |ζ| = 1.

    Infinity is at ζ = 1. In free air the fluid is instead the image of |ζ| > 1, and q is 0.
    """

    @property
    @abstractmethod
    def chart(self) -> ConformalMap:
        """The conformal map, as a function of s = log ζ."""

    @abstractmethod
    def surface(self, fraction: Floats, side: int) -> Complexes:
        """Return points x + iy on the upper or lower surface, in chords.

        Parameters
        ----------
        fraction : ndarray
            Distances along the chord from the leading edge, from 0 to 1.
        side : int
            The upper (+1) or lower (−1) surface.
        """

    @abstractmethod
    def _signed_distance(self, z: Complexes) -> Floats:
        """Return the distance from the wing, negative inside it, for z from the leading edge."""

    @property
    def q(self) -> float:
        """The inner radius of the annulus: 0 in free air, and near 1 close to the wall.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> round(FlatPlate(3, 0.3).q, 6)
        0.36005
        """
        return 0.0 if self.in_free_air else math.exp(-self.chart.t)

    @property
    def residue(self) -> complex:
        """The residue a∞ of the conformal map at its pole, f(ζ) ≈ a∞/(ζ − 1), in chords.

        In free air the map has no pole, and `ModelError` is raised.

        Examples
        --------
        >>> from groundeffect.model import Circle
        >>> round(Circle(1.3).residue.imag, 6)
        -2.4
        """
        if self.in_free_air:
            raise ModelError(
                "a wing in free air has no residue, because its map has no pole at ζ = 1"
            )
        return complex(self.chart.residue)

    def map(self, zeta: ArrayLike) -> Complexes:
        """Evaluate the conformal map z = f(ζ), as x + iy in chords.

        Parameters
        ----------
        zeta : array_like of complex
            Points in the annulus q ≤ |ζ| ≤ 1. For a wing in free air, points with |ζ| ≥ 1.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> wing = FlatPlate(3, 0.3)
        >>> print(f"{wing.map(0.6j):.4f}")
        0.0969+0.1598j
        """
        z, _ = self.chart(np.asarray(np.log(np.asarray(zeta, complex))))
        return self.leading_edge + z

    def derivative(self, zeta: ArrayLike) -> Complexes:
        """Evaluate the derivative f′(ζ) of the map, in chords.

        Parameters
        ----------
        zeta : array_like of complex
            Points in the annulus q ≤ |ζ| ≤ 1. For a wing in free air, points with |ζ| ≥ 1.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> wing = FlatPlate(3, 0.3)
        >>> print(f"{wing.derivative(0.6j):.4f}")
        -0.4781+0.0770j
        """
        points = np.asarray(zeta, complex)
        _, dz = self.chart(np.asarray(np.log(points)))
        return dz / points

    def inverse_map(self, z: ArrayLike, side: str = "upper") -> Complexes:
        """Evaluate the inverse map ζ = f⁻¹(z), which is NaN outside the fluid.

        Parameters
        ----------
        z : array_like of complex
            Points x + iy, in chords.
        side : str
            "upper" or "lower": the surface to use for a point that lies on a thin wing.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> wing = FlatPlate(3, 0.3)
        >>> print(f"{wing.inverse_map(wing.map(0.3 + 0.6j)):.6f}")
        0.300000+0.600000j
        """
        if side not in SIDE_SIGNS:
            raise ModelError('side must be "upper" or "lower"')
        points = np.asarray(z, complex)
        return np.exp(self.locate(points.ravel(), SIDE_SIGNS[side])).reshape(points.shape)[()]

    def locate(self, z: Complexes, side: int = 0) -> Complexes:
        """Return s = log ζ for points in the physical plane. It is NaN outside the fluid.

        Parameters
        ----------
        z : ndarray of complex
            A flat array of points x + iy, in chords.
        side : int
            The upper (+1) or lower (−1) surface of a thin wing. With 0, a point on the wing gives
            NaN.

        Examples
        --------
        >>> import numpy as np
        >>> from groundeffect.model import FlatPlate
        >>> wing = FlatPlate(3, 0.3)
        >>> print(f"{wing.locate(np.array([2 + 1j])).item():.4f}")
        -0.1748-0.2497j
        """
        slack = SURFACE_ROUNDING * (2 + abs(self.leading_edge))
        finite = np.isfinite(z)
        near = np.where(finite, z, 0) - self.leading_edge
        distance, s = self._signed_distance(near), np.full(z.shape, np.nan * 1j)
        fluid = (
            finite & (distance >= -slack) & (self.in_free_air | (z.imag >= -slack * (1 + abs(z))))
        )
        touching = fluid & (distance <= slack) & (self.trailing_edge is not None)
        s[fluid & ~touching] = self.chart.inverse(near[fluid & ~touching])
        if side and touching.any():
            s[touching] = self.chart.inverse(near[touching], side)
        if self.trailing_edge is not None:
            s[np.abs(z - self.trailing_edge) <= slack] = self.chart.trailing
        return s
