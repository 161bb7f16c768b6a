"""Checks of the declared free stream and wing position against those estimated from the data.

A disagreement is flagged only if it is both statistically significant and large enough to matter.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from groundeffect.pipeline.core.codes import Flag, Remark
from groundeffect.pipeline.core.measurement import Measurement, Run
from groundeffect.pipeline.core.notes import Note, flags_on, note
from groundeffect.pipeline.core.quantity import GAMMA, LOADS
from groundeffect.pipeline.prediction.potential_flow import Model

from .sensitivity import Slope, per_degree, per_height, per_shear, per_speed
from .tolerances import Tolerances

# The significance limit, in standard uncertainties of the data and the stated tolerances combined.
RIG_SIGMAS = 2.5
# An effect on Γ* matters if it exceeds the case's standard uncertainty and both of these limits.
MIN_RELATIVE_EFFECT = 0.01  # a fraction of Γ*
MIN_ABSOLUTE_EFFECT = 0.002  # in Γ*

# How much the free stream at the wing may differ from the tunnel's nominal one in a correctly set
# rig, as standard uncertainties. The walls' boundary layers and the wing's blockage accelerate,
# deflect and curve the free stream.
SPEED_ALLOWANCE = 0.012  # a fraction of U
FLOW_ANGLE_ALLOWANCE = 0.4  # degrees
SHEAR_ALLOWANCE = 0.005  # U per chord


class Check(NamedTuple):
    """The comparison of one property of the rig with its declared value."""

    flag: Flag
    variable: str  # the name of the estimate in `Run.rig`
    slope: Slope  # the sensitivity of a quantity to this property
    suggestion: Remark

    def declared(self, alpha: float, d_star: float) -> float:
        """Return the value that the variable has if the rig is as declared."""
        values = {Flag.STREAM_SPEED: 1.0, Flag.WING_HEIGHT: d_star, Flag.WING_ANGLE: alpha}
        return values.get(self.flag, 0.0)

    def allowed(self, stated: Tolerances) -> float:
        """Return the allowance and the stated tolerances, combined as a standard uncertainty."""
        tolerances = {
            Flag.STREAM_SPEED: [SPEED_ALLOWANCE, stated.speed, stated.shared_speed],
            Flag.FLOW_ANGLE: [FLOW_ANGLE_ALLOWANCE],
            Flag.INFLOW_SHEAR: [SHEAR_ALLOWANCE],
            Flag.WING_HEIGHT: [stated.height, stated.shared_height],
            Flag.WING_ANGLE: [stated.angle, stated.shared_angle],
        }
        return math.sqrt(np.nansum(np.square(tolerances[self.flag])))

    def error(self, run: Run) -> float:
        """Return the estimated value minus the declared one, or zero if there is no estimate.

        A stalled run also gives zero, because the fit cannot represent its outer flow.
        """
        if run.stalled or not run.rig or not run.rig[self.variable].known:
            return 0.0
        return run.rig[self.variable].value - self.declared(run.alpha, run.d_star)

    def is_significant(self, run: Run, stated: Tolerances) -> bool:
        """Return whether the run's error is statistically significant."""
        if not self.error(run):
            return False
        uncertainty = math.hypot(run.rig[self.variable].uncertainty, self.allowed(stated))
        return abs(self.error(run)) > RIG_SIGMAS * uncertainty

    def suggest(self, run: Run) -> Note:
        """Return a note of the value that the data suggest."""
        seen = run.rig[self.variable].value
        also = {
            "speed": seen * run.speed,
            "declared_speed": run.speed,
            "incidence": run.alpha + seen,
        }
        return note(self.suggestion, seen=seen, **also)


CHECKS = (
    Check(Flag.STREAM_SPEED, "speed_ratio", per_speed, Remark.SPEED_SEEN),
    Check(Flag.FLOW_ANGLE, "flow_angle", per_degree, Remark.FLOW_ANGLE_SEEN),
    Check(Flag.INFLOW_SHEAR, "inflow_shear", per_shear, Remark.SHEAR_SEEN),
    Check(Flag.WING_HEIGHT, "d_star_seen", per_height, Remark.HEIGHT_SEEN),
    Check(Flag.WING_ANGLE, "alpha_seen", per_degree, Remark.ANGLE_SEEN),
)


def with_rig_flags(
    measured: Measurement, model: Model, stated: Tolerances, *, is_baseline: bool
) -> Measurement:
    """Flag each fault of a steady wing's rig that is significant and affects the results."""
    raised = flags_on(GAMMA, measured.notes)
    found = [
        _fault(check, measured, model, stated, is_baseline)
        for check in CHECKS
        if check.flag not in raised
    ]
    return replace(measured, notes=measured.notes + [fault for fault in found if fault])


def with_every_rig_flag(measured: Measurement, stated: Tolerances) -> Measurement:
    """Flag every significant fault of a moving wing's rig, however small its mean effect.

    No baseline cancels such a fault, and it matters at some phase of the cycle.
    """
    raised, flags = flags_on(GAMMA, measured.notes), []
    for check in CHECKS:
        faulty = [run for run in measured.runs if check.is_significant(run, stated)]
        if faulty and check.flag not in raised:
            flags.append(note(check.flag, detail=check.suggest(faulty[0])))
    return replace(measured, notes=measured.notes + flags)


def _fault(
    check: Check, measured: Measurement, model: Model, stated: Tolerances, is_baseline: bool
) -> Note | None:
    """Return the flag that one check raises, on all quantities or on the loads alone, or None."""
    in_case = [run for run in measured.runs if check.is_significant(run, stated)]
    in_baseline = [run for run in measured.baselines if check.is_significant(run, stated)]
    if not in_case and not in_baseline:
        return None
    detail = check.suggest((in_case + in_baseline)[0])
    flag = note(check.flag, detail=detail if in_case else note(Remark.IN_BASELINE, seen=detail))

    def effect(run: Run) -> float:
        return check.slope(GAMMA, run, model) * check.error(run)

    gamma = measured.quantities[GAMMA]
    uncertainty = 0.0 if is_baseline else np.nan_to_num(gamma.uncertainty)
    on_gamma = sum(weight * effect(run) for weight, run in measured.parts)
    if abs(on_gamma) > max(
        MIN_RELATIVE_EFFECT * abs(gamma.value), MIN_ABSOLUTE_EFFECT, uncertainty
    ):
        return flag
    # An error that the baseline cancels in Γ* still affects the loads. A wrong speed scales even
    # the drag.
    for run in in_case:
        threshold = max(MIN_RELATIVE_EFFECT * abs(run.values[GAMMA]), MIN_ABSOLUTE_EFFECT)
        if check.flag is Flag.STREAM_SPEED or abs(effect(run)) > threshold:
            return flag.on(*LOADS)
    return None
