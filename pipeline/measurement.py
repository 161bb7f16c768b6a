"""One case's record, from its circulation and its baseline's, each by a contour or by the fit."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from groundeffect.model.arrays import Floats

from .contours.box_checks import find_gaps
from .contours.line_integrals import along_edges
from .contours.loops import Loops, bridging_term, contour_term
from .contours.quality import box_round_wing
from .contours.sensitivity import gamma_by_edge
from .estimate import UNKNOWN
from .examine import Examined
from .fields.average import MAX_BLOCKS
from .fields.blocks import convergence, sampling_error
from .fields.survey import Survey
from .flags import FLAGS, Flag, in_order
from .geometry import Box, Edge, edge_lengths
from .outer.fit import OuterFlow, fit_term
from .outer.terms import Term
from .records import Actual, Loads, Measurement
from .variables import EDGE_SHIFTS

# The contour and the fit disagree when they differ by both of these.
DISAGREEMENT = 0.02
DISAGREEMENT_SIGMAS = 4.0

Method = TypeVar("Method", Loops, OuterFlow)


class ByContour(NamedTuple):
    case: Examined
    loops: Loops
    box: Box  # the one that stands for the set
    flags: list[Flag]

    @property
    def gamma(self) -> float:
        return self.loops.gamma

    @property
    def shares(self) -> Floats:
        return self.loops.gamma_shares


class ByFit(NamedTuple):
    case: Examined
    flow: OuterFlow
    flags: list[Flag]

    @property
    def gamma(self) -> float:
        return self.flow.gamma

    @property
    def shares(self) -> Floats:
        return self.flow.block_shares[Term.CIRCULATION]


Circulation = ByContour | ByFit


def measurement(
    own: Circulation,
    loads: Loads,
    baseline: Circulation | None,
    baseline_run: str,
    max_bridged: float,
) -> Measurement:
    case, survey, facts = own.case, own.case.survey, own.case.survey.field.attrs
    flags = all_flags(own)
    if baseline and all_flags(baseline):
        flags.append(Flag.BASELINE)
    sampling = sampling_error(own.shares)
    base_sampling = sampling_error(baseline.shares) if baseline else None
    running = convergence(own.gamma, own.shares, facts["block_frames"], MAX_BLOCKS)
    fitted = case.flow.estimate(Term.CIRCULATION) if case.flow and not case.why_no_fit else UNKNOWN
    loops, base_loops = _loops(own), _loops(baseline)

    if isinstance(own, ByContour):
        box, boxes = own.box, own.loops.boxes[own.loops.core]
        contours = 1 if own.loops.users_box else len(own.loops.boxes)
        by_edge = gamma_by_edge(survey, box, max_bridged)
    else:  # the shares of gaps are those that a usual contour would have had
        box, boxes = Box(*np.full(len(Edge), np.nan)), box_round_wing(survey).as_boxes()
        contours = 0
        by_edge = np.full((len(Edge), EDGE_SHIFTS.size), np.nan)

    return Measurement(
        gamma_raw=own.gamma,
        method="contour" if loops else "fit",
        gamma_fit=fitted,
        flags=flags,
        warnings=case.notes + [FLAGS[flag] for flag in flags],
        uncertainty_sampling=sampling.standard_error,
        sampling_freedom=sampling.freedom,
        uncertainty_contour=_of_difference(contour_term, loops, base_loops),
        uncertainty_bridging=_of_difference(bridging_term, loops, base_loops),
        uncertainty_fit=_of_difference(fit_term, _flow(own), _flow(baseline)),
        gamma_baseline=baseline.gamma if baseline else None,
        uncertainty_baseline=base_sampling.standard_error if base_sampling else None,
        baseline_freedom=base_sampling.freedom if base_sampling else None,
        baseline_runs=frozenset([baseline_run] if baseline else []),
        actual=Actual(
            alpha_actual=case.setup.alpha,
            d_star_actual=case.setup.d_star,
            alpha_baseline=baseline.case.setup.alpha if baseline else None,
            d_star_baseline=baseline.case.setup.d_star if baseline else None,
        ),
        views=case.seams.views if case.seams else None,
        view_speed_difference=case.seams.speed_difference if case.seams else None,
        view_mismatch=case.seams.mismatch if case.seams else None,
        uncertainty_views=_views_term(own, baseline),
        speed=case.setup.rig.speed,
        speed_is_measured=case.setup.measure_speed,
        rig=case.rig,
        loads=loads,
        contours=contours,
        contour_spread=float(loops.values.std()) if loops else np.nan,
        bridged_fraction=float(find_gaps(survey.u, survey.x, survey.y, boxes).share.mean()),
        replaced_fraction=_replaced_fraction(survey, boxes),
        net_flux=loops.net_flux if loops else np.nan,
        box_x0=box.upstream,
        box_x1=box.downstream,
        box_y0=box.bottom,
        box_y1=box.top,
        gamma_by_edge=by_edge,
        frames=facts["frames"],
        outlier_fraction=facts["outlier_fraction"],
        sparse_fraction=facts["sparse_fraction"],
        running_frames=running.frames,
        running_gamma=running.values,
    )


def _loops(found: Circulation | None) -> Loops | None:
    return found.loops if isinstance(found, ByContour) else None


def _flow(found: Circulation | None) -> OuterFlow | None:
    return found.flow if isinstance(found, ByFit) else None


def _of_difference(
    term: Callable[[Method, Method | None], float], own: Method | None, baseline: Method | None
) -> float:
    """One method's term in gamma. Where a case and its baseline share it, much cancels."""
    if own:
        return term(own, baseline)
    return term(baseline, None) if baseline else 0.0


def _views_term(own: Circulation, baseline: Circulation | None) -> float | None:
    errors = []
    for found in (own, baseline):
        if found and found.case.seams:
            errors += [found.case.seams.added, found.case.seams.relative * found.gamma]
    return float(np.linalg.norm(errors)) if errors else None


def all_flags(found: Circulation) -> list[Flag]:
    flags = {*found.flags, *found.case.flags}
    if not flags and isinstance(found, ByContour) and _fit_disagrees(found):
        flags.add(Flag.FIT_DISAGREES)
    return in_order(flags)


def _fit_disagrees(found: ByContour) -> bool:
    flow = found.case.sound_flow
    if flow is None:
        return False
    # A contour also encloses the vorticity of a sheared stream, which has a flag of its own.
    enclosed_shear = flow.coefficients[Term.SHEAR] * found.box.width * found.box.height
    difference = found.gamma - enclosed_shear - flow.gamma
    terms = [
        flow.estimate(Term.CIRCULATION).uncertainty,
        sampling_error(found.shares).standard_error,
        contour_term(found.loops, None),
        bridging_term(found.loops, None),
    ]
    uncertainty = np.sqrt(np.nansum(np.square(terms)))
    return bool(abs(difference) > max(DISAGREEMENT, DISAGREEMENT_SIGMAS * uncertainty))


def _replaced_fraction(survey: Survey, boxes: Floats) -> float:
    """The share of the frames in which a vector was filled in, averaged along the contours."""
    share = survey.field["replaced"].values / np.maximum(survey.field["count"].values, 1)
    filled = along_edges(share, share, survey.x, survey.y, boxes).sum()
    return float(filled / edge_lengths(boxes).sum())
