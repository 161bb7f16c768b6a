"""The normalised median test of Westerweel and Scarano (2005)."""

import numpy as np

from groundeffect.data.cases.frames import Frame
from groundeffect.model.arrays import Floats

# The noise level, as a fraction of the frame's median speed. It stands for the 0.1 pixel of
# Westerweel and Scarano.
NOISE_FLOOR = 0.02
MIN_MEDIAN_NEIGHBOURS = 3  # fewer valid neighbours give no useful median


def reject_outliers(frame: Frame, threshold: float) -> Frame:
    """Set to NaN each vector whose normalised residual exceeds the threshold.

    The residual is the difference from the median of the eight neighbours. It is normalised by the
    neighbours' median absolute deviation plus the noise floor.
    """
    valid = ~np.isnan(frame.u)
    if not valid.any():
        return frame
    noise = NOISE_FLOOR * np.median(np.hypot(frame.u[valid], frame.v[valid]))
    around_u, around_v = _neighbours(frame.u), _neighbours(frame.v)
    count = np.isfinite(around_u).sum(axis=-1)
    score = np.zeros(frame.u.shape)
    for component, around in ((frame.u, around_u), (frame.v, around_v)):
        median = _median(around, count)
        scatter = _median(np.abs(around - median[..., None]), count)
        with np.errstate(divide="ignore", invalid="ignore"):
            score += ((component - median) / (scatter + noise)) ** 2
    is_outlier = (score > threshold**2) & (count >= MIN_MEDIAN_NEIGHBOURS)
    return frame._replace(
        u=np.where(is_outlier, np.nan, frame.u), v=np.where(is_outlier, np.nan, frame.v)
    )


def _neighbours(values: Floats) -> Floats:
    padded, (ny, nx) = np.pad(values, 1, constant_values=np.nan), values.shape
    shifts = [(j, i) for j in range(3) for i in range(3) if (j, i) != (1, 1)]
    return np.stack([padded[j : j + ny, i : i + nx] for j, i in shifts], axis=-1)


def _median(values: Floats, count: Floats) -> Floats:
    """Return `np.nanmedian` along the last axis, several times faster. NaN sorts last."""
    middle = np.stack([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(np.sort(values), middle, axis=-1).mean(axis=-1)
