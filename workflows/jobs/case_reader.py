"""Read a case's frames when its fields are first needed."""

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from groundeffect.data.cases.finding import Case
from groundeffect.data.cases.frame_range import chosen_pieces
from groundeffect.data.cases.frames import Opened, Piece, peek
from groundeffect.data.cases.schedule import Clock, schedule_of
from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.model.arrays import Floats
from groundeffect.pipeline.cases import CaseIndex, RunIndex
from groundeffect.pipeline.cycle.cycle_field import cycle_field
from groundeffect.pipeline.cycle.orienting import CycleView, merge_phases
from groundeffect.pipeline.errors import CaseError, cause_of, failing_alone
from groundeffect.pipeline.field.orientation import flow_axes
from groundeffect.pipeline.field.oriented import Oriented, Setup
from groundeffect.pipeline.field.packing import pack
from groundeffect.pipeline.flow_field import flow_field
from groundeffect.pipeline.mean.average import MAX_BLOCKS, average
from groundeffect.pipeline.mean.by_phase import average_by_phase
from groundeffect.pipeline.mean.phase_groups import CYCLE_BLOCKS, group_frames
from groundeffect.pipeline.notes import Note
from groundeffect.pipeline.views.merge import View, merge_views
from groundeffect.workflows.campaign.loading import Campaign
from groundeffect.workflows.campaign.motion import Moving
from groundeffect.workflows.execution.engine import warn_from_task
from groundeffect.workflows.execution.store import Store


class BegunView(NamedTuple):
    """A view whose first file has been read."""

    name: str
    setup: Setup
    pieces: Sequence[Piece | Opened] = ()
    axes: dict[str, Floats] | None = None  # in the flow frame
    failure: Note | None = None
    phases: Sequence[float] = ()  # of a moving wing
    clock: Clock | None = None


Runs = dict[str, list[BegunView]]  # the views of each repeat of a case


def begin_view(case: Case, setup: Setup, options: ReadOptions, moving: Moving | None) -> BegunView:
    try:
        if case.problem:
            raise DataError(case.problem)
        pieces = case.pieces if moving else chosen_pieces(case.pieces, options)
        seen = peek(pieces, options)
        metres = setup.rig.chord if seen.in_chords else 1.0
        axes = flow_axes(metres * seen.x, metres * seen.y, setup.rig, setup.d_star)
        if moving:
            phases = group_frames(schedule_of(pieces, options, moving.clock)).phases.tolist()
            return BegunView(case.view, setup, pieces, axes, phases=phases, clock=moving.clock)
    except (DataError, CaseError) as error:
        return BegunView(case.view, setup, failure=cause_of(error))
    return BegunView(case.view, setup, [seen.piece, *pieces[1:]], axes)


class CaseReader:
    """Makes each case's arrays, and keeps them in a folder for as long as the Dataset lives."""

    def __init__(
        self, plan: Campaign, labels: list[str], x: Floats, y: Floats, phases: list[float]
    ) -> None:
        self.options, self.threshold, self.phases = plan.options, plan.threshold, phases
        self.blocks = CYCLE_BLOCKS if phases else MAX_BLOCKS
        self.pack = partial(pack, labels=labels, x=x, y=y, blocks=self.blocks)
        self.store = Store(Path(tempfile.mkdtemp(prefix="groundeffect-")))
        # A copy that is sent to a worker does not pass through here, and so removes nothing.
        weakref.finalize(self, shutil.rmtree, self.store.folder, ignore_errors=True)

    def arrays(self, index: CaseIndex, runs: Runs) -> dict[str, np.ndarray]:
        arrays: dict[str, np.ndarray] | None = self.store.get(index.stem)
        if arrays is None:
            fields = {r: self._run(RunIndex(index, r), views) for r, views in runs.items()}
            if self.phases:
                each = [self.pack(_at_phase(fields, phase)) for phase in self.phases]
                arrays = {name: np.stack([own[name] for own in each]) for name in each[0]}
            else:
                arrays = self.pack(_at_phase(fields, None))
            with suppress(OSError):  # a worker on another machine does without the folder
                self.store.put(index.stem, arrays)
        return arrays

    def _run(self, run: RunIndex, views: list[BegunView]) -> list[Oriented] | Note:
        """A field for each phase, or just one."""
        try:
            with failing_alone():
                loaded = [(view.name, self._mean(view), view.setup) for view in views]
                fields = _moving(loaded) if self.phases else _steady(loaded)
        except CaseError as error:
            if not all(view.failure for view in views) or run.repeat:
                warn_from_task(f"{run.label} is {'left out' if run.repeat else 'NaN'}: {error}")
            return cause_of(error)
        for each in fields[0].notes:
            warn_from_task(f"{run.label}: {each}")
        return fields

    def _mean(self, view: BegunView) -> Any:
        mean: Any = partial(average_by_phase, clock=view.clock) if self.phases else average
        try:
            return view.failure or mean(view.pieces, self.options, self.threshold)
        except (DataError, CaseError) as error:
            return cause_of(error)


def _steady(views: list[tuple[str, Any, Setup]]) -> list[Oriented]:
    oriented = merge_views([View(*view) for view in views])
    if not oriented.speed_is_open:
        return [oriented]
    own = flow_field(oriented)
    return [Oriented(own.survey.field, own.setup, oriented.notes, own.seams)]


def _moving(views: list[tuple[str, Any, Setup]]) -> list[Oriented]:
    phases = merge_phases([CycleView(*view) for view in views])
    if not phases[0].speed_is_open:
        return phases
    own = cycle_field(phases)
    return [
        Oriented(each.survey.field, own.setup, phases[0].notes, own.seams) for each in own.phases
    ]


def _at_phase(
    runs: dict[str, list[Oriented] | Note], phase: float | None
) -> dict[str, Oriented | Note]:
    """A run that lacks this phase is left out. A steady field's is None."""
    found: dict[str, Oriented | Note] = {}
    for label, fields in runs.items():
        if isinstance(fields, Note):
            found[label] = fields
        else:
            for own in fields:
                if own.vectors.attrs.get("phase") == phase:
                    found[label] = own
    return found
