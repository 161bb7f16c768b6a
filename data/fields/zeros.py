"""Distinguish exact zeros that mark missing vectors from those that arise by chance.

Rounded data may be exactly (0, 0) in a wake or a separation bubble. Such a zero is rare, is nearly
isolated, and has slow neighbours. Whether it is dropped or kept then makes no difference.
"""

import numpy as np
from scipy import ndimage

from .gridding import Floats

MAX_CHANCE_FRACTION = 0.005  # of the vectors; more zeros than this could change a result
MAX_CHANCE_PATCH = 2  # more adjoining zeros than this are a mask
SLOW_NEIGHBOUR = 0.25  # a fraction of the median speed
_NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], bool)


def count_marks(u: Floats, v: Floats) -> int:
    """Return the number of vectors that are exactly zero, or 0 if all could be due to rounding."""
    is_zero = (u == 0) & (v == 0)
    count = int(np.count_nonzero(is_zero))
    if count == 0 or count > MAX_CHANCE_FRACTION * u.size:
        return count
    if np.bincount(ndimage.label(is_zero)[0][is_zero]).max() > MAX_CHANCE_PATCH:
        return count
    speed = np.where(is_zero | np.isnan(u + v), np.inf, np.hypot(u, v))
    slowest = ndimage.minimum_filter(speed, footprint=_NEIGHBOURS, mode="constant", cval=np.inf)
    is_slow = slowest[is_zero] < SLOW_NEIGHBOUR * np.median(speed[np.isfinite(speed)])
    return 0 if is_slow.all() else count
