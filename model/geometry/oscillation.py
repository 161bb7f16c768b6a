"""Where a wing is, and how it moves, at each phase of its cycle."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError

FINE_PHASES = np.radians(np.arange(0, 360, 2.0))
FREQUENCIES = (1e-4, 20.0)  # beyond the second, a wake's length is under the size of its blobs
MOST_PITCH = 90.0  # degrees
CONTOUR_BEHIND = 0.1  # chords from the tail's mean place to where Γ*'s contour crosses the wake


class Pose(NamedTuple):
    """Angles are in radians, nose-up, and times in c/U."""

    pivot: complex
    angle: float
    climb: float  # the pivot's upward speed
    turning: float
    climb_rate: float
    turning_rate: float

    @property
    def heading(self) -> complex:
        return complex(np.exp(-1j * self.angle))

    def place(self, from_pivot: Any) -> Any:
        """Of points of the wing, which are given along and across its chord."""
        return self.pivot + from_pivot * self.heading

    def velocity(self, z: Any) -> Any:
        """u + iv of the wing's own points."""
        return 1j * (self.climb - self.turning * (z - self.pivot))

    def acceleration(self, z: complex) -> complex:
        arm = z - self.pivot
        return 1j * (self.climb_rate - self.turning_rate * arm) - self.turning**2 * arm

    def stream_function(self, z: Complexes) -> Floats:
        """That which lets no fluid through the wing, up to a constant."""
        return -self.climb * z.real + self.turning * np.abs(z - self.pivot) ** 2 / 2


@dataclass(frozen=True)
class Oscillation:
    """At the phase φ = 2kt, the angle gains pitch·sin(φ + lead) and the height heave·sin φ."""

    reduced_frequency: float  # k = πfc/U
    pitch: float = 0.0  # degrees
    heave: float = 0.0  # chords
    pitch_lead: float = 0.0  # degrees

    @property
    def rate(self) -> float:
        """dφ/dt."""
        return 2 * self.reduced_frequency

    def pose(self, phase: float, alpha: float, pivot: complex) -> Pose:
        """At a phase in radians, about a mean angle in degrees and a mean place of the pivot."""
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
        """Through a whole cycle, about a pivot whose mean place is the origin."""
        return [self.pose(phase, alpha, 0j) for phase in FINE_PHASES]

    def reach(self, from_pivot: Complexes, alpha: float) -> tuple[float, float]:
        """The least and the greatest y that any of these points of the wing takes."""
        heights = np.array([pose.place(from_pivot).imag for pose in self.poses(alpha)])
        return float(heights.min()), float(heights.max())

    def steepest_at(self, from_pivot: float, alpha: float) -> float:
        """The largest angle in degrees between the chord and the stream, as one point meets it."""
        meeting = [(1 - p.velocity(p.place(from_pivot))) / p.heading for p in self.poses(alpha)]
        return float(np.abs(np.angle(meeting, deg=True)).max())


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
    if not FREQUENCIES[0] <= frequency <= FREQUENCIES[1]:
        raise ModelError(
            f"reduced_frequency is πfc/U, and must be from {FREQUENCIES[0]:g} to "
            f"{FREQUENCIES[1]:g}, not {float(frequency):g}; leave it out for a steady wing"
        )
    if abs(pitch) >= MOST_PITCH:
        raise ModelError(f"pitch is an amplitude in degrees, and must be under {MOST_PITCH:g}")
    return Oscillation(*map(float, given.values()))
