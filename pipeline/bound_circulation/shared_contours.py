"""The choice of contours that the runs at one height share with their α = 0 baselines.

A case and its baseline are integrated on the same rectangles, so that the errors that they have in
common cancel. This module only chooses the rectangles, and integrates nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.cases import RunIndex
from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.errors import CaseError, cause_of
from groundeffect.pipeline.core.geometry import Box, Edge
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.outer_flow.flow_field import FlowField

from .box_checks import MAX_BRIDGED, TooManyMissing, check_box
from .contour_choice import Choice, choose_contours, neighbours
from .contour_flags import quality_flags


@dataclass(frozen=True)
class Contour:
    """The contour's settings. Without a `box`, contours are chosen from the data."""

    box: Box | None = None
    max_bridged: float = MAX_BRIDGED


class SharedContours(NamedTuple):
    """One set of rectangles, and the runs that are integrated on it."""

    boxes: Floats  # (box, edge); a user's box is the first, and the rest are its neighbours
    owners: list[RunIndex]  # the runs that take their values from this set
    runs: list[RunIndex]  # the owners and their baselines


@dataclass
class ContourPlan:
    """How each run is to be measured.

    Each run is an owner of one set in `shared`, or is in `by_fit`, or is in `failed`.
    """

    # The baseline runs that can be measured.
    baselines: list[RunIndex] = field(default_factory=list)
    shared: list[SharedContours] = field(default_factory=list)
    by_fit: dict[RunIndex, list[Note]] = field(default_factory=dict)  # each with its warnings
    failed: dict[RunIndex, Note] = field(default_factory=dict)
    unclean: dict[RunIndex, list[Edge]] = field(default_factory=dict)  # edges with no clean line

    def baselines_of(self, run: RunIndex) -> list[RunIndex]:
        """Return the baseline's run with the same repeat label, or else all its runs."""
        if run.case == run.case.baseline:
            return []
        return [other for other in self.baselines if other.repeat == run.repeat] or self.baselines


def choose_shared_contours(
    fields: Mapping[RunIndex, FlowField], contour: Contour, baselines: list[RunIndex]
) -> ContourPlan:
    """Assign each run a set of contours or, failing that, the fitted outer flow.

    Contours are used wherever one can be closed through measured flow.
    """
    plan = ContourPlan()
    # The contours that each run would have by itself.
    individual: dict[RunIndex, Choice | None] = {}
    for run, flow_field in fields.items():
        try:
            choice = _by_itself(flow_field, contour)
        except _NoContour as error:
            if no_fit := flow_field.mean.fitted.why_no_circulation:
                plan.failed[run] = note(Cause.NOR_FIT, no_contour=cause_of(error), no_fit=no_fit)
            else:
                plan.by_fit[run] = [note(Remark.BOX_UNUSED)] if contour.box else []
        except CaseError as error:
            plan.failed[run] = cause_of(error)
        else:
            if contour.box is None and choice and choice.shadowed and flow_field.mean.reliable_flow:
                plan.by_fit[run] = []
            else:
                individual[run], plan.unclean[run] = choice, choice.unclean if choice else []

    plan.baselines = [run for run in baselines if run not in plan.failed]
    for owners in _groups(fields, individual, contour):
        wanted = {*owners, *(other for run in owners for other in plan.baselines_of(run))}
        runs = sorted(wanted & individual.keys())
        try:
            boxes = _boxes_for([fields[run] for run in runs], contour)
            plan.shared.append(SharedContours(boxes, owners, runs))
        except CaseError as error:
            for run in owners:
                if fields[run].mean.reliable_flow:
                    plan.by_fit[run] = []
                else:
                    plan.failed[run] = note(Cause.WITH_BASELINE, why=cause_of(error))
    return plan


class _NoContour(CaseError):
    """No rectangle round the wing can be closed through measured flow."""


def _by_itself(flow_field: FlowField, contour: Contour) -> Choice | None:
    """Return the contours that one run would have if it shared them with no other.

    With a user's box, the result serves only to show whether any clean line exists.
    """
    if contour.box is None:
        try:
            return choose_contours([flow_field.mean.for_contours], contour.max_bridged)
        except CaseError as error:
            raise _NoContour(cause_of(error)) from None
    try:
        check_box(flow_field.mean.classified, contour.box, contour.max_bridged)
    except TooManyMissing as error:
        # If automatic contours exist, the user should move their box, so report the error.
        if _choice_or_none([flow_field], contour.max_bridged):
            raise
        raise _NoContour(cause_of(error)) from None
    return _choice_or_none([flow_field], max_bridged=1.0)


def _choice_or_none(fields: list[FlowField], max_bridged: float) -> Choice | None:
    try:
        return choose_contours([flow_field.mean.for_contours for flow_field in fields], max_bridged)
    except CaseError:
        return None


def _groups(
    fields: Mapping[RunIndex, FlowField],
    individual: dict[RunIndex, Choice | None],
    contour: Contour,
) -> list[list[RunIndex]]:
    """Return the groups of runs that share rectangles.

    The unflagged runs form one group, if they have clean contours in common. Every other run forms
    a group of its own. With a user's box, all the runs form one group.
    """
    if contour.box is not None:
        return [list(individual)] if individual else []
    unflagged = [
        run for run, choice in individual.items() if choice and _is_unflagged(fields[run], choice)
    ]
    common = (
        _choice_or_none([fields[run] for run in unflagged], contour.max_bridged)
        if unflagged
        else None
    )
    if common and not common.unclean:
        return [unflagged, *([run] for run in individual if run not in unflagged)]
    return [[run] for run in individual]


def _is_unflagged(flow_field: FlowField, choice: Choice) -> bool:
    # Other rectangles would not remove a net flux, so it is no reason to leave the group.
    return not quality_flags(
        flow_field.mean.for_contours, choice.boxes, net_flux=0, unclean=choice.unclean
    )


def _boxes_for(fields: list[FlowField], contour: Contour) -> Floats:
    if contour.box is None:
        return choose_contours(
            [flow_field.mean.for_contours for flow_field in fields], contour.max_bridged
        ).boxes
    return neighbours(
        [flow_field.mean.classified for flow_field in fields], contour.box, contour.max_bridged
    )
