"""The conformal map from an annulus to the fluid round a circular arc or flat plate over a wall.

In the plane of w = s + t, the ratio ξ ∝ B/A of `theta_kernel` maps the wing's circle to the segment
from −1 to 1, and the wall's circle to another circle. The Möbius map Z = (ξ + c)/(1 + cξ) then
bends the segment into the arc and straightens the wall. Z is in half-chords from the middle of the
chord.

cosh μ is the arc's curvature in the hyperbolic geometry of the half-plane. It is cos α for the
paper's plate and 0 for the paper's centred arc. It is above 1 for the paper's circular arc, whose
full circle clears the wall. A wing of ordinary camber near the ground lies between these cases, and
is none of the three.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ModelError

from .plate_kernel import SolvedPlate, solve_plate
from .theta_kernel import theta_parts

UNCONVERGED = (
    "the conformal map did not converge; move the wing further from the ground, or reduce its "
    "camber"
)
# Roots are found to rounding error, with enough steps for plain bisection.
ROOT_TOLERANCE, ROOT_STEPS = 1e-16, 200
# The search extends this many factors of e from the guess, which spans every usable height.
BRACKET_STEPS = 25
# The wall's circle is sampled at this number of points divided by t, so that Newton's method starts
# within t/10 of the pole.
POLE_SAMPLES = 60
POLE_STEPS = 12  # This is twice the number of steps that Newton's method then needs.
# Rounding cannot put the pole further than this fraction of t from the wall's circle.
POLE_TOLERANCE = 1e-8


class ArcGeometry(NamedTuple):
    alpha: float  # degrees
    leading_height: float
    camber: float


class Slit(NamedTuple):
    """The constants of one slit map, or arrays of the constants of many."""

    t: Any
    mu: Any
    trailing: Any  # Im w at the trailing edge; the leading edge is at minus this
    gain: Any  # ξ = gain B/A
    c: Any
    shift: Any = 0.0  # Im w at infinity, where s = 0

    def xi(self, w: ArrayLike) -> tuple[Complexes, Complexes, Complexes]:
        """Return ξ's numerator, its denominator, and dξ/dw times the denominator squared."""
        a, b, da, db = theta_parts(w, self.mu, self.t)
        return self.gain * b, a, self.gain * (db * a - b * da)

    def position(self, s: ArrayLike) -> tuple[Complexes, Complexes]:
        """Return Z and dZ/ds."""
        top, bottom, cross = self.xi(s + self.t + 1j * self.shift)
        below = bottom + self.c * top
        return (top + self.c * bottom) / below, (1 - self.c**2) * cross / below**2

    def residue(self) -> Complexes:
        """Return the limit of sZ as s → 0."""
        top, bottom, cross = self.xi(self.t + 1j * self.shift)
        return -((top + self.c * bottom) ** 2) / ((1 - self.c**2) * cross)


def _slit(t: Any, mu: Any, trailing: Any, c: Any, shift: Any = 0.0) -> Slit:
    a, b, _, _ = theta_parts(1j * trailing, mu, t)
    return Slit(t, mu, trailing, a / b, c, shift)


def plate_slit(alpha: Any, leading_height: Any, solved: SolvedPlate) -> Slit:
    """Return the maps of plates at `alpha` radians, from the result of `solve_plate`."""
    q, cosine, sine, _ = solved
    heights = np.sqrt(leading_height) + np.sqrt(leading_height - np.sin(alpha))
    c = np.sin(alpha) / heights**2
    return _slit(-np.log(q), 1j * alpha, -np.arctan2(sine, cosine), c, alpha)


def arc_slit(alpha: float, leading_height: float, bend: float) -> Slit:
    """Return the map of an arc that meets its chord at an angle of `bend` radians."""
    if bend == 0:
        solved = solve_plate(np.degrees(alpha), leading_height)
        if np.isnan(solved).any():
            raise ModelError(UNCONVERGED)
        return plate_slit(alpha, leading_height, solved)
    trailing_height = leading_height - np.sin(alpha)
    total, mean = leading_height + trailing_height, np.sqrt(leading_height * trailing_height)
    curvature = np.cos(alpha) * np.cos(bend) - total * np.sin(bend)
    span = total * np.cos(bend) + np.cos(alpha) * np.sin(bend)
    mu = np.arccosh(complex(abs(curvature)))
    if abs(curvature) <= 1:  # A Möbius map of the half-plane turns this arc into a plate.
        plate = solve_plate(np.degrees(mu.imag), span / 2, 0.5)
        t, edge = float(-np.log(plate.q)), float(np.arctan2(plate.sine, plate.cosine))
    else:
        t = _width(mu.real, 2 * mean + span)
        edge = turning_point(mu, t)
    if not np.isfinite(t):
        raise ModelError(UNCONVERGED)
    c = np.tanh(np.log1p(np.sin(alpha) / trailing_height) / 4 + 0.5j * bend)
    slit = _slit(t, mu, -edge if curvature >= 0 else edge, c)
    return slit._replace(shift=_pole(slit))


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    try:
        return float(brentq(function, low, high, xtol=ROOT_TOLERANCE, maxiter=ROOT_STEPS))
    except (ValueError, RuntimeError):
        raise ModelError(UNCONVERGED) from None


def turning_point(mu: complex, t: float) -> float:
    """Return Im w at an edge of the wing, where ξ has a turning point on the wing's circle."""

    def slope(y: float) -> float:
        a, b, da, db = theta_parts(1j * y, mu, t)
        return float(((db * a - b * da) / (a * a)).real)

    return _root(slope, 0, np.pi)


def _width(m: float, size: float) -> float:
    """Solve for the t at which the maximum of B/A on the wing's circle is sinh m / (m size)."""

    def excess(log_margin: float) -> float:
        t = m + np.exp(log_margin)
        a, b, _, _ = theta_parts(1j * turning_point(m, t), m, t)
        return float(np.log(abs(b / a) * size * m / np.sinh(m)))

    guess = float(np.log(min(size, 1.0)))
    direction = 1 if excess(guess) > 0 else -1
    for _ in range(BRACKET_STEPS):
        if excess(guess + direction) * direction <= 0:
            return m + float(np.exp(_root(excess, guess, guess + direction)))
        guess += direction
    raise ModelError(UNCONVERGED)


def _pole(slit: Slit) -> float:
    """Return Im w at the pole of the map, where 1 + cξ vanishes.

    The pole must lie on the wall's circle, which checks all the other constants.
    """
    w = slit.t + 1j * np.linspace(-np.pi, np.pi, int(POLE_SAMPLES / min(slit.t, 1.0)))
    top, bottom, _ = slit.xi(w)
    at = w[np.argmin(np.abs(bottom + slit.c * top) / np.hypot(abs(top), abs(bottom)))]
    for _ in range(POLE_STEPS):
        top, bottom, cross = slit.xi(at)
        at += (bottom + slit.c * top) * (top + slit.c * bottom) / ((1 - slit.c**2) * cross)
    if not abs(at.real - slit.t) < POLE_TOLERANCE * min(slit.t, 1.0):
        raise ModelError(UNCONVERGED)
    return float(at.imag)


def arc_from_annulus(t: float, mu: complex, shift: float) -> ArcGeometry:
    """Return the angle in degrees, leading-edge height and camber for these map constants."""
    edge = turning_point(mu, t)
    a, b, da, db = theta_parts(t + 1j * shift, mu, t)
    points = np.array([-1j * edge, 1j * edge, 0, t + 1j * (shift + np.pi)])
    bottom, top, _, _ = theta_parts(points, mu, t)
    # This Möbius function of B/A has residue −i at s = 0, so it makes the wall horizontal and puts
    # it below the wing.
    z = -1j * (db * a - b * da) * (bottom * a.conj() + top * b.conj()) / (top * a - bottom * b)
    z = z / (abs(a) ** 2 + abs(b) ** 2)
    *edges, on_arc, on_wall = z
    leading, trailing = sorted(edges, key=lambda point: point.real)
    chord = trailing - leading
    bend = np.angle((on_arc - leading) / (trailing - on_arc))
    height = (leading - on_wall).imag / abs(chord)
    alpha, camber = -np.degrees(np.angle(chord)), np.tan(bend / 2) / 2
    return ArcGeometry(float(alpha), float(height), float(camber))
