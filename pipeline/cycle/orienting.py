"""From the phase means of each view of a run to one field a phase, in the flow frame."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.pipeline.codes import Cause, Remark
from groundeffect.pipeline.errors import CaseError, cause_of
from groundeffect.pipeline.field.oriented import Oriented, Setup, orient_and_check
from groundeffect.pipeline.field.solids import check_clearance
from groundeffect.pipeline.mean.by_phase import PhaseMeans
from groundeffect.pipeline.notes import Note, note, several
from groundeffect.pipeline.views.blend import blend, in_blocks, stack_views
from groundeffect.pipeline.views.merge import median_speed, seams_of
from groundeffect.pipeline.views.seams import Gains, find_gains, mismatch


class CycleView(NamedTuple):
    name: str  # empty if the run has only one
    mean: PhaseMeans | Note  # in the files' axes, or why there are none
    setup: Setup


def merge_phases(views: Sequence[CycleView]) -> list[Oriented]:
    """They all have the run's setup, notes and seams. A view that fails is left out by name."""
    if any(view.setup.measure_speed for view in views):
        rough = median_speed([v.mean.means[0] for v in views if isinstance(v.mean, PhaseMeans)])
        views = [view._replace(setup=view.setup.at_speed(rough)) for view in views]
    kept: list[dict[float, xr.Dataset]] = []
    notes, lost, setup = [], [], views[0].setup
    for view in views:
        try:
            fields, own = _oriented(view)
            kept.append(fields)
            notes += [replace(each, view=view.name) for each in own]
        except CaseError as error:
            lost.append(replace(cause_of(error), view=view.name))
    if not kept:
        raise CaseError(several(lost))
    notes += [note(Remark.LEFT_OUT, why=why) for why in lost]
    if len(kept) == 1:
        return [Oriented(vectors, setup, notes) for vectors in kept[0].values()]
    return _blended(kept, setup, notes)


def _oriented(view: CycleView) -> tuple[dict[float, xr.Dataset], list[Note]]:
    _, cycle, setup = view
    if isinstance(cycle, Note):
        raise CaseError(cycle)
    assert setup.motion
    check_clearance(setup.solids.swept(setup.motion), setup.solids.walls)
    fields, notes = {}, list(cycle.notes)
    for mean in cycle.means:
        phase = mean.attrs["phase"]
        try:
            oriented = orient_and_check(mean, setup.at_phase(phase))
        except CaseError as error:
            raise CaseError(note(Cause.AT_PHASE, phase=phase, why=cause_of(error))) from None
        fields[phase] = oriented.vectors.assign_attrs(
            phase=phase,
            waves=mean.attrs["waves"],
            frequency_ratio=list(cycle.timing.ratio),
            drift=cycle.timing.drift,
        )
        notes += oriented.notes
    return fields, _once_each(notes)


def _once_each(notes: list[Note]) -> list[Note]:
    """The first of each kind stands for all the phases, with the sum of any counts."""
    kept: dict[Hashable, Note] = {}
    for each in notes:
        first = kept.setdefault(each.kind, each)
        if first is not each and "count" in each.values:
            total = first.values["count"] + each.values["count"]
            kept[each.kind] = replace(first, values=first.values | {"count": total})
    return list(kept.values())


def _blended(
    views: list[dict[float, xr.Dataset]], setup: Setup, notes: list[Note]
) -> list[Oriented]:
    """A view has one gain, since a change in it between phases would pass for a load."""
    phases = sorted(set.intersection(*map(set, views)))
    if 2 * len(phases) <= max(map(len, views)):
        raise CaseError("its views are at different phases; record them at the same ones")
    stacks = {phase: stack_views([view[phase] for view in views]) for phase in phases}
    solids = {phase: setup.at_phase(phase).solids for phase in phases}
    each = [find_gains(stacks[phase], solids[phase]) for phase in phases]
    gains = Gains(
        np.median([own.factors for own in each], axis=0),
        float(np.median([own.uncertainty for own in each])),
    )
    left = float(np.median([mismatch(stacks[phase], gains, solids[phase]) for phase in phases]))
    seams, disagreement = seams_of(gains, left)

    merged = []
    for stack in stacks.values():
        vectors = blend(stack, gains.factors)
        waves = [np.array(field.attrs["waves"]) for field in stack.fields]
        rows = [np.vstack([own[0], in_blocks(own[1:], vectors.sizes["block"])]) for own in waves]
        worst = max(stack.fields, key=lambda field: abs(field.attrs["drift"])).attrs
        facts = {name: worst[name] for name in ("phase", "frequency_ratio", "drift")}
        facts["waves"] = np.mean(rows, axis=0).tolist()
        merged.append(Oriented(vectors.assign_attrs(facts), setup, notes + disagreement, seams))
    return merged
