"""A moving wing's velocity field at one phase, with all missing vectors filled in.

The unsteady momentum balance integrates over the inside of the contour as well as along it. The
field is filled in for each member of an ensemble, as described in ensemble.py.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.model.geometry.oscillation import Pose
from groundeffect.model.geometry.polygons import contains
from groundeffect.pipeline.averaging.reynolds_stresses import Stress
from groundeffect.pipeline.core.geometry import Box, near_outline
from groundeffect.pipeline.grids.missing_vectors import interpolate_missing, nearest_valid
from groundeffect.pipeline.outer_flow.flow_field import Phase
from groundeffect.pipeline.outer_flow.samples import WING_MARGIN
from groundeffect.pipeline.outer_flow.shed_wake import clear_of_wake

from .ensemble import UNSTEADY_KINDS, Member, Members, complex_velocity, filled
from .window_correction import TYPICAL_WINDOW_CELLS, WINDOW_UNCERTAINTY

# The field is cropped this many chords outside the contours, so that missing vectors on the
# contours have neighbours.
CROP_MARGIN = 0.1


class FilledField(NamedTuple):
    """The part of one phase's field that surrounds the contours."""

    x: Floats
    y: Floats
    w: Complexes  # u − iv, as (member, y, x); inside the wing it is the wing's own velocity
    stress: Stress  # (member, y, x)
    missing: Mask  # the missing vectors that are clear of the wing, as (y, x)
    interpolated_span: Floats  # chords across which each vector is interpolated linearly, or 0


def fill_field(phase: Phase, pose: Pose, extent: Box) -> FilledField:
    """Return the field round `extent`, with every missing vector replaced.

    The outer-flow fit replaces vectors in the outer flow, and the wing's own velocity those inside
    the wing. The rest are interpolated linearly.
    """
    classified = phase.classified
    columns = (classified.x > extent.upstream - CROP_MARGIN) & (
        classified.x < extent.downstream + CROP_MARGIN
    )
    rows = (classified.y > extent.bottom - CROP_MARGIN) & (classified.y < extent.top + CROP_MARGIN)
    part = classified.field.isel(x=columns, y=rows)
    x, y = classified.x[columns], classified.y[rows]
    z = x + 1j * y[:, None]

    mean, shares = complex_velocity(part)
    members = Members(len(shares), UNSTEADY_KINDS)
    velocity = members.perturbed(mean, np.nan_to_num(shares))
    measured = ~np.isnan(velocity[0])
    near_wing = near_outline(phase.solids.outline, x, y, WING_MARGIN)
    velocity = _filled_from_fit(velocity, z, ~near_wing, phase, members)

    nearest = ndimage.distance_transform_edt(
        np.isnan(velocity[0]), return_distances=False, return_indices=True
    )
    velocity[members.are(Member.NEAREST)] = velocity[0][*nearest]
    in_wing = contains(phase.solids.outline, z)
    velocity[:, in_wing] = np.conj(pose.velocity(z[in_wing]))
    velocity, interpolated_span = _interpolated_linearly(velocity, x, y)
    stress = _stresses(Stress.of(part), velocity[0], x, y, part.attrs, members)
    return FilledField(x, y, velocity, stress, ~measured & ~near_wing & ~in_wing, interpolated_span)


def _filled_from_fit(
    velocity: Complexes, z: Complexes, off_wing: Mask, phase: Phase, members: Members
) -> Complexes:
    """Replace the missing vectors in the outer flow by the outer-flow fit."""
    flow, is_missing = phase.flow, np.isnan(velocity[0])
    if flow is None:
        return velocity
    outer = off_wing & clear_of_wake(z, flow.basis.singularities.shed, phase.solids.trailing_edge)
    needed = outer & ndimage.binary_dilation(is_missing & outer, np.ones((1, 3)))
    rows = needed.any(axis=1)
    if not rows.any():
        return velocity
    fitted = velocity.copy()
    fitted[:, needed] = flow.velocity(z[needed], members.coefficients(flow))
    velocity[:, rows] = filled(velocity[:, rows], fitted[:, rows], z[0].real)
    return velocity


def _interpolated_linearly(velocity: Complexes, x: Floats, y: Floats) -> tuple[Complexes, Floats]:
    """Interpolate the remaining missing vectors linearly, along x or y, whichever is shorter.

    Return the velocity, and the distance across which each vector was interpolated.
    """

    def spans(lines: Complexes, along: Floats) -> Floats:
        before, after = nearest_valid(lines)
        spans = np.where(before < after, along[after] - along[before], np.inf)
        return np.where(np.isnan(lines), spans, 0)

    span_x, span_y = spans(velocity[0], x), spans(velocity[0].T, y).T
    horizontal = interpolate_missing(velocity, x)
    vertical = interpolate_missing(velocity.swapaxes(1, 2), y).swapaxes(1, 2)
    either = np.where((span_x < span_y) | np.isnan(vertical), horizontal, vertical)
    return np.where(np.isnan(either), 1, either), np.minimum(span_x, span_y)


def _stresses(
    reynolds: Stress, mean: Complexes, x: Floats, y: Floats, attrs: dict, members: Members
) -> Stress:
    """Return the Reynolds stresses plus the stress that the interrogation window smooths away.

    For a window of width W, that stress is (W²/12) grad uᵢ · grad uⱼ.
    """
    du, dv = (np.array(np.gradient(part, y, x)) for part in (mean.real, -mean.imag))
    per_width_squared = [np.sum(a * b, axis=0) / 12 for a, b in ((du, du), (dv, dv), (du, dv))]
    width_squared = np.nan_to_num(attrs["window"]) ** 2 + attrs["blur"] ** 2
    uncertainty = WINDOW_UNCERTAINTY * width_squared
    if np.isnan(attrs["window"]):  # the 95% interval must then cover a typical window
        uncertainty += (np.median(TYPICAL_WINDOW_CELLS) * attrs["spacing"]) ** 2 / 2
    widths_squared = (width_squared + uncertainty * (members.are(Member.WINDOW)))[:, None, None]
    has_reynolds = (~members.are(Member.NO_STRESSES))[:, None, None]
    return Stress(
        *(
            has_reynolds * measured + widths_squared * lost
            for measured, lost in zip(reynolds, per_width_squared, strict=True)
        )
    )
