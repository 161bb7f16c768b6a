"""The steps from a campaign's means to the measurement of each run."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from groundeffect.pipeline.cases import RunIndex
from groundeffect.pipeline.field.oriented import Setup
from groundeffect.pipeline.flow_field import FlowField, flow_field_or_cause
from groundeffect.pipeline.measurement.measuring import measure_height
from groundeffect.pipeline.measurement.record import Measurement
from groundeffect.pipeline.measurement.rectangles import Contour
from groundeffect.pipeline.notes import Note
from groundeffect.pipeline.views.merge import View, merge_views
from groundeffect.workflows.campaign.loading import Campaign

from .means import Mean
from .store import Step, Store, key_of


class StoredView(NamedTuple):
    name: str
    mean: Step | Note
    setup: Setup

    @property
    def inputs(self) -> tuple[object, ...]:
        """For the key of a step that depends on it."""
        return self.name, getattr(self.mean, "key", self.mean), self.setup

    def loaded(self) -> View:
        mean = self.mean if isinstance(self.mean, Note) else self.mean.value()
        return View(self.name, mean, self.setup)


class StoredRun(NamedTuple):
    views: list[StoredView]
    field: Step[FlowField | Note]


def stored_views(plan: Campaign, means: Sequence[Mean | Note]) -> dict[RunIndex, list[StoredView]]:
    views: dict[RunIndex, list[StoredView]] = {}
    for case, run, setup, mean in zip(plan.cases, plan.runs, plan.setups, means, strict=True):
        stored = mean if isinstance(mean, Note) else mean.step
        views.setdefault(run, []).append(StoredView(case.view, stored, setup))
    return views


def field_steps(
    plan: Campaign, means: Sequence[Mean | Note], store: Store
) -> dict[RunIndex, StoredRun]:
    """A flow field owes nothing to the contour, and so outlasts a change in it."""
    runs = {}
    for run, own in stored_views(plan, means).items():
        key = key_of("field", [view.inputs for view in own])
        runs[run] = StoredRun(own, store.step(key, partial(_field, own)))
    return runs


def height_steps(
    plan: Campaign, runs: Mapping[RunIndex, StoredRun], store: Store
) -> list[Step[dict[RunIndex, Measurement]]]:
    """One for each baseline, since its runs share their rectangles."""
    steps, settings = [], (plan.contour, plan.model.subtract_baseline)
    for baseline in sorted({run.case.baseline for run in runs}):
        fields = {run: own.field for run, own in runs.items() if run.case.baseline == baseline}
        key = key_of("height", [(run, field.key) for run, field in fields.items()], settings)
        steps.append(store.step(key, partial(_measure, fields, *settings)))
    return steps


def _field(views: list[StoredView]) -> FlowField | Note:
    return flow_field_or_cause(lambda: merge_views([view.loaded() for view in views]))


def _measure(
    fields: Mapping[RunIndex, Step[FlowField | Note]], contour: Contour, subtract_baseline: bool
) -> dict[RunIndex, Measurement]:
    loaded = {run: field.value() for run, field in fields.items()}
    return measure_height(loaded, contour, subtract_baseline=subtract_baseline)
