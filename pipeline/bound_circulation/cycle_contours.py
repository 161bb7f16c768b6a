"""The contours round a moving wing, which are the same at every phase, and their flags."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.model.geometry.oscillation import CONTOUR_BEHIND
from groundeffect.pipeline.core.codes import Cause, Flag
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.geometry import Box, Edge
from groundeffect.pipeline.core.notes import note
from groundeffect.pipeline.outer_flow.flow_field import FlowField, Phase
from groundeffect.pipeline.outer_flow.series import Term

from .box_checks import check_box, missing_shares
from .contour_choice import choose_contours, neighbours, sample_of_boxes
from .contour_flags import quality_flags
from .shared_contours import Contour

# If the outer-flow fit's standard uncertainty in the wing's Γ* is below this, the fit may replace a
# larger fraction of a contour than `max_bridged`. Even without missing vectors that uncertainty is
# a third of this limit, because the fit cannot separate the wing's circulation from that of the
# near wake.
MAX_FIT_UNCERTAINTY = 0.1
MIN_FLAGGED_PHASES = 1 / 8  # a flag raised in a smaller fraction of the phases is taken as noise


class CycleContours(NamedTuple):
    """The rectangles of one run, as (box, edge)."""

    for_loads: Floats
    for_gamma: Floats  # the same rectangles, but all crossing the wake at one position
    users_box: bool  # if true, the first box gives the value, and the others only its sensitivity
    unclean: list[Edge]  # the edges for which no line lies in valid, irrotational flow

    @property
    def all(self) -> Floats:
        return np.vstack([self.for_loads, self.for_gamma])

    @property
    def extent(self) -> Box:
        return Box.round(np.concatenate([Box(*box).corners for box in self.all]))


def boxes_for(field: FlowField, contour: Contour) -> CycleContours:
    """Return rectangles that enclose the whole region that the wing sweeps in a cycle."""
    swept = field.setup.swept
    classified_fields = [replace(phase.classified, wing=swept) for phase in field.phases]
    if contour.box:
        for classified in classified_fields:
            check_box(classified, contour.box, contour.max_bridged)
        nearby = neighbours(classified_fields, contour.box, contour.max_bridged)
        boxes, unclean = np.vstack([nearby[:1], sample_of_boxes(nearby[1:])]), []
    else:
        choice = choose_contours(classified_fields, max_bridged=1.0)
        boxes = sample_of_boxes(choice.boxes)
        without_fit = [phase for phase in field.phases if not _fit_can_replace_vectors(phase)]
        if any(missing_share(phase, boxes) > contour.max_bridged for phase in without_fit):
            raise CaseError(note(Cause.ALL_BRIDGED, limit=contour.max_bridged))
        unclean = [edge for edge in choice.unclean if without_fit or edge not in choice.shadowed]
    for_gamma = boxes.copy()
    for_gamma[:, Edge.DOWNSTREAM] = field.setup.solids.trailing_edge.real + CONTOUR_BEHIND
    return CycleContours(boxes, for_gamma, contour.box is not None, unclean)


def missing_share(phase: Phase, boxes: Floats) -> float:
    """Return the fraction of a contour's length that has no vectors, averaged over the boxes."""
    classified = phase.classified
    return float(missing_shares(classified.u, classified.x, classified.y, boxes).share.mean())


def _fit_can_replace_vectors(phase: Phase) -> bool:
    """Return whether the outer-flow fit is accurate enough to replace any missing vectors."""
    return bool(
        phase.flow and phase.flow.estimate(Term.CIRCULATION).uncertainty < MAX_FIT_UNCERTAINTY
    )


def flags_of(field: FlowField, boxes: CycleContours, net_flux: Floats) -> set[Flag]:
    """Return the flags that the contours raise in a significant fraction of the phases.

    Separated flow is not flagged, because the unsteady momentum balance also holds with vortices
    inside the box.
    """
    used = boxes.for_loads[:1] if boxes.users_box else boxes.for_loads
    raised = Counter(
        flag
        for phase, flux in zip(field.phases, net_flux, strict=True)
        for flag in quality_flags(phase.classified, used, net_flux=flux, unclean=boxes.unclean)
    )
    frequent = {flag for flag, n in raised.items() if n >= MIN_FLAGGED_PHASES * len(field.phases)}
    # A thin wing may leave no trace in the field as it passes through 0°.
    if 2 * raised[Flag.WING_NOT_SEEN] <= len(field.phases):
        frequent.discard(Flag.WING_NOT_SEEN)
    return frequent - {Flag.STALL}
