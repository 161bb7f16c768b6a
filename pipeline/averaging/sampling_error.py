"""The standard error of a mean, by the method of batch means.

The frames are divided into consecutive blocks. A block's contribution to the sampling error is its
departure from the overall mean, times its fraction of the frames. The contributions sum to zero,
and their scatter gives the standard error. Throughout the pipeline, variables named `shares` or
`block_shares` contain these contributions.
"""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.quantity import Error

MIN_BLOCKS_FOR_CORRELATION = 8  # with fewer blocks, the estimated correlation is mostly noise
MAX_CORRELATION = 0.85  # twenty blocks cannot tell a higher lag-1 correlation from a drift
MIN_INDEPENDENT_BLOCKS = 2  # the least effective number of blocks: one degree of freedom


def sampling_error(shares: Floats) -> Error:
    """Return the standard error of the mean, taking the blocks as a first-order autoregression."""
    n, squares = len(shares), float(shares @ shares)
    if n < 2:
        return Error(np.nan, np.nan)
    inflation = 1.0  # the variance of the mean, over that for independent blocks
    if n >= MIN_BLOCKS_FOR_CORRELATION and squares > 0:
        lag_one = float(shares[1:] @ shares[:-1]) / squares
        unbiased = lag_one + (1 + 3 * lag_one) / n  # Kendall's correction for a short series
        correlation, lags = np.clip(unbiased, 0, MAX_CORRELATION), np.arange(1, n)
        inflation = 1 + 2 * float((1 - lags / n) @ correlation**lags)
        inflation = min(inflation, n / MIN_INDEPENDENT_BLOCKS)
    variance = squares * inflation * n / (n - inflation)
    return Error(float(np.sqrt(variance)), n / inflation - 1)


class Convergence(NamedTuple):
    frames: Floats  # the number of frames up to the end of each block
    values: Floats  # the running mean over those frames


def convergence(value: float, shares: Floats, block_frames: list[int], size: int) -> Convergence:
    """Return the running mean of a value after each block, padded with NaN to `size`."""
    frames = np.cumsum(block_frames, dtype=float)
    running = value + np.cumsum(shares) * frames[-1] / frames
    padding = (0, size - frames.size)
    return Convergence(
        *(np.pad(part, padding, constant_values=np.nan) for part in (frames, running))
    )
