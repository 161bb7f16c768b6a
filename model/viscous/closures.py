"""What a layer's integral thicknesses imply: its friction and its dissipation.

The correlations are those of Drela and Giles (AIAA Journal 25, 1987), in the later form that
Fidkowski gives (AIAA Journal 60, 2022), at zero Mach number. `h` is the shape factor δ*/θ, and
`re` the Reynolds number on θ and the edge speed.

A laminar wake has fits of its own, made in the same way as those of a laminar layer: to the
Falkner–Skan profiles, here of the branch with no wall (Stewartson's). They hold up to h = 10.
"""

import math
from typing import NamedTuple

from groundeffect.model.compiled import compiled

LAMINAR, TURBULENT, LAMINAR_WAKE, TURBULENT_WAKE = range(4)  # the regimes
LEAST_SHAPE, LEAST_WAKE_SHAPE = 1.05, 1.00005  # the fits are singular at 1
LOCUS_A, LOCUS_B = 6.7, 0.75  # Clauser's equilibrium layers lie on G = A √(1 + Bβ)
LOW_REYNOLDS = 18.0  # over `re`, the part of h − 1 that the viscous sublayer holds
WAKE_LENGTH_RATIO = 0.9  # a wall layer's dissipation length over a wake's
THICKEST = 12.0  # δ/θ, where the fit would grow without bound as a wake fills


class Layer(NamedTuple):
    """The unknowns at one station."""

    disturbance: float  # laminar: the amplification n. Turbulent: the root of the shear stress, √cτ
    theta: float
    displacement: float  # δ*
    speed: float  # at the edge


DISTURBANCE, THETA, DISPLACEMENT, SPEED = range(4)  # the same, as the columns of an array


class Closure(NamedTuple):
    shape: float  # H
    energy_shape: float  # H*, the thickness of the kinetic energy's defect over θ
    friction: float  # cf, on the edge speed
    dissipation: float  # 2cD/H*
    slip: float  # the speed at which the outer layer seems to slide over the wall, over the edge's
    equilibrium: float  # the √cτ to which the stress relaxes


@compiled
def regime_of(turbulent: bool, wake: bool) -> int:
    if wake:
        return TURBULENT_WAKE if turbulent else LAMINAR_WAKE
    return TURBULENT if turbulent else LAMINAR


@compiled
def is_wake(regime: int) -> bool:
    return regime in (LAMINAR_WAKE, TURBULENT_WAKE)


@compiled
def is_turbulent(regime: int) -> bool:
    return regime in (TURBULENT, TURBULENT_WAKE)


@compiled
def laminar_energy_shape(h: float) -> float:
    excess = h - 4.35
    if excess < 0:
        return 1.528 + (0.0111 - 0.0278 * excess) * excess**2 / (h + 1) - 0.0002 * (excess * h) ** 2
    return 1.528 + 0.015 * excess**2 / h


@compiled
def laminar_friction(h: float, re: float) -> float:
    if h < 5.5:
        return (0.0727 * (5.5 - h) ** 3 / (h + 1) - 0.07) / re
    return (0.015 * (1 - 1 / (h - 4.5)) ** 2 - 0.07) / re


@compiled
def laminar_dissipation(h: float, re: float) -> float:
    if h < 4:
        return (0.207 + 0.00205 * (4 - h) ** 5 * math.sqrt(4 - h)) / re
    return (0.207 - 0.0016 * (h - 4) ** 2 / (1 + 0.02 * (h - 4) ** 2)) / re


@compiled
def laminar_wake(h: float, re: float) -> Closure:
    """Both halves together. The leading terms are those of a Gaussian, to which it tends."""
    depth = 1 - 1 / h
    energy = 2 - depth + h * depth**2 * (2 / math.sqrt(3) - 1 - 0.0358 * depth - 0.0433 * depth**5)
    dissipation = (4 * math.pi - 0.9 * depth) * depth**3 / (h * energy * re)
    return Closure(h, energy, 0.0, dissipation, 0.0, 0.0)


@compiled
def turbulent_energy_shape(h: float, re: float) -> float:
    separating, re = 3 + 400 / max(re, 400.0), max(re, 200.0)
    least = 1.5 + 4 / re
    if h < separating:
        return least + (2 - least) * ((separating - h) / (separating - 1)) ** 2 * 1.5 / (h + 0.5)
    excess, log = h - separating, math.log(re)
    return least + excess**2 * (0.007 * log / (excess + 4 / log) ** 2 + 0.015 / h)


@compiled
def turbulent_friction(h: float, re: float) -> float:
    """Swafford's fit."""
    decades = max(math.log(re), 3.0) / math.log(10)
    attached = 0.3 * math.exp(-1.33 * h - (1.74 + 0.31 * h) * math.log(decades))
    return attached + 1.1e-4 * (math.tanh(4 - h / 0.875) - 1)


@compiled
def friction(h: float, re: float, regime: int) -> float:
    if is_wake(regime):
        return 0.0
    if regime == LAMINAR:
        return laminar_friction(h, re)
    return max(turbulent_friction(h, re), laminar_friction(h, re))  # a floor, as in XFOIL


@compiled
def outer_excess(h: float, re: float, regime: int) -> float:
    """The part of h − 1 that drives the outer layer's turbulence."""
    return h - 1 if is_wake(regime) else max(h - 1 - LOW_REYNOLDS / re, 0.01)


@compiled
def thickness(theta: float, h: float) -> float:
    """δ, from the wall to the edge."""
    return theta * min(3.15 + 1.72 / (h - 1) + h, THICKEST)


@compiled
def close(layer: Layer, reynolds: float, regime: int) -> Closure:
    h = max(layer.displacement / layer.theta, LEAST_WAKE_SHAPE if is_wake(regime) else LEAST_SHAPE)
    re = reynolds * layer.speed * layer.theta
    if regime == LAMINAR:
        cf, dissipation = laminar_friction(h, re), laminar_dissipation(h, re)
        return Closure(h, laminar_energy_shape(h), cf, dissipation, 0.0, 0.0)
    if regime == LAMINAR_WAKE:
        return laminar_wake(h, re)

    energy = turbulent_energy_shape(h, re)
    slip = min(energy / 2 * (1 - (h - 1) / (LOCUS_B * h)), 0.99995 if is_wake(regime) else 0.98)
    stress = energy * (h - 1) * outer_excess(h, re, regime) ** 2 / ((1 - slip) * h**3)
    equilibrium = math.sqrt(stress / (2 * LOCUS_A**2 * LOCUS_B))
    outer = 2 / energy * (layer.disturbance**2 * (0.995 - slip) + 0.15 * (0.995 - slip) ** 2 / re)
    if is_wake(regime):  # two outer layers, back to back
        viscous = 2.2 * (1 - 1 / h) ** 2 / (h * laminar_energy_shape(h) * re)
        return Closure(h, energy, 0.0, 2 * max(outer, viscous), slip, equilibrium)
    cf = turbulent_friction(h, re)
    fade = 0.5 + 0.5 * math.tanh((h - 1) * math.log(re) / 2.1)  # of the wall's share, as h → 1
    dissipation = max(cf * slip / energy * fade + outer, laminar_dissipation(h, re))
    return Closure(h, energy, max(cf, laminar_friction(h, re)), dissipation, slip, equilibrium)
