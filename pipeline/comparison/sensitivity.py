"""How much a small error in each setting would change each case's raw Γ*.

The slopes are the model's. They size uncertainties and flags, and never enter a measured value.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.pipeline.prediction import Model

from .baseline import at_zero

# Steps for central differences, small beside any curvature.
ANGLE_STEP = 0.1  # degrees
HEIGHT_STEP = 0.005  # of the height


class Slopes(NamedTuple):
    """Of a case's raw value, and of the baseline that is subtracted from it; zero if none is."""

    own: xr.DataArray
    baseline: xr.DataArray

    def independent(self, tolerance: float | xr.DataArray) -> xr.DataArray:
        """The uncertainty in gamma if each run has an error of its own."""
        return tolerance * (self.own**2 + self.baseline**2) ** 0.5

    def shared(self, tolerance: float) -> xr.DataArray:
        """The same if all runs have one error, which largely cancels."""
        return tolerance * abs(self.own - self.baseline)

    def effect(self, errors: xr.DataArray) -> xr.DataArray:
        """The change in gamma from these errors of each case. One that is NaN counts as none."""
        return self.own * errors.fillna(0) - self.baseline * at_zero(errors).fillna(0)


@dataclass(frozen=True)
class Sensitivity:
    """Each slope is worked out only if it is asked for, since a real section's takes time."""

    results: xr.Dataset
    model: Model

    @cached_property
    def to_angle(self) -> Slopes:
        """Per degree."""
        heights = self.results.d_star.values
        low, high = (np.clip(self._angles + k * ANGLE_STEP, -90, 90) for k in (-1, 1))
        rise = self.model.raw(high, heights).values - self.model.raw(low, heights).values
        return self._slopes(rise / (high - low)[:, None])

    @cached_property
    def to_height(self) -> Slopes:
        """Per chord. It is zero in free air."""
        heights = self.results.d_star.values
        low, high = (
            self.model.raw(self._angles, heights * (1 + k * HEIGHT_STEP)).values for k in (-1, 1)
        )
        return self._slopes((high - low) / (2 * HEIGHT_STEP * heights))

    @cached_property
    def to_scale(self) -> Slopes:
        """Per unit of relative error in the speed or the chord. This is the data's own."""
        raw = self.results.gamma_raw
        return self._pair(raw, self.results.get("gamma_baseline", 0 * raw))

    @cached_property
    def to_shear(self) -> Slopes:
        """A contour encloses the stream's vorticity over its whole area. The fit leaves it out."""
        r = self.results
        area = ((r.box_x1 - r.box_x0) * (r.box_y1 - r.box_y0)).fillna(0)
        baselines_area = area.where(area > 0, at_zero(area)).where(at_zero(area) > 0, 0.0)
        return self._pair(area, baselines_area)

    @property
    def _angles(self) -> np.ndarray:
        """The cases' angles, and then the baseline's."""
        return np.append(self.results.alpha.values, 0)

    def _slopes(self, values: np.ndarray) -> Slopes:
        gamma = self.results.gamma
        own, baseline = values[:-1], np.broadcast_to(values[-1], gamma.shape)
        return self._pair(gamma.copy(data=own), gamma.copy(data=baseline))

    def _pair(self, own: xr.DataArray, baseline: xr.DataArray) -> Slopes:
        subtracted = (self.results.alpha != 0) & self.model.subtract_baseline
        return Slopes(own, baseline.where(subtracted, 0.0))
