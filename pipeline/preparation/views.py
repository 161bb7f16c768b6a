"""Preparation of each view of a run, with checks that the view matches the declared case."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.units import OVER_SPEED
from groundeffect.pipeline.averaging.phase_average import PhaseAverages
from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.errors import CaseError, cause_of
from groundeffect.pipeline.core.notes import Note, from_reader, note, several

from .free_stream import check_stream
from .masking import orient_mean
from .prepared_run import PreparedRun
from .setup import Setup
from .solids import check_clearance


def prepare_views(
    setups: Sequence[Setup], averages: Sequence[PhaseAverages | Note]
) -> list[PreparedRun]:
    """Prepare each view as if it were the whole run.

    A view that fails is left out, with a warning that names it. Raises `CaseError` if all fail.
    """
    if any(setup.measure_speed for setup in setups):
        first_phases = [each.means[0] for each in averages if isinstance(each, PhaseAverages)]
        setups = [setup.at_speed(_median_speed(first_phases)) for setup in setups]
    views, failures = [], []
    for setup, average in zip(setups, averages, strict=True):
        try:
            views.append(_prepare_view(setup, average))
        except CaseError as error:
            failures.append(replace(cause_of(error), view=setup.view))
    if not views:
        raise CaseError(several(failures))
    views[-1].notes.extend(note(Remark.LEFT_OUT, why=why) for why in failures)
    return views


def _median_speed(means: Sequence[xr.Dataset]) -> float:
    """Return a rough free-stream speed, which serves until the outer flow has been fitted."""
    speeds = np.concatenate([[], *(np.hypot(m.u.values, m.v.values).ravel() for m in means)])
    return float(np.median(speeds[speeds > 0])) if (speeds > 0).any() else 1.0


def _prepare_view(setup: Setup, averages: PhaseAverages | Note) -> PreparedRun:
    if isinstance(averages, Note):
        raise CaseError(averages)
    check_clearance(setup.swept, setup.solids.walls)
    fields, notes = [], list(averages.notes)
    for mean in averages.means:
        try:
            vectors, warnings = _prepare_phase(mean, setup)
        except CaseError as error:
            if "phase" not in mean.attrs:
                raise
            cause = note(Cause.AT_PHASE, phase=mean.attrs["phase"], why=cause_of(error))
            raise CaseError(cause) from None
        fields.append(vectors)
        notes += warnings
    return PreparedRun(
        fields, setup, [replace(each, view=setup.view) for each in _one_of_each_kind(notes)]
    )


def _prepare_phase(mean: xr.Dataset, setup: Setup) -> tuple[xr.Dataset, list[Note]]:
    if setup.measure_speed and mean.u.attrs["units"] == OVER_SPEED:
        raise CaseError(
            'speed = "measured" needs dimensional velocities, but those in the files are already '
            "divided by the free-stream speed; give a value for `speed`"
        )
    vectors, notes = orient_mean(mean, setup)
    notes += check_stream(vectors, setup.rig)
    notes += map(from_reader, continuity_warnings(vectors))
    return vectors, notes


def _one_of_each_kind(notes: list[Note]) -> list[Note]:
    """Return the first note of each kind, which stands for all phases, with any counts summed."""
    by_kind: dict[Hashable, Note] = {}
    for each in notes:
        first = by_kind.setdefault(each.kind, each)
        if first is not each and "count" in each.values:
            total = first.values["count"] + each.values["count"]
            by_kind[each.kind] = replace(first, values=first.values | {"count": total})
    return list(by_kind.values())
