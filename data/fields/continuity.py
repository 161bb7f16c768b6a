"""A test of the sign of v that needs only the field."""

import numpy as np
import xarray as xr

LIMIT = 0.3


def continuity_correlation(field: xr.Dataset) -> float:
    """Correlation of ∂u/∂x with ∂v/∂y: −1 for clean planar flow, and +1 if v is reversed.

    Differences span several cells to rise above the noise, and are clipped so that a few bad
    vectors cannot decide. NaN where there is too little to go on.
    """
    x, y, u, v = (field.variables[name].values for name in "xyuv")
    k = max(1, min(x.size, y.size) // 20)
    skip = max(1, int(np.sqrt(u.size / 4000)))  # a few thousand points are enough
    mid, low, high = slice(k, -k, skip), slice(0, -2 * k, skip), slice(2 * k, None, skip)
    du = (u[mid, high] - u[mid, low]) / (x[high] - x[low])
    dv = (v[high, mid] - v[low, mid]) / (y[high] - y[low])[:, None]
    known = np.isfinite(du + dv)
    pairs = np.stack([du[known], dv[known]])
    if pairs.shape[1] < 100:
        return np.nan
    limits = np.percentile(np.abs(pairs), 95, axis=1, keepdims=True)
    if limits.min() <= 1e-9 * limits.max():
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
