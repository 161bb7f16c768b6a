"""How fast the waves in a laminar layer grow, and the stress with which it turns turbulent.

The sources and the names `h` and `re` are those of `closures`.
"""

import math

from groundeffect.model.compiled import compiled

from .closures import LEAST_SHAPE, LEAST_WAKE_SHAPE, Layer, close, regime_of

BLASIUS_SHAPE = 2.59
ONSET_WIDTH = 0.16  # decades of `re` over which waves start to grow, so that the rate is smooth


@compiled
def amplification_rate(layer: Layer, reynolds: float, wake: bool) -> float:
    """dn/ds."""
    return _rate_in_wake(layer) if wake else _rate_on_wall(layer, reynolds)


@compiled
def _rate_on_wall(layer: Layer, reynolds: float) -> float:
    """For the envelope of the Falkner–Skan profiles' unstable waves. Its onset follows XFOIL."""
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


@compiled
def _rate_in_wake(layer: Layer) -> float:
    """For the fastest sinuous wave: its growth by Rayleigh's equation, over its group velocity.

    Viscosity hardly slows it, since a wing's wake is far above its critical Reynolds number.
    """
    h = max(layer.displacement / layer.theta, LEAST_WAKE_SHAPE)
    depth = 1 - 1 / h
    return depth**2 * (0.63 + 0.85 * depth + 0.66 * depth**3) / (h * layer.theta)


@compiled
def starting_stress(layer: Layer, reynolds: float, wake: bool) -> float:
    """√cτ just after transition.

    Its share of the equilibrium value is a fit for walls, and would vanish in a shallow wake.
    """
    turbulent = close(layer, reynolds, regime_of(True, wake))
    h = max(turbulent.shape, BLASIUS_SHAPE) if wake else turbulent.shape
    return 1.8 * math.exp(-3.3 / (h - 1)) * turbulent.equilibrium
