"""Each view of each run of a campaign, as the measurement sees it."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from groundeffect.pipeline.fields.flow_frame import Setup
from groundeffect.pipeline.records import CaseKey

from .loading import Campaign

Content = TypeVar("Content")


class Recorded(NamedTuple, Generic[Content]):
    """One view, with its frames in whatever form they have reached."""

    view: str
    content: Content
    setup: Setup


def by_run(
    plan: Campaign, contents: Sequence[Content]
) -> dict[CaseKey, dict[str, list[Recorded[Content]]]]:
    """Sort something that there is one of for each of `plan.cases`, by case and then by repeat."""
    cases: dict[CaseKey, dict[str, list[Recorded[Content]]]] = {}
    for case, key, rig, content in zip(plan.cases, plan.keys, plan.rigs, contents, strict=True):
        setup = Setup(
            rig,
            case.alpha,
            case.d_star,
            plan.model.solids(case.alpha, case.d_star),
            plan.contour.min_frames,
            measure_speed=plan.measure_speed and not case.speed,
        )
        views = cases.setdefault(key, {}).setdefault(case.repeat, [])
        views.append(Recorded(case.view, content, setup))
    return cases
