"""Find the outer flow of one field, with the wing where the flow shows it."""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.codes import Cause
from groundeffect.pipeline.field.survey import Survey
from groundeffect.pipeline.geometry import Solids, Walls
from groundeffect.pipeline.notes import Note, note

from .fit import MIN_SAMPLES, OuterFlow, fit_outer_flow
from .locate import Shift, find_nose, short_fit, v_is_reversed
from .rows import row_doubt
from .samples import Samples, gather_samples
from .skeleton import Skeleton, skeleton_of

MISPLACED = 0.02  # chords; beyond this, the fit and the contours go by where the wing is seen
FALSE_NOSE = 0.125  # chords; a search from upstream may settle this far ahead of the nose
FAR_NOSES = [-0.4, 0.3, 0.4, 0.5]  # chords; where else to look if the search finds none
BETTER_FIT = 0.9  # of the misfit; noise alone changes it by less
AS_GOOD = 1.3  # of the misfit; a start that only just misses the nose fits no worse than this
CLEAR_NOSE = 0.001  # chords; a false nose fits too poorly to have an error this small


class Fitted(NamedTuple):
    flow: OuterFlow | None
    why_no_gamma: Note | None  # None if `flow` determines the circulation
    heights: Floats  # the y of the samples that the fit rests on
    nose: Shift | None = None
    moved_by: complex = 0j  # the shift of the wing in `flow`, if it is misplaced
    row_doubt: float = 0.0  # in its circulation

    @property
    def chordwise_doubt(self) -> float:
        """The standard uncertainty of the x at which `flow` has the wing.

        A wing that is not seen is trusted. One that is left where it was declared may be off.
        """
        if self.nose is None:
            return 0.0
        shift_x, _ = self.nose.by
        return self.nose.uncertainty if self.moved_by else abs(float(shift_x))


def find_outer_flow(survey: Survey, solids: Solids, *, stalled: bool) -> Fitted:
    skeleton = skeleton_of(solids, survey)
    samples = gather_samples(survey, solids, skeleton)
    if len(samples) < MIN_SAMPLES:
        return Fitted(None, note(Cause.FEW_SAMPLES), samples.z.imag)
    if v_is_reversed(samples, skeleton, solids.walls):
        return Fitted(None, note(Cause.V_REVERSED), samples.z.imag)

    # Separated flow has singularities of its own.
    nose = None if stalled else true_nose(samples, skeleton, solids.walls)
    moved_by = 0j
    if nose and np.linalg.norm(nose.by) > MISPLACED:
        moved_by = complex(*nose.by)
        solids = solids.moved(moved_by)
        skeleton = skeleton_of(solids, survey)
        samples = gather_samples(survey, solids, skeleton)
    flow = fit_outer_flow(samples, skeleton, solids.walls)
    doubt = row_doubt(survey, samples.z, flow)
    return Fitted(flow, flow.why_undetermined, samples.z.imag, nose, moved_by, doubt)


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
