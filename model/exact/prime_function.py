"""The prime function of the annulus q < |ζ| < 1, and its logarithmic derivatives.

    P(ζ) = (1 − ζ) ∏ (1 − q²ᵏζ)(1 − q²ᵏ/ζ),    K(ζ) = ζP′(ζ)/P(ζ)

The work is done in s = log ζ and t = −log q. For t < π the product converges slowly, and Jacobi's
imaginary transformation turns it into the same product with σ = iπs/t and τ = π²/t:

    P(s; t) = −i exp((t − τ)/6 + s/2 + s²/4t − σ/2) P(σ; τ).

With this transformation, no value of q needs more than seven pairs of factors.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ModelError

PRODUCT_E_FOLDINGS = 40  # The product stops at q²ᵏ = exp(−40), which is below rounding error.


def prime(zeta: ArrayLike, q: float) -> Complexes:
    """Evaluate the prime function of the annulus q < |ζ| < 1.

        P(ζ) = (1 − ζ) ∏ₖ (1 − q²ᵏζ)(1 − q²ᵏ/ζ),    k = 1, 2, …

    The conformal maps and complex potentials of Baddoo et al. (arXiv:1912.02713) are built from
    this function.

    Parameters
    ----------
    zeta : array_like of complex
        Any points ζ except 0.
    q : float
        The inner radius of the annulus, between 0 and 1. It tends to 1 as the wing nears the wall.

    Returns
    -------
    complex or ndarray
        P(ζ), in the shape of `zeta`.

    Examples
    --------
    >>> from groundeffect.model import prime
    >>> print(f"{prime(0.5j, q=0.3):.6f}")
    1.080583-0.354708j
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        points = np.asarray(zeta, dtype=complex)
        return np.where(points == 1, 0, np.exp(log_prime(np.log(points), width(q), (0,))[0]))[()]


def prime_log_derivative(zeta: ArrayLike, q: float, order: int = 1) -> Complexes:
    """Evaluate the logarithmic derivative (ζ d/dζ)ⁿ log P(ζ), where P is `prime`.

    Parameters
    ----------
    zeta : array_like of complex
        Any points ζ except 0 and the zeros of P, which are the even powers of q.
    q : float
        The inner radius of the annulus, between 0 and 1. It tends to 1 as the wing nears the wall.
    order : int
        The order n: 1 gives K = ζP′/P, 2 gives ζK′, and 3 gives ζ(ζK′)′.

    Returns
    -------
    complex or ndarray
        The derivative, in the shape of `zeta`.

    Examples
    --------
    On the unit circle the real part of K is ½:

    >>> from groundeffect.model import prime_log_derivative
    >>> print(f"{prime_log_derivative(1j, q=0.3):.6f}")
    0.500000-0.696355j
    """
    if order not in (1, 2, 3):
        raise ModelError("order must be 1, 2 or 3")
    return log_prime(np.log(np.asarray(zeta, dtype=complex)), width(q), (order,))[0]


def width(q: float) -> float:
    """Return t = −log q, the width of the annulus in the plane of s = log ζ."""
    if not 0 < q < 1:
        raise ModelError(f"q must lie between 0 and 1, not {q}")
    return float(-np.log(q))


def log_prime(s: Complexes, t: float, orders: tuple[int, ...]) -> list[Complexes]:
    """Return the derivatives of log P with respect to s, of the given orders from 0 to 3."""
    if t >= np.pi:
        return _product(s, t, orders)
    s = s - 2j * np.pi * np.rint(s.imag / (2 * np.pi))
    rate, tau = 1j * np.pi / t, np.pi**2 / t
    linear = (1 - rate) / 2
    exponent: dict[int, Callable[[], Any]] = {
        0: lambda: (t - tau) / 6 - 0.5j * np.pi + s * (linear + s / (4 * t)),
        1: lambda: linear + s / (2 * t),
        2: lambda: 1 / (2 * t),
        3: lambda: 0,
    }
    parts = _product(rate * s, tau, orders)
    return [exponent[n]() + rate**n * part for n, part in zip(orders, parts, strict=True)]


def _product(s: Complexes, t: float, orders: tuple[int, ...]) -> list[Complexes]:
    # P(q²ζ) = P(1/ζ) = −P(ζ)/ζ brings any point into −t ≤ Re s ≤ 0, where nothing overflows.
    turns = np.rint(-s.real / (2 * t))
    near = s + 2 * t * turns
    sign = np.where(near.real > 0, -1.0, 1.0)
    inner = sign * near
    zeta, first = np.exp(inner), -np.expm1(inner)
    reflected = np.exp(-inner - 2 * t)  # q²/ζ

    factors = [(zeta, first, 1)]
    for k in range(int(np.ceil(PRODUCT_E_FOLDINGS / (2 * t)))):
        for x, direction in ((zeta * np.exp(-2 * t), 1), (reflected, -1)):
            small = x * np.exp(-2 * t * k)
            factors.append((small, 1 - small, direction))
    sums = {n: np.zeros_like(zeta) for n in orders}  # by the order of the derivative
    if 0 in sums:  # P itself is a product, whose logarithm is taken at the end
        sums[0] = np.ones_like(zeta)
    for x, factor, direction in factors:
        ratio = x / factor if orders != (0,) else x
        if 0 in sums:
            sums[0] = sums[0] * factor
        if 1 in sums:
            sums[1] = sums[1] - direction * ratio
        if 2 in sums:
            sums[2] = sums[2] - ratio / factor
        if 3 in sums:
            sums[3] = sums[3] - direction * ratio / factor * (1 + 2 * ratio)

    flipped = sign < 0
    if 0 in sums:
        sums[0] = np.log(sums[0]) + np.where(flipped, 1j * np.pi + near, 0)
        sums[0] = sums[0] + turns * (1j * np.pi - near + t * (turns - 1))
    if 1 in sums:
        sums[1] = sign * sums[1] + (flipped - turns)
    if 3 in sums:
        sums[3] = sign * sums[3]
    return [sums[n] for n in orders]
