"""The differences in free-stream speed between a run's views, and the mismatch that remains.

Circulation is the difference between the flow above the wing and the flow below it. A pass that ran
2% fast on one side therefore adds 0.02 for each chord of the contour, which is a tenth of a typical
Γ*.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import connected_components

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.pipeline.core.geometry import Solids
from groundeffect.pipeline.outer_flow.classified_field import classify_field
from groundeffect.pipeline.outer_flow.fit import MAIN, MIN_SAMPLES
from groundeffect.pipeline.outer_flow.regression import regress_robustly
from groundeffect.pipeline.outer_flow.samples import gather_samples
from groundeffect.pipeline.outer_flow.series import Basis
from groundeffect.pipeline.outer_flow.singularity_lines import singularity_lines

from .weighted_mean import StackedViews, weighted_mean

# The lowest speed, over U, at which views are compared. Slower vectors are in boundary layers or
# wakes, which two grids resolve differently.
MIN_OUTER_SPEED = 0.7
MIN_OVERLAP = 30  # the fewest vectors in an overlap that is used
MEDIAN_ERROR = 1.25 * 1.48  # a median's standard error, over (median absolute deviation / √n)
POINTS_PER_VECTOR = 4  # points of the common grid that may share one measured vector's noise
PATCH_WIDTH = 0.12  # in chords; differences are averaged over such patches to reduce noise
MISMATCH_DISTANCE = 0.5  # in chords; a mismatch farther from the wing affects no contour
GAIN_SCALE = 0.05  # a plausible relative difference in speed between passes


class Gains(NamedTuple):
    """The factor (gain) for each view that makes the views' speeds agree. Their product is one."""

    factors: Floats
    uncertainty: float  # the standard uncertainty of the ratio of two factors

    @property
    def spread(self) -> float:
        """The fraction by which the fastest view was faster than the slowest."""
        return float(self.factors.max() / self.factors.min() - 1)


def find_gains(views: StackedViews, solids: Solids) -> Gains:
    """Return the gains from the overlaps if these link all views, or else from a fit."""
    return _gains_from_overlaps(views) or _gains_from_outer_flow(views, solids)


def mismatch(views: StackedViews, gains: Gains, solids: Solids) -> float:
    """Return the largest RMS difference over U in any overlap, after the gains are applied.

    Noise is subtracted. The result is NaN if no views overlap near the wing.
    """
    wing = solids.wing
    z = views.x + 1j * views.y[:, None]
    nearest = np.clip(z.real, wing.upstream, wing.downstream) + 1j * np.clip(
        z.imag, wing.bottom, wing.top
    )
    near = np.abs(z - nearest) < MISMATCH_DISTANCE
    _, patch = np.unique(
        np.floor(z.real / PATCH_WIDTH) + 1j * np.floor(z.imag / PATCH_WIDTH), return_inverse=True
    )

    w = _velocities(views) * gains.factors[:, None, None]
    worst = np.nan
    for a, b in combinations(range(len(w)), 2):
        shared = _overlap(w[a], w[b]) & near
        if shared.sum() >= MIN_OVERLAP:
            worst = np.fmax(
                worst, _rms_without_noise((w[a] - w[b])[shared], patch.reshape(z.shape)[shared])
            )
    return float(worst)


def _rms_without_noise(difference: Complexes, patch: Floats) -> float:
    """Return the RMS of the patch means of a difference, minus the part that noise explains."""
    _, patch, count = np.unique(patch, return_inverse=True, return_counts=True)
    means = (np.bincount(patch, difference.real) + 1j * np.bincount(patch, difference.imag)) / count
    noise = np.mean(np.abs(difference - means[patch]) ** 2)
    variance = np.average(np.abs(means) ** 2 - noise * POINTS_PER_VECTOR / count, weights=count)
    return float(np.sqrt(max(variance, 0)))


def _velocities(views: StackedViews) -> Complexes:
    return views.u + 1j * views.v


def _overlap(a: Complexes, b: Complexes) -> Mask:
    """Return where both views see the outer flow, omitting the edge cells if enough remain."""
    both = (np.abs(a) > MIN_OUTER_SPEED) & (np.abs(b) > MIN_OUTER_SPEED)
    inner = ndimage.binary_erosion(both)
    return inner if inner.sum() >= MIN_OVERLAP else both


def _gains_from_overlaps(views: StackedViews) -> Gains | None:
    """Fit the gains to the median speed ratios, or return None if the overlaps link too few.

    Every view must be linked to every other view through a chain of overlaps.
    """
    w = _velocities(views)
    linked = np.zeros((len(w), len(w)), bool)
    rows, log_ratios, errors = [], [], []
    for a, b in combinations(range(len(w)), 2):
        shared = _overlap(w[a], w[b])
        if shared.sum() < MIN_OVERLAP:
            continue
        ratios = np.log(np.abs(w[b][shared] / w[a][shared]))
        median = np.median(ratios)
        deviation = np.median(np.abs(ratios - median))
        linked[a, b] = True
        rows.append(np.eye(len(w))[a] - np.eye(len(w))[b])
        log_ratios.append(median)
        errors.append(MEDIAN_ERROR * deviation / np.sqrt(ratios.size / POINTS_PER_VECTOR))
    if connected_components(linked, directed=False)[0] > 1:
        return None
    # The solution of least norm is the one whose logarithms sum to zero.
    weights = 1 / np.maximum(errors, np.finfo(np.float32).eps)
    solver = np.linalg.pinv(np.array(rows) * weights[:, None])
    return Gains(
        np.exp(solver @ (weights * log_ratios)), _max_difference_uncertainty(solver @ solver.T)
    )


def _gains_from_outer_flow(views: StackedViews, solids: Solids) -> Gains:
    """Fit the gains together with the outer flow.

    Views that do not overlap must still be parts of one analytic flow.
    """
    unit_gains = np.ones(len(views.fields))
    classified = classify_field(weighted_mean(views, unit_gains), solids)
    singularities = singularity_lines(solids, classified)
    samples = gather_samples(classified, solids, singularities)
    if len(samples) < MIN_SAMPLES:
        return Gains(unit_gains, GAIN_SCALE)
    terms = Basis(singularities, solids.walls, MAIN.order).at(samples.z)
    without_gains = regress_robustly(terms.w, samples.w, samples.weight, terms.scale)
    gain_terms = (samples.w - without_gains.residuals)[:, None] * samples.view_share
    scales = np.append(np.full(unit_gains.size, GAIN_SCALE), terms.scale)
    fit = regress_robustly(np.hstack([gain_terms, terms.w]), samples.w, samples.weight, scales)
    of_views = slice(unit_gains.size)
    log_speeds = np.log1p(fit.coefficients[of_views])
    uncertainty = _max_difference_uncertainty(fit.covariance[of_views, of_views])
    return Gains(np.exp(log_speeds.mean() - log_speeds), uncertainty)


def _max_difference_uncertainty(covariance: Floats) -> float:
    """Return the largest standard uncertainty of the difference between two of the variables."""
    variances = covariance.diagonal()
    return float(np.sqrt(np.max(variances + variances[:, None] - 2 * covariance)))
