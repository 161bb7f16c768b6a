"""The uncertainty of the drag that is due to the Reynolds stresses in the wake.

The stresses add about ∫(⟨v′v′⟩ − ⟨u′u′⟩) dy to the drag coefficient. Behind a wing that sheds
vortices, that is up to a third of the drag. Where the stresses are known, a part of them is lost in
the interrogation window. Where they are not, the mean wake shows whether they can matter:

- Viscosity ν spreads a steady wake of variance s² at the rate ds²/dx = 2ν/u. No wing has less drag
  than Blasius's plate, C_D = 2.656 √ν, so the drag itself gives an upper bound on ν. A wake that
  spreads faster than that, or that narrows, is being mixed by vortices or by turbulence.
- The drag of a steady wake is the same at every station.

Lengths are in chords, and velocities are over U.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from groundeffect.model.arrays import Floats

from .wake import Wake
from .window_correction import INDEPENDENT_COLUMN_LAG, TYPICAL_WINDOW_CELLS

# The sizes below come from simulated plates that shed vortices, at Re 8,000 to 15,000. The study is
# benchmarks/plates.py.

# An interrogation window of width W loses the fraction (kW)²/12 of the variance at wavenumber k.
# The vortices are about 2.5 wake widths b apart, which makes that fraction this multiple of (W/b)².
WINDOW_LOSS = 0.55
MAX_WINDOW_LOSS = 0.35  # a wider window also widens the measured wake, which limits the loss
LEAST_LOSS = 0.04  # the fraction of the stresses' contribution that is uncertain with any window
WITHOUT_SHEAR_STRESS = 0.1  # a further fraction, if ⟨u′v′⟩ is not known
# The standard uncertainty of a drag that is measured without Reynolds stresses in an unsteady wake,
# as a fraction of that drag. The simulated drags are 14% to 53% above those without stresses.
UNSTEADY_FRACTION = 0.28

BLASIUS_DRAG = 2.656  # C_D √Re of a flat plate, for both surfaces
SEGMENT_LENGTH = 0.15  # chords of wake over which its variance is averaged
MIN_SEGMENT_STATIONS = 3
# Limits on the wake's rate of spreading, divided by the largest rate that viscosity can cause.
# Steady laminar wakes stay below 0.7, and wakes that shed vortices exceed 3 somewhere. The
# uncertainty grows linearly between these two limits.
STEADY_SPREADING, UNSTEADY_SPREADING = 1.0, 3.0
# The same limits for the drag's change along the wake, as fractions of the drag.
STEADY_CHANGE, UNSTEADY_CHANGE = 0.05, 0.15


def unresolved_fraction(wake: Wake, attrs: Mapping[Any, float], *, has_shear: bool) -> float:
    """Return the uncertain fraction of what known Reynolds stresses add to the drag."""
    typical = np.median(TYPICAL_WINDOW_CELLS) * attrs["spacing"]
    window = np.hypot(np.nan_to_num(attrs["window"], nan=typical), attrs["blur"])
    width = wake.rows * np.median(np.diff(wake.y))
    loss = min(WINDOW_LOSS * (window / width) ** 2, MAX_WINDOW_LOSS)
    return float(np.linalg.norm([LEAST_LOSS, loss, 0.0 if has_shear else WITHOUT_SHEAR_STRESS]))


def unsteadiness(wake: Wake, drag: Floats, parts: int, window_uncertainty: float) -> float:
    """Return 0 for a mean wake that is shown to be steady, and up to 1 for one that is not.

    `drag` is given at each station, after any correction for the interrogation window. A wake that
    is too short or too noisy to be judged counts as unsteady.
    """
    mean_drag = abs(drag.mean())
    if np.isinf(wake.rows):  # there is no wake, as in an inviscid simulation
        return 0.0
    spreading = _effective_viscosity(wake) / (mean_drag / BLASIUS_DRAG) ** 2

    means, errors = np.transpose([_mean_and_error(part) for part in np.array_split(drag, parts)])
    explained = 2 * np.hypot(np.sqrt(2) * errors.max(), window_uncertainty)
    change = (np.ptp(means) - explained) / mean_drag
    return max(
        float(np.interp(spreading, [STEADY_SPREADING, UNSTEADY_SPREADING], [0, 1])),
        float(np.interp(change, [STEADY_CHANGE, UNSTEADY_CHANGE], [0, 1])),
    )


def _effective_viscosity(wake: Wake) -> float:
    """Return the largest |u ds²/dx| / 2 between segments of the wake, in quadrature with its error.

    For a Gaussian deficit d, s² = (∫d dy)⁴ / 4π(∫d² dy)². The interrogation window adds the same
    variance at every station, and so drops out.
    """
    stations = np.flatnonzero(wake.stations)
    count = max(round(np.ptp(wake.x[stations]) / SEGMENT_LENGTH), 2)
    count = min(count, stations.size // MIN_SEGMENT_STATIONS)
    if count < 2:
        return np.inf
    # Noise would bias a square, so each column is multiplied by another with independent noise.
    lag = min(INDEPENDENT_COLUMN_LAG, stations.size // 3)
    own, partner = stations[:-lag], stations[lag:]
    deficit, dy = (wake.fitted[0].real - wake.w[0].real) * wake.inside, np.gradient(wake.y)
    areas, squares = dy @ deficit, dy @ (deficit[:, own] * deficit[:, partner])
    if (squares <= 0).any():
        return np.inf
    variance = (areas[own] * areas[partner] / squares) ** 2 / (4 * np.pi)

    segments = np.array_split(np.arange(own.size), count)
    x = np.array([(wake.x[own] + wake.x[partner])[each].mean() / 2 for each in segments])
    means, errors = np.transpose([_mean_and_error(variance[each]) for each in segments])
    growth = np.hypot(np.diff(means), np.hypot(errors[1:], errors[:-1])) / np.diff(x)
    convection_speed = 1 - squares.mean() / areas[own].mean()
    return float(convection_speed * growth.max() / 2)


def _mean_and_error(values: Floats) -> tuple[float, float]:
    """Return the mean of successive stations, and its standard error from their differences."""
    if values.size < 2:
        return float(values.mean()), 0.0
    steps = np.diff(values)
    scatter = steps.std() / np.sqrt(2)  # a steady trend does not enter this
    return float(values.mean()), float(scatter * np.sqrt(INDEPENDENT_COLUMN_LAG / values.size))
