"""From the mean fields at one height to the numbers of each case.

Nothing here knows the model's flow: a case brings only its wing's outline and its walls.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats

from .combine import mean_measurement
from .contours.box_checks import MAX_BRIDGED, TooManyGaps, check_box
from .contours.choice import Choice, choose_contours, layered_edges, neighbours
from .contours.loops import Loops, integrate_loops
from .contours.quality import flags_without_contour, quality_flags
from .errors import CaseError
from .examine import Examined, Keeper, examine
from .fields.survey import Survey
from .flags import Flag
from .geometry import Box
from .loads.of_case import case_loads
from .measurement import ByContour, ByFit, Circulation, all_flags, measurement
from .observe import View, observe
from .records import Failure, Measurement, RunKey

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


class _Closable(NamedTuple):
    """A case round which a contour closes."""

    case: Examined
    alone: Choice | None  # the rectangles that it would have by itself, if there are any

    @property
    def survey(self) -> Survey:
        return _round_both_wings(self.case)


def measure_height(
    runs: Mapping[RunKey, Sequence[View]],
    contour: Contour,
    *,
    subtract_baseline: bool,
    keepers: Mapping[RunKey, Keeper] | None = None,
) -> dict[RunKey, Measurement | Failure]:
    """Measure each run at one height: on contours where they close, and otherwise by the fit."""
    outcomes: dict[RunKey, Measurement | Failure] = {}
    closable: dict[RunKey, _Closable] = {}
    fitted: dict[RunKey, Circulation] = {}
    for key, views in runs.items():
        try:
            route = _route_of_views(views, contour, keepers[key] if keepers else None)
        except CaseError as error:
            outcomes[key] = Failure(str(error))
            continue
        if isinstance(route, ByFit):
            fitted[key] = route
        else:
            closable[key] = route
    baselines = [key for key in (*closable, *fitted) if subtract_baseline and key.alpha == BASELINE]

    # A run and its baselines are integrated on the same rectangles.
    beside: dict[RunKey, Mapping[RunKey, Circulation]] = {}
    for group in _groups(closable, contour):
        members = {*group, *(other for key in group for other in _baselines_of(key, baselines))}
        try:
            together = _integrate({k: closable[k] for k in sorted(members & {*closable})}, contour)
        except CaseError as error:
            for key in group:
                if closable[key].case.sound_flow:
                    fitted[key] = _by_fit(closable[key].case)
                else:
                    outcomes[key] = Failure(f"together with its baseline, {error}")
        else:
            beside |= dict.fromkeys(group, together)

    found = fitted | {key: together[key] for key, together in beside.items()}
    for key, own in found.items():
        known = {**found, **beside.get(key, {})}
        others = {k.repeat: known[k] for k in _baselines_of(key, baselines) if k in known}
        outcomes[key] = _less_baselines(own, others, contour)
    return outcomes


def _baselines_of(run: RunKey, baselines: list[RunKey]) -> list[RunKey]:
    """The baseline's run of the same label, and failing that all its runs."""
    if run.alpha == BASELINE:
        return []
    return [key for key in baselines if key.repeat == run.repeat] or baselines


def _less_baselines(
    own: Circulation, baselines: dict[str, Circulation], contour: Contour
) -> Measurement:
    loads = case_loads(
        own.case, own.loops.boxes[own.loops.core] if isinstance(own, ByContour) else None
    )
    if not baselines:
        return measurement(own, loads, None, "", contour.max_bridged)
    sound = {label: found for label, found in baselines.items() if not all_flags(found)}
    return mean_measurement(
        [
            measurement(own, loads, found, label, contour.max_bridged)
            for label, found in (sound or baselines).items()
        ]
    )


def _route_of_views(
    views: Sequence[View], contour: Contour, keeper: Keeper | None
) -> _Closable | ByFit:
    observed = observe(views)
    try:
        return _route(examine(observed, keeper), contour)
    except CaseError as error:
        if not observed.lost:
            raise
        raise CaseError(f"{'; '.join(observed.lost)}. Without that, {error}") from None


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


def _groups(cases: dict[RunKey, _Closable], contour: Contour) -> list[list[RunKey]]:
    """The runs that share rectangles: all that can do so cleanly, then the rest one by one."""
    if not cases:
        return []
    if contour.box is not None:
        return [list(cases)]
    sound = [key for key, case in cases.items() if _sound_alone(case)]
    if sound and _share_clean_lines([cases[key].survey for key in sound], contour):
        return [sound, *([key] for key in cases if key not in sound)]
    return [[key] for key in cases]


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


def _integrate(group: dict[RunKey, _Closable], contour: Contour) -> dict[RunKey, ByContour]:
    """Put a group of cases on one set of rectangles."""
    users_box = contour.box is not None
    if contour.box is None:
        boxes = choose_contours([c.survey for c in group.values()], contour.max_bridged).boxes
    else:
        surveys = [c.case.survey for c in group.values()]
        boxes = neighbours(surveys, Box(*contour.box), contour.max_bridged)
    loops = {
        key: integrate_loops(c.survey, boxes, c.case.sound_flow, users_box=users_box)
        for key, c in group.items()
    }
    box = Box(*contour.box) if contour.box else _typical_box(boxes, list(loops.values()))
    return {
        key: ByContour(c.case, loops[key], box, _contour_flags(c, loops[key]))
        for key, c in group.items()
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
