"""From the mean fields at one height to the numbers of each case.

Nothing here knows the model's flow: a case brings only its wing's outline and its walls.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Floats

from .contours.box_checks import MAX_BRIDGED, check_box
from .contours.choice import Choice, choose_contours, neighbours
from .contours.loops import Loops, bridging_term, contour_term, integrate_loops
from .contours.quality import quality_flags
from .contours.sensitivity import gamma_by_edge
from .contours.survey import Survey, survey_field
from .errors import CaseError
from .fields.average import MAX_BLOCKS
from .fields.blocks import convergence
from .fields.flow_frame import Setup, checked_flow_field
from .flags import FLAGS, Flag
from .geometry import Box
from .records import Failure, Measurement

BASELINE = 0.0  # its angle
TIE_DECIMALS = 10  # boxes that differ by rounding alone tie, and the first is taken


@dataclass(frozen=True)
class Contour:
    """How to integrate. Without a box, contours are chosen from the data."""

    box: tuple[float, ...] | None = None
    max_bridged: float = MAX_BRIDGED
    min_frames: int = 1


class MeanCase(NamedTuple):
    mean: xr.Dataset  # in the files' axes
    setup: Setup


class _Surveyed(NamedTuple):
    survey: Survey
    alone: Choice | None  # the rectangles that it would have by itself, if there are any
    notes: list[str]


class _Integrated(NamedTuple):
    loops: Loops
    flags: list[Flag]


def measure_height(
    cases: Mapping[float, MeanCase], contour: Contour, *, subtract_baseline: bool
) -> dict[float, Measurement | Failure]:
    """Measure each angle at one height. A case is always on the same rectangles as its baseline."""
    outcomes: dict[float, Measurement | Failure] = {}
    surveyed: dict[float, _Surveyed] = {}
    for alpha, case in cases.items():
        try:
            surveyed[alpha] = _survey(case, contour)
        except CaseError as error:
            outcomes[alpha] = Failure(str(error))

    with_baseline = subtract_baseline and BASELINE in surveyed
    for angles in _groups(surveyed, contour):
        try:
            outcomes |= _measure_group(angles, surveyed, contour, with_baseline)
        except CaseError as error:
            outcomes |= dict.fromkeys(angles, Failure(f"together with its baseline, {error}"))
    return outcomes


def _survey(case: MeanCase, contour: Contour) -> _Surveyed:
    field, notes = checked_flow_field(case.mean, case.setup)
    survey = survey_field(field, case.setup.solids)
    if contour.box is None:
        return _Surveyed(survey, choose_contours([survey], contour.max_bridged), notes)
    check_box(survey, Box(*contour.box), contour.max_bridged)
    try:  # only to learn whether any clean line exists
        return _Surveyed(survey, choose_contours([survey], max_bridged=1.0), notes)
    except CaseError:
        return _Surveyed(survey, None, notes)


def _groups(cases: dict[float, _Surveyed], contour: Contour) -> list[list[float]]:
    """The angles that share rectangles: all that can do so cleanly, then the rest one by one."""
    if not cases:
        return []
    if contour.box is not None:
        return [list(cases)]
    sound = [alpha for alpha, case in cases.items() if _sound_alone(case)]
    if sound and _share_clean_lines([cases[alpha].survey for alpha in sound], contour):
        return [sound, *([alpha] for alpha in cases if alpha not in sound)]
    return [[alpha] for alpha in cases]


def _sound_alone(case: _Surveyed) -> bool:
    if case.alone is None:
        return False
    # Other rectangles would not mend a net flux, so it is no reason to leave the group.
    return not quality_flags(case.survey, case.alone.boxes, net_flux=0, unclean=case.alone.unclean)


def _share_clean_lines(surveys: list[Survey], contour: Contour) -> bool:
    try:
        return not choose_contours(surveys, contour.max_bridged).unclean
    except CaseError:
        return False


def _measure_group(
    angles: list[float], cases: dict[float, _Surveyed], contour: Contour, with_baseline: bool
) -> dict[float, Measurement]:
    members = sorted({*angles, BASELINE} if with_baseline else angles)
    surveys = [cases[alpha].survey for alpha in members]
    if contour.box is None:
        boxes = choose_contours(surveys, contour.max_bridged).boxes
    else:
        boxes = neighbours(surveys, Box(*contour.box), contour.max_bridged)
    integrated = {alpha: _integrate(cases[alpha], boxes, contour) for alpha in members}
    box = Box(*contour.box) if contour.box else _typical_box(list(integrated.values()))

    measurements = {}
    for alpha in angles:
        baseline = integrated[BASELINE] if with_baseline and alpha != BASELINE else None
        measurements[alpha] = _measurement(cases[alpha], integrated[alpha], baseline, box, contour)
    return measurements


def _integrate(case: _Surveyed, boxes: Floats, contour: Contour) -> _Integrated:
    users_box = contour.box is not None
    loops = integrate_loops(case.survey, boxes, users_box=users_box)
    unclean = case.alone.unclean if case.alone else []
    flags = quality_flags(case.survey, boxes[loops.core], net_flux=loops.net_flux, unclean=unclean)
    if users_box and Flag.NO_CLEAN_CONTOUR in flags:  # it speaks of rectangles that are not used
        flags.remove(Flag.NO_CLEAN_CONTOUR)
    return _Integrated(loops, flags)


def _typical_box(group: list[_Integrated]) -> Box:
    """The box that comes nearest to the reported values, which stands for the set."""
    misses = sum(np.abs(case.loops.values - case.loops.gamma) for case in group)
    return Box(*group[0].loops.boxes[np.argmin(np.round(misses, TIE_DECIMALS))])


def _measurement(
    case: _Surveyed, own: _Integrated, baseline: _Integrated | None, box: Box, contour: Contour
) -> Measurement:
    loops, base, facts = own.loops, baseline.loops if baseline else None, case.survey.field.attrs
    flags = list(own.flags)
    if baseline and baseline.flags:
        flags.append(Flag.BASELINE)
    running = convergence(loops.gamma, loops.gamma_shares, facts["block_frames"], MAX_BLOCKS)
    return Measurement(
        gamma_raw=loops.gamma,
        flags=flags,
        warnings=case.notes + [FLAGS[flag] for flag in flags],
        uncertainty_sampling=loops.sampling.standard_error,
        sampling_freedom=loops.sampling.freedom,
        uncertainty_contour=contour_term(loops, base),
        uncertainty_bridging=bridging_term(loops, base),
        gamma_baseline=base.gamma if base else None,
        uncertainty_baseline=base.sampling.standard_error if base else None,
        baseline_freedom=base.sampling.freedom if base else None,
        contours=1 if contour.box else len(loops.boxes),
        contour_spread=float(loops.values.std()),
        bridged_fraction=loops.bridged_fraction,
        net_flux=loops.net_flux,
        box_x0=box.upstream,
        box_x1=box.downstream,
        box_y0=box.bottom,
        box_y1=box.top,
        gamma_by_edge=gamma_by_edge(case.survey, box, contour.max_bridged),
        frames=facts["frames"],
        outlier_fraction=facts["outlier_fraction"],
        sparse_fraction=facts["sparse_fraction"],
        running_frames=running.frames,
        running_gamma=running.values,
    )
