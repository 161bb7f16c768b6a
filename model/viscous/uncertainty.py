"""How far a viscous prediction can be trusted: its errors, each from one source.

Each is a standard uncertainty of (Γ*, lift, drag, moment). All but the last have a sign, since they
act alike on flows that are alike, and so partly cancel in a difference or a ratio.

The sizes come from `benchmarks/viscous_references.py`, on the references that it calls the
calibration. No closure is tuned to them.
"""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats

from .profiles import Profile

DISTURBED = 2 / 3  # of n_crit: 6 for 9, as an ordinary tunnel is beside a quiet one
TURBULENT_RUN = 0.05  # chords; a face that is turbulent for so long has the errors of turbulence
BOUND_IN_SIGMAS = np.sqrt(3)


class Sizes(NamedTuple):
    of_correction: Floats  # shares of what viscosity changes from potential flow
    of_value: Floats
    least: Floats


# The laminar closures follow exact profiles, and are set against simulations.
LAMINAR = Sizes(
    of_correction=np.array([0.015, 0.015, 0.02, 0.03]),
    of_value=np.zeros(4),
    least=np.array([0.0015, 0.005, 0.0, 0.0015]),
)
# The turbulent ones are empirical, and are set against tunnels, whose own errors therefore count.
TURBULENT = Sizes(
    of_correction=np.array([0.25, 0.25, 0.08, 0.3]),
    of_value=np.array([0.03, 0.03, 0.0, 0.0]),
    least=np.array([0.0075, 0.015, 0.0, 0.003]),
)


class Errors(NamedTuple):
    transition: Floats  # the change when waves need to grow less
    wake: Floats  # the change with mixing, where a laminar wake would shed
    correction: Floats
    loading: Floats
    rest: Floats

    @property
    def total(self) -> Floats:
        return np.linalg.norm(self, axis=0)


def errors_of(
    values: Floats,
    *,
    potential: Floats,
    disturbed: Floats | None,
    other_wake: Floats | None,
    layers: dict[str, Profile],
) -> Errors:
    """The others are the same four values in potential flow, and with one thing changed.

    Where transition is so delicate that the `disturbed` flow has no solution, the turbulent sizes
    stand for it.
    """
    faces = layers["upper"], layers["lower"]
    run = max(np.abs(np.diff(face.points))[face.turbulent[1:]].sum() for face in faces)
    share = 1.0 if disturbed is None else min(run / TURBULENT_RUN, 1.0)
    sizes = Sizes(*((1 - share) * np.array(LAMINAR) + share * np.array(TURBULENT)))
    return Errors(
        transition=np.zeros(4) if disturbed is None else disturbed - values,
        wake=np.zeros(4) if other_wake is None else (other_wake - values) / BOUND_IN_SIGMAS,
        correction=sizes.of_correction * (values - potential),
        loading=sizes.of_value * values,
        rest=sizes.least,
    )
