"""From the mean of each view of a run to one field in the flow frame, over the run's own U."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from .errors import CaseError
from .estimate import UNKNOWN, Estimate
from .fields.flow_frame import Setup, checked_flow_field
from .fields.stresses import STRESSES
from .fields.survey import survey_field
from .flags import Flag
from .geometry import Solids
from .outer.fit import MIN_SAMPLES, fit_outer_flow
from .outer.samples import gather_samples
from .outer.skeleton import skeleton_of
from .outer.terms import Term
from .records import Failure, Seams
from .views.blend import blend, layer_views
from .views.seams import find_gains, mismatch

MAX_SPEED_UNCERTAINTY = 0.03  # of a measured speed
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
    mean: xr.Dataset | Failure  # in the files' axes
    setup: Setup


@dataclass(frozen=True)
class Observed:
    field: xr.Dataset
    setup: Setup  # whose rig has the speed that the field is over
    notes: list[str]
    flags: list[Flag]
    lost: list[str]  # why each view that is missing failed
    seams: Seams | None = None


def observe(views: Sequence[View]) -> Observed:
    """A view that fails is left out by name. Raises `CaseError` if they all do."""
    if any(view.setup.measure_speed for view in views):
        return _over_measured_speed(views)
    fields, setups, notes, lost, flags = [], [], [], [], []
    for name, mean, setup in views:
        prefix = f"view {name}: " if name else ""
        try:
            if isinstance(mean, Failure):
                raise CaseError(mean.reason)
            own, own_notes = checked_flow_field(mean, setup)
        except CaseError as error:
            lost.append(f"{prefix}{error}")
            continue
        fields.append(own)
        setups.append(setup)
        notes += [prefix + note for note in own_notes]
        if mean.attrs["mixed_views"]:
            flags = [Flag.MIXED_VIEWS]
    if not fields:
        raise CaseError("; ".join(lost))
    notes += [f"left out, {reason}" for reason in lost]
    observed = Observed(fields[0], setups[0], notes, flags=flags, lost=lost)
    return observed if len(fields) == 1 else _merged(observed, fields)


def _merged(first: Observed, fields: list[xr.Dataset]) -> Observed:
    solids = first.setup.solids
    views = layer_views(fields)
    gains = find_gains(views, solids)
    merged = blend(views, gains.factors)

    # Passes at different speeds cannot all have run at the declared one. Of the speeds between
    # theirs, take the one that is nearest to it.
    level_uncertainty = 0.0
    if gains.spread > SAME_SPEED:
        level_uncertainty = float(np.std(gains.factors))
        ratio = _fitted_speed(merged, solids)
        if ratio.known:
            as_recorded = 1 / gains.factors
            merged = _scaled(merged, np.clip(1 / ratio.value, as_recorded.min(), as_recorded.max()))
            level_uncertainty = min(level_uncertainty, ratio.uncertainty)

    left = mismatch(views, gains, solids)
    seams = Seams(
        views=len(fields),
        speed_difference=gains.spread,
        mismatch=left,
        added=float(
            np.hypot(GAIN_LENGTH * gains.uncertainty, MISMATCH_LENGTH * np.nan_to_num(left))
        ),
        relative=level_uncertainty,
    )
    flags = list(first.flags)
    if gains.spread > MAX_SPEED_DIFFERENCE or left > MAX_MISMATCH:
        flags.append(Flag.VIEWS_DISAGREE)
    return replace(first, field=merged, seams=seams, flags=flags)


def _over_measured_speed(views: Sequence[View]) -> Observed:
    """Where the campaign says `speed = "measured"`, take U from the run's own outer flow."""
    # Any rough speed will do to tell the layers from the outer flow.
    means = [view.mean for view in views if isinstance(view.mean, xr.Dataset)]
    speeds = np.concatenate([[], *(np.hypot(m.u.values, m.v.values).ravel() for m in means)])
    rough = float(np.median(speeds[speeds > 0])) if (speeds > 0).any() else 1.0
    observed = observe([view._replace(setup=view.setup.at_speed(rough)) for view in views])
    ratio = _fitted_speed(observed.field, observed.setup.solids)
    if not ratio.uncertainty < MAX_SPEED_UNCERTAINTY:
        raise CaseError(
            "too little of the outer flow is in view to measure the stream's speed; check the "
            "origin and the sign of v, or give `speed`"
        )
    setup = replace(observed.setup.at_speed(rough * ratio.value), measure_speed=True)
    return replace(observed, field=_scaled(observed.field, 1 / ratio.value), setup=setup)


def _fitted_speed(oriented: xr.Dataset, solids: Solids) -> Estimate:
    survey = survey_field(oriented, solids)
    skeleton = skeleton_of(solids, survey)
    samples = gather_samples(survey, solids, skeleton)
    if len(samples) < MIN_SAMPLES:
        return UNKNOWN
    return fit_outer_flow(samples, skeleton, solids.walls).estimate(Term.SPEED)


def _scaled(oriented: xr.Dataset, factor: float) -> xr.Dataset:
    factors = dict.fromkeys(("u", "v", "block_u", "block_v"), factor)
    factors |= dict.fromkeys(STRESSES, factor**2)
    return oriented.assign(
        {n: oriented[n].copy(data=k * oriented[n].values) for n, k in factors.items()}
    )
