"""The complex potential W of each elementary flow, in the plane of s = log ζ.

Each potential is a function of s, z and dz/ds that returns the stream function Im W and dW/ds. Only
`Circulation` has a circulation round the wing. If there is a wall, Im W is zero on it.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError
from groundeffect.model.flows import Circulation, Flow, Motion, Strain, Uniform, Vortex

from .mapped_body import MappedBody
from .prime_function import log_prime

Potential = Callable[[Complexes, Complexes, Complexes], tuple[Floats, Complexes]]
# The minimum number of Fourier modes is enough in free air. The maximum bounds time and memory.
MIN_MODES, MAX_MODES = 64, 2**17
ON_WING = 1e-9  # A vortex nearer to the wing than this, in s, cannot be told from its own image.
SPECTRUM_ROUNDING = 5e-15  # This is the relative noise floor that rounding leaves in an FFT.


def potential(term: Flow, wing: MappedBody) -> Potential:
    match term:
        case Circulation(gamma):
            return lambda s, z, dz: (gamma / (2 * np.pi) * s.real, 0.5j * gamma / np.pi + 0 * s)
        case Uniform(speed):
            return _background(wing, speed, 0.0)
        case Strain(strength, x):
            return _background(wing, -2 * strength * x, strength)
        case Vortex():
            return _vortex(wing, term)
        case Motion():
            return _motion(wing, term)
    raise ModelError(f"{term!r} is not a flow")


def _background(wing: MappedBody, linear: float, square: float) -> Potential:
    """Return the potential that tends to `linear` z + `square` z² far from the wing."""
    chart = wing.chart
    if wing.in_free_air:
        cancel = _schwarz(
            wing, lambda z: -(z * (linear + square * z)).imag, abs(linear) + abs(square)
        )

        def free(s: Complexes, z: Complexes, dz: Complexes) -> tuple[Floats, Complexes]:
            psi, rate = cancel(s, z, dz)
            return psi + (z * (linear + square * z)).imag, rate + (linear + 2 * square * z) * dz

        return free

    # K ≈ 1/s + ½ and z ≈ a/s + centre, so z² needs −a²K′ and some of the uniform flow aK.
    first, second = (linear + 2 * square * chart.centre) * chart.residue, -square * chart.residue**2

    def bounded(s: Complexes, z: Complexes, dz: Complexes) -> tuple[Floats, Complexes]:
        if not square:
            k, dk = log_prime(s, chart.t, (1, 2))
            return (first * (k - 0.5)).imag, first * dk
        k, dk, ddk = log_prime(s, chart.t, (1, 2, 3))
        return (first * (k - 0.5) + second * dk).imag, first * dk + second * ddk

    return bounded


def vortex_preimage(wing: MappedBody, vortex: Vortex) -> complex:
    z = np.array([complex(vortex.x, vortex.y)])
    where = f"the vortex at ({vortex.x:g}, {vortex.y:g})"
    if not wing.in_free_air and vortex.y <= 0:
        raise ModelError(f"{where} is on or under the wall, which is at y = 0")
    s = complex(wing.locate(z)[0])
    if not s.real + wing.chart.t > ON_WING:
        raise ModelError(f"{where} is on or inside the wing; move it into the fluid")
    return s


def _vortex(wing: MappedBody, vortex: Vortex) -> Potential:
    at, t, size = vortex_preimage(wing, vortex), wing.chart.t, vortex.gamma / (2 * np.pi)

    def free(s: Complexes, z: Complexes, dz: Complexes) -> tuple[Floats, Complexes]:
        own, image = np.expm1(at - s), np.expm1(-at.conjugate() - s)
        return size * (np.log(np.abs(own / image)) + s.real), 1j * size * (1 - 1 / own + 1 / image)

    def bounded(s: Complexes, z: Complexes, dz: Complexes) -> tuple[Floats, Complexes]:
        own, own_rate = log_prime(s - at, t, (0, 1))
        image, image_rate = log_prime(s + at.conjugate(), t, (0, 1))
        return size * ((own - image).real + at.real), 1j * size * (own_rate - image_rate)

    return free if wing.in_free_air else bounded


def _motion(wing: MappedBody, motion: Motion) -> Potential:
    pivot = complex(*motion.pivot) if np.ndim(motion.pivot) else wing.on_chord(motion.pivot)  # type: ignore[arg-type, misc]
    spin, arm = np.radians(motion.pitch_rate), wing.leading_edge - pivot
    heave = motion.heave_rate
    size = abs(spin) * (1 + abs(arm)) + abs(heave)
    return _schwarz(wing, lambda z: spin * (z * (z / 2 + arm).conj()).real - heave * z.real, size)


def _schwarz(wing: MappedBody, on_wing: Callable[[Complexes], Floats], size: float) -> Potential:
    """Solve the Schwarz problem: find the flow with a given stream function on the wing.

    `on_wing` gives the stream function in terms of z from the leading edge. `size` is the magnitude
    of its terms, which may cancel and leave only rounding error. The solution is a Fourier series,
    which stays accurate on the wing itself, where Villat's integral is singular.
    """
    chart, count = wing.chart, MIN_MODES
    while True:
        surface, _ = chart(chart.circle(count))
        spectrum = np.fft.rfft(on_wing(surface)) / count
        sizes = np.abs(spectrum)
        if sizes[count // 4 :].max() <= SPECTRUM_ROUNDING * max(size, 4 * sizes.max()):
            break
        count *= 2
        if count > MAX_MODES:
            raise ModelError(
                "the Fourier series of the complex potential did not converge; move the wing "
                "further from the ground"
            )
    n = np.arange(count * 3 // 8)  # The higher modes are only rounding error.
    terms = 2j * spectrum[n].conj()
    terms[0] = 0  # A constant potential gives no velocity.
    if not wing.in_free_air:
        terms[1:] /= -np.expm1(-2 * chart.t * n[1:])

    def series(s: Complexes, z: Complexes, dz: Complexes) -> tuple[Floats, Complexes]:
        x = np.exp(-chart.t - s)
        w, rate = polynomial.polyval(x, terms), -polynomial.polyval(x, n * terms)
        if not wing.in_free_air:  # Add the mirror image in the wall.
            x = np.exp(s - chart.t)
            w = w + polynomial.polyval(x, terms.conj())
            rate = rate + polynomial.polyval(x, n * terms.conj())
        return w.imag, rate

    return series
