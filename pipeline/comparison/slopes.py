"""The lift slope at each height, and the zero-lift angle that the raw values imply."""

import numpy as np
import xarray as xr

from groundeffect.pipeline.prediction import Model


def add_slopes(results: xr.Dataset, model: Model) -> xr.Dataset:
    """Fit a line to the raw Γ* of the unflagged cases, and to the model at the same angles."""
    sound = results["flags"].isin(["", "baseline"])  # a raw value owes nothing to the baseline
    predicted = model.raw(results.alpha, results.d_star)
    used = results.gamma_raw.notnull() & predicted.notnull() & sound
    slope, zero, error = _line(results.gamma_raw.where(used))
    slope_model, zero_model, _ = _line(predicted.where(used))
    return results.assign(
        slope=slope,
        slope_uncertainty=error,
        slope_model=slope_model,
        zero_lift_angle=zero,
        zero_lift_angle_model=zero_model,
    )


def _line(gamma: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """Least squares along alpha: the slope, the root, and the slope's error from the scatter."""
    count = gamma.count("alpha")
    angles = gamma.alpha.where(gamma.notnull())
    middle, level = (part.sum("alpha") / count.where(count > 1) for part in (angles, gamma))
    lever = ((angles - middle) ** 2).sum("alpha", min_count=2)
    slope = ((angles - middle) * gamma).sum("alpha", min_count=2) / lever
    scatter = ((gamma - level - slope * (angles - middle)) ** 2).sum("alpha", min_count=3)
    error = np.sqrt(scatter / (count - 2).where(count > 2) / lever)
    return slope, middle - level / slope.where(slope != 0), xr.DataArray(error)
