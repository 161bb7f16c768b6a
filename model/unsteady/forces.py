"""The circulation and the loads of a moving wing over one cycle.

Across a sheet whose points move at V, the pressure jumps by γ (w − V)·t + ∂Γ/∂t, where Γ(s) is the
circulation from its start. So, as X + iY over ρU²c, the fluid pushes on it with

    Σ iγ (w − V) ds + i ∂/∂t Σ γ (tail − z) ds,

the derivative being taken on the wing. The sheet's own part of w cancels from the sum, and what is
left includes the suction at a sharp nose. A thick wing's sheet also carries the fluid inside it,
whose inertia is given back.
"""

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.geometry.oscillation import CONTOUR_BEHIND
from groundeffect.model.geometry.polygons import Lamina, lamina

from .march import Cycle, Instant, March, wake_velocity

QUARTER_CHORD = 0.25
BESIDE_TAIL = 1e-6  # chords; at the tail itself, the wake's sheet has no finite velocity
CURVES = (
    "gamma",
    "lift_coefficient",
    "drag_coefficient",
    "moment_coefficient",
    "power_coefficient",
)


def curves(march: March, cycle: Cycle) -> Floats:
    """Each of `CURVES`, as (curve, step)."""
    instants = cycle.instants
    force, moment, impulse, angular_impulse = np.array([_on_sheet(march, i) for i in instants]).T
    impulse_rate, angular_rate = (
        rate(each, march.motion.rate) for each in (impulse, angular_impulse)
    )
    inside, rows = _inside(march), []
    crossing = march.pivot.real + CONTOUR_BEHIND
    crossing += ((march.section.tail - march.fraction) * np.exp(-1j * np.radians(march.alpha))).real
    for step, (_, pose, panels, wake) in enumerate(instants[:-1]):
        centre, middle = (pose.place(at - march.fraction) for at in (QUARTER_CHORD, inside.centre))
        carried = inside.area * pose.acceleration(middle)
        total = force[step] + 1j * pose.heading * impulse_rate[step] + carried
        nose_up = (moment[step] - angular_rate[step]).real + inside.inertia * pose.turning_rate
        nose_up += _nose_up(carried, middle - centre)
        about_pivot = nose_up + _nose_up(total, centre - pose.pivot)
        power = -total.imag * pose.climb - about_pivot * pose.turning
        gamma = panels.gamma + wake.circulation_ahead_of(crossing)
        rows.append([gamma, 2 * total.imag, 2 * total.real, 2 * nose_up, 2 * power])
    return np.array(rows).T


def rate(values: np.ndarray, frequency: float) -> Complexes:
    """d/dt over a cycle, from values along the first axis at its steps and at the next start."""
    steps = len(values) - 1
    shape = (steps,) + (1,) * (values.ndim - 1)
    drift = values[-1] - values[0]  # what is left of the start, which is not periodic
    periodic = values[:-1] - drift * np.arange(steps).reshape(shape) / steps
    harmonics = np.fft.fftfreq(steps, 1 / steps).reshape(shape)
    harmonics[steps // 2] = 0
    changes = np.fft.ifft(1j * harmonics * np.fft.fft(periodic, axis=0), axis=0)
    return frequency * (changes + drift / (2 * np.pi))


def _nose_up(force: complex, arm: complex) -> float:
    return -(arm.conjugate() * force).imag


def _on_sheet(march: March, now: Instant) -> tuple[complex, float, complex, float]:
    """The force and the moment of the first sum, and the sums whose rates add to each."""
    _, pose, panels, wake = now
    centre = pose.place(QUARTER_CHORD - march.fraction)
    base = panels.base.mean() - panels.exit * max(panels.gap / 2, BESIDE_TAIL)
    z = np.append((panels.nodes[1:] + panels.nodes[:-1]) / 2, base)
    sheet = (panels.strengths[1:] + panels.strengths[:-1]) / 2 * np.abs(np.diff(panels.nodes))
    strengths = np.append(1j * sheet, panels.source)  # as source + i vortex

    outside = panels.without_itself(z) + wake_velocity(z, wake, march.ground, march.width)
    pushes = strengths * (outside - pose.velocity(z).conj())
    jet = panels.source.real * panels.exit_speed * panels.exit  # through a blunt base
    force = jet - pushes.sum().conjugate()
    moment = _nose_up(jet, z[-1] - centre)
    moment -= (pushes @ (z - centre) + strengths.sum() ** 2 / (4 * np.pi)).imag
    impulse = strengths.imag @ (wake.tail - z) / pose.heading
    angular = strengths.imag @ (abs(wake.tail - centre) ** 2 - np.abs(z - centre) ** 2) / 2
    return force, moment, impulse, angular


def _inside(march: March) -> Lamina:
    """The fluid within a thick wing, from its nose. It follows the wing, but does not spin."""
    solid = lamina(march.section.outline)
    if not solid.area:
        return solid
    # The part that does not turn is the section's torsion constant. This one is an ellipse's.
    return solid._replace(inertia=solid.inertia - solid.area**4 / (4 * np.pi**2 * solid.inertia))
