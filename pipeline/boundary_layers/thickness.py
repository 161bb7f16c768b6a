"""The displacement and momentum thickness of measured profiles, with their uncertainties.

    δ* = ∫ (1 − ũ/U_e) dn,    θ = ∫ (ũ/U_e)(1 − ũ/U_e) dn.

A thin boundary layer contains only a few vectors. Each is an average over an interrogation window,
and the nearest to the wall may be masked. The integrals are therefore not taken over the vectors.
Instead, every profile of the family in profile_family.py is averaged over the window and compared
with the vectors. The result is the mean over the family, weighted by each profile's likelihood. Its
uncertainty is the weighted standard deviation.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr, softmax

from groundeffect.model.arrays import Floats

from .profile_family import DISTANCES, Family, Window, profile_family
from .wall_profiles import WallProfiles

# Besides its noise, the standard error of a profile at one vector is the sum of these, over U.
OUTER_ERROR = 0.005  # noise, and what is left of the outer flow's curvature
ERROR_PER_DEFICIT = 0.02  # times 1 − ũ/U_e: PIV's bias in shear, and the family's own limits
ERROR_PER_OVERLAP = 0.08  # times the fraction of the window that lies inside the wall
# Those errors are correlated over this many chords, however fine the grid is.
ERROR_LENGTH = 0.01
ERROR_FREEDOM = 5  # their degrees of freedom, so that a poor fit widens the uncertainty
FULLNESS = 0.25  # the plausible size of the family's parameter r
# The shape factor δ*/θ at which a laminar boundary layer separates or reattaches, and that at which
# an unsteady or turbulent shear layer reattaches, whose profile is fuller.
SEPARATION_SHAPE, REATTACHMENT_SHAPE = 3.9, 3.3
STATIONS_FOR_WINDOW = 12  # about this many stations are fitted to estimate the window's size
# The profiles and the errors of those stations are alike, so together they count as this many.
INDEPENDENT_STATIONS = 1.5
LEAST_WINDOW_PROBABILITY = 0.03
LIKELY_PROFILES = 200  # only this many of the most likely profiles are averaged


class Thicknesses(NamedTuple):
    """The values at each station. Lengths are in chords."""

    displacement: Floats
    displacement_uncertainty: Floats
    momentum: Floats
    momentum_uncertainty: Floats
    edge_speed: Floats  # U_e over U
    separated: Floats  # the probability that the shape is that of a separated boundary layer
    not_reattached: Floats  # the same for an unsteady or turbulent shear layer
    last_deficit: Floats  # 1 − ũ/U_e of the fitted profile at the vector farthest from the wall


class _Fits(NamedTuple):
    """The best fit of each profile to each station, as (station, profile)."""

    log_likelihood: Floats
    edge_speed: Floats
    fullness: Floats  # r
    fullness_variance: Floats


def likely_windows(
    profiles: WallProfiles, spacing: float, windows: Sequence[Window]
) -> dict[Window, float]:
    """Return the probability of each plausible interrogation window, given these profiles."""
    some = WallProfiles(*(part[:: max(len(part) // STATIONS_FOR_WINDOW, 1)] for part in profiles))
    weights = _weights(some, spacing, max(window.width for window in windows))
    evidence = [
        logsumexp(_fit_family(some, weights, spacing, profile_family(w)).log_likelihood, axis=1)
        for w in windows
    ]
    probability = softmax(INDEPENDENT_STATIONS * np.mean(evidence, axis=1))
    likely = probability > LEAST_WINDOW_PROBABILITY
    probability /= probability[likely].sum()
    return {w: float(p) for w, p, kept in zip(windows, probability, likely, strict=True) if kept}


def estimate_thicknesses(
    profiles: WallProfiles, spacing: float, windows: Mapping[Window, float]
) -> Thicknesses:
    """Fit the profile at each station. `windows` gives the probability of each window."""
    each = Thicknesses(*np.stack([_for_window(profiles, spacing, w) for w in windows], axis=1))
    probability = np.array(list(windows.values()))

    def pooled(values: Floats, uncertainties: Floats) -> Floats:
        return np.sqrt(probability @ ((values - probability @ values) ** 2 + uncertainties**2))

    return Thicknesses(*(probability @ part for part in each))._replace(
        displacement_uncertainty=pooled(each.displacement, each.displacement_uncertainty),
        momentum_uncertainty=pooled(each.momentum, each.momentum_uncertainty),
    )


def _for_window(profiles: WallProfiles, spacing: float, window: Window) -> Thicknesses:
    family, weights = profile_family(window), _weights(profiles, spacing, window.width)
    fits = _fit_family(profiles, weights, spacing, family)

    likely = np.argpartition(-fits.log_likelihood, LIKELY_PROFILES, axis=1)[:, :LIKELY_PROFILES]
    log_likelihood, edge_speed, r, r_variance = (
        np.take_along_axis(each, likely, 1) for each in fits
    )
    probability = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    probability /= probability.sum(axis=1, keepdims=True)

    def mean(values: Floats) -> Floats:
        return np.sum(probability * values, axis=1)

    def mean_and_spread(values: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """`slope` is the derivative of the values by r."""
        average = mean(values)
        return average, np.sqrt(mean((values - average[:, None]) ** 2 + slope**2 * r_variance))

    d0, d1 = family.displacement[:, likely]
    m0, m1, m2 = family.momentum[:, likely]
    displacement, momentum, momentum_slope = d0 + d1 * r, m0 + m1 * r + m2 * r**2, m1 + 2 * m2 * r

    def shape_exceeds(limit: float) -> Floats:
        """Return the probability that δ*/θ is above a limit."""
        spread = abs(d1 - limit * momentum_slope) * np.sqrt(r_variance) + np.finfo(float).eps
        return mean(ndtr((displacement - limit * momentum) / spread))

    last = (DISTANCES.size - 1 - np.argmax(weights[:, ::-1] > 0, axis=1))[:, None]
    return Thicknesses(
        *mean_and_spread(displacement, d1),
        *mean_and_spread(momentum, momentum_slope),
        edge_speed=mean(edge_speed),
        separated=shape_exceeds(SEPARATION_SHAPE),
        not_reattached=shape_exceeds(REATTACHMENT_SHAPE),
        last_deficit=1 - mean(family.base[last, likely] + r * family.change[last, likely]),
    )


def _weights(profiles: WallProfiles, spacing: float, window: float) -> Floats:
    """Return the inverse variance of the profile at each distance, or zero without a vector."""
    deficit = np.nan_to_num(1 - profiles.speed / np.maximum(profiles.fastest, OUTER_ERROR)[:, None])
    overlap = np.maximum(0.5 - DISTANCES / max(window, DISTANCES[1]), 0)
    error = OUTER_ERROR + ERROR_PER_DEFICIT * deficit.clip(0, 1) + ERROR_PER_OVERLAP * overlap
    return profiles.columns * min(spacing / ERROR_LENGTH, 1) / (error**2 + profiles.noise**2)


def _fit_family(profiles: WallProfiles, weights: Floats, spacing: float, family: Family) -> _Fits:
    """Fit ũ = U_e S + b (L − S) by weighted least squares, where b = r U_e is about `FULLNESS`."""
    used = (weights > 0).any(axis=0)
    speed, weights = np.nan_to_num(profiles.speed[:, used]), weights[:, used]
    base, change = family.base[used], family.change[used]
    count = profiles.columns.sum(axis=1, keepdims=True) * min(spacing / ERROR_LENGTH, 1)
    base_base, base_change = weights @ base**2, weights @ (base * change)
    change_change = weights @ change**2 + 1 / FULLNESS**2
    with_base, with_change = (weights * speed) @ base, (weights * speed) @ change

    base_base = np.maximum(base_base, 1)  # S may be zero at every vector
    determinant = base_base * change_change - base_change**2
    edge_speed = (with_base * change_change - with_change * base_change) / determinant
    b = (with_change * base_base - with_base * base_change) / determinant
    misfit = (
        np.sum(weights * speed**2, axis=1, keepdims=True) - edge_speed * with_base - b * with_change
    )

    # The size of the errors is itself uncertain, so the likelihood is a Student's t distribution.
    inflation = (ERROR_FREEDOM + np.maximum(misfit, 0)) / (ERROR_FREEDOM + count)
    log_likelihood = -((ERROR_FREEDOM + count) * np.log(inflation) + np.log(determinant)) / 2
    log_likelihood += family.log_prior
    edge_speed = np.maximum(edge_speed, OUTER_ERROR)
    variance = np.maximum(inflation, 1) * base_base / determinant / edge_speed**2
    return _Fits(log_likelihood, edge_speed, b / edge_speed, variance)
