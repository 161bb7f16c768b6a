"""The uncertainty budget of the viscous model's circulation and loads.

Each term is a standard uncertainty of (Γ*, lift, drag, moment) from one source. All terms but the
last have a sign, since they act alike on similar flows, and so partly cancel in a difference or a
ratio.

Their sizes come from the calibration set of reference data in `benchmarks/viscous_references.py`.
No closure relation is tuned to those data, except the constants in base_shedding.py.
"""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats

from .base_shedding import BaseShedding
from .boundary_layers import IntegralBoundaryLayer

# This factor on n_crit turns 9 into 6, as for an ordinary wind tunnel compared with a quiet one.
N_CRIT_FACTOR = 2 / 3
# A surface that is turbulent over this many chords has the full errors of the turbulent closure.
TURBULENT_RUN = 0.05
BOUND_IN_SIGMAS = np.sqrt(3)  # the half-width of a uniform distribution, in standard deviations


class ErrorSizes(NamedTuple):
    of_correction: Floats  # fractions of the difference between viscous and potential flow
    of_value: Floats  # fractions of the predicted value
    minimum: Floats  # constant terms


# The laminar closures are fitted to exact profiles, and are compared with simulations.
LAMINAR_ERRORS = ErrorSizes(
    of_correction=np.array([0.015, 0.015, 0.02, 0.03]),
    of_value=np.zeros(4),
    minimum=np.array([0.0015, 0.005, 0.0, 0.0015]),
)
# The turbulent closures are empirical. They are compared with wind-tunnel data, so these sizes
# include the errors of the experiments.
TURBULENT_ERRORS = ErrorSizes(
    of_correction=np.array([0.25, 0.25, 0.08, 0.3]),
    of_value=np.array([0.03, 0.03, 0.0, 0.0]),
    minimum=np.array([0.0075, 0.015, 0.0, 0.003]),
)


# Where a blunt trailing edge sheds vortices, these replace the laminar and the turbulent sizes.
# They come from simulated plates, and their constant terms are in `ERRORS_PER_BASE`.
SHEDDING_ERRORS = ErrorSizes(
    of_correction=np.array([0.05, 0.05, 0.04, 0.3]),
    of_value=np.array([0.04, 0.04, 0.0, 0.0]),
    minimum=np.zeros(4),
)
# These are the errors per unit thickness of a trailing edge that sheds vortices. The drag's error
# spans the base pressures of both the simulations and Hoerner's measurements.
ERRORS_PER_BASE = np.array([0.13, 0.27, 0.07, 0.08])


class ViscousErrors(NamedTuple):
    transition: Floats  # the change when n_crit is lowered
    wake: Floats  # the change with the other kind of wake, if a laminar wake would shed vortices
    correction: Floats  # the closure error that is proportional to the viscous correction
    loading: Floats  # the closure error that is proportional to the predicted value
    rest: Floats  # the constant closure error, which has no sign

    @property
    def total(self) -> Floats:
        return np.linalg.norm(self, axis=0)


def errors_of(
    values: Floats,
    *,
    potential: Floats,
    disturbed: Floats | None,
    other_wake: Floats | None,
    layers: dict[str, IntegralBoundaryLayer],
    base: float,
    shedding: BaseShedding,
) -> ViscousErrors:
    """Compute the error terms of `values`, which are Γ*, lift, drag and moment.

    `potential`, `disturbed` and `other_wake` are the same four values in potential flow, with a
    lower n_crit, and with the other kind of wake. If transition is so sensitive that the
    `disturbed` flow has no solution, the turbulent error sizes are used in place of that term.
    `base` is the width of the trailing edge.
    """
    surfaces = layers["upper"], layers["lower"]
    run = max(np.abs(np.diff(surface.points))[surface.turbulent[1:]].sum() for surface in surfaces)
    share = 1.0 if disturbed is None else min(run / TURBULENT_RUN, 1.0)
    free = (1 - share) * np.array(LAMINAR_ERRORS) + share * np.array(TURBULENT_ERRORS)
    sheds = 0.0 if disturbed is None else shedding.strength
    sizes = ErrorSizes(*((1 - sheds) * free + sheds * np.array(SHEDDING_ERRORS)))
    return ViscousErrors(
        transition=np.zeros(4) if disturbed is None else disturbed - values,
        wake=np.zeros(4) if other_wake is None else (other_wake - values) / BOUND_IN_SIGMAS,
        correction=sizes.of_correction * (values - potential),
        loading=sizes.of_value * values,
        rest=np.hypot(sizes.minimum, shedding.strength * base * ERRORS_PER_BASE),
    )
