"""One run's flow field: its vectors, masks, layers and fitted outer flow, each computed once."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .codes import Cause, Flag, Remark
from .contours.quality import box_round_wing, is_stalled
from .errors import CaseError, cause_of, failing_alone
from .field.orientation import scaled
from .field.oriented import Oriented, Seams, Setup
from .field.survey import Survey, survey_field
from .geometry import Box
from .notes import Note, note
from .outer_flow.fit import OuterFlow
from .outer_flow.search import Fitted, find_outer_flow
from .outer_flow.terms import Term
from .quantity import UNKNOWN, Estimate
from .rig.mask import mask_is_swept, wing_mask
from .rig.seen import floor_of, rig_seen
from .rig.steadiness import wake_is_unsteady

MAX_SPEED_UNCERTAINTY = 0.03  # of a measured speed
SPEED_CONFIRMED = 0.05  # of U
# The scatter of Γ* between blocks of frames that a degree of pitching gives. An attached flow
# round a wing that stands still scatters by a third of this at most.
UNSTEADY_GAMMA = 0.06


@dataclass(frozen=True)
class FlowField:
    survey: Survey  # whose wing is where the campaign declares it
    fitted: Fitted
    stalled: bool
    setup: Setup  # whose rig has the speed that the field is over
    seams: Seams | None
    notes: list[Note]
    rig: dict[str, Estimate]

    @property
    def flow(self) -> OuterFlow | None:
        return self.fitted.flow

    @property
    def sound_flow(self) -> OuterFlow | None:
        """The outer flow, if it can stand in for vectors that are missing."""
        return None if self.fitted.why_no_gamma or self.stalled else self.flow

    @property
    def round_both_wings(self) -> Survey:
        """For contours, which must clear the wing as it is seen and as it is declared."""
        outline = self.setup.solids.outline
        return replace(
            self.survey, wing=Box.round(np.append(outline, outline + self.fitted.moved_by))
        )


def flow_field(run: Oriented) -> FlowField:
    solids = run.setup.solids
    survey = survey_field(run.vectors, solids)
    stalled = is_stalled(survey, box_round_wing(survey).as_boxes())
    fitted = find_outer_flow(survey, solids, stalled=stalled)
    field = FlowField(survey, fitted, stalled, run.setup, run.seams, run.notes, rig={})
    if run.speed_is_open:
        field = _over_own_speed(field)

    notes, flow = list(field.notes), field.flow
    if flow and abs(flow.coefficients[Term.SPEED] - 1) <= SPEED_CONFIRMED:
        # The median speed is far from U where one side of a lifting wing is dark. The fit's is not.
        notes = [each for each in notes if each.code is not Remark.MEDIAN_SPEED]
    if fitted.why_no_gamma == note(Cause.V_REVERSED):
        notes.append(note(Flag.REVERSED_V))
    moving = _wing_moves(field)
    if moving:
        notes.append(note(Flag.MOVING_WING))
    shear = flow.coefficients[Term.SHEAR] if flow and field.sound_flow else 0.0
    if not (stalled or moving) and wake_is_unsteady(field.survey, solids.tail, shear):
        notes.append(note(Flag.UNSTEADY_WAKE))
    mask = None if moving else wing_mask(field.survey, solids)
    floor = floor_of(survey, run.setup)
    return replace(
        field, notes=notes, rig=rig_seen(flow, fitted.nose, floor, mask, solids, run.setup.alpha)
    )


def flow_field_or_cause(orient: Callable[[], Oriented]) -> FlowField | Note:
    try:
        with failing_alone():
            return flow_field(orient())
    except CaseError as error:
        return cause_of(error)


def _over_own_speed(field: FlowField) -> FlowField:
    """Scale the vectors and their fit together, by what the fitted stream shows of U."""
    ratio = field.flow.estimate(Term.SPEED) if field.flow else UNKNOWN
    factor, setup, seams = own_speed(ratio, field.setup, field.seams)
    return replace(
        field,
        survey=replace(field.survey, field=scaled(field.survey.field, factor)),
        fitted=field.fitted._replace(flow=field.flow and field.flow.scaled(factor)),
        setup=setup,
        seams=seams,
    )


def own_speed(
    ratio: Estimate, setup: Setup, seams: Seams | None
) -> tuple[float, Setup, Seams | None]:
    """The factor for vectors whose stream is `ratio` of the setup's, and what then holds."""
    if setup.measure_speed and not ratio.uncertainty < MAX_SPEED_UNCERTAINTY:
        raise CaseError(note(Cause.SPEED_UNSEEN))
    if not ratio.known:
        return 1.0, setup, seams
    factor = float(1 / ratio.value)
    if setup.measure_speed:
        setup = setup.at_speed(setup.rig.speed / factor)
    elif seams:
        # Passes at different speeds cannot all have run at the declared one. Of the speeds between
        # theirs, take the one that is nearest to it.
        factor = float(np.clip(factor, seams.least_factor, seams.most_factor))
    if seams:
        relative = min(seams.relative, ratio.uncertainty)
        seams = seams._replace(relative=relative, least_factor=1.0, most_factor=1.0)
    return factor, setup, seams


def _wing_moves(field: FlowField) -> bool:
    if field.stalled or any(each.code is Flag.MIXED_VIEWS for each in field.notes):
        return False  # either would look the same
    if mask_is_swept(field.survey, field.setup.solids):
        return True
    if field.sound_flow is None:
        return False
    shares = field.sound_flow.block_shares[Term.CIRCULATION]
    return bool(shares.size * shares.std() > UNSTEADY_GAMMA)
