"""Estimates of the free stream, height and angle, from the outer-flow fit and the wing's mask."""

from dataclasses import replace

import numpy as np

from groundeffect.pipeline.core.codes import Flag
from groundeffect.pipeline.core.geometry import Solids
from groundeffect.pipeline.core.notes import note
from groundeffect.pipeline.core.quantity import UNKNOWN, Estimate, mean_over_phases
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField
from groundeffect.pipeline.outer_flow.fit import OuterFlow
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.outer_flow.leading_edge import LEADING_EDGE_RESOLUTION, Displacement
from groundeffect.pipeline.outer_flow.series import Term
from groundeffect.pipeline.preparation.setup import Setup

from .steadiness import unsteadiness_flags
from .wing_mask import WingMask, wing_mask

MASK_MARGIN_IN_SIGMAS = 2.0  # the margin between a mask and its wing, in standard uncertainties
MASK_END_FRACTION = 0.25  # the fraction of the mask's columns that gives the position of each end
# The largest scatter of a mask about a straight line, in chords. A more ragged mask does not show
# the wing.
MAX_MASK_SCATTER = 0.03


def with_rig_estimates(field: FlowField) -> FlowField:
    """Add the estimates of the rig, averaged over the phases, and any flags for unsteadiness."""
    setup = field.setup
    flags = [] if setup.motion else unsteadiness_flags(field)
    by_phase = []
    for phase in field.phases:
        # The mask of a wing that moved during the average does not show where the wing was.
        mask = None if Flag.MOVING_WING in flags else wing_mask(phase.classified, phase.solids)
        floor = floor_of(phase.classified, setup)
        by_phase.append(
            estimate_rig(
                phase.flow, phase.fitted.leading_edge, floor, mask, phase.solids, setup.alpha
            )
        )
    rig = {}
    for name in by_phase[0]:
        estimates = [each[name] for each in by_phase]
        most_are_known = 2 * sum(estimate.known for estimate in estimates) > len(estimates)
        rig[name] = mean_over_phases(estimates) if most_are_known else UNKNOWN
    return replace(field, rig=rig, notes=field.notes + [note(flag) for flag in flags])


def floor_of(classified: ClassifiedField, setup: Setup) -> Estimate:
    """Return the y of the floor as estimated from the field, or else as the origin defines it."""
    floor = Estimate(*classified.field.attrs["floor"])
    if not floor.known and setup.rig.origin_on == "ground":
        return Estimate(setup.solids.walls.ground, 0.0)  # the user located the floor
    return floor


def estimate_rig(
    flow: OuterFlow | None,
    leading_edge: Displacement | None,
    floor: Estimate,
    mask: WingMask | None,
    solids: Solids,
    alpha: float,
) -> dict[str, Estimate]:
    """Return the estimates of the rig from one field, keyed by result variable."""
    speed = angle = shear = UNKNOWN
    if flow:
        speed, shear = flow.estimate(Term.SPEED), flow.estimate(Term.SHEAR)
        angle = Estimate(*np.degrees(np.divide(flow.estimate(Term.UPWASH), speed.value)))
    rise, rotation = _wing_displacement(leading_edge, mask, solids)

    height = Estimate(rise.value - floor.value, np.hypot(rise.uncertainty, floor.uncertainty))
    # Incidence is relative to the free stream. A tilted camera rotates the free stream and the wing
    # equally.
    flow_angle = angle if angle.known else Estimate(0, 0)
    incidence = alpha + rotation.value + flow_angle.value
    return {
        "speed_ratio": speed,
        "flow_angle": angle,
        "inflow_shear": shear,
        "d_star_seen": height,
        "alpha_seen": Estimate(incidence, np.hypot(rotation.uncertainty, flow_angle.uncertainty)),
    }


def _wing_displacement(
    leading_edge: Displacement | None, mask: WingMask | None, solids: Solids
) -> tuple[Estimate, Estimate]:
    """Return the reference point's rise in chords, and the wing's nose-up rotation in degrees.

    Both are relative to the declared position.
    """
    if mask and _is_ragged(mask):
        mask = None
    if leading_edge:
        _, leading_edge_rise = leading_edge.by
        front_x = solids.leading_edge.real
        front = Estimate(leading_edge_rise, leading_edge.uncertainty)
    elif mask:
        front_x, front = _end_of(mask, slice(0, _end_columns(mask)))
    else:
        return UNKNOWN, UNKNOWN
    if mask is None:
        return front, UNKNOWN

    rear_x, rear = _end_of(mask, slice(-_end_columns(mask), None))
    lever_arm = rear_x - front_x
    # The wing may lie at opposite sides of its mask at the two ends, so the errors add linearly.
    spread = (
        np.hypot(front.uncertainty, rear.uncertainty)
        if leading_edge
        else front.uncertainty + rear.uncertainty
    )
    rotation = Estimate(
        np.degrees((front.value - rear.value) / lever_arm), np.degrees(spread / lever_arm)
    )
    towards_rear = np.clip(-front_x / lever_arm, 0, 1)  # the reference point is at x = 0
    rise = Estimate(*((1 - towards_rear) * np.array(front) + towards_rear * np.array(rear)))
    return rise, rotation


def _is_ragged(mask: WingMask) -> bool:
    """Return whether the mask scatters too much about the line through the middles of its ends."""
    count = _end_columns(mask)
    (front_x, front) = _end_of(mask, slice(count))
    (rear_x, rear) = _end_of(mask, slice(-count, None))
    line = front.value + (rear.value - front.value) * (mask.x - front_x) / (rear_x - front_x)
    return bool(np.percentile(np.abs(mask.offset - line), 75) > MAX_MASK_SCATTER)


def _end_columns(mask: WingMask) -> int:
    return max(round(MASK_END_FRACTION * mask.x.size), 1)


def _end_of(mask: WingMask, columns: slice) -> tuple[float, Estimate]:
    """Return the x of one end of the mask, and the wing's vertical displacement there."""
    x, offset, margin = (float(np.median(part[columns])) for part in mask)
    return x, Estimate(offset, max(margin / MASK_MARGIN_IN_SIGMAS, LEADING_EDGE_RESOLUTION))
