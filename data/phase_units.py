"""The units in which the phase of a motion is recorded, and the rounding of recorded phases."""

import math

import numpy as np
from numpy.typing import NDArray

DEGREES_IN = {"deg": 1.0, "rad": 180 / math.pi, "cycle": 360.0}
_SPELLINGS = {"degree": "deg", "°": "deg", "radian": "rad", "t/t": "cycle", "period": "cycle"}
MAX_DECIMALS = 4  # a phase with more decimals is taken not to have been rounded
# Rounded phases are restored to even steps only if the rounding is below this fraction of a step,
# and if at least this fraction of the steps were recorded. Otherwise they could fit by chance.
MAX_ROUNDING, MIN_RECORDED = 0.25, 0.5
HALF_A_CYCLE = 180  # whole numbers that span less than this are not likely to be degrees


def phase_unit(text: str) -> str | None:
    """Return the key of `DEGREES_IN` for any usual spelling, or None for another unit."""
    word = text.strip().lower().removesuffix("s")
    word = _SPELLINGS.get(word, word)
    return word if word in DEGREES_IN else None


def rounding_of(numbers: NDArray[np.float64]) -> float:
    """Return half a unit of the last decimal place to which these numbers were written."""
    for decimals in range(MAX_DECIMALS + 1):
        if np.allclose(numbers, np.round(numbers, decimals), rtol=1e-7, atol=1e-9):
            return 0.5 * 10.0**-decimals
    return 0.0


def in_even_steps(degrees: NDArray[np.float64], rounding: float) -> NDArray[np.float64] | None:
    """Snap phases to equal steps of a cycle. Return None unless all lie within `rounding`."""
    ordered = np.sort(degrees % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    recorded = int(np.count_nonzero(gaps > 2 * rounding + 1e-9))
    for steps in range(max(recorded, 1), min(int(recorded / MIN_RECORDED), 360) + 1):
        step = 360 / steps
        even = step * np.rint(degrees / step)
        if rounding < MAX_ROUNDING * step and np.abs(even - degrees).max() <= rounding + 1e-9:
            return even
    return None


def likely_setting(numbers: NDArray[np.float64]) -> tuple[str, str | int] | None:
    """Suggest a key of [motion], and its value, with which these phases would span one cycle.

    Return None if the phases already span a cycle in degrees, or if no setting would help.
    """
    numbers = np.unique(numbers)
    if numbers.size < 3 or np.ptp(numbers) >= HALF_A_CYCLE:
        return None
    if (numbers == np.round(numbers)).all() and np.median(np.diff(numbers)) == 1:
        return "phases_per_cycle", round(np.ptp(numbers)) + 1
    for unit in ("cycle", "rad"):
        if HALF_A_CYCLE <= np.ptp(numbers) * DEGREES_IN[unit] < 370:  # 370 allows for rounding
            return "phase_unit", unit
    return None
