"""The flows that are solved, but whose numbers are doubtful."""

import numpy as np

from groundeffect.model.geometry.polygons import arc_length
from groundeffect.model.geometry.shapes import Section

from .nodes import DENSE
from .outer_flow import middles
from .profiles import Profile
from .stations import WIDEST_BASE, has_wide_base

BLUNTEST_WEDGE = 60.0  # degrees between the faces, over a WIDEST_BASE; a NACA 0030 has 40
LONGEST_BUBBLES = 0.5  # chords of reversed flow on one face: the layer is then no longer thin
# Tunnels find the stall when this model has a turbulent layer separated over about 0.1 chords.
NEARLY_STALLED = 0.06
LOADED = 1.9  # of U, on that face; a very thick section also separates with no lift at all
# They also find it when the pressure must recover from too high a peak at the nose
# (Valarezo and Chin's rule). By Reynolds number, these speeds over U come about two degrees before
# a NACA 0012 stalls. The references confirm those from 3e6 to 6e6.
PEAK_SPEEDS = {1e5: 2.25, 1e6: 2.95, 3e6: 3.4, 6e6: 3.55, 1e7: 3.65}
NOSE = 0.1  # chords; a peak behind this is that of the gap under a wing
# A separated layer may close at one angle and not at the next. With so many chords of reversed flow
# on a face that does or does not turn turbulent, the angles nearby are solved to see.
MAY_BURST, MAY_BURST_LAMINAR = 0.36, 0.44
NEARBY_STEP, NEARBY_REACH = 0.25, 0.76  # degrees
LEAST_TURBULENT = 320.0  # the Reynolds number on θ below which turbulence dies out (Preston's)
# Where a laminar wake's shape factor is above the first of these its centre is nearly still, and it
# is absolutely unstable. The second is that part's length over θ at which vortices start to be
# shed: simulations in time are steady at 9.2, and shed at 10.6.
STILL_CORE, LONGEST_STILL_CORE = 3.0, 10.0
ACCURACY, RELATIVE_ACCURACY = 0.005, 0.03  # of Γ*, as the method has it in steady flow
SHEDDING = "a real wake would shed vortices, which this steady flow leaves out"
UNKNOWN_SHEDDING = f"{SHEDDING}: take the circulation and loads as qualitative"


def tail_caution(section: Section) -> str | None:
    """Why any solution for this section is doubtful, if it is."""
    curve = section.nodes(DENSE)
    base, along = abs(curve[0] - curve[-1]), arc_length(curve)
    upper, lower = np.interp([WIDEST_BASE, along[-1] - WIDEST_BASE], along, curve)
    wedge = np.angle((lower - curve[-1]) / (upper - curve[0]), deg=True)
    if has_wide_base(curve):  # the dead air's model is meant for the edges of ordinary aerofoils
        return (
            f"the trailing edge is {100 * base:.2g}% of the chord thick, and the viscous model is "
            "not validated for so wide a base: take its circulation and loads as qualitative"
        )
    if wedge > BLUNTEST_WEDGE:
        return (
            "the trailing edge is rounded, and the viscous model needs an edge for the flow to "
            "leave from: take its circulation and loads as qualitative"
        )
    return None


def flow_caution(
    layers: dict[str, Profile], reynolds: float, trips: tuple[float, float]
) -> str | None:
    """Why the solution at one point is doubtful, if it is."""
    faces = {name: layers[name] for name in ("upper", "lower")}
    for name, face in faces.items():
        if face.reversed_length > LONGEST_BUBBLES:
            return (
                f"the flow is reversed over more than half of the {name} face, which is close to "
                "stall: take the circulation and loads as qualitative"
            )
        at_nose = face.speed[face.places < NOSE].max(initial=0)
        highest = np.interp(np.log(reynolds), np.log([*PEAK_SPEEDS]), [*PEAK_SPEEDS.values()])
        turbulent = face.open_length(turbulent=True)
        separated = NEARLY_STALLED < turbulent == face.open_length() and face.speed.max() > LOADED
        if separated or at_nose > highest:
            return (
                f"the {name} face is within a few degrees of the stall, or past it, and the model "
                "stalls later than a real wing: the real lift may be far lower"
            )
    reached = max(reynolds * (face.speed * face.theta).max() for face in faces.values())
    if min(trips) < 1 and reached < LEAST_TURBULENT:
        return (
            "the model makes a tripped layer turbulent, but at this Reynolds number a real one "
            "would not stay so: compare with the result for no trip"
        )
    return None


def angles_to_try(alpha: float, layers: dict[str, Profile]) -> list[float]:
    """Round ones, so that neighbours agree; the nearest first. None if no layer may burst."""
    if not any(
        face.reversed_length > (MAY_BURST if face.turbulent.any() else MAY_BURST_LAMINAR)
        for face in (layers["upper"], layers["lower"])
    ):
        return []
    steps = round(alpha / NEARBY_STEP) + np.arange(-4, 5)
    angles = sorted(NEARBY_STEP * steps, key=lambda angle: abs(angle - alpha))
    return [float(angle) for angle in angles if 0 < abs(angle - alpha) < NEARBY_REACH]


def flicker_caution(stalled_at: float) -> str:
    return (
        f"the model is stalled as near as alpha = {stalled_at:g}, so a real flow may be either: "
        "take the circulation and loads as qualitative"
    )


def sheds(wake: Profile) -> bool:
    """Whether this steady laminar wake would really break into a street of vortices."""
    excess = wake.displacement / wake.theta - STILL_CORE
    still = middles(np.maximum(excess, 0)) / middles(np.abs(excess))  # the share of each step
    steps = np.abs(np.diff(wake.points)) / middles(wake.theta)
    return bool((still * steps)[~wake.turbulent[:-1]].sum() > LONGEST_STILL_CORE)


def shedding_caution(*, laminar: float, mixed: float) -> str | None:
    """For a wake that sheds, from Γ* with a laminar wake and with a turbulent one."""
    if abs(mixed - laminar) < ACCURACY + RELATIVE_ACCURACY * abs(laminar):
        return None
    return (
        f"{SHEDDING} (mixing the wake with trip = 1 changes the circulation by "
        f"{mixed - laminar:+.3f}, and the real change may be up to three times that)"
    )
