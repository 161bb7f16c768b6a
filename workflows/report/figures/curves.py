"""The model along a figure's lines. A real section costs a solution a point, so few are solved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import xarray as xr
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from groundeffect.model.geometry.section_names import is_flat_plate
from groundeffect.pipeline.prediction import Model
from groundeffect.workflows.execution.store import Store, key_of

SOLVED_HEIGHTS, SOLVED_ANGLES = 9, 6
SMOOTH = 1e-3  # of the largest value: a last term below this is within the width of a line


@dataclass(frozen=True)
class CurveModel(Model):
    """A model whose grids are only to be drawn: they are interpolated, and kept."""

    store: Store = field(kw_only=True)

    def raw(self, alpha: ArrayLike, d_star: ArrayLike) -> xr.DataArray:
        return self._kept("gamma", super().raw, alpha, d_star)

    def loads(self, alpha: ArrayLike, d_star: ArrayLike) -> xr.Dataset:
        """Only the lift has a line."""
        name, exact = "lift_coefficient", super().loads
        return xr.Dataset({name: self._kept(name, lambda *at: exact(*at)[name], alpha, d_star)})

    def _kept(
        self, name: str, solve: Callable[..., xr.DataArray], alpha: ArrayLike, d_star: ArrayLike
    ) -> xr.DataArray:
        angles, heights = (np.atleast_1d(np.asarray(axis, float)) for axis in (alpha, d_star))

        def exact(angles: np.ndarray, heights: np.ndarray) -> np.ndarray:
            return solve(angles, heights).transpose("alpha", "d_star").values

        quick = is_flat_plate(self.section) and not self.channel_width
        make = exact if quick else partial(interpolated, exact)
        key = key_of("curves", name, self.attrs(), angles, heights)
        values = self.store.kept(key, partial(make, angles, heights))
        return xr.DataArray(values, {"alpha": angles, "d_star": heights})


def interpolated(
    exact: Callable[[np.ndarray, np.ndarray], np.ndarray], angles: np.ndarray, heights: np.ndarray
) -> np.ndarray:
    """Values on (angle, height), interpolated along whichever axis is the longer."""
    near = np.isfinite(heights)
    if angles.size >= near.sum():
        return _along(lambda at: exact(at, heights), angles, SOLVED_ANGLES)
    values = np.empty((angles.size, heights.size))
    if not near.all():
        values[:, ~near] = exact(angles, heights[~near])
    logs = np.log(heights[near])
    values[:, near] = _along(lambda at: exact(angles, np.exp(at)).T, logs, SOLVED_HEIGHTS).T
    return values


def _along(exact: Callable[[np.ndarray], np.ndarray], at: np.ndarray, count: int) -> np.ndarray:
    """A polynomial through Chebyshev's points, unless it fails to converge, as beside a wall."""
    if at.size > count:
        middle, half, nodes = (at.max() + at.min()) / 2, np.ptp(at) / 2, chebyshev.chebpts2(count)
        solved = exact(middle + half * nodes)
        if np.isfinite(solved).all():
            terms = chebyshev.chebfit(nodes, solved, count - 1)
            if abs(terms[-1]).max() <= SMOOTH * abs(solved).max():
                return np.transpose(chebyshev.chebval((at - middle) / half, terms))
    return exact(at)
