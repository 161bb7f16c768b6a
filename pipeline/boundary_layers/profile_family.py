"""A family of boundary-layer velocity profiles, smoothed by the interrogation window.

With n the distance from the wall, a profile is

    ũ/U_e = S(n) + r [L(n) − S(n)].

S is the velocity due to a Gaussian distribution of vorticity, whose centre lies anywhere from the
wall (accelerated flow) to well above it (separated flow). L = 1 − exp(−n/ℓ) is a thin sublayer at
the wall. With r > 0 the profile is fuller, like a turbulent one, and with r < 0 it can include
reversed flow. Every profile obeys the no-slip condition. None comes from the boundary-layer
equations, so the measurement is independent of the viscous model.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr

from groundeffect.model.arrays import Floats

# The distances from the wall at which profiles are compared with vectors, in chords. They are
# 0.0005 apart at the wall and 3% apart far from it, and they reach half a chord.
DISTANCES = 0.016 * np.sinh(0.03 * np.arange(139))
THICKNESSES = np.geomspace(0.0008, 0.16, 96)  # the displacement thickness of S, in chords
# The height of the vorticity's centre over its standard deviation. Blasius's profile has about 0.7,
# and a laminar profile separates at about 2.3.
CENTRES = np.array([-1.0, 0.0, 0.7, 1.3, 1.9, 2.6, 3.5, 5.0])
SEPARATED_CENTRE, SEPARATED_WEIGHT = 2.3, 0.25  # the prior weight is low, as most flow is attached
WALL_LAYERS = np.array([0.15, 0.5])  # ℓ over the displacement thickness of S
_SCALED = np.linspace(0, 12, 1201)  # n over the displacement thickness of S


class Window(NamedTuple):
    """The interrogation window, over which a vector averages the flow normal to the wall."""

    width: float  # in chords
    # Where a window overlaps the wall, a vector is the mean over the fluid in it. If the wall
    # reflects light, the part inside the wall counts as fluid at rest instead.
    includes_wall: bool = False


class Family(NamedTuple):
    """The profiles, with polynomials in r as (power, profile), lowest power first."""

    base: Floats  # S averaged over the window, as (distance, profile)
    change: Floats  # L − S averaged over the window, as (distance, profile)
    displacement: Floats  # δ*
    momentum: Floats  # θ
    log_prior: Floats  # (profile): the logarithm of its prior probability


@lru_cache(maxsize=16)
def profile_family(window: Window) -> Family:
    """Return the family of profiles, each averaged over an interrogation window."""
    parts, in_fluid = [], np.ones((DISTANCES.size, 1))
    if window.includes_wall:
        in_fluid = np.minimum(0.5 + DISTANCES[:, None] / window.width, 1)
    for centre in CENTRES:
        for wall_layer in WALL_LAYERS:
            base = _shear_layer(centre)
            change = 1 - np.exp(-_SCALED / wall_layer) - base
            displacement = np.trapezoid([1 - base, -change], _SCALED)
            momentum = np.trapezoid(
                [base * (1 - base), change * (1 - 2 * base), -(change**2)], _SCALED
            )
            parts.append(
                Family(
                    in_fluid * (1 - _through_window(1 - base, window.width)),
                    in_fluid * _through_window(change, window.width),
                    np.outer(displacement, THICKNESSES),
                    np.outer(momentum, THICKNESSES),
                    np.full(
                        THICKNESSES.size,
                        np.log(1.0 if centre < SEPARATED_CENTRE else SEPARATED_WEIGHT),
                    ),
                )
            )
    return Family(*(np.hstack(each) for each in zip(*parts, strict=True)))


def _shear_layer(centre: float) -> Floats:
    """Return S at `_SCALED`, with a displacement thickness of one."""
    in_fluid = ndtr(centre)  # the fraction of the Gaussian that lies above the wall
    thickness = centre + np.exp(-(centre**2) / 2) / np.sqrt(2 * np.pi) / in_fluid
    return 1 - ndtr(centre - thickness * _SCALED) / in_fluid


def _through_window(values: Floats, window: float) -> Floats:
    """Average a function that vanishes far from the wall over the fluid in each window.

    The result is indexed (distance, thickness).
    """
    integral = cumulative_trapezoid(values, _SCALED, initial=0)
    half = max(window / 2, DISTANCES[1] / 2)
    low = np.maximum(DISTANCES - half, 0)[:, None] / THICKNESSES
    high = (DISTANCES + half)[:, None] / THICKNESSES
    return (np.interp(high, _SCALED, integral) - np.interp(low, _SCALED, integral)) / (high - low)
