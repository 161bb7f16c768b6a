"""The images of a point in the two walls of a channel, beyond its first mirror image in each.

With the walls at y = 0 and y = H, and k = π/2H, z₀ and all its images sum to

    log sinh k(z − z₀) ∓ log sinh k(z − z̄₀),

with minus for a vortex and plus for a source. The point itself and its two nearest images are
integrated exactly over the panels, so they are taken out here. What remains is smooth.
"""

import numpy as np

from groundeffect.model.arrays import Complexes, Floats


def _sinhc(x: Complexes) -> tuple[Complexes, Complexes]:
    """log(sinh x / x) and its derivative, for |Im x| ≤ π/2, on one continuous branch."""
    sign = np.where(x.real < 0, -1, 1)
    small, y = np.abs(x) < 1e-4, sign * x
    y = np.where(small, 1, y)
    rest = -np.expm1(-2 * y)
    log, slope = y + np.log(rest / (2 * y)), sign * (2 / rest - 1 - 1 / y)
    return np.where(small, x * x / 6, log), np.where(small, x / 3, slope)


def _remainders(z: Complexes, at: Complexes, width: float) -> tuple[Complexes, ...]:
    """The two sums, each without its nearest terms, and their derivatives in z."""
    k = np.pi / (2 * width)
    own, own_slope = _sinhc(k * (z - at))
    # The mirror row has zeros at x = 0 and iπ. Divide by the nearer through sinhc.
    x = k * (z - at.conj())
    upper = x.imag > np.pi / 2
    near, far = x - 1j * np.pi * upper, x - 1j * np.pi * ~upper
    mirror, mirror_slope = _sinhc(near)
    mirror = mirror - np.log(np.where(upper, -1j, 1j) * far)
    return own, mirror, k * own_slope, k * (mirror_slope - 1 / far)


def vortex_images(z: Complexes, at: Complexes, width: float) -> tuple[Complexes, Floats]:
    """u − iv and the stream function, for a unit clockwise vortex at each of `at`."""
    own, mirror, own_slope, mirror_slope = _remainders(z, at, width)
    level = np.log(np.pi / (2 * width))  # makes the whole series zero on the ground
    return 0.5j / np.pi * (own_slope - mirror_slope), ((own - mirror).real - level) / (2 * np.pi)


def source_images(z: Complexes, at: Complexes, width: float) -> tuple[Complexes, Floats]:
    """The same for a unit source, all of whose flow goes downstream."""
    own, mirror, own_slope, mirror_slope = _remainders(z, at, width)
    velocity = (own_slope + mirror_slope) / (2 * np.pi) + 0.5 / width
    return velocity, ((own + mirror).imag - np.pi / 2) / (2 * np.pi) + z.imag / (2 * width)
