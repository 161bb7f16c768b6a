"""Check the sign of v with the continuity equation, ∂u/∂x + ∂v/∂y = 0."""

import numpy as np
import xarray as xr

# Noise alone gives about 0, so a higher correlation suggests a reversed v.
REVERSED_V_CORRELATION = 0.3
STENCIL_DIVISOR = 20  # each difference extends a twentieth of the field to either side
CORRELATION_POINTS = 4000  # about this many points are used, since more would only take longer
MIN_CORRELATION_POINTS = 100  # with fewer points, chance alone could exceed the limit
CLIP_PERCENTILE = 95  # spurious vectors are seldom more than the other 5%
MIN_GRADIENT_RATIO = 1e-9  # a gradient this much smaller than the other is only rounding error


def continuity_correlation(field: xr.Dataset) -> float:
    """Return the correlation of ∂u/∂x with ∂v/∂y: −1 for planar flow, and +1 if v is reversed.

    The differences span several cells to rise above the noise, and are clipped so that a few
    spurious vectors cannot dominate. The result is NaN if there are too few valid points, or if one
    of the gradients is negligible.
    """
    x, y, u, v = (field.variables[name].values for name in "xyuv")
    k = max(1, min(x.size, y.size) // STENCIL_DIVISOR)
    skip = max(1, int(np.sqrt(u.size / CORRELATION_POINTS)))
    mid, low, high = slice(k, -k, skip), slice(0, -2 * k, skip), slice(2 * k, None, skip)
    du = (u[mid, high] - u[mid, low]) / (x[high] - x[low])
    dv = (v[high, mid] - v[low, mid]) / (y[high] - y[low])[:, None]
    known = np.isfinite(du + dv)
    pairs = np.stack([du[known], dv[known]])
    if pairs.shape[1] < MIN_CORRELATION_POINTS:
        return np.nan
    limits = np.percentile(np.abs(pairs), CLIP_PERCENTILE, axis=1, keepdims=True)
    if limits.min() <= MIN_GRADIENT_RATIO * limits.max():
        return np.nan
    a, b = np.clip(pairs / limits, -1, 1)
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))


def continuity_warnings(field: xr.Dataset) -> list[str]:
    """Return a warning if the velocity gradients suggest that the sign of v is reversed."""
    if not continuity_correlation(field) > REVERSED_V_CORRELATION:
        return []
    return [
        "∂u/∂x and ∂v/∂y correlate positively, but continuity requires opposite signs. The sign "
        "of v may be reversed, which would make the circulation and the loads wrong. Check that v "
        "is positive towards larger y. If not, set flip_v = true, or remove it if it is already "
        "set"
    ]
