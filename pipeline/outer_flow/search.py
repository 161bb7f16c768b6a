"""Find the outer flow of one field, with the wing and the ground where the flow shows them."""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.codes import Cause
from groundeffect.pipeline.field.survey import Survey
from groundeffect.pipeline.geometry import Solids, Walls
from groundeffect.pipeline.notes import Note, note
from groundeffect.pipeline.quantity import Estimate

from .fit import MIN_SAMPLES, OuterFlow, fit_outer_flow
from .locate import Shift, find_ground, find_nose, short_fit, v_is_reversed
from .samples import Samples, gather_samples
from .skeleton import Skeleton, skeleton_of

MISPLACED = 0.02  # chords; beyond this, the fit and the contours go by where the wing is seen
FALSE_NOSE = 0.125  # chords; a search from upstream may settle this far ahead of the nose
FAR_NOSES = [-0.4, 0.3, 0.4, 0.5]  # chords; where else to look if the search finds none
BETTER_FIT = 0.9  # of the misfit; noise alone changes it by less
AS_GOOD = 1.3  # of the misfit; a start that only just misses the nose fits no worse than this
CLEAR_NOSE = 0.001  # chords; a false nose fits too poorly to have an error this small
# The ground is sought if the outer flow is seen this near it, which leaves no room for a layer.
BARE_GROUND = 0.11
UNSEEN_LAYER = 0.4  # the most that a layer in the unseen height could seem to move the ground by
AS_DECLARED = Estimate(0.0, 0.0)


class Fitted(NamedTuple):
    flow: OuterFlow | None
    why_no_gamma: Note | None  # None if `flow` determines the circulation
    heights: Floats  # the y of the samples that the fit rests on
    nose: Shift | None = None
    moved_by: complex = 0j  # the shift of the wing in `flow`, if it is misplaced
    ground: Estimate = AS_DECLARED  # how far above its declared place it is

    @property
    def chordwise_doubt(self) -> float:
        """The standard uncertainty of the x at which `flow` has the wing.

        A wing that is not seen is trusted. One that is left where it was declared may be off.
        """
        if self.nose is None:
            return 0.0
        shift_x, _ = self.nose.by
        return self.nose.uncertainty if self.moved_by else abs(float(shift_x))


def find_outer_flow(survey: Survey, solids: Solids, *, stalled: bool, seek_ground: bool) -> Fitted:
    skeleton = skeleton_of(solids, survey)
    samples = gather_samples(survey, solids, skeleton)
    if len(samples) < MIN_SAMPLES:
        return Fitted(None, note(Cause.FEW_SAMPLES), samples.z.imag)
    if v_is_reversed(samples, skeleton, solids.walls):
        return Fitted(None, note(Cause.V_REVERSED), samples.z.imag)

    # Separated flow has singularities of its own.
    nose = None if stalled else true_nose(samples, skeleton, solids.walls)
    moved_by, ground = 0j, AS_DECLARED
    if nose and np.linalg.norm(nose.by) > MISPLACED:
        moved_by = complex(*nose.by)
        solids = solids.moved(moved_by)
        skeleton = skeleton_of(solids, survey)
        samples = gather_samples(survey, solids, skeleton)
    if nose and seek_ground:
        ground = _ground_shift(samples, skeleton, solids)
    flow = fit_outer_flow(samples, skeleton, solids.walls)
    return Fitted(flow, flow.why_undetermined, samples.z.imag, nose, moved_by, ground)


def true_nose(samples: Samples, skeleton: Skeleton, walls: Walls) -> Shift | None:
    """The search starts again wherever else along the stream the flow fits a nose better."""

    def misfit(shift: complex) -> float:
        return short_fit(samples, skeleton.moved(shift), walls).scatter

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
    shift = find_ground(samples, skeleton, solids.walls)
    if shift is None:
        return AS_DECLARED
    rise = shift.by.item()
    unseen -= max(rise, 0)
    if unseen > BARE_GROUND:
        return AS_DECLARED
    ground = Estimate(rise, float(np.hypot(shift.uncertainty, UNSEEN_LAYER * unseen)))
    return ground if abs(ground.value) > 2 * ground.uncertainty else AS_DECLARED
