"""Read a case's frames when its fields are first needed."""

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from groundeffect.data.cases.frames import peek
from groundeffect.data.cases.schedule import schedule_of
from groundeffect.data.errors import DataError
from groundeffect.model.arrays import Floats
from groundeffect.pipeline.analysis import prepare_runs
from groundeffect.pipeline.averaging.phase_bins import group_frames
from groundeffect.pipeline.core.cases import CaseIndex, RunIndex
from groundeffect.pipeline.core.errors import CaseError, cause_of
from groundeffect.pipeline.core.notes import Note
from groundeffect.pipeline.execution import InMemory
from groundeffect.pipeline.preparation.orientation import flow_axes
from groundeffect.pipeline.preparation.prepared_run import PreparedRun
from groundeffect.pipeline.settings import View
from groundeffect.pipeline.user_fields.packing import Packing, over_free_stream
from groundeffect.workflows.execution.engine import warn_from_task
from groundeffect.workflows.execution.store import Store


class OpenedView(NamedTuple):
    """A view whose first file has been read, to find its grid and its phases."""

    view: View
    axes: dict[str, Floats] | None = None  # in the flow frame; None if it could not be opened
    phases: Sequence[float] = ()  # of a moving wing


def open_view(view: View) -> OpenedView:
    """Read a view's first file. An error is stored as the `problem` of the view's recording."""
    recording, setup = view.recording, view.setup
    if recording.problem:
        return OpenedView(view)
    pieces, options, phases = recording.pieces, recording.options, []
    try:
        pieces = pieces if recording.wing_moves else recording.chosen()
        first = peek(pieces, options)
        metres = setup.rig.chord if first.in_chords else 1.0
        axes = flow_axes(metres * first.x, metres * first.y, setup.rig, setup.d_star)
        if recording.wing_moves:
            phases = group_frames(schedule_of(pieces, options, recording.clock)).phases.tolist()
        else:  # the range of frames has now been chosen, and the first file need not be read again
            remaining: list[Any] = [first.piece, *pieces[1:]]
            recording = replace(recording, pieces=remaining, options=replace(options, frames=None))
    except (DataError, CaseError) as error:
        return OpenedView(view._replace(recording=replace(recording, problem=cause_of(error))))
    return OpenedView(view._replace(recording=recording), axes, phases)


class CaseReader:
    """Computes each case's arrays, and caches them in a folder while the Dataset exists."""

    def __init__(self, packing: Packing) -> None:
        self.packing = packing
        self.store = Store(Path(tempfile.mkdtemp(prefix="groundeffect-")))
        # A copy that is sent to a worker does not run `__init__`, so it never removes the folder.
        weakref.finalize(self, shutil.rmtree, self.store.folder, ignore_errors=True)

    def arrays(self, index: CaseIndex, views: Sequence[View]) -> dict[str, np.ndarray]:
        """Return the arrays of one case, reading its frames unless the arrays are cached."""
        arrays: dict[str, np.ndarray] | None = self.store.get(index.stem)
        if arrays is None:
            runs = {}
            for run, step in prepare_runs(views, InMemory()).items():
                runs[run.repeat] = prepared = over_free_stream(step.value())
                _warn(run, prepared, views)
            arrays = self.packing.pack(runs)
            with suppress(OSError):  # a worker on another machine cannot reach the cache
                self.store.put(index.stem, arrays)
        return arrays


def _warn(run: RunIndex, prepared: PreparedRun | Note, views: Sequence[View]) -> None:
    """Issue a run's warnings, or the cause of its failure.

    A case with no readable view is skipped, because `open_campaign` has already reported it.
    """
    if isinstance(prepared, PreparedRun):
        for each in prepared.notes:
            warn_from_task(f"{run.label}: {each}")
    elif run.repeat:
        warn_from_task(f"{run.label} is left out of the mean of the repeats: {prepared}")
    elif not all(view.recording.problem for view in views):
        warn_from_task(f"{run.label} failed, so its fields are NaN: {prepared}")
