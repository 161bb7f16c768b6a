"""Kinematics of a wing in sinusoidal pitch and heave."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError

SAMPLED_PHASES = np.radians(np.arange(0, 360, 2.0))
# These are the limits of k. Above the upper one, the wake's wavelength is under the size of its
# vortex blobs.
FREQUENCY_RANGE = (1e-4, 20.0)
MAX_PITCH = 90.0  # degrees
# The contour for Γ* crosses the wake this many chords behind the trailing edge's mean position.
CONTOUR_BEHIND = 0.1


class Pose(NamedTuple):
    """The position, velocity and acceleration of the wing at one instant.

    Angles are in radians, nose-up, and times are in units of c/U. `climb` and `turning` are the
    heave and pitch velocities, and `climb_rate` and `turning_rate` are their time derivatives.
    """

    pivot: complex
    angle: float
    climb: float  # the pivot's upward speed
    turning: float
    climb_rate: float
    turning_rate: float

    @property
    def heading(self) -> complex:
        """The unit vector along the chord, towards the trailing edge."""
        return complex(np.exp(-1j * self.angle))

    def place(self, from_pivot: Any) -> Any:
        """Return x + iy of points that are given from the pivot, along and across the chord."""
        return self.pivot + from_pivot * self.heading

    def velocity(self, z: Any) -> Any:
        """Return u + iv of the points z, which move with the wing."""
        return 1j * (self.climb - self.turning * (z - self.pivot))

    def acceleration(self, z: complex) -> complex:
        arm = z - self.pivot
        return 1j * (self.climb_rate - self.turning_rate * arm) - self.turning**2 * arm

    def stream_function(self, z: Complexes) -> Floats:
        """Return the stream function, up to a constant, for no flow through the moving surface."""
        return -self.climb * z.real + self.turning * np.abs(z - self.pivot) ** 2 / 2


@dataclass(frozen=True)
class Oscillation:
    """A sinusoidal motion in pitch and heave.

    At the phase φ = 2kt, the angle exceeds its mean by pitch·sin(φ + pitch_lead), and the height
    exceeds its mean by heave·sin φ.
    """

    reduced_frequency: float  # k = πfc/U
    pitch: float = 0.0  # degrees
    heave: float = 0.0  # chords
    pitch_lead: float = 0.0  # degrees

    @property
    def rate(self) -> float:
        """The angular frequency dφ/dt."""
        return 2 * self.reduced_frequency

    def pose(self, phase: float, alpha: float, pivot: complex) -> Pose:
        """Return the pose at a phase in radians.

        `alpha` is the mean angle in degrees, and `pivot` is the mean position of the pivot.
        """
        pitch, lead = np.radians(self.pitch), phase + np.radians(self.pitch_lead)
        return Pose(
            pivot=pivot + 1j * self.heave * np.sin(phase),
            angle=np.radians(alpha) + pitch * np.sin(lead),
            climb=self.rate * self.heave * np.cos(phase),
            turning=self.rate * pitch * np.cos(lead),
            climb_rate=-(self.rate**2) * self.heave * np.sin(phase),
            turning_rate=-(self.rate**2) * pitch * np.sin(lead),
        )

    def poses(self, alpha: float) -> list[Pose]:
        """Return the poses through one cycle, with the pivot's mean position at the origin."""
        return [self.pose(phase, alpha, 0j) for phase in SAMPLED_PHASES]

    def reach(self, from_pivot: Complexes, alpha: float) -> tuple[float, float]:
        """Return the lowest and highest y that any of these points reaches during a cycle."""
        heights = np.array([pose.place(from_pivot).imag for pose in self.poses(alpha)])
        return float(heights.min()), float(heights.max())

    def largest_effective_angle(self, from_pivot: float, alpha: float) -> float:
        """Return the largest effective angle of attack at one point of the chord, in degrees.

        This is the angle between the chord and the free stream as seen from the moving point.
        """
        relative_flow = [
            (1 - p.velocity(p.place(from_pivot))) / p.heading for p in self.poses(alpha)
        ]
        return float(np.abs(np.angle(relative_flow, deg=True)).max())


def checked_oscillation(frequency: Any, pitch: Any, heave: Any, pitch_lead: Any) -> Oscillation:
    given = {
        "reduced_frequency": frequency,
        "pitch": pitch,
        "heave": heave,
        "pitch_lead": pitch_lead,
    }
    for name, value in given.items():
        number = np.asarray(value)[()]
        if not (isinstance(number, Real) and np.isfinite(number)):
            raise ModelError(f"{name} must be one finite number, not {value!r}")
    if not FREQUENCY_RANGE[0] <= frequency <= FREQUENCY_RANGE[1]:
        raise ModelError(
            f"reduced_frequency is k = πfc/U, and must be from {FREQUENCY_RANGE[0]:g} to "
            f"{FREQUENCY_RANGE[1]:g}, not {float(frequency):g}; leave it out for a steady wing"
        )
    if abs(pitch) >= MAX_PITCH:
        raise ModelError(f"pitch is an amplitude in degrees, and must be under {MAX_PITCH:g}")
    return Oscillation(*map(float, given.values()))
