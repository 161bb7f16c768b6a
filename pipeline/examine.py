"""All that one case's field shows by itself: its layers, its outer flow and its rig."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats

from .contours.quality import box_round_wing, is_stalled
from .estimate import Estimate
from .fields.flow_frame import Setup
from .fields.stream import MEDIAN_SPEED
from .fields.survey import Survey, survey_field
from .flags import Flag
from .geometry import Box, Solids, Walls
from .observe import Observed
from .outer.fit import MIN_SAMPLES, OuterFlow, fit_outer_flow
from .outer.locate import SHORT_ORDER, Shift, find_ground, find_nose, v_is_reversed
from .outer.regression import regress_robustly
from .outer.samples import Samples, gather_samples
from .outer.skeleton import Skeleton, skeleton_of
from .outer.terms import Basis, Term
from .records import RigSeen, Seams
from .rig.mask import mask_is_swept, wing_mask
from .rig.seen import rig_seen, shift_uncertainty

MISPLACED = 0.02  # chords; beyond this, the fit and the contours go by where the wing is seen
FALSE_NOSE = 0.125  # chords; a search from upstream may settle this far ahead of the nose
FAR_NOSES = [-0.4, 0.3, 0.4, 0.5]  # chords; where else to look if the search finds none
BETTER_FIT = 0.9  # of the misfit; noise alone changes it by less
AS_GOOD = 1.3  # of the misfit; a start that only just misses the nose fits no worse than this
CLEAR_NOSE = 0.001  # chords; a false nose fits too poorly to have an error this small
# The scatter of Γ* between blocks of frames that a degree of pitching gives. An attached flow
# round a wing that stands still scatters by a third of this at most.
UNSTEADY_GAMMA = 0.06
# The ground is sought if the outer flow is seen this near it, which leaves no room for a layer.
BARE_GROUND = 0.11
UNSEEN_LAYER = 0.4  # the most that a layer in the unseen height could seem to move the ground by
SPEED_CONFIRMED = 0.05  # of U
AS_DECLARED = Estimate(0.0, 0.0)


@dataclass(frozen=True)
class Examined:
    survey: Survey  # whose wing is where the campaign declares it
    keep_out: Box  # round both that and the wing as it is seen
    flow: OuterFlow | None
    why_no_fit: str | None  # None if `flow` determines the circulation
    stalled: bool
    outer_heights: Floats  # the y of the samples that the fit rests on
    chordwise_doubt: float  # the standard uncertainty of the x at which `flow` has the wing
    rig: RigSeen
    flags: list[Flag]
    notes: list[str]
    setup: Setup
    seams: Seams | None

    @property
    def sound_flow(self) -> OuterFlow | None:
        """The outer flow, if it can stand in for vectors that are missing."""
        return None if self.why_no_fit or self.stalled else self.flow


class Fitted(NamedTuple):
    """What the search for the outer flow found. It is most of the work, and small to keep."""

    flow: OuterFlow | None
    why_no_fit: str | None
    outer_heights: Floats
    reversed_v: bool = False
    nose: Shift | None = None
    moved_by: complex = 0j  # the shift of the wing in `flow`, if it is misplaced
    ground: Estimate = AS_DECLARED


# Gives what the function makes, perhaps from an earlier run on the same field.
Keeper = Callable[[Callable[[], Fitted]], Fitted]


def examine(observed: Observed, keeper: Keeper | None = None) -> Examined:
    setup, solids = observed.setup, observed.setup.solids
    survey = survey_field(observed.field, solids)
    stalled = is_stalled(survey, box_round_wing(survey).as_boxes())
    search = partial(_search, survey, setup, stalled)
    fitted = keeper(search) if keeper else search()

    flags = list(observed.flags)
    if fitted.reversed_v:
        flags.append(Flag.REVERSED_V)
    explained = stalled or Flag.MIXED_VIEWS in flags
    if not explained and (mask_is_swept(survey, solids) or _gamma_swings(fitted.flow)):
        flags.append(Flag.MOVING_WING)
    mask = None if Flag.MOVING_WING in flags else wing_mask(survey, solids)
    return Examined(
        survey=survey,
        keep_out=Box.round(np.append(solids.outline, solids.outline + fitted.moved_by)),
        flow=fitted.flow,
        why_no_fit=fitted.why_no_fit,
        stalled=stalled,
        outer_heights=fitted.outer_heights,
        chordwise_doubt=_chordwise_doubt(fitted.nose, moved=bool(fitted.moved_by)),
        rig=rig_seen(fitted.flow, fitted.nose, fitted.ground, mask, solids),
        flags=flags,
        notes=_without_false_alarm(observed.notes, fitted.flow),
        setup=setup,
        seams=observed.seams,
    )


def _search(survey: Survey, setup: Setup, stalled: bool) -> Fitted:
    solids = setup.solids
    skeleton = skeleton_of(solids, survey)
    samples = gather_samples(survey, solids, skeleton)
    if len(samples) < MIN_SAMPLES:
        return Fitted(None, "too few good vectors lie outside the layers", samples.z.imag)
    if v_is_reversed(samples, skeleton, solids.walls):
        reason = "v runs opposite to y (set or remove flip_v = true in [data])"
        return Fitted(None, reason, samples.z.imag, reversed_v=True)

    # Separated flow has singularities of its own.
    nose = None if stalled else _true_nose(samples, skeleton, solids.walls)
    moved_by, ground = 0j, AS_DECLARED
    if nose and np.linalg.norm(nose.by) > MISPLACED:
        moved_by = complex(*nose.by)
        solids = solids.moved(moved_by)
        skeleton = skeleton_of(solids, survey)
        samples = gather_samples(survey, solids, skeleton)
    if nose and setup.rig.origin_on == "wing":  # an origin on the ground has located it
        ground = _ground_shift(samples, skeleton, solids)
    flow = fit_outer_flow(samples, skeleton, solids.walls)
    return Fitted(
        flow, flow.why_undetermined, samples.z.imag, nose=nose, moved_by=moved_by, ground=ground
    )


def _true_nose(samples: Samples, skeleton: Skeleton, walls: Walls) -> Shift | None:
    """The search starts again wherever else along the stream the flow fits a nose better."""

    def misfit(shift: complex) -> float:
        terms = Basis(skeleton.moved(shift), walls, SHORT_ORDER).at(samples.z)
        return regress_robustly(terms.w, samples.w, samples.weight, terms.scale, rounds=1).scatter

    def search_from(start: complex) -> Shift | None:
        found = find_nose(samples, skeleton.moved(start), walls)
        return found._replace(by=found.by + np.array([start.real, start.imag])) if found else None

    first = search_from(0j)
    if first is None:
        least, start = min((misfit(start), start) for start in FAR_NOSES)
        first = search_from(start) if least < BETTER_FIT * misfit(0) else None
    if first is None:
        return None
    behind = complex(*first.by) + FALSE_NOSE * (skeleton.tail - skeleton.nose)
    doubtful = first.error > CLEAR_NOSE and misfit(behind) < AS_GOOD * misfit(complex(*first.by))
    second = search_from(behind) if doubtful else None
    return second if second and second.error < BETTER_FIT * first.error else first


def _ground_shift(samples: Samples, skeleton: Skeleton, solids: Solids) -> Estimate:
    """How far above its declared place the ground is. Where that cannot be seen, it is trusted."""
    unseen = samples.z.imag.min() - solids.walls.ground
    if unseen > 2 * BARE_GROUND:
        return AS_DECLARED
    shift: Shift | None = find_ground(samples, skeleton, solids.walls)
    if shift is None:
        return AS_DECLARED
    rise = shift.by.item()
    unseen -= max(rise, 0)
    if unseen > BARE_GROUND:
        return AS_DECLARED
    ground = Estimate(rise, float(np.hypot(shift_uncertainty(shift), UNSEEN_LAYER * unseen)))
    return ground if abs(ground.value) > 2 * ground.uncertainty else AS_DECLARED


def _without_false_alarm(notes: list[str], flow: OuterFlow | None) -> list[str]:
    """The median speed is far from U where one side of a lifting wing is dark. The fit's is not."""
    if flow is None or abs(flow.coefficients[Term.SPEED] - 1) > SPEED_CONFIRMED:
        return notes
    return [note for note in notes if MEDIAN_SPEED not in note]


def _chordwise_doubt(nose: Shift | None, *, moved: bool) -> float:
    """A wing that is not seen is trusted. One that is left where it was declared may be off."""
    if nose is None:
        return 0.0
    shift_x, _ = nose.by
    return shift_uncertainty(nose) if moved else abs(float(shift_x))


def _gamma_swings(flow: OuterFlow | None) -> bool:
    if flow is None or flow.why_undetermined:
        return False
    shares = flow.block_shares[Term.CIRCULATION]
    return bool(shares.size * shares.std() > UNSTEADY_GAMMA)
