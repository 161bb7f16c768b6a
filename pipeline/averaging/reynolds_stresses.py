"""Reynolds stresses corrected for PIV noise, accumulated frame by frame in constant memory.

The variance of PIV vectors is the sum of the flow's variance and the noise's. Noise differs from
one vector to the next, whereas the flow is smooth. A second difference in both x and y removes
almost all of any eddy that the grid resolves, and therefore measures the local noise.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy import ndimage

from groundeffect.data.stress_names import STRESSES
from groundeffect.model.arrays import Floats
from groundeffect.model.compiled import compiled

NOISE_GAIN = 36  # the sum of the squared weights of (1, −2, 1) ⊗ (1, −2, 1)
NOISE_WINDOW = 5  # the side of the square over which the noise estimate is averaged, in cells
# The side of the square over which the stress is averaged to find the residual noise, as a fraction
# of the field's side.
QUIET_WINDOW = 1 / 6
RESIDUAL_NOISE_PERCENTILE = 25  # the percentile of those averages that counts as noise

# The first index of `SecondMoments.sums`. DIFF is the second difference in both x and y.
UU, VV, UV, DIFF_COUNT, DIFF_U, DIFF_V, DIFF_UU, DIFF_VV = range(8)


class Stress(NamedTuple):
    uu: Floats
    vv: Floats
    uv: Floats

    @classmethod
    def of(cls, field: xr.Dataset) -> Self:
        """Return the stresses of a field, with zero where they are unknown."""
        return cls(*(np.nan_to_num(field.variables[name].values) for name in STRESSES))

    def zeroed(self) -> "Stress":
        return Stress(*map(np.zeros_like, self))


@dataclass(eq=False)
class SecondMoments:
    """Running sums of the products of u and v, and of their second differences."""

    sums: Floats  # (sum, y, x)

    @classmethod
    def on_grid(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.zeros((DIFF_VV + 1, *shape)))

    def add(self, u: Floats, v: Floats) -> None:
        _accumulate(self.sums, np.ascontiguousarray(u, float), np.ascontiguousarray(v, float))


@compiled
def _accumulate(sums: Floats, u: Floats, v: Floats) -> None:
    rows, columns = u.shape
    for j in range(rows):
        for i in range(columns):
            if not np.isnan(u[j, i]):
                sums[UU, j, i] += u[j, i] * u[j, i]
                sums[VV, j, i] += v[j, i] * v[j, i]
                sums[UV, j, i] += u[j, i] * v[j, i]
    u_yy, v_yy = np.empty(columns), np.empty(columns)
    for j in range(1, rows - 1):
        for i in range(columns):
            u_yy[i] = u[j - 1, i] - 2 * u[j, i] + u[j + 1, i]
            v_yy[i] = v[j - 1, i] - 2 * v[j, i] + v[j + 1, i]
        for i in range(1, columns - 1):
            diff_u = u_yy[i - 1] - 2 * u_yy[i] + u_yy[i + 1]
            diff_v = v_yy[i - 1] - 2 * v_yy[i] + v_yy[i + 1]
            if not np.isnan(diff_u):
                sums[DIFF_COUNT, j, i] += 1
                sums[DIFF_U, j, i] += diff_u
                sums[DIFF_V, j, i] += diff_v
                sums[DIFF_UU, j, i] += diff_u * diff_u
                sums[DIFF_VV, j, i] += diff_v * diff_v


def covariance(sums: Floats, u: Floats, v: Floats, count: Floats, divisor: Floats) -> Stress:
    """Return the sums of the products of the departures from the mean u and v, over `divisor`."""
    products = (UU, u, u), (VV, v, v), (UV, u, v)
    return Stress(*((sums[k] - count * a * b) / divisor for k, a, b in products))


def reynolds_stresses(
    sums: Floats, u: Floats, v: Floats, count: Floats, position_variance: float
) -> Stress:
    """Return ⟨u′u′⟩, ⟨v′v′⟩ and ⟨u′v′⟩ about the mean u and v, minus the noise.

    A stress is NaN where fewer than two frames are valid.

    Binned particles are too sparse in one frame for second differences. Their noise is the squared
    gradient of the mean times `position_variance`, which is the variance of the mean position of
    the particles in a bin, in square cells.
    """
    degrees_of_freedom = np.where(count > 1, count - 1, np.nan)
    uu, vv, uv = covariance(sums, u, v, count, degrees_of_freedom)
    if np.isnan(degrees_of_freedom).all():
        return Stress(uu, vv, uv)
    if position_variance:
        du, dv = (np.nan_to_num(np.gradient(mean)) for mean in (u, v))
        noise_uu, noise_vv, noise_uv = (
            position_variance * np.sum(a * b, axis=0) for a, b in ((du, du), (dv, dv), (du, dv))
        )
        return Stress(
            minus_residual_noise(uu - noise_uu),
            minus_residual_noise(vv - noise_vv),
            uv - noise_uv,
        )
    uu = minus_residual_noise(uu - _noise_variance(sums[DIFF_COUNT], sums[DIFF_U], sums[DIFF_UU]))
    vv = minus_residual_noise(vv - _noise_variance(sums[DIFF_COUNT], sums[DIFF_V], sums[DIFF_VV]))
    return Stress(uu, vv, uv)


def _noise_variance(count: Floats, total: Floats, squares: Floats) -> Floats:
    """Return the noise's variance. Next to missing vectors, the nearest known value is used."""
    about_mean = squares - total**2 / np.maximum(count, 1)
    degrees_of_freedom = ndimage.uniform_filter(np.maximum(count - 1, 0), NOISE_WINDOW)
    unknown = degrees_of_freedom * NOISE_WINDOW**2 < 1
    if unknown.all():
        return np.zeros(count.shape)
    variance = ndimage.uniform_filter(about_mean, NOISE_WINDOW) / np.where(
        unknown, 1, degrees_of_freedom
    )
    nearest = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)
    return variance[tuple(nearest)] / NOISE_GAIN


def minus_residual_noise(stress: Floats) -> Floats:
    """Subtract the level of a normal stress in the quietest part of the field.

    Overlapping interrogation windows share part of their noise, and the second difference misses
    that part. The stress that remains in the quietest part of the field is taken to be this noise.
    """
    known = np.isfinite(stress)
    window = [2 * round(QUIET_WINDOW * size / 2) + 1 for size in stress.shape]
    total, weight = (
        ndimage.uniform_filter(part, window) for part in (np.where(known, stress, 0), 1.0 * known)
    )
    return stress - max(np.percentile(total[known] / weight[known], RESIDUAL_NOISE_PERCENTILE), 0)
