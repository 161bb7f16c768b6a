"""From the mean fields at one height to the numbers of each case.

Nothing here knows the model's flow: a case brings only its wing's outline and its walls.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Floats

from .contours.box_checks import MAX_BRIDGED, TooManyGaps, check_box
from .contours.choice import Choice, choose_contours, layered_edges, neighbours
from .contours.loops import Loops, integrate_loops
from .contours.quality import flags_without_contour, quality_flags
from .errors import CaseError
from .examine import Examined, examine
from .fields.flow_frame import Setup
from .fields.survey import Survey
from .flags import Flag
from .geometry import Box
from .measurement import ByContour, ByFit, Circulation, measurement
from .records import Failure, Measurement

BASELINE = 0.0  # its angle
TIE_DECIMALS = 10  # boxes that differ by rounding alone tie, and the first is taken
BOX_UNUSED = (
    "the campaign's box crosses too many gaps, and so would any other, so the value comes from the "
    "fitted outer flow"
)


@dataclass(frozen=True)
class Contour:
    """How to integrate. Without a box, contours are chosen from the data."""

    box: tuple[float, ...] | None = None
    max_bridged: float = MAX_BRIDGED
    min_frames: int = 1


class MeanCase(NamedTuple):
    mean: xr.Dataset  # in the files' axes
    setup: Setup


class _Closable(NamedTuple):
    """A case round which a contour closes."""

    case: Examined
    alone: Choice | None  # the rectangles that it would have by itself, if there are any

    @property
    def survey(self) -> Survey:
        return _round_both_wings(self.case)


def measure_height(
    cases: Mapping[float, MeanCase], contour: Contour, *, subtract_baseline: bool
) -> dict[float, Measurement | Failure]:
    """Measure each angle at one height: on contours where they close, and otherwise by the fit."""
    outcomes: dict[float, Measurement | Failure] = {}
    closable: dict[float, _Closable] = {}
    found: dict[float, Circulation] = {}
    for alpha, case in cases.items():
        try:
            route = _route(examine(case.mean, case.setup), contour)
        except CaseError as error:
            outcomes[alpha] = Failure(str(error))
            continue
        if isinstance(route, ByFit):
            found[alpha] = route
        else:
            closable[alpha] = route

    # A case and its baseline are integrated on the same rectangles.
    baselines: dict[float, Circulation] = {}
    shared = [BASELINE] if subtract_baseline and BASELINE in closable else []
    for angles in _groups(closable, contour):
        try:
            together = _integrate({a: closable[a] for a in sorted({*angles, *shared})}, contour)
        except CaseError as error:
            for alpha in angles:
                if closable[alpha].case.sound_flow:
                    found[alpha] = _by_fit(closable[alpha].case)
                else:
                    outcomes[alpha] = Failure(f"together with its baseline, {error}")
            continue
        found |= {alpha: together[alpha] for alpha in angles}
        if shared:
            baselines |= dict.fromkeys(angles, together[BASELINE])

    for alpha, own in found.items():
        baseline = None
        if subtract_baseline and alpha != BASELINE:
            baseline = baselines.get(alpha, found.get(BASELINE))
        outcomes[alpha] = measurement(own, baseline, contour.max_bridged)
    return outcomes


def _route(case: Examined, contour: Contour) -> _Closable | ByFit:
    """A contour wherever one runs through measured flow. Failing that, the fitted outer flow."""
    survey = _round_both_wings(case)
    if contour.box is None:
        try:
            alone = choose_contours([survey], contour.max_bridged)
        except CaseError as error:
            return _by_fit_instead(case, error)
        return _by_fit(case) if alone.dark and case.sound_flow else _Closable(case, alone)

    try:
        check_box(case.survey, Box(*contour.box), contour.max_bridged)
    except TooManyGaps as error:
        if _choice_or_none(survey, contour.max_bridged):  # a better box is the remedy
            raise
        return _by_fit_instead(replace(case, notes=[*case.notes, BOX_UNUSED]), error)
    # Only to learn whether any clean line exists.
    return _Closable(case, _choice_or_none(survey, max_bridged=1.0))


def _round_both_wings(case: Examined) -> Survey:
    return replace(case.survey, wing=case.keep_out)


def _choice_or_none(survey: Survey, max_bridged: float) -> Choice | None:
    try:
        return choose_contours([survey], max_bridged)
    except CaseError:
        return None


def _by_fit_instead(case: Examined, no_contour: CaseError) -> ByFit:
    if case.why_no_fit:
        raise CaseError(f"{no_contour}. Nor can the outer flow be fitted: {case.why_no_fit}")
    return _by_fit(case)


def _by_fit(case: Examined) -> ByFit:
    assert case.flow
    survey = _round_both_wings(case)
    flags = flags_without_contour(survey, stalled=case.stalled, layered=layered_edges(survey))
    return ByFit(case, case.flow, flags)


def _groups(cases: dict[float, _Closable], contour: Contour) -> list[list[float]]:
    """The angles that share rectangles: all that can do so cleanly, then the rest one by one."""
    if not cases:
        return []
    if contour.box is not None:
        return [list(cases)]
    sound = [alpha for alpha, case in cases.items() if _sound_alone(case)]
    if sound and _share_clean_lines([cases[alpha].survey for alpha in sound], contour):
        return [sound, *([alpha] for alpha in cases if alpha not in sound)]
    return [[alpha] for alpha in cases]


def _sound_alone(case: _Closable) -> bool:
    if case.alone is None:
        return False
    # Other rectangles would not mend a net flux, so it is no reason to leave the group.
    return not quality_flags(case.survey, case.alone.boxes, net_flux=0, unclean=case.alone.unclean)


def _share_clean_lines(surveys: list[Survey], contour: Contour) -> bool:
    try:
        return not choose_contours(surveys, contour.max_bridged).unclean
    except CaseError:
        return False


def _integrate(group: dict[float, _Closable], contour: Contour) -> dict[float, ByContour]:
    """Put a group of cases on one set of rectangles."""
    users_box = contour.box is not None
    if contour.box is None:
        boxes = choose_contours([c.survey for c in group.values()], contour.max_bridged).boxes
    else:
        surveys = [c.case.survey for c in group.values()]
        boxes = neighbours(surveys, Box(*contour.box), contour.max_bridged)
    loops = {
        alpha: integrate_loops(c.survey, boxes, c.case.sound_flow, users_box=users_box)
        for alpha, c in group.items()
    }
    box = Box(*contour.box) if contour.box else _typical_box(boxes, list(loops.values()))
    return {
        alpha: ByContour(c.case, loops[alpha], box, _contour_flags(c, loops[alpha]))
        for alpha, c in group.items()
    }


def _contour_flags(case: _Closable, loops: Loops) -> list[Flag]:
    unclean = case.alone.unclean if case.alone else []
    core = loops.boxes[loops.core]
    flags = quality_flags(case.survey, core, net_flux=loops.net_flux, unclean=unclean)
    if loops.users_box and Flag.NO_CLEAN_CONTOUR in flags:  # it speaks of rectangles not used
        flags.remove(Flag.NO_CLEAN_CONTOUR)
    return flags


def _typical_box(boxes: Floats, group: list[Loops]) -> Box:
    """The box that comes nearest to the reported values, which stands for the set."""
    misses = sum(np.abs(loops.values - loops.gamma) for loops in group)
    return Box(*boxes[np.argmin(np.round(misses, TIE_DECIMALS))])
