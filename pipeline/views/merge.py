"""From the mean of each view of a run to one field in the flow frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.pipeline.codes import Flag, Remark
from groundeffect.pipeline.errors import CaseError, cause_of
from groundeffect.pipeline.field.oriented import Oriented, Seams, Setup, orient_and_check
from groundeffect.pipeline.notes import Note, note, several

from .blend import blend, stack_views
from .seams import Gains, find_gains, mismatch

SAME_SPEED = 0.005  # views that differ by less than this are simply averaged
# Beyond these the views are not of one flow: a wrong origin, scale or file is more likely.
MAX_SPEED_DIFFERENCE = 0.1
MAX_MISMATCH = 0.02  # of U
# Chords of a contour that one view supplies, and so the error in Γ* for each unit in its speed.
# A mismatch that is left changes sign along the way, and about half of it adds up.
GAIN_LENGTH = 1.4
MISMATCH_LENGTH = 0.7


class View(NamedTuple):
    name: str  # empty if the run has only one
    mean: xr.Dataset | Note  # in the files' axes, or why there is none
    setup: Setup


def merge_views(views: Sequence[View]) -> Oriented:
    """A view that fails is left out by name. Raises `CaseError` if they all do."""
    if any(view.setup.measure_speed for view in views):
        rough = median_speed([view.mean for view in views if isinstance(view.mean, xr.Dataset)])
        views = [view._replace(setup=view.setup.at_speed(rough)) for view in views]
    kept, notes, lost = [], [], []
    for name, mean, setup in views:
        try:
            if isinstance(mean, Note):
                raise CaseError(mean)
            kept.append(orient_and_check(mean, setup))
            notes += [replace(each, view=name) for each in kept[-1].notes]
        except CaseError as error:
            lost.append(replace(cause_of(error), view=name))
    if not kept:
        raise CaseError(several(lost))
    first = replace(kept[0], notes=notes + [note(Remark.LEFT_OUT, why=why) for why in lost])
    return first if len(kept) == 1 else _blended(first, [view.vectors for view in kept])


def median_speed(means: Sequence[xr.Dataset]) -> float:
    """It will do to tell the layers from the outer flow, until that is fitted."""
    speeds = np.concatenate([[], *(np.hypot(m.u.values, m.v.values).ravel() for m in means)])
    return float(np.median(speeds[speeds > 0])) if (speeds > 0).any() else 1.0


def _blended(first: Oriented, fields: list[xr.Dataset]) -> Oriented:
    solids = first.setup.solids
    views = stack_views(fields)
    gains = find_gains(views, solids)
    left = mismatch(views, gains, solids)
    seams, notes = seams_of(gains, left)
    return Oriented(blend(views, gains.factors), first.setup, first.notes + notes, seams)


def seams_of(gains: Gains, left: float) -> tuple[Seams, list[Note]]:
    """From the views' gains, and the mismatch that those leave."""
    added = np.hypot(GAIN_LENGTH * gains.uncertainty, MISMATCH_LENGTH * np.nan_to_num(left))
    seams = Seams(gains.factors.size, gains.spread, left, float(added), relative=0.0)
    if gains.spread > SAME_SPEED:
        seams = seams._replace(
            relative=float(np.std(gains.factors)),
            least_factor=float(1 / gains.factors.max()),
            most_factor=float(1 / gains.factors.min()),
        )
    disagree = gains.spread > MAX_SPEED_DIFFERENCE or left > MAX_MISMATCH
    return seams, [note(Flag.VIEWS_DISAGREE)] if disagree else []
