"""The pressure coefficient over the whole field, and on the wing's upper and lower surfaces."""

from collections.abc import Collection

import numpy as np
from scipy import ndimage
from scipy.interpolate import interpn

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.pipeline.averaging.reynolds_stresses import Stress
from groundeffect.pipeline.core.geometry import Solids, surfaces
from groundeffect.pipeline.core.variables import CHORD_FRACTIONS, SIDES
from groundeffect.pipeline.grids.missing_vectors import interpolate_missing
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField
from groundeffect.pipeline.outer_flow.fit import OuterFlow

from .pressure import pressure_across_shear_layers

# The distance in chords added to a shear layer, which extends beyond where it is detected.
SHEAR_LAYER_MARGIN = 0.03
VORTICITY_HIDDEN_WITHIN = 0.03  # chords from the wing, within which its mask hides the vorticity
# The distance in chords from the leading edge, where the boundary layer is thinner than any mask.
LEADING_EDGE_REGION = 0.05
WAKE_CORE_WIDTH = 0.08  # chords; the greatest width of the middle of a wake, which has no vorticity

STANDOFF = 0.002  # chords off the surface, so that the two surfaces of a thin wing differ
NEAR_SURFACE = 0.025  # chords; with no vector this near, a value is marked as extrapolated
# The velocity allowed normal to the surface, over U. The growth of a boundary layer causes less
# than this until it stalls.
MAX_NORMAL_VELOCITY = 0.15
# A fraction of the chord; a wing that is thicker than declared shows it ahead of here.
SHAPE_CHECK_END = 0.4
BOUNDARY_LAYER_SEARCH = 0.2  # chords from the surface, within which the boundary layer is sought
BOUNDARY_LAYER_EDGE = 0.03  # the fractional loss of dynamic pressure at the boundary layer's edge
# In Cp, for boundary-layer effects that the outer flow does not show.
BOUNDARY_LAYER_UNCERTAINTY = 0.008
CORRECTION_UNCERTAINTY = 0.5  # a fraction of the correction for the boundary layer's thickness
# Across a separation bubble, features of the pressure are displaced along the chord. The standard
# uncertainty of their position is this fraction of δ* + θ, in the plates of benchmarks/plates.py.
BUBBLE_SMEARING = 0.6
AWAY_FROM_SURFACE = np.array([1, -1])  # the sign of y away from the upper and the lower surface


def pressure_field(classified: ClassifiedField, solids: Solids) -> Floats:
    """Return Cp on the field's grid.

    Cp is NaN at missing vectors, and in shear layers that border on no irrotational flow.
    """
    x, y, wing = classified.x, classified.y, classified.wing
    along_wing = (x > wing.upstream) & (x < wing.downstream)
    lower, upper = np.full(x.size, np.inf), np.full(x.size, -np.inf)
    lower[along_wing], upper[along_wing] = surfaces(solids.outline, x[along_wing])
    beside_wing = (y[:, None] > lower - VORTICITY_HIDDEN_WITHIN) & (
        y[:, None] < upper + VORTICITY_HIDDEN_WITHIN
    )
    # At the leading edge the flow turns so sharply that finite differences show false vorticity.
    from_wall = np.abs(y[:, None] - classified.walls).min(axis=1)
    nearer_leading_edge = np.abs(y - solids.leading_edge.imag) < from_wall
    at_leading_edge = nearer_leading_edge[:, None] & (
        x < solids.leading_edge.real + LEADING_EDGE_REGION
    )
    rotational = (_shear_layers(classified) | beside_wing) & ~at_leading_edge

    # The pressure cannot be integrated through the wing, so each side is integrated separately.
    flow = classified.u, classified.v, Stress.of(classified.field), x, y, rotational
    over, under = y[:, None] > lower, y[:, None] < upper
    return np.where(
        over,
        pressure_across_shear_layers(*flow, beyond=under),
        pressure_across_shear_layers(*flow, beyond=over),
    )


def _shear_layers(classified: ClassifiedField) -> Mask:
    """Return a mask of the boundary layers and wakes, with a margin round them."""

    def rows(length: float) -> int:
        return 2 * int(np.ceil(min(length / classified.cell.height, classified.y.size))) + 1

    detected = (classified.horizontal.sense != 0) | classified.near_zero
    core, margin = rows(WAKE_CORE_WIDTH / 2), rows(SHEAR_LAYER_MARGIN)
    closed = ndimage.minimum_filter(ndimage.maximum_filter(detected, (core, 1)), (core, 1))
    behind = classified.x > classified.wing.upstream + classified.wing.width / 2
    return ndimage.maximum_filter(np.where(behind, closed, detected), (margin, 3))


def surface_pressure(
    classified: ClassifiedField, solids: Solids, flow: OuterFlow, walls_seen: Collection[str] = ()
) -> dict[str, Floats]:
    """Return Cp on the wing's surfaces, by extrapolating the fitted outer flow towards them.

    The pressure gradient across curved streamlines is proportional to the square of the speed. The
    pressure therefore changes less across a boundary layer (speed q) than it would across the outer
    flow (speed q*) in the same region. As a result, the surface has the outer flow's pressure at
    the height

        δ* + θ = ∫ (1 − q²/q*²) dy.

    The keys are the names of the result's variables. The result is empty if the wing does not have
    the declared shape. The surfaces in `walls_seen` are known to have it. If the outer flow does
    not follow one of those, it follows a separation bubble.
    """
    on_surfaces = _surface_points(solids, flow)
    known = _is_nearly_a_streamline(on_surfaces, flow)
    checked = (CHORD_FRACTIONS > LEADING_EDGE_REGION) & (CHORD_FRACTIONS < SHAPE_CHECK_END)
    is_separated = ~known[:, checked].all(axis=1, keepdims=True)
    if (is_separated.ravel() & ~np.isin(SIDES, list(walls_seen))).any():
        return {}
    known |= is_separated
    thickness = _boundary_layer_thickness(classified, flow, on_surfaces)
    z = on_surfaces + 1j * AWAY_FROM_SURFACE[:, None] * thickness
    terms = flow.basis.at(z.ravel()).w
    w = terms @ flow.coefficients
    correction = np.abs(flow.velocity(on_surfaces.ravel(), flow.coefficients)) ** 2 - np.abs(w) ** 2

    slopes = -2 * (w.conj()[:, None] * terms).real  # the derivative of Cp by each coefficient
    fit_variance = np.sum((slopes @ flow.covariance) * slopes, axis=1)
    variance = np.maximum(fit_variance, np.mean((slopes @ flow.variants.T) ** 2, axis=1))
    variance += np.sum((slopes @ flow.block_shares) ** 2, axis=1)
    variance += BOUNDARY_LAYER_UNCERTAINTY**2 + (CORRECTION_UNCERTAINTY * correction) ** 2
    pressure = (1 - np.abs(w) ** 2).reshape(z.shape)
    smeared = BUBBLE_SMEARING * thickness * np.gradient(pressure, CHORD_FRACTIONS, axis=1)
    variance += (is_separated * smeared).ravel() ** 2
    return {
        "surface_pressure": np.where(known, pressure, np.nan),
        "surface_pressure_uncertainty": np.where(known, np.sqrt(variance).reshape(z.shape), np.nan),
        "surface_pressure_extrapolated": 1.0 * ~_has_vector_nearby(classified, on_surfaces),
    }


def _is_nearly_a_streamline(on_surfaces: Complexes, flow: OuterFlow) -> Mask:
    """Return whether the fitted flow is nearly tangent to the declared surface at each point.

    Where the declared surface lies inside the real wing, the fit flows through it and is
    meaningless.
    """
    tangent = np.gradient(on_surfaces, CHORD_FRACTIONS, axis=1, edge_order=2)
    w = flow.velocity(on_surfaces.ravel(), flow.coefficients).reshape(on_surfaces.shape)
    return np.abs((w * tangent).imag) / np.abs(tangent) < MAX_NORMAL_VELOCITY


def _boundary_layer_thickness(
    classified: ClassifiedField, flow: OuterFlow, on_surfaces: Complexes
) -> Floats:
    """Return δ* + θ of the boundary layer, as far as it is measured.

    Vectors that the mask hides take the value of the nearest valid one.
    """
    heights = np.arange(0, BOUNDARY_LAYER_SEARCH, classified.cell.height / 2)
    z = on_surfaces[..., None] + 1j * AWAY_FROM_SURFACE[:, None, None] * heights
    points = np.stack([z.imag, z.real], axis=-1)
    speed = interpn(
        (classified.y, classified.x),
        np.hypot(classified.u, classified.v),
        points,
        bounds_error=False,
    )
    outer_speed = np.abs(flow.velocity(z.ravel(), flow.coefficients)).reshape(z.shape)
    loss = interpolate_missing(1 - (speed / outer_speed) ** 2, heights)
    in_boundary_layer = np.logical_and.accumulate(loss > BOUNDARY_LAYER_EDGE, axis=-1)
    thickness = np.trapezoid(np.where(in_boundary_layer, loss, 0), heights)
    in_shadow = np.isnan(speed[..., heights < BOUNDARY_LAYER_SEARCH / 2]).all(axis=-1)
    return np.nan_to_num(
        interpolate_missing(np.where(in_shadow, np.nan, thickness), CHORD_FRACTIONS)
    )


def _surface_points(solids: Solids, flow: OuterFlow) -> Complexes:
    """Return points on the surfaces, as (side, chord_fraction), with the upper surface first.

    The wing is at its position in the outer-flow fit.
    """
    chord = solids.trailing_edge - solids.leading_edge
    lower, upper = surfaces((solids.outline - solids.leading_edge) / chord, CHORD_FRACTIONS)
    on_chord = CHORD_FRACTIONS + 1j * np.array([upper + STANDOFF, lower - STANDOFF])
    return flow.basis.singularities.leading_edge + chord * on_chord


def _has_vector_nearby(classified: ClassifiedField, z: Complexes) -> Mask:
    """Return whether each surface point has a valid vector nearby, on its own side of the wing."""
    found = np.zeros(z.shape, bool)
    for side, outward in enumerate(AWAY_FROM_SURFACE):
        columns = np.abs(classified.x[:, None] - z[side].real).argmin(axis=0)
        distance = outward * (classified.y[:, None] - z[side].imag)
        near = (distance > -STANDOFF) & (distance < NEAR_SURFACE)
        found[side] = (near & ~np.isnan(classified.u[:, columns])).any(axis=0)
    return found
