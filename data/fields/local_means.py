"""Recognise vectors that a PIV program replaced by the mean of their neighbours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .gridding import Floats, to_grid

Mask = NDArray[np.bool_]
REACHES = (1, 2, 3)  # nodes each way: the sizes of kernel in use
# A measured vector misses the mean by a good share of its neighbours' scatter. A computed one
# misses it only by what the iteration left, and by the rounding to five significant digits.
SHARE_OF_SCATTER = 0.01
ROUNDING = 1e-4


def are_local_means(x: Floats, y: Floats, u: Floats, v: Floats, suspect: Mask, good: Mask) -> Mask:
    """Which suspect rows hold the mean of the good and suspect vectors round them."""
    velocity = np.append(np.where(good | suspect, u + 1j * v, np.nan), np.nan)
    measured = np.append(np.where(good, u + 1j * v, np.nan), np.nan)
    nowhere = x.size  # the row of that last NaN, for nodes that the file does not have
    order = np.arange(x.size, dtype=float)
    row_at = np.nan_to_num(to_grid(x, y, order, order, None).u, nan=nowhere).astype(int)
    at = np.append(suspect, False)[row_at]
    rows = row_at[at]

    found = np.zeros(x.size, bool)
    for reach in REACHES:
        padded = np.pad(row_at, reach, constant_values=nowhere)
        windows = sliding_window_view(padded, (2 * reach + 1,) * 2)[at].reshape(rows.size, -1)
        miss = abs(velocity[rows] - np.ma.masked_invalid(velocity[windows]).mean(axis=1))
        # Only good neighbours set the tolerance, so wild vectors cannot vouch for one another.
        scatter = np.ma.masked_invalid(measured[windows]).std(axis=1)
        allowed = SHARE_OF_SCATTER * scatter + ROUNDING * abs(velocity[rows])
        found[rows] |= np.ma.filled(miss <= allowed, False)
    return found
