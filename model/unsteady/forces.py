"""Circulation, unsteady loads and power of an oscillating wing through one cycle.

Across a vortex sheet whose points move at V, the pressure jumps by γ (w − V)·t + ∂Γ/∂t, where Γ(s)
is the circulation from the start of the sheet. The force on the sheet, as X + iY in units of
ρU²c, is then

    Σ iγ (w − V) ds + i ∂/∂t Σ γ (z_TE − z) ds,

where z_TE is the trailing edge and the derivative is taken in the wing's frame. The sheet's own
contribution to w cancels from the sum, and the remainder includes the suction at a sharp leading
edge. The sheet of a thick wing also accelerates the fluid inside it, so the inertia of that fluid
is added back.
"""

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.geometry.oscillation import CONTOUR_BEHIND
from groundeffect.model.geometry.polygons import Lamina, lamina

from .march import Instant, MarchedCycle, TimeMarch, wake_velocity

QUARTER_CHORD = 0.25
# The wake sheet's velocity is singular at the trailing edge, so it is evaluated at least this many
# chords upstream.
TRAILING_EDGE_OFFSET = 1e-6
CYCLE_QUANTITIES = (
    "gamma",
    "lift_coefficient",
    "drag_coefficient",
    "moment_coefficient",
    "power_coefficient",
)


def curves(march: TimeMarch, cycle: MarchedCycle) -> Floats:
    """Compute each of `CYCLE_QUANTITIES` through the cycle, as an array on (quantity, step)."""
    instants = cycle.instants
    force, moment, impulse, angular_impulse = np.array([_sheet_loads(march, i) for i in instants]).T
    impulse_rate, angular_rate = (
        time_derivative(each, march.motion.rate) for each in (impulse, angular_impulse)
    )
    inside, rows = _enclosed_fluid(march), []
    crossing = march.pivot.real + CONTOUR_BEHIND
    crossing += ((march.section.tail - march.fraction) * np.exp(-1j * np.radians(march.alpha))).real
    for step, (_, pose, panels, wake) in enumerate(instants[:-1]):
        centre, middle = (pose.place(at - march.fraction) for at in (QUARTER_CHORD, inside.centre))
        inertial_force = inside.area * pose.acceleration(middle)
        total = force[step] + 1j * pose.heading * impulse_rate[step] + inertial_force
        nose_up = (moment[step] - angular_rate[step]).real + inside.inertia * pose.turning_rate
        nose_up += _nose_up_moment(inertial_force, middle - centre)
        about_pivot = nose_up + _nose_up_moment(total, centre - pose.pivot)
        power = -total.imag * pose.climb - about_pivot * pose.turning
        gamma = panels.gamma + wake.circulation_ahead_of(crossing)
        rows.append([gamma, 2 * total.imag, 2 * total.real, 2 * nose_up, 2 * power])
    return np.array(rows).T


def time_derivative(values: np.ndarray, frequency: float) -> Complexes:
    """Differentiate a periodic signal with respect to time, using its Fourier series.

    The first axis of `values` holds the steps of one cycle, and then the first step of the next.
    """
    steps = len(values) - 1
    shape = (steps,) + (1,) * (values.ndim - 1)
    # This is the remaining start-up transient, which is not periodic.
    drift = values[-1] - values[0]
    periodic = values[:-1] - drift * np.arange(steps).reshape(shape) / steps
    harmonics = np.fft.fftfreq(steps, 1 / steps).reshape(shape)
    harmonics[steps // 2] = 0
    changes = np.fft.ifft(1j * harmonics * np.fft.fft(periodic, axis=0), axis=0)
    return frequency * (changes + drift / (2 * np.pi))


def _nose_up_moment(force: complex, arm: complex) -> float:
    return -(arm.conjugate() * force).imag


def _sheet_loads(march: TimeMarch, now: Instant) -> tuple[complex, float, complex, float]:
    """Return the sheet's force, moment, impulse and angular impulse.

    The force and the moment are those of the first sum in this module's docstring. The time
    derivatives of the two impulses complete the force and the moment.
    """
    _, pose, panels, wake = now
    centre = pose.place(QUARTER_CHORD - march.fraction)
    base = panels.base.mean() - panels.exit * max(panels.gap / 2, TRAILING_EDGE_OFFSET)
    z = np.append((panels.nodes[1:] + panels.nodes[:-1]) / 2, base)
    sheet = (panels.strengths[1:] + panels.strengths[:-1]) / 2 * np.abs(np.diff(panels.nodes))
    strengths = np.append(1j * sheet, panels.source)  # as source + i vortex

    outside = panels.without_itself(z) + wake_velocity(z, wake, march.ground, march.width)
    forces = strengths * (outside - pose.velocity(z).conj())
    jet = panels.source.real * panels.exit_speed * panels.exit  # through a blunt base
    force = jet - forces.sum().conjugate()
    moment = _nose_up_moment(jet, z[-1] - centre)
    moment -= (forces @ (z - centre) + strengths.sum() ** 2 / (4 * np.pi)).imag
    impulse = strengths.imag @ (wake.trailing_edge - z) / pose.heading
    angular = strengths.imag @ (abs(wake.trailing_edge - centre) ** 2 - np.abs(z - centre) ** 2) / 2
    return force, moment, impulse, angular


def _enclosed_fluid(march: TimeMarch) -> Lamina:
    """Return the area, centroid and effective moment of inertia of the fluid in a thick wing.

    The centroid is measured from the leading edge. The fluid moves with the wing, but stays
    irrotational.
    """
    solid = lamina(march.section.outline)
    if not solid.area:
        return solid
    # The part of the polar moment that does not rotate is the section's torsion constant. It is
    # estimated with the formula for an ellipse.
    return solid._replace(inertia=solid.inertia - solid.area**4 / (4 * np.pi**2 * solid.inertia))
