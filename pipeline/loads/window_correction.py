"""The correction of the drag for the smoothing of the wake by the interrogation window.

An interrogation window of width W conserves the integral of the wake's velocity deficit d, but adds
W²/12 to the variance s² of its profile. The drag 2∫(d − d²) dy then comes out too high. For a
Gaussian wake ∫d² dy varies as 1/s, so

    excess = 2 ∫d² dy · [(1 − W²/12s²)^(−1/2) − 1],

where s is as measured. For a small window this is (W²/6) ∫(∂u/∂y)² dy, whatever the wake's shape.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats

from .ensemble import Spread
from .wake import Wake

INDEPENDENT_COLUMN_LAG = 3  # columns this far apart share little noise, even at 75% overlap
# The limit on W²/12s²; beyond it the window nearly hides the wake's own width.
MAX_VARIANCE_FRACTION = 0.75
# A fraction of the excess, because PIV programs weight and deform their windows.
WINDOW_UNCERTAINTY = 0.3
# Typical window widths in grid cells, for overlaps from a third to three quarters.
TYPICAL_WINDOW_CELLS = np.linspace(1.5, 4, 11)
# The fractions of its nominal width to which window deformation may narrow a window.
EFFECTIVE_WIDTHS = np.linspace(1, 0.5, 11)
# The excess drag divided by its rate of decay along the wake, in chords. Simulated laminar wakes
# give 0.4 to 0.6 with interrogation windows of 0.04 to 0.11 chords.
EXCESS_DECAY_LENGTH = 0.55


class Profile(NamedTuple):
    """The moments of the mean velocity deficit, for each streamwise part of the wake."""

    squares: Floats  # ∫d² dy
    variance: Floats  # s²

    def excess(self, window: float) -> Floats:
        """Return the drag that a window of this width, in chords, adds in each part."""
        spread = np.minimum(window**2 / 12 / self.variance, MAX_VARIANCE_FRACTION)
        return 2 * self.squares * (1 / np.sqrt(1 - spread) - 1)


def smoothing(
    wake: Wake, shares: Complexes, attrs: Mapping[Any, float], fall: Spread, parts: int
) -> tuple[Floats, float]:
    """Return the excess drag in each part of the wake, and the uncertainty of the correction.

    The true drag is the same at every station, whereas the excess decreases as the wake widens. The
    `fall` of the measured drag from the first part to the last is therefore evidence of the
    window's width. `shares` contains each block's contribution to the velocity's sampling error,
    and `attrs` the field's attributes.
    """
    profile, noise = _wake_profile(wake, parts), 2 * np.nan_to_num(fall.sampling.size)
    stated = float(np.hypot(np.nan_to_num(attrs["window"]), attrs["blur"]))

    def excesses(window: float) -> tuple[Floats, float]:
        """Return the excess that the data allow, and its geometric mean with the nominal one."""
        allowed = profile.excess(_effective_window(window, profile, fall.value + noise))
        return allowed, np.sqrt(allowed.mean() * profile.excess(window).mean())

    excess, scale = excesses(stated)
    uncertainty = WINDOW_UNCERTAINTY * scale
    if np.isnan(attrs["window"]):  # the 95% interval must then cover the largest window
        largest = _largest_window(shares, profile, fall.value - noise, attrs["spacing"])
        bound = max(excesses(largest)[1], _excess_from_fall(wake, fall, parts) - excess.mean())
        uncertainty = np.hypot(uncertainty, bound / 2)
    return excess, float(uncertainty)


def _excess_from_fall(wake: Wake, fall: Spread, parts: int) -> float:
    """Return the excess drag that a significant fall along the wake implies, for any window.

    A window that is wider than the wake hides the wake's own profile, and the Gaussian formula then
    underestimates the excess. The excess still decays as the true wake spreads.
    """
    noise = np.nan_to_num(fall.sampling.size)
    if fall.value < 2 * noise:
        return 0.0
    first, *_, last = (part.mean() for part in np.array_split(wake.x[wake.stations], parts))
    return float(EXCESS_DECAY_LENGTH * (fall.value + noise) / (last - first))


def _wake_profile(wake: Wake, parts: int) -> Profile:
    """Return the moments of the deficit in each part of the wake.

    Noise would bias a square, so each column is multiplied by another whose noise is independent.
    """
    deficit = (wake.fitted[0].real - wake.w[0].real) * wake.inside
    lag, stations = min(INDEPENDENT_COLUMN_LAG, wake.x.size // 2), np.flatnonzero(wake.stations)
    partners = np.where(stations + lag < wake.x.size, stations + lag, stations - lag)

    def products(values: Floats) -> Floats:
        by_station = np.sum(values[:, stations] * values[:, partners], axis=0)
        return np.array([max(part.mean(), 0) for part in np.array_split(by_station, parts)])

    # For a Gaussian profile, the mean square difference between rows that are h apart is 2[1 −
    # exp(−h²/4s²)] times the mean square of the profile.
    cell, squares = float(np.median(np.diff(wake.y))), products(deficit)
    roughness = products(np.diff(deficit, axis=0)) / np.where(squares > 0, 2 * squares, np.inf)
    with np.errstate(divide="ignore"):
        variance = cell**2 / (4 * np.log(1 / (1 - roughness.clip(max=0.99))))
    return Profile(cell * squares, variance)


def _effective_window(stated: float, profile: Profile, fall: float) -> float:
    """Return the widest window, up to `stated`, whose correction leaves no rise in drag.

    `fall` is the largest downstream decrease of the measured drag that the data allow.
    """
    for window in stated * EFFECTIVE_WIDTHS:
        first, *_, last = profile.excess(window)
        if first - last <= fall:
            break
    return float(window)


def _largest_window(shares: Complexes, profile: Profile, fall: float, spacing: float) -> float:
    """Return the widest typical window for which the data give evidence, if none is stated.

    Overlapping windows have correlated noise, which shows in the blocks' `shares` of the error.
    """
    cells = TYPICAL_WINDOW_CELLS[-1]
    if len(shares) > 1:
        near, far = (np.abs(shares[:, lag:, ::2] - shares[:, :-lag, ::2]) ** 2 for lag in (1, 4))
        near, far = (np.nanmedian(part.sum(axis=0)) for part in (near, far))
        cells = np.clip(far / near, *TYPICAL_WINDOW_CELLS[[0, -1]]) if near > 0 else cells
    for wider in TYPICAL_WINDOW_CELLS[cells < TYPICAL_WINDOW_CELLS]:
        first, *_, last = profile.excess(cells * spacing)
        if first - last >= fall:
            break
        cells = wider
    return float(cells * spacing)
