"""What a layer's integral thicknesses imply: its friction, dissipation and growth of waves.

The correlations are those of Drela and Giles (AIAA Journal 25, 1987), in the later form that
Fidkowski gives (AIAA Journal 60, 2022), at zero Mach number. `h` is the shape factor δ*/θ, and
`re` the Reynolds number on θ and the edge speed.
"""

import math
from typing import NamedTuple

from groundeffect.model.compiled import compiled

LAMINAR, TURBULENT, WAKE = 0, 1, 2
LEAST_SHAPE, LEAST_WAKE_SHAPE = (
    1.05,
    1.00005,
)  # the fits are singular at 1
LOCUS_A, LOCUS_B = 6.7, 0.75  # Clauser's equilibrium layers lie on G = A √(1 + Bβ)
LOW_REYNOLDS = 18.0  # over `re`, the part of h − 1 that the viscous sublayer holds
WAKE_LENGTH_RATIO = 0.9  # a wall layer's dissipation length over a wake's
THICKEST = 12.0  # δ/θ, where the fit would grow without bound as a wake fills
ONSET_WIDTH = 0.16  # decades of `re` over which waves start to grow, so that the rate is smooth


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
    if regime == WAKE:
        return 0.0
    if regime == LAMINAR:
        return laminar_friction(h, re)
    return max(turbulent_friction(h, re), laminar_friction(h, re))


@compiled
def outer_excess(h: float, re: float, regime: int) -> float:
    """The part of h − 1 that drives the outer layer's turbulence."""
    return h - 1 if regime == WAKE else max(h - 1 - LOW_REYNOLDS / re, 0.01)


@compiled
def thickness(theta: float, h: float) -> float:
    """δ, from the wall to the edge."""
    return theta * min(3.15 + 1.72 / (h - 1) + h, THICKEST)


@compiled
def close(layer: Layer, reynolds: float, regime: int) -> Closure:
    h = max(layer.displacement / layer.theta, LEAST_WAKE_SHAPE if regime == WAKE else LEAST_SHAPE)
    re = reynolds * layer.speed * layer.theta
    if regime == LAMINAR:
        cf, dissipation = laminar_friction(h, re), laminar_dissipation(h, re)
        return Closure(h, laminar_energy_shape(h), cf, dissipation, 0.0, 0.0)

    energy = turbulent_energy_shape(h, re)
    slip = min(energy / 2 * (1 - (h - 1) / (LOCUS_B * h)), 0.99995 if regime == WAKE else 0.98)
    stress = energy * (h - 1) * outer_excess(h, re, regime) ** 2 / ((1 - slip) * h**3)
    equilibrium = math.sqrt(stress / (2 * LOCUS_A**2 * LOCUS_B))
    outer = 2 / energy * (layer.disturbance**2 * (0.995 - slip) + 0.15 * (0.995 - slip) ** 2 / re)
    if regime == WAKE:  # two outer layers, back to back
        viscous = 2.2 * (1 - 1 / h) ** 2 / (h * laminar_energy_shape(h) * re)
        return Closure(h, energy, 0.0, 2 * max(outer, viscous), slip, equilibrium)
    cf = turbulent_friction(h, re)
    fade = 0.5 + 0.5 * math.tanh((h - 1) * math.log(re) / 2.1)  # of the wall's share, as h → 1
    dissipation = max(cf * slip / energy * fade + outer, laminar_dissipation(h, re))
    return Closure(h, energy, max(cf, laminar_friction(h, re)), dissipation, slip, equilibrium)


@compiled
def starting_stress(layer: Layer, reynolds: float) -> float:
    """√cτ just after transition."""
    turbulent = close(layer, reynolds, TURBULENT)
    return 1.8 * math.exp(-3.3 / (turbulent.shape - 1)) * turbulent.equilibrium


@compiled
def amplification_rate(layer: Layer, reynolds: float) -> float:
    """dn/ds for the envelope of the Falkner–Skan profiles' unstable waves."""
    h = max(layer.displacement / layer.theta, LEAST_SHAPE)
    inverse, re = 1 / (h - 1), reynolds * layer.speed * layer.theta
    critical = 2.492 * inverse**0.43 + 0.7 * (math.tanh(14 * inverse - 9.24) + 1)
    onset = min((math.log10(max(re, 1.0)) - critical) / ONSET_WIDTH + 0.5, 1.0)
    if onset <= 0:
        return 0.0
    per_reynolds = 0.028 * (h - 1) - 0.0345 * math.exp(-((3.87 * inverse - 2.52) ** 2))
    growth = -0.05 + 2.7 * inverse - 5.5 * inverse**2 + 3 * inverse**3
    growth += 0.1 * math.exp(-20 * inverse)
    return onset**2 * (3 - 2 * onset) * per_reynolds * growth / layer.theta
