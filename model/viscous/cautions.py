"""The flows that are solved, but whose numbers are doubtful."""

import numpy as np

from groundeffect.model.geometry.shapes import Section

from .nodes import DENSE
from .profiles import Profile
from .stations import arc_length

WIDEST_BASE = 0.01  # chords: the dead air's model is meant for the edges of ordinary aerofoils
BLUNTEST_WEDGE = 60.0  # degrees between the faces, over that length; a NACA 0030 has 40
LONGEST_BUBBLES = 0.5  # chords of reversed flow on one face: the layer is then no longer thin
LEAST_TURBULENT = 320.0  # the Reynolds number on θ below which turbulence dies out (Preston's)


def tail_caution(section: Section) -> str | None:
    """Why any solution for this section is doubtful, if it is."""
    curve = section.nodes(DENSE)
    base, along = abs(curve[0] - curve[-1]), arc_length(curve)
    upper, lower = np.interp([WIDEST_BASE, along[-1] - WIDEST_BASE], along, curve)
    wedge = np.angle((lower - curve[-1]) / (upper - curve[0]), deg=True)
    if base > WIDEST_BASE * (1 + 1e-6):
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
        if np.abs(np.diff(face.points))[face.friction[1:] < 0].sum() > LONGEST_BUBBLES:
            return (
                f"the flow is reversed over more than half of the {name} face, which is close to "
                "stall: take the circulation and loads as qualitative"
            )
    reached = max(reynolds * (face.speed * face.theta).max() for face in faces.values())
    if min(trips) < 1 and reached < LEAST_TURBULENT:
        return (
            "the model makes a tripped layer turbulent, but at this Reynolds number a real one "
            "would not stay so: compare with the result for no trip"
        )
    return None
