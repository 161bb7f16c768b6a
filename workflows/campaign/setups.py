"""Each case of a campaign, as the measurement sees it."""

from groundeffect.pipeline.fields.flow_frame import Setup
from groundeffect.pipeline.records import CaseKey

from .loading import Campaign


def case_setups(plan: Campaign) -> dict[CaseKey, Setup]:
    """In the order of `plan.cases`."""
    return {
        CaseKey(case.alpha, case.d_star): Setup(
            rig,
            case.d_star,
            plan.model.solids(case.alpha, case.d_star),
            plan.contour.min_frames,
            measure_speed=plan.measure_speed and not case.speed,
        )
        for case, rig in zip(plan.cases, plan.rigs, strict=True)
    }
