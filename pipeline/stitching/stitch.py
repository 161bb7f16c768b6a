"""Stitch the views of a run into one field at each phase."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.pipeline.core.codes import Flag
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.preparation.prepared_run import PreparedRun, ViewDifferences

from .speed_matching import Gains, find_gains, mismatch
from .weighted_mean import stack_views, weighted_mean

# A smaller relative difference between the views' speeds adds no uncertainty in proportion to Γ*.
NEGLIGIBLE_SPEED_DIFFERENCE = 0.005
# Beyond either of these two limits the views are unlikely to show one flow. A wrong origin, scale
# or file is more likely.
MAX_SPEED_DIFFERENCE = 0.1  # the relative difference in free-stream speed
MAX_MISMATCH = 0.02  # the RMS difference in an overlap, over U
# The length of contour that one view supplies, in chords. This is the error in Γ* per unit relative
# error in that view's speed.
GAIN_LENGTH = 1.4
# The same for the remaining mismatch, in chords. The mismatch changes sign along the contour, so
# only about half of it adds up.
MISMATCH_LENGTH = 0.7


def stitch_views(views: Sequence[PreparedRun]) -> PreparedRun:
    """Match the speeds of the views, and take their weighted mean at each phase that all have.

    Each view has one speed factor for the whole cycle, because a factor that changed between the
    phases would be taken for a load.
    """
    if len(views) == 1:
        return views[0]
    setup = views[0].setup
    phases = [stack_views(fields) for fields in _at_common_phases(views)]
    solids = [setup.solids_at(phase.fields[0]) for phase in phases]
    gains_by_phase = list(map(find_gains, phases, solids))
    gains = Gains(
        np.median([each.factors for each in gains_by_phase], axis=0),
        float(np.median([each.uncertainty for each in gains_by_phase])),
    )
    mismatches = [mismatch(phase, gains, at) for phase, at in zip(phases, solids, strict=True)]
    view_differences, flags = _view_differences(gains, float(np.median(mismatches)))
    notes = [each for view in views for each in view.notes]
    return PreparedRun(
        [weighted_mean(phase, gains.factors) for phase in phases],
        setup,
        notes + flags,
        view_differences,
    )


def _at_common_phases(views: Sequence[PreparedRun]) -> list[list[xr.Dataset]]:
    """Return the field of each view, for each phase at which all the views were recorded."""
    by_phase = [{field.attrs.get("phase"): field for field in view.fields} for view in views]
    common = [phase for phase in by_phase[0] if all(phase in view for view in by_phase)]
    if 2 * len(common) <= max(map(len, by_phase)):
        raise CaseError(
            "the views of this case were recorded at different phases, so they cannot be stitched "
            f"(they have {len(common)} in common, out of {max(map(len, by_phase))}); record all "
            "the views at the same phases, or check the phases that are given for each view"
        )
    return [[view[phase] for view in by_phase] for phase in common]


def _view_differences(
    gains: Gains, remaining_mismatch: float
) -> tuple[ViewDifferences, list[Note]]:
    """Return the uncertainty from the gains and the remaining mismatch, and any flag."""
    added = np.hypot(
        GAIN_LENGTH * gains.uncertainty, MISMATCH_LENGTH * np.nan_to_num(remaining_mismatch)
    )
    view_differences = ViewDifferences(
        gains.factors.size, gains.spread, remaining_mismatch, float(added), relative=0.0
    )
    if gains.spread > NEGLIGIBLE_SPEED_DIFFERENCE:
        view_differences = view_differences._replace(
            relative=float(np.std(gains.factors)),
            min_factor=float(1 / gains.factors.max()),
            max_factor=float(1 / gains.factors.min()),
        )
    disagree = gains.spread > MAX_SPEED_DIFFERENCE or remaining_mismatch > MAX_MISMATCH
    return view_differences, [note(Flag.VIEWS_DISAGREE)] if disagree else []
