"""The slope of Γ* against α at each height, and the zero-lift angle, by linear regression."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.pipeline.prediction.potential_flow import Model

from .actual_positions import actual_positions


class _Line(NamedTuple):
    slope: xr.DataArray
    root: xr.DataArray  # the angle at which the line crosses zero
    slope_error: xr.DataArray  # the standard error, from the scatter about the line


def add_slopes(results: xr.Dataset, model: Model, sound: xr.DataArray) -> xr.Dataset:
    """Add lines fitted to the raw and the predicted Γ*, for the cases that `sound` selects."""
    positions = actual_positions(results, model)
    predicted = positions.raw(model)
    used = results.gamma_raw.notnull() & predicted.notnull() & sound
    measured = _line(positions.alpha, results.gamma_raw.where(used))
    modelled = _line(positions.alpha, predicted.where(used))
    return results.assign(
        slope=measured.slope,
        slope_uncertainty=measured.slope_error,
        slope_model=modelled.slope,
        zero_lift_angle=measured.root,
        zero_lift_angle_model=modelled.root,
    )


def _line(alpha: xr.DataArray, gamma: xr.DataArray) -> _Line:
    """Fit a straight line along `alpha` by least squares."""
    count = gamma.count("alpha")
    angles = alpha.where(gamma.notnull())
    mean_angle, mean_gamma = (
        part.sum("alpha") / count.where(count > 1) for part in (angles, gamma)
    )
    angle_squares = ((angles - mean_angle) ** 2).sum("alpha", min_count=2)
    slope = ((angles - mean_angle) * gamma).sum("alpha", min_count=2) / angle_squares
    residual_squares = ((gamma - mean_gamma - slope * (angles - mean_angle)) ** 2).sum(
        "alpha", min_count=3
    )
    error = np.sqrt(residual_squares / (count - 2).where(count > 2) / angle_squares)
    return _Line(slope, mean_angle - mean_gamma / slope.where(slope != 0), xr.DataArray(error))
