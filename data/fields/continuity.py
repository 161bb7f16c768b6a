"""A test of the sign of v that needs only the field."""

import numpy as np
import xarray as xr

LIMIT = 0.3  # noise alone correlates near 0, so a correlation above this points to a reversed v
REACHES_ACROSS = 20  # each difference reaches a twentieth of the field to either side
ENOUGH_POINTS = 4000  # more would only take longer
MIN_POINTS = 100  # with fewer, chance alone could pass the limit
CLIP_PERCENTILE = 95  # spurious vectors are seldom more than the other 5%
NEGLIGIBLE = 1e-9  # one gradient this much smaller than the other is only rounding


def continuity_correlation(field: xr.Dataset) -> float:
    """Correlation of ∂u/∂x with ∂v/∂y: −1 for clean planar flow, and +1 if v is reversed.

    Differences span several cells to rise above the noise, and are clipped so that a few bad
    vectors cannot decide. NaN where there is too little to go on.
    """
    x, y, u, v = (field.variables[name].values for name in "xyuv")
    k = max(1, min(x.size, y.size) // REACHES_ACROSS)
    skip = max(1, int(np.sqrt(u.size / ENOUGH_POINTS)))
    mid, low, high = slice(k, -k, skip), slice(0, -2 * k, skip), slice(2 * k, None, skip)
    du = (u[mid, high] - u[mid, low]) / (x[high] - x[low])
    dv = (v[high, mid] - v[low, mid]) / (y[high] - y[low])[:, None]
    known = np.isfinite(du + dv)
    pairs = np.stack([du[known], dv[known]])
    if pairs.shape[1] < MIN_POINTS:
        return np.nan
    limits = np.percentile(np.abs(pairs), CLIP_PERCENTILE, axis=1, keepdims=True)
    if limits.min() <= NEGLIGIBLE * limits.max():
        return np.nan
    a, b = np.clip(pairs / limits, -1, 1)
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))


def continuity_warnings(field: xr.Dataset) -> list[str]:
    if not continuity_correlation(field) > LIMIT:
        return []
    return [
        "∂u/∂x and ∂v/∂y correlate positively, against continuity, so v may be opposite to y and "
        "any circulation wrong; check the sign of v, and set or remove flip_v = true"
    ]
