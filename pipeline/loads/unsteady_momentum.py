"""The loads on a moving wing, from the unsteady momentum balance in a fixed control volume.

With z = x + iy, n the outward normal and s running clockwise, the force over ½ρU²c is

    F = −∮ [2 u (u·n) + Cp n] ds − 2 d/dt [∮ z (u·n) ds − A u_wing].

The last bracket is the momentum of the fluid in the box, in a form that needs no vector near the
wing. The total head B = Cp + |u|² follows from the momentum equation along the box,

    dB = −2 ∂u/∂t · ds + g ds,

where g is zero in irrotational flow, and across the wake is ∂(u²)/∂y − 2u ∂v/∂x upward.
Integration by parts gives ∮ B n ds = −i ∮ z dB. Each load is therefore a flux plus the rate of
change of an impulse, and both are plain integrals at one phase. By Kelvin's theorem ∮ dB is zero.
Any measured residual is assigned to the point where the wake crosses the box.

The moment needs the angular momentum too. With ξ along the chord and η across it, that is
2∫ η u_ξ dA − ∮ ξη (u·n) ds clockwise. In this form, the vectors that the wing's mask hides have
only a short lever arm.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.pipeline.averaging.reynolds_stresses import Stress
from groundeffect.pipeline.core.geometry import CLOCKWISE, OUTWARD, Edge, Solids
from groundeffect.pipeline.grids.line_integrals import along_edges

from .filled_field import FilledField
from .momentum import nose_up

# In (U/c)²; if ω² is below this, the wake is taken to be at the trailing edge's height.
MIN_VORTICITY_SQUARED = 1e-6


class Integrals(NamedTuple):
    """The integrals at one phase, each as (member, box).

    Moments are nose-up, about the mean position of the reference point.
    """

    gamma: Floats
    head_jump: Floats  # ∮ g ds
    wake_height: Floats  # the y at which the wake crosses the downstream edge, weighted by ω²
    drag_flux: Floats
    lift_flux: Floats
    moment_flux: Floats
    drag_impulse: Floats
    lift_impulse: Floats
    moment_impulse: Floats
    net_flux: Floats


def integrals_of(field: FilledField, boxes: Floats, solids: Solids) -> Integrals:
    """Return the fluxes and impulses of the momentum balance at one phase."""
    x, y, w, stress = field.x, field.y, field.w, field.stress
    z, u, v = x + 1j * y[:, None], w.real, -w.imag

    def edges(on_horizontal: Complexes, on_vertical: Complexes) -> Complexes:
        """Integrate a real or complex field along each edge, as (member, box, edge)."""
        return along_edges(on_horizontal, on_vertical, x, y, boxes, lambda lines, _: lines)

    def circuit(weight: Complexes) -> Complexes:
        return edges(weight * (u - 1), weight * v) @ CLOCKWISE

    def outflow(weight: Complexes) -> Complexes:
        return edges(weight * v, weight * (u - 1)) @ OUTWARD

    def across_wake(values: Complexes) -> Complexes:
        return edges(values, values)[..., Edge.DOWNSTREAM]

    g, one = _head_gradient(u, v, stress, x, y), np.ones(z.shape)
    horizontal, vertical = _momentum_flux(w, stress, 1j), _momentum_flux(w, stress, 1)
    # The free stream's momentum contributes nothing in theory, because the net flux into the box is
    # zero. It is subtracted because noise in the measured flux would otherwise enter the force.
    force = -edges(horizontal - 2 * v, vertical - 2 * u) @ OUTWARD - 1j * across_wake(z * g)
    moment = -edges(nose_up(horizontal, z), nose_up(vertical, z)) @ OUTWARD
    moment += across_wake(abs(z) ** 2 / 2 * g)

    momentum = outflow(z - (boxes[:, :2].mean() + 1j * boxes[:, 2:].mean()))
    impulse = -2j * circuit(z) - 2 * momentum
    heading = (solids.trailing_edge - solids.leading_edge) / abs(
        solids.trailing_edge - solids.leading_edge
    )
    middle = (solids.leading_edge + solids.trailing_edge) / 2
    on_chord = (z - middle) / heading
    upward = cumulative_trapezoid(on_chord.imag * ((w - 1) * heading).real, y, axis=-2, initial=0)
    angular_momentum = 2 * edges(upward, 0 * upward) @ OUTWARD - outflow(
        on_chord.real * on_chord.imag
    )
    angular_momentum += nose_up(momentum, np.array(middle))

    curl = np.gradient(v[0], x, axis=-1) - np.gradient(u[0], y, axis=-2)
    height = across_wake(
        curl**2 * z.imag + MIN_VORTICITY_SQUARED * solids.trailing_edge.imag
    ) / across_wake(curl**2 + MIN_VORTICITY_SQUARED)
    return Integrals(
        gamma=circuit(one),
        head_jump=-across_wake(g),
        wake_height=np.broadcast_to(height, force.shape),
        drag_flux=force.real,
        lift_flux=force.imag,
        moment_flux=moment,
        drag_impulse=impulse.real,
        lift_impulse=impulse.imag,
        moment_impulse=circuit(abs(z) ** 2) - 2 * angular_momentum,
        net_flux=outflow(one),
    )


def _momentum_flux(w: Complexes, stress: Stress, normal: complex) -> Complexes:
    """Return 2u(u·n) − |u|² n as X + iY, including the Reynolds stresses.

    The `normal` is 1 for the x direction, or i for the y direction.
    """
    squares = np.conj(w) ** 2 + stress.uu - stress.vv + 2j * stress.uv
    return squares * np.conj(normal)


def _head_gradient(u: Floats, v: Floats, stress: Stress, x: Floats, y: Floats) -> Floats:
    """Return g, the upward gradient of the total head B without its unsteady term."""
    across = np.gradient(u**2 + stress.uu - stress.vv, y, axis=-2)
    return across - 2 * (u * np.gradient(v, x, axis=-1) + np.gradient(stress.uv, x, axis=-1))
