"""A first check that an oriented field's stream is the declared one."""

import numpy as np
import xarray as xr

from groundeffect.pipeline.errors import CaseError

from .orientation import Direction, Rig

# Factors between the median speed and the declared one. A wing and its wake alone stay within
# the first, and a mistaken unit exceeds the second.
SPEED_WARNING = 1.2
SPEED_LIMIT = 1.5
MEDIAN_SPEED = "the median speed is"


def check_stream(field: xr.Dataset, rig: Rig) -> list[str]:
    """Refuse an oriented field whose stream is not the declared one. Return any warnings."""
    valid = field.u.notnull().values
    if not valid.any():
        raise CaseError("no valid vector lies above the wall; check the origin and `up` in [rig]")
    u, v = field.u.values[valid], field.v.values[valid]
    speeds = np.hypot(u, v)
    ratio = float(np.median(speeds))
    # The faster half is the outer stream, even where a stalled wake fills much of the frame.
    outer = speeds >= ratio
    _check_direction(float(np.median(u[outer])), float(np.median(v[outer])), rig)

    message = (
        f"{MEDIAN_SPEED} {ratio * rig.speed:.3g} m/s, {ratio:.3g} times the declared "
        f"{rig.speed:.3g} m/s; check `speed` and the velocity's unit"
    )
    if not 1 / SPEED_LIMIT <= ratio <= SPEED_LIMIT:
        raise CaseError(message)
    if not 1 / SPEED_WARNING <= ratio <= SPEED_WARNING:
        return [message]
    return []


def _check_direction(u: float, v: float, rig: Rig) -> None:
    """The stream must be within 45° of the flow frame's x."""
    if u >= abs(v):
        return
    if abs(u) > abs(v):
        actual = Direction.of(rig.flow).reversed()
    elif v > 0:
        actual = Direction.of(rig.up)
    else:
        actual = Direction.of(rig.up).reversed()
    raise CaseError(
        f"the mean flow runs along {actual} in the file, against the declared direction "
        f'flow = "{rig.flow}"; correct `flow` and `up` in [rig]'
    )
