"""Conformal maps from s = log ζ to z, measured from the wing's leading edge.

Over a wall the fluid is −t < Re s < 0, with the wing at −t, the wall at 0 and infinity at s = 0.
In free air it is Re s > 0, with the wing at 0.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from groundeffect.model.arrays import Complexes

from .slit import Slit
from .slit_inverse import SlitInverse, opened

NEAR_ONE = 0.5  # within this of 1, the difference 1 − p starts to lose digits
# The Laurent series about s = 0 is fitted on a ring a third of the way to the nearest singularity.
MAX_REACH = 2.0  # in s: however high the wing, the pole repeats at 2πi
RING_POINTS, SERIES_TERMS = 48, 24  # aliasing is then 3⁻⁴⁸, which is below rounding
SERIES_WITHIN = 1 / 4  # of the ring's radius, where those terms reach rounding
REMOTE = 100  # within the radius over this, the first term is a good enough start for the inverse
POLISH_STEPS = 4  # Newton's steps, which take an error of 1% to rounding


class ConformalMap(ABC):
    t: float = 0.0  # zero in free air
    residue: complex = 0j  # over a wall, z ≈ residue / s + centre + O(s)
    centre: float = 0.0
    trailing: complex | None = None  # s at a sharp trailing edge

    @abstractmethod
    def __call__(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """z and dz/ds."""

    @abstractmethod
    def inverse(self, z: Complexes, side: int = 0) -> Complexes:
        """s at a flat array of points of the fluid. `side` is ±1 for a face of a thin wing."""

    def circle(self, count: int, distance: float = 0.0) -> Complexes:
        """Points evenly round the wing's circle, or round one that far into the fluid."""
        return distance - self.t + 2j * np.pi * np.arange(count) / count


class CircleOverWall(ConformalMap):
    def __init__(self, height: float) -> None:
        self.t = float(np.arccosh(2 * height))
        self.focus = 1j * np.sqrt((height - 0.5) * (height + 0.5))
        self.sag = 0.25j / (height + self.focus.imag)  # of the focus below the centre
        self.residue, self.centre = -2 * self.focus, 0.5

    def __call__(self, s: Complexes) -> tuple[Complexes, Complexes]:
        ratio = np.exp(s) / np.expm1(s)
        return 0.5 - self.sag + self.residue * ratio, -self.residue * ratio / np.expm1(s)

    def inverse(self, z: Complexes, side: int = 0) -> Complexes:
        from_focus = z - 0.5 + self.sag
        with np.errstate(divide="ignore", invalid="ignore"):
            far = -2 * np.arctanh(self.focus / (from_focus + self.focus))
        near = np.log(from_focus / (from_focus + 2 * self.focus))
        return np.where(np.abs(near) < 1, far, near)


class FreeCircle(ConformalMap):
    def __call__(self, s: Complexes) -> tuple[Complexes, Complexes]:
        return (1 + np.exp(s)) / 2, np.exp(s) / 2

    def inverse(self, z: Complexes, side: int = 0) -> Complexes:
        return np.log(2 * z - 1)


class FreeArc(ConformalMap):
    """Joukowski's map of a circle through ±1. `bend` is the angle between arc and chord."""

    def __init__(self, alpha: float, bend: float) -> None:
        self.half, self.bend = np.exp(-1j * alpha) / 2, bend
        self.offset, self.radius = 1j * np.tan(bend / 2), 1 / np.cos(bend / 2)
        self.trailing = -0.5j * bend

    def __call__(self, s: Complexes) -> tuple[Complexes, Complexes]:
        turn = self.radius * np.exp(s)
        chi = self.offset + turn
        return self.half * (chi + 1) ** 2 / (2 * chi), self.half * (1 - chi**-2) * turn / 2

    def inverse(self, z: Complexes, side: int = 0) -> Complexes:
        place = z / self.half - 1
        p = opened(place, self.offset, side) * np.exp(-0.5j * self.bend)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            far = (1 + p) ** 2 * (place + 1) / 2  # the same, without the cancellation in 1 − p
            chi = np.where(np.abs(1 - p) < NEAR_ONE, far, (1 + p) / (1 - p))
        return np.log((chi - self.offset) / self.radius)


class ArcOverWall(ConformalMap):
    """Near s = 0 the map is summed from its Laurent series, which keeps far points precise."""

    def __init__(self, alpha: float, slit: Slit) -> None:
        self.half, self.slit, self.t = np.exp(-1j * alpha) / 2, slit, float(slit.t)
        self.trailing = complex(-self.t, slit.trailing - slit.shift)
        self.radius = min(self.t, MAX_REACH) / 3
        ring = self.radius * np.exp(2j * np.pi * np.arange(RING_POINTS) / RING_POINTS)
        place, _ = slit.position(ring)
        self.series = np.fft.fft(ring * self.half * (1 + place))[:SERIES_TERMS] / RING_POINTS
        self.series[0] = self.residue = 1j * self.series[0].imag
        self.centre = self.series[1].real / self.radius

    def __call__(self, s: Complexes) -> tuple[Complexes, Complexes]:
        with np.errstate(divide="ignore", invalid="ignore"):
            place, slope = self.slit.position(s)
            z, dz = np.asarray(self.half * (1 + place)), np.asarray(self.half * slope)
            far = np.abs(s) < self.radius * SERIES_WITHIN
            if far.any():
                value, rate = self._times_s(s[far])
                z[far], dz[far] = value / s[far], (rate - value / s[far]) / s[far]
        return z, dz

    def _times_s(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """sz and its derivative."""
        x, slopes = s / self.radius, polynomial.polyder(self.series) / self.radius
        return polynomial.polyval(x, self.series), polynomial.polyval(x, slopes)

    @cached_property
    def _inverse(self) -> SlitInverse:
        return SlitInverse(self.slit)

    def inverse(self, z: Complexes, side: int = 0) -> Complexes:
        remote = np.abs(z) > abs(self.residue) * REMOTE / self.radius
        s = self.residue / np.where(remote, z, 1)
        s[~remote] = self._inverse(z[~remote] / self.half - 1, side)
        far = np.flatnonzero(np.abs(s) < self.radius * SERIES_WITHIN)
        if not far.size:
            return s
        for _ in range(POLISH_STEPS):
            value, rate = self._times_s(s[far])
            s[far] = (value - s[far] * rate) / (z[far] - rate)
        return s
