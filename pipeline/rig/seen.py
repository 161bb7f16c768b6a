"""Gather what the outer flow and the mask show of the rig."""

import numpy as np

from groundeffect.pipeline.field.oriented import Setup
from groundeffect.pipeline.field.survey import Survey
from groundeffect.pipeline.geometry import Solids
from groundeffect.pipeline.outer_flow.fit import OuterFlow
from groundeffect.pipeline.outer_flow.locate import NOSE_RESOLUTION, Shift
from groundeffect.pipeline.outer_flow.terms import Term
from groundeffect.pipeline.quantity import UNKNOWN, Estimate

from .mask import WingMask

ROOM_IN_SIGMAS = 2.0  # the room that a mask leaves, in standard uncertainties
REAR = 0.25  # the share of the mask's columns that gives its place near the tail
MAX_MASK_SCATTER = 0.03  # chords about a line; a mask that is more ragged shows no wing


def floor_of(survey: Survey, setup: Setup) -> Estimate:
    floor = Estimate(*survey.field.attrs["floor"])
    if not floor.known and setup.rig.origin_on == "ground":
        return Estimate(setup.solids.walls.ground, 0.0)  # the user has found it in the files
    return floor


def rig_seen(
    flow: OuterFlow | None,
    nose: Shift | None,
    floor: Estimate,
    mask: WingMask | None,
    solids: Solids,
    alpha: float,
) -> dict[str, Estimate]:
    """The rig as one field shows it, by the names of the result's variables."""
    speed = angle = shear = UNKNOWN
    if flow:
        speed, shear = flow.estimate(Term.SPEED), flow.estimate(Term.SHEAR)
        angle = Estimate(*np.degrees(np.divide(flow.estimate(Term.UPWASH), speed.value)))
    rise, turn = _wing_place(nose, mask, solids)

    height = Estimate(rise.value - floor.value, np.hypot(rise.uncertainty, floor.uncertainty))
    # Incidence is to the stream, which a camera that is not level sees turned as the wing is.
    stream = angle if angle.known else Estimate(0, 0)
    incidence = alpha + turn.value + stream.value
    return {
        "speed_ratio": speed,
        "flow_angle": angle,
        "inflow_shear": shear,
        "d_star_seen": height,
        "alpha_seen": Estimate(incidence, np.hypot(turn.uncertainty, stream.uncertainty)),
    }


def _wing_place(
    nose: Shift | None, mask: WingMask | None, solids: Solids
) -> tuple[Estimate, Estimate]:
    """How far the reference point is above its declared place, and the wing's turn nose-up."""
    if mask and _is_ragged(mask):
        mask = None
    if nose:
        _, nose_rise = nose.by
        front_x, front = solids.nose.real, Estimate(nose_rise, nose.uncertainty)
    elif mask:
        front_x, front = _end_of(mask, slice(0, _end_columns(mask)))
    else:
        return UNKNOWN, UNKNOWN
    if mask is None:
        return front, UNKNOWN

    rear_x, rear = _end_of(mask, slice(-_end_columns(mask), None))
    lever = rear_x - front_x
    # Each end of a mask may leave its room on the opposite side, so their errors add.
    spread = (
        np.hypot(front.uncertainty, rear.uncertainty)
        if nose
        else front.uncertainty + rear.uncertainty
    )
    turn = Estimate(np.degrees((front.value - rear.value) / lever), np.degrees(spread / lever))
    towards_rear = np.clip(-front_x / lever, 0, 1)  # the reference point is at x = 0
    rise = Estimate(*((1 - towards_rear) * np.array(front) + towards_rear * np.array(rear)))
    return rise, turn


def _is_ragged(mask: WingMask) -> bool:
    """Against the line through the middles of its two ends."""
    count = _end_columns(mask)
    (front_x, front), (rear_x, rear) = (
        _end_of(mask, slice(count)),
        _end_of(mask, slice(-count, None)),
    )
    line = front.value + (rear.value - front.value) * (mask.x - front_x) / (rear_x - front_x)
    return bool(np.percentile(np.abs(mask.offset - line), 75) > MAX_MASK_SCATTER)


def _end_columns(mask: WingMask) -> int:
    return max(round(REAR * mask.x.size), 1)


def _end_of(mask: WingMask, columns: slice) -> tuple[float, Estimate]:
    x, offset, room = (float(np.median(part[columns])) for part in mask)
    return x, Estimate(offset, max(room / ROOM_IN_SIGMAS, NOSE_RESOLUTION))
