"""Detection of spurious regions in a mean field, from violations of the continuity equation.

Where a shadow, a smear or a reflection corrupts a patch of vectors, the flow seems to lose mass at
the patch's upstream edge and to regain it at the downstream edge. Along each row, the error in u is
therefore the integral of the divergence,

    defect(x) = ∫ (∂u/∂x + ∂v/∂y) dx,

taken only over those edges, where the divergence is significant. A boundary layer, a wake or a
stalled flow conserves mass, and leaves no defect.

Two other kinds of region are spurious too. Random vectors violate continuity throughout their
patch. An isolated island of vorticity is not physical, because vorticity must be shed by a solid or
be carried in by the flow.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.geometry import Solids, near_outline
from groundeffect.pipeline.grids.missing_vectors import interpolate_missing
from groundeffect.pipeline.grids.noise import QUIET_PERCENTILE, QUIET_SIGMAS


class _Gradients(NamedTuple):
    du_dy: Floats
    du_dx: Floats
    dv_dy: Floats
    dv_dx: Floats

    def with_v_negated(self) -> "_Gradients":
        return self._replace(dv_dy=-self.dv_dy, dv_dx=-self.dv_dx)


class _Violations(NamedTuple):
    divergence: Floats  # its value on the edges of patches, and zero elsewhere
    random: Mask  # where the vectors are random
    vortical: Mask  # where the vorticity is significant


# The widths of the Gaussians that smooth the derivatives, in chords. The test runs twice: for
# patches with a sharp edge, and for patches with a gradual one.
SMOOTHING_LENGTHS = (0.02, 0.05)
# The limits on those widths, in cells. The upper limit bounds the work if a unit is wrong.
SMOOTHING_CELL_LIMITS = (0.8, 30)
# The longest stretch of missing vectors that is interpolated before the test, in cells. A PIV
# program often rejects the vectors on a patch's edge, and the jump must be measured across them.
MAX_INTERPOLATED_CELLS = 3
# Vectors within this distance of the wing or a wall are not tested, in chords. Their interrogation
# windows overlap the solid or its glare.
SOLID_MARGIN = 0.04
# The least such distance from the wing, in cells. Nearer than this, finite differences cannot
# follow the flow round the leading edge.
SOLID_MARGIN_CELLS = 2
# If negating v leaves less than this fraction of the points on the edges of patches, the violations
# are due to the sign of v, and the test stops.
REVERSED_V_RATIO = 0.3


def find_spurious_regions(
    u: Floats, v: Floats, x: Floats, y: Floats, variance: Floats, solids: Solids
) -> Mask:
    """Return the mask of the valid vectors that lie in spurious regions.

    `variance` is the sampling variance of each mean vector, or zero where that is unknown.
    """
    rejected, valid = np.zeros(u.shape, bool), ~np.isnan(u)
    if min(u.shape) <= 2 * MAX_INTERPOLATED_CELLS or not valid.any():
        return rejected
    cell = np.array([np.median(np.diff(y)), np.median(np.diff(x))])
    near_wall = np.abs(y[:, None] - solids.walls).min(axis=1) < SOLID_MARGIN
    margin = max(SOLID_MARGIN, SOLID_MARGIN_CELLS * cell.max())
    solid = near_outline(solids.outline, x, y, margin) | near_wall[:, None]
    u, v = _interpolate_short_stretches(u), _interpolate_short_stretches(v)
    gradients = _Gradients(*np.gradient(u, y, x), *np.gradient(v, y, x))
    known = np.isfinite(sum(gradients)) & ~solid

    for length in SMOOTHING_LENGTHS:
        sigma = np.clip(length / cell, *SMOOTHING_CELL_LIMITS)
        violations = _find_violations(gradients, variance, known & ~rejected, sigma, cell)
        if edge_points := np.count_nonzero(violations.divergence):
            negated = _find_violations(
                gradients.with_v_negated(), variance, known & ~rejected, sigma, cell
            )
            if np.count_nonzero(negated.divergence) < REVERSED_V_RATIO * edge_points:
                break
        patches = _patches_between_edges(
            violations.divergence, np.where(violations.random, np.nan, u), x, cell
        )
        patches |= violations.random
        if not solids.moves:  # a moving wing's vortices may be anywhere
            patches |= _vorticity_islands(
                violations.vortical, solid | ~valid | (x > solids.trailing_edge.real)
            )
        if patches.any():
            rejected |= _extended(
                _next_to_outer_flow(patches, u), solid, _on_chord(x, y, solids), cell
            )
    return rejected & valid


# A point is tested only if valid vectors carry more than this fraction of the Gaussian's weight.
MIN_VALID_WEIGHT = 0.3
# The smallest jump in u/U that marks the edge of a patch. A smaller jump is within PIV's own bias.
MIN_JUMP = 0.012
# The allowance for noise, in standard deviations of the smoothed divergence. The standard deviation
# is measured in the quietest part of the field.
DIVERGENCE_SIGMAS = 4.5
# The allowances for truncation error, as fractions of the local vorticity and strain rate. The
# error of a finite difference is proportional to the flow's own gradients, and is largest in a
# shear layer.
VORTICITY_ALLOWANCE = 0.35
STRAIN_ALLOWANCE = 0.08
# Random vectors differ from their neighbours by at least this fraction of U.
MIN_RANDOM_STEP = 0.04
# The mean |divergence| of random vectors is also this many times that in the quietest part.
RANDOM_DIVERGENCE_FACTOR = 5.0
# The mean |divergence| of random vectors exceeds this fraction of their mean |vorticity|. The two
# are equal for random vectors, whereas a real flow has only vorticity.
MIN_DIVERGENCE_OVER_VORTICITY = 0.6
# The smallest jump in u/U across an island of vorticity, in addition to the allowances for noise
# and strain.
MIN_ISLAND_JUMP = 0.04


def _find_violations(
    gradients: _Gradients, variance: Floats, known: Mask, sigma: Floats, cell: Floats
) -> _Violations:
    """Return where the divergence and the vorticity are significant, after Gaussian smoothing.

    `sigma` is the Gaussian's width in cells, and `cell` is the spacing in chords, both as (y, x).
    The divergence marks the edge of a patch where it exceeds the sum of four terms: the smallest
    jump in u, the noise, and allowances for the local strain rate and vorticity.
    """
    weight = ndimage.gaussian_filter(1.0 * known, sigma, mode="constant")
    testable, weight = known & (weight > MIN_VALID_WEIGHT), np.maximum(weight, MIN_VALID_WEIGHT)
    if not testable.any():
        return _Violations(np.zeros(known.shape), testable, testable)

    def smoothed(values: Floats) -> Floats:
        total = ndimage.gaussian_filter(np.where(known, values, 0), sigma, mode="constant")
        return np.where(testable, total / weight, 0)

    def quiet_level(sizes: Floats) -> float:
        """Return a low percentile of the values, which spurious regions barely affect."""
        return float(np.percentile(sizes[testable], QUIET_PERCENTILE))

    du_dy, du_dx, dv_dy, dv_dx = gradients
    divergence, curl = smoothed(du_dx + dv_dy), smoothed(dv_dx - du_dy)
    divergence_size, curl_size = smoothed(abs(du_dx + dv_dy)), smoothed(abs(dv_dx - du_dy))
    strain = smoothed(np.hypot(du_dx - dv_dy, du_dy + dv_dx))

    # The noise is that of the quiet part, raised where the frames scatter more or vectors are
    # fewer.
    local_variance = smoothed(variance)
    noise_factor = (
        np.sqrt(np.maximum(local_variance / (quiet_level(local_variance) or np.inf), 1)) / weight
    )
    allowed = (
        DIVERGENCE_SIGMAS * noise_factor * quiet_level(abs(divergence)) / QUIET_SIGMAS
        + STRAIN_ALLOWANCE * strain
    )
    # The peak gradient of a unit step in u, after the smoothing.
    gradient_per_jump = 1 / (np.sqrt(2 * np.pi) * sigma[1] * cell[1])
    shear = np.maximum(curl_size - quiet_level(curl_size), 0)
    limit = MIN_JUMP * gradient_per_jump + allowed + VORTICITY_ALLOWANCE * shear
    edges = _hysteresis_threshold(divergence, limit) | _hysteresis_threshold(-divergence, limit)

    random_limit = max(
        MIN_RANDOM_STEP / cell.min(), RANDOM_DIVERGENCE_FACTOR * quiet_level(divergence_size)
    )
    random = _hysteresis_threshold(divergence_size - abs(divergence), random_limit / 2) & (
        divergence_size > MIN_DIVERGENCE_OVER_VORTICITY * curl_size
    )
    vortical = _hysteresis_threshold(abs(curl), MIN_ISLAND_JUMP * gradient_per_jump + allowed)
    return _Violations(np.where(edges, divergence, 0), random, vortical)


# A region is followed outward from its peak until the values fall to this fraction of the limit.
LOWER_THRESHOLD_RATIO = 0.4


def _hysteresis_threshold(values: Floats, limit: Floats | float) -> Mask:
    """Return the connected regions above a lower threshold that somewhere exceed the limit."""
    peaks = values > limit
    return (
        ndimage.binary_propagation(peaks, mask=values > LOWER_THRESHOLD_RATIO * limit)
        if peaks.any()
        else peaks
    )


# A defect is significant above this fraction of the defect's whole range along the stretch.
MIN_DEFECT_FRACTION = 0.3
# An edge is where the divergence exceeds this fraction of its peak in the stretch. Lower values are
# only the spread of the smoothing.
EDGE_PEAK_FRACTION = 0.15
# A patch that extends out of the field shows only one edge, which must be this tall, in chords.
MIN_OPEN_PATCH_HEIGHT = 0.2
# The structuring element that connects each point to its left and right neighbours.
ALONG_ROWS = np.array([[0, 0, 0], [1, 1, 1], [0, 0, 0]])


def _patches_between_edges(divergence: Floats, u: Floats, x: Floats, cell: Floats) -> Mask:
    """Return the edges of the patches, and the vectors that have a significant defect.

    Each unbroken stretch of valid vectors in a row is integrated separately.
    """
    spurious, open_ended = np.zeros((2, *u.shape), bool)
    steps = np.where(np.isnan(u), 0, divergence * np.gradient(x))
    if not steps.any():
        return spurious
    for row, stretch in ndimage.find_objects(ndimage.label(~np.isnan(u), ALONG_ROWS)[0]):
        step, speeds = steps[row.start, stretch], u[row.start, stretch]
        if not step.any():
            continue
        defect = np.cumsum(step)
        min_defect = MIN_DEFECT_FRACTION * np.ptp(np.append(defect, 0))
        differs_from_first = abs(defect) > min_defect
        differs_from_last = abs(defect - defect[-1]) > min_defect
        spurious[row, stretch] = (differs_from_first & differs_from_last) | (
            abs(step) > EDGE_PEAK_FRACTION * abs(step).max()
        )
        if abs(defect[-1]) > 2 * min_defect:
            # The defect does not return to zero, so one end of the stretch is spurious. The valid
            # end is the one nearer to the free-stream speed, with a bias towards the faster end.
            first = np.median(speeds[:MAX_INTERPOLATED_CELLS])
            last = np.median(speeds[-MAX_INTERPOLATED_CELLS:])
            last_is_valid = abs(last - 1) - abs(first - 1) < defect[-1] / 2
            open_ended[row, stretch] = differs_from_last if last_is_valid else differs_from_first
    tall = np.ones((int(min(MIN_OPEN_PATCH_HEIGHT / cell[0], len(u))) + 1, 1))
    return spurious | ndimage.binary_opening(open_ended, tall)


# The u/U above which the flow next to a patch counts as outer flow.
MIN_ADJACENT_SPEED = 0.6


def _next_to_outer_flow(patches: Mask, u: Floats) -> Mask:
    """Return the patches that border the outer flow.

    Patches within separated flow are not rejected, because such flow is really three-dimensional.
    """
    near_outer_flow = ndimage.binary_dilation(~patches & (u > MIN_ADJACENT_SPEED), iterations=2)
    return ndimage.binary_propagation(patches & near_outer_flow, np.ones((3, 3)), patches)


def _vorticity_islands(vortical: Mask, origins: Mask) -> Mask:
    """Return the vortical regions that touch no possible source of vorticity.

    The sources are the border of the field and `origins`: solids, missing vectors and the wake.
    """
    sources = vortical & ndimage.binary_dilation(origins, iterations=2, border_value=1)
    return vortical & ~ndimage.binary_propagation(sources, np.ones((3, 3)), vortical)


# The farthest that a patch is extended to meet a solid or another patch, in chords. A patch's edge
# is faint inside a boundary layer, so the test misses that part of the patch.
MAX_VERTICAL_EXTENSION = 0.12


def _extended(patches: Mask, solid: Mask, on_chord: Mask, cell: Floats) -> Mask:
    """Extend the patches vertically to any nearby solid or patch, and then all round by a cell.

    A patch is not extended across the wing's chord line. Holes in the patches are filled.
    """
    rows = int(min(MAX_VERTICAL_EXTENSION / cell[0], len(patches))) | 1
    joined = ndimage.minimum_filter(ndimage.maximum_filter(patches | solid, (rows, 1)), (rows, 1))
    patches = ndimage.binary_propagation(patches, ALONG_ROWS.T, joined & ~on_chord)
    return ndimage.binary_fill_holes(ndimage.maximum_filter(patches, 3))


def _on_chord(x: Floats, y: Floats, solids: Solids) -> Mask:
    """Return a mask of the cell nearest to the chord line, in each column along the wing."""
    ends = np.array([solids.leading_edge, solids.trailing_edge])
    row = np.abs(y[:, None] - np.interp(x, ends.real, ends.imag)).argmin(axis=0)
    return (np.arange(y.size)[:, None] == row) & (abs(x - ends.real.mean()) < 0.5 + SOLID_MARGIN)


def _interpolate_short_stretches(values: Floats) -> Floats:
    """Interpolate along the rows across at most `MAX_INTERPOLATED_CELLS` missing vectors."""
    long_stretches = ndimage.binary_opening(
        np.isnan(values), np.ones((1, MAX_INTERPOLATED_CELLS + 1)), border_value=1
    )
    return np.where(
        long_stretches, np.nan, interpolate_missing(values, np.arange(values.shape[1], dtype=float))
    )
