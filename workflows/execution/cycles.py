"""The steps from a moving wing's means at each phase to each run's curves."""

from collections.abc import Sequence
from functools import partial

from groundeffect.pipeline.cases import RunIndex
from groundeffect.pipeline.cycle.measuring import Measured, measure_run
from groundeffect.pipeline.cycle.orienting import CycleView, merge_phases
from groundeffect.pipeline.measurement.rectangles import Contour
from groundeffect.pipeline.notes import Note
from groundeffect.workflows.campaign.loading import Campaign

from .means import Mean
from .steps import StoredView, stored_views
from .store import Step, Store, key_of


def cycle_steps(
    plan: Campaign, means: Sequence[Mean | Note], store: Store
) -> dict[RunIndex, Step[Measured]]:
    return {
        run: store.step(
            key_of("cycle", [view.inputs for view in views], plan.contour),
            partial(_measure, views, plan.contour),
        )
        for run, views in stored_views(plan, means).items()
    }


def _measure(views: list[StoredView], contour: Contour) -> Measured:
    return measure_run(lambda: merge_phases([CycleView(*v.loaded()) for v in views]), contour)  # type: ignore[arg-type]
