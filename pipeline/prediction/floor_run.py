"""The development length of the floor's boundary layer, from its thickness ahead of the wing.

The integral boundary-layer equations are marched along the floor under the measured edge speed, and
their starting point is moved until they give the measured δ*. The measured θ then shows whether the
boundary layer is laminar or turbulent. Only the floor's own profiles are used, and never the wing's
circulation or loads.

Lengths are in chords from the leading edge, and speeds are over U.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from groundeffect.model.arrays import Floats
from groundeffect.model.viscous.aerofoil import MAX_FLOOR_RUN
from groundeffect.model.viscous.floor_boundary_layer import FloorThicknesses, floor_thicknesses
from groundeffect.pipeline.core.measurement import FloorAhead
from groundeffect.pipeline.core.quantity import UNKNOWN, Estimate

MIN_STATIONS = 2
SHORTEST_RUN = 0.02  # chords by which the boundary layer must start ahead of the first station
RUN_TOLERANCE = 0.002  # in the logarithm of the development length
NO_TRANSITION = 1e9  # an amplification factor that is never reached
# δ* grows as this power of the distance from its start.
LAMINAR_GROWTH, TURBULENT_GROWTH = 0.5, 0.8
# Upstream of the field of view, the edge speed is continued as that of a source and a vortex at the
# wing's quarter chord, with their images. These are fitted to the measured edge speeds alone.
QUARTER_CHORD = 0.25
EDGE_SPEED_ERROR = 0.005  # the standard error of a measured edge speed
# The typical strength of the source or the vortex, divided by π. It regularises a fit to only a few
# stations.
TYPICAL_STRENGTH = 0.05
# The standard uncertainty of the correction for the pressure gradient, as a fraction of that
# correction.
GRADIENT_UNCERTAINTY = 0.25
# The standard uncertainty of the closure relations, as a fraction of δ*. A real turbulent boundary
# layer also depends on how it was tripped.
LAMINAR_CLOSURE, TURBULENT_CLOSURE = 0.015, 0.08

EdgeSpeed = Callable[[Floats], Floats]


class FloorConditions(NamedTuple):
    """What is known of the floor in one run."""

    measured: FloorAhead
    d_star: float
    reynolds: float
    n_crit: float
    declared_run: float | None  # the user's development length for a floor with free transition


class RunFit(NamedTuple):
    """The development length of a laminar or turbulent boundary layer, and its misfit in θ."""

    log_run: Estimate
    momentum_misfit: float  # in standard uncertainties; NaN if θ was not measured


class FloorFit(NamedTuple):
    laminar: RunFit
    turbulent: RunFit
    # The logarithm of the measured δ* divided by the δ* that the declared development length gives,
    # with free transition.
    declared_misfit: float


NO_FIT = RunFit(UNKNOWN, np.nan)


def fit_floor(conditions: FloorConditions) -> FloorFit:
    """Return the laminar and the turbulent development lengths that give the measured δ*."""
    measured, d_star, reynolds, n_crit, declared_run = conditions
    shown = np.isfinite(measured.displacement + measured.edge_speed)
    if shown.sum() < MIN_STATIONS:
        return FloorFit(NO_FIT, NO_FIT, np.nan)
    floor = measured.at(shown)
    edge_speed = _continued_edge_speed(floor, d_star)
    declared_misfit = np.nan
    if declared_run and declared_run > -floor.x[0]:
        declared = floor_thicknesses(
            floor.x, edge_speed, declared_run, reynolds, n_crit, tripped=False
        )
        declared_misfit = _thickness_misfit(floor, declared)
    laminar, turbulent = (_fit_run(floor, edge_speed, reynolds, tripped=t) for t in (False, True))
    return FloorFit(laminar, turbulent, declared_misfit)


def _continued_edge_speed(floor: FloorAhead, d_star: float) -> EdgeSpeed:
    """Return a smooth edge speed that fits the measured one, and tends to U far upstream."""

    def shapes(x: Floats) -> Floats:
        from_source = 1 / (x - QUARTER_CHORD + 1j * d_star)
        return np.column_stack([from_source.real, from_source.imag])

    matrix = shapes(floor.x)
    restraint = (EDGE_SPEED_ERROR / TYPICAL_STRENGTH) ** 2 * np.eye(2)
    strengths = np.linalg.solve(matrix.T @ matrix + restraint, matrix.T @ (floor.edge_speed - 1))
    return lambda x: 1 + shapes(x) @ strengths


def _thickness_misfit(floor: FloorAhead, computed: FloorThicknesses) -> float:
    """Return the weighted mean of ln(measured δ* / computed δ*) over the stations."""
    weights = (floor.displacement / floor.displacement_uncertainty) ** 2
    return float(np.average(np.log(floor.displacement / computed.displacement), weights=weights))


def _fit_run(floor: FloorAhead, edge_speed: EdgeSpeed, reynolds: float, *, tripped: bool) -> RunFit:
    def computed(log_run: float, speed: EdgeSpeed) -> FloorThicknesses:
        run = float(np.exp(log_run))
        return floor_thicknesses(floor.x, speed, run, reynolds, NO_TRANSITION, tripped=tripped)

    def misfit(log_run: float, speed: EdgeSpeed = edge_speed) -> float:
        return _thickness_misfit(floor, computed(log_run, speed))

    shortest, longest = np.log([SHORTEST_RUN - floor.x[0], MAX_FLOOR_RUN])
    if not misfit(shortest) > 0 > misfit(longest):
        return NO_FIT
    log_run = brentq(misfit, shortest, longest, xtol=RUN_TOLERANCE)

    # All the stations share the error in the wall's position, so their number does not reduce it.
    of_thickness = np.median(floor.displacement_uncertainty / floor.displacement)
    of_gradient = GRADIENT_UNCERTAINTY * misfit(log_run, np.ones_like)
    of_closure = TURBULENT_CLOSURE if tripped else LAMINAR_CLOSURE
    growth = TURBULENT_GROWTH if tripped else LAMINAR_GROWTH
    sensitivity = (1 + floor.x.mean() / np.exp(log_run)) / growth  # d ln run / d ln δ*
    uncertainty = sensitivity * np.linalg.norm([of_thickness, of_gradient, of_closure])

    momentum = computed(log_run, edge_speed).momentum
    relative = np.hypot(floor.momentum_uncertainty / floor.momentum, of_thickness)
    sigmas = np.log(floor.momentum / momentum) / relative
    known = np.isfinite(sigmas)
    momentum_misfit = float(np.median(sigmas[known])) if known.any() else np.nan
    return RunFit(Estimate(log_run, float(uncertainty)), momentum_misfit)
