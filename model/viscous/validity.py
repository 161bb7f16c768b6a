"""Warnings for viscous solutions that converge but lie outside the model's validated range."""

import numpy as np

from groundeffect.model.geometry.polygons import arc_length
from groundeffect.model.geometry.shapes import Section

from .base_shedding import WIDEST_BASE
from .boundary_layers import IntegralBoundaryLayer
from .nodes import DENSE_MULTIPLE
from .outer_flow import midpoints
from .stations import base_width, has_wide_base

# A trailing edge is rounded if its surfaces meet at more than this many degrees, measured over a
# length of `WIDEST_BASE`. A NACA 0030 has 40°.
BLUNTEST_WEDGE = 60.0
# With more than this many chords of reversed flow on a surface, the boundary layer is no longer
# thin.
WARNING_REVERSED_LENGTH = 0.5
# In wind tunnels a wing stalls when this model has about 0.1 chords of turbulent separation.
NEARLY_STALLED = 0.06
# The surface's peak speed, in units of U, must also exceed this, because a very thick section
# separates even at zero lift.
LOADED_PEAK_SPEED = 1.9
# A wing also stalls when the pressure must recover from too high a suction peak at the leading edge
# (Valarezo and Chin's rule). At each Reynolds number, a NACA 0012 reaches this peak speed, in units
# of U, about two degrees before it stalls. The reference data confirm the values from 3e6 to 6e6.
PEAK_SPEEDS = {1e5: 2.25, 1e6: 2.95, 3e6: 3.4, 6e6: 3.55, 1e7: 3.65}
# A suction peak further aft than this, in chords, is due to the flow between wing and ground.
SUCTION_PEAK_REGION = 0.1
# A separated boundary layer may reattach at one angle and not at the next. With this many chords of
# reversed flow on a surface, nearby angles are solved as a check. The first limit is for a surface
# with transition, and the second for one that stays laminar.
MAY_BURST, MAY_BURST_LAMINAR = 0.36, 0.44
NEARBY_STEP, NEARBY_REACH = 0.25, 0.76  # degrees
# Turbulence dies out below this Reynolds number based on θ (Preston's limit).
MIN_TURBULENT_RE_THETA = 320.0
# Where a laminar wake's shape factor is above the first value, its centre is nearly at rest and it
# is absolutely unstable. Vortex shedding starts when the length of that region, divided by θ,
# reaches the second value. Time-resolved simulations are steady at 9.2, and shed at 10.6.
UNSTABLE_WAKE_SHAPE, SHEDDING_LENGTH = 3.0, 10.0
# The model of a blunt trailing edge has been tested on flat plates within these limits, which have
# a small margin for the actual settings of a rig. Lengths are in chords, and the angle in degrees.
TESTED_BASES, TESTED_REYNOLDS, TESTED_ANGLE, TESTED_BUBBLE = (0.028, 0.052), (7500, 16000), 3.6, 0.8
# Behind this x/c, a plate's thickness is uniform to within this fraction.
PARALLEL_FROM, PLATE_TOLERANCE = 0.05, 0.05
ACCURACY, RELATIVE_ACCURACY = 0.005, 0.03  # This is the method's accuracy in Γ* for a steady flow.
QUALITATIVE = "Treat the predicted circulation and loads as qualitative"
SHEDDING = "a real wake would shed vortices here, which the steady viscous model leaves out"
UNKNOWN_SHEDDING = f"{SHEDDING}. The effect could not be estimated. {QUALITATIVE}"


def is_tested_plate(
    section: Section,
    alpha: float,
    reynolds: float,
    boundary_layers: dict[str, IntegralBoundaryLayer],
) -> bool:
    """Return whether this is a flat plate with a square base, in a flow like the simulated ones."""
    curve = section.nodes(DENSE_MULTIPLE)
    base = base_width(curve)
    half_thickness = np.abs(curve.imag[curve.real > PARALLEL_FROM])
    bubble = max(boundary_layers[surface].reversed_length for surface in ("upper", "lower"))
    return bool(
        TESTED_BASES[0] < base < TESTED_BASES[1]
        and np.allclose(half_thickness, base / 2, rtol=PLATE_TOLERANCE)
        and TESTED_REYNOLDS[0] < reynolds < TESTED_REYNOLDS[1]
        and abs(alpha) < TESTED_ANGLE
        and bubble < TESTED_BUBBLE
    )


def trailing_edge_warning(section: Section) -> str | None:
    """Return a warning if the section's trailing edge is too blunt or is rounded, or else None."""
    curve = section.nodes(DENSE_MULTIPLE)
    base, along = base_width(curve), arc_length(curve)
    upper, lower = np.interp([WIDEST_BASE, along[-1] - WIDEST_BASE], along, curve)
    wedge = np.angle((lower - curve[-1]) / (upper - curve[0]), deg=True)
    if has_wide_base(curve):
        return (
            f"the trailing edge is blunt, with a thickness of {100 * base:.2g}% of the chord. For "
            "a blunt trailing edge the viscous model has been tested only on untripped flat "
            "plates 3% to 5% thick, at Re 8,000 to 15,000 and at angles of up to 3.5°. Outside "
            "that range, treat the predicted circulation and loads as qualitative"
        )
    if wedge > BLUNTEST_WEDGE:
        return (
            "the trailing edge is rounded, and the viscous model needs a sharp or square edge to "
            f"fix where the flow leaves the wing. {QUALITATIVE}"
        )
    return None


def flow_warning(
    boundary_layers: dict[str, IntegralBoundaryLayer], reynolds: float, trips: tuple[float, float]
) -> str | None:
    """Return a warning if the flow is near stall or is tripped at too low a Reynolds number."""
    surfaces = {name: boundary_layers[name] for name in ("upper", "lower")}
    for name, surface in surfaces.items():
        if surface.reversed_length > WARNING_REVERSED_LENGTH:
            return (
                f"the predicted flow is reversed over more than half of the {name} surface, so "
                f"the wing is close to stall. {QUALITATIVE}"
            )
        suction_peak = surface.speed[surface.x_over_c < SUCTION_PEAK_REGION].max(initial=0)
        highest = np.interp(np.log(reynolds), np.log([*PEAK_SPEEDS]), [*PEAK_SPEEDS.values()])
        turbulent = surface.open_separation(turbulent=True)
        separated = (
            NEARLY_STALLED < turbulent == surface.open_separation()
            and surface.speed.max() > LOADED_PEAK_SPEED
        )
        if separated or suction_peak > highest:
            return (
                f"the predicted flow on the {name} surface shows that a real wing would be within "
                "a few degrees of stall, or past it. The viscous model stalls later than a real "
                "wing, so the real lift may be far smaller than predicted"
            )
    re_theta = max(
        reynolds * (surface.speed * surface.theta).max() for surface in surfaces.values()
    )
    if min(trips) < 1 and re_theta < MIN_TURBULENT_RE_THETA:
        return (
            "the viscous model keeps the boundary layer turbulent behind the trip, but at this "
            "low Reynolds number a real tripped boundary layer would become laminar again. The "
            "prediction may overstate the effect of the trip, so compare it with a prediction "
            "without the trip"
        )
    return None


def angles_to_try(alpha: float, boundary_layers: dict[str, IntegralBoundaryLayer]) -> list[float]:
    """Return the nearby angles to check for stall, nearest first.

    They are multiples of `NEARBY_STEP`, so that neighbouring cases agree. The list is empty unless
    a separation bubble may burst.
    """
    if not any(
        surface.reversed_length > (MAY_BURST if surface.turbulent.any() else MAY_BURST_LAMINAR)
        for surface in (boundary_layers["upper"], boundary_layers["lower"])
    ):
        return []
    steps = round(alpha / NEARBY_STEP) + np.arange(-4, 5)
    angles = sorted(NEARBY_STEP * steps, key=lambda angle: abs(angle - alpha))
    return [float(angle) for angle in angles if 0 < abs(angle - alpha) < NEARBY_REACH]


def nearby_stall_warning(stalled_at: float) -> str:
    return (
        f"the viscous model predicts that the flow separates widely (stall) at the nearby angle "
        f"α = {stalled_at:g}°, so a real flow may already do so at this angle. {QUALITATIVE}"
    )


def sheds_vortices(wake: IntegralBoundaryLayer) -> bool:
    """Return whether this steady laminar wake would in reality form a vortex street."""
    excess = wake.displacement / wake.theta - UNSTABLE_WAKE_SHAPE
    # This is the fraction of each step that is absolutely unstable.
    unstable = midpoints(np.maximum(excess, 0)) / midpoints(np.abs(excess))
    steps = np.abs(np.diff(wake.points)) / midpoints(wake.theta)
    return bool((unstable * steps)[~wake.turbulent[:-1]].sum() > SHEDDING_LENGTH)


def shedding_warning(*, laminar: float, mixed: float) -> str | None:
    """Return a warning if Γ* differs much between a `laminar` and a turbulent (`mixed`) wake."""
    if abs(mixed - laminar) < ACCURACY + RELATIVE_ACCURACY * abs(laminar):
        return None
    return (
        f"{SHEDDING}. Making the wake turbulent (trip = 1) imitates the shedding, and changes the "
        f"predicted Γ* by {mixed - laminar:+.3f}. The real effect of the shedding may be up to "
        "three times as large"
    )
