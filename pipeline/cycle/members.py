"""One phase's field round the contours, without gaps, beside its plausible variations.

As for a steady wing, the first index is the member, and member 0 is the mean itself. Each of the
others differs from it by one thing, so that one calculation gives a load's errors too.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.model.geometry.oscillation import Pose
from groundeffect.model.geometry.polygons import contains
from groundeffect.pipeline.field.bridging import bridged, gap_ends
from groundeffect.pipeline.geometry import Box, near_outline
from groundeffect.pipeline.loads.ensemble import LOAD_TERMS, filled, leeway_of
from groundeffect.pipeline.loads.window import UNCERTAINTY as WINDOW_UNCERTAINTY
from groundeffect.pipeline.loads.window import USUAL_CELLS
from groundeffect.pipeline.mean.stresses import Stress
from groundeffect.pipeline.outer_flow.fit import VARIANTS
from groundeffect.pipeline.outer_flow.samples import WING_MARGIN
from groundeffect.pipeline.outer_flow.shed_wake import clear_of_wake

from .cycle_field import Phase

MARGIN = 0.1  # chords round the contours, so that a gap on one has its rims


class Member(Enum):
    MEAN = auto()
    BLOCK = auto()  # with a block's share of the frames' scatter
    VARIANT = auto()  # with another order or region of the fit
    LEEWAY = auto()  # with one standard uncertainty of the fit
    NEAREST = auto()  # with the nearest vector in the gaps that the fit cannot fill
    STEADY = auto()  # without the Reynolds stresses
    WINDOW = auto()  # with one standard uncertainty more of what the window smooths away


def members_of(blocks: int) -> list[Member]:
    counts = {Member.BLOCK: blocks, Member.VARIANT: len(VARIANTS), Member.LEEWAY: len(LOAD_TERMS)}
    return [kind for kind in Member for _ in range(counts.get(kind, 1))]


class Members(NamedTuple):
    x: Floats
    y: Floats
    velocity: Complexes  # u + iv, as (member, y, x); within the wing it is the wing's own
    stress: Stress  # likewise
    hidden: Mask  # the gaps that are clear of the wing, as (y, x)
    guessed: Floats  # the length of each vector's straight bridge, or zero


def complete_members(phase: Phase, pose: Pose, extent: Box) -> Members:
    survey = phase.survey
    columns = (survey.x > extent.upstream - MARGIN) & (survey.x < extent.downstream + MARGIN)
    rows = (survey.y > extent.bottom - MARGIN) & (survey.y < extent.top + MARGIN)
    part = survey.field.isel(x=columns, y=rows)
    x, y = survey.x[columns], survey.y[rows]
    z = x + 1j * y[:, None]

    kinds = np.array(members_of(part.sizes["block"]))
    velocity = np.repeat([part.u.values + 1j * part.v.values], kinds.size, axis=0)
    velocity[kinds == Member.BLOCK] += np.nan_to_num(part.block_u.values + 1j * part.block_v.values)
    measured = ~np.isnan(velocity[0])
    near_wing = near_outline(phase.solids.outline, x, y, WING_MARGIN)
    velocity = _with_fitted_gaps(velocity, z, ~near_wing, phase, kinds)

    nearest = ndimage.distance_transform_edt(
        np.isnan(velocity[0]), return_distances=False, return_indices=True
    )
    velocity[kinds == Member.NEAREST] = velocity[0][*nearest]
    in_wing = contains(phase.solids.outline, z)
    velocity[:, in_wing] = pose.velocity(z[in_wing])
    velocity, guessed = _with_straight_bridges(velocity, x, y)
    stress = _stresses(Stress.of(part), velocity[0], x, y, part.attrs, kinds)
    return Members(x, y, velocity, stress, ~measured & ~near_wing & ~in_wing, guessed)


def _with_fitted_gaps(
    velocity: Complexes, z: Complexes, off_wing: Mask, phase: Phase, kinds: np.ndarray
) -> Complexes:
    """Those in the outer flow."""
    flow, gaps = phase.flow, np.isnan(velocity[0])
    if flow is None:
        return velocity
    outer = off_wing & clear_of_wake(z, flow.basis.skeleton.shed, phase.solids.tail)
    needed = outer & ndimage.binary_dilation(gaps & outer, np.ones((1, 3)))
    rows = needed.any(axis=1)
    if not rows.any():
        return velocity
    coefficients = np.tile(flow.coefficients, (kinds.size, 1))
    coefficients[kinds == Member.BLOCK] += flow.block_shares.T
    coefficients[kinds == Member.VARIANT] += flow.variants
    coefficients[kinds == Member.LEEWAY] += leeway_of(flow.covariance)
    fitted = velocity.copy()
    fitted[:, needed] = flow.velocity(z[needed], coefficients).conj()
    velocity[:, rows] = filled(velocity[:, rows], fitted[:, rows], z[0].real)
    return velocity


def _with_straight_bridges(velocity: Complexes, x: Floats, y: Floats) -> tuple[Complexes, Floats]:
    """Across each remaining gap by its shorter way. Also the length of that."""

    def spans(lines: Complexes, along: Floats) -> Floats:
        before, after = gap_ends(lines)
        spans = np.where(before < after, along[after] - along[before], np.inf)
        return np.where(np.isnan(lines), spans, 0)

    wide, tall = spans(velocity[0], x), spans(velocity[0].T, y).T
    level = bridged(velocity, x)
    upright = bridged(velocity.swapaxes(1, 2), y).swapaxes(1, 2)
    either = np.where((wide < tall) | np.isnan(upright), level, upright)
    return np.where(np.isnan(either), 1, either), np.minimum(wide, tall)


def _stresses(
    reynolds: Stress, mean: Complexes, x: Floats, y: Floats, facts: dict, kinds: np.ndarray
) -> Stress:
    """A window W also smooths away the stress (W²/12) grad uᵢ · grad uⱼ, which is put back."""
    du, dv = (np.array(np.gradient(part, y, x)) for part in (mean.real, mean.imag))
    per_square = [np.sum(a * b, axis=0) / 12 for a, b in ((du, du), (dv, dv), (du, dv))]
    square = np.nan_to_num(facts["window"]) ** 2 + facts["blur"] ** 2
    doubt = WINDOW_UNCERTAINTY * square
    if np.isnan(facts["window"]):  # the interval must then reach to a usual window's value
        doubt += (np.median(USUAL_CELLS) * facts["spacing"]) ** 2 / 2
    squares = (square + doubt * (kinds == Member.WINDOW))[:, None, None]
    kept = (kinds != Member.STEADY)[:, None, None]
    return Stress(
        *(kept * own + squares * lost for own, lost in zip(reynolds, per_square, strict=True))
    )
