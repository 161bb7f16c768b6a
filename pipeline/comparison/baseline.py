"""Subtract the circulation at zero incidence."""

import numpy as np
import xarray as xr

NO_BASELINE = (
    "no baseline: α = 0 at this height is missing or failed, so only gamma_raw is given; "
    "add that case, or switch the subtraction off"
)


def at_zero(values: xr.DataArray) -> xr.DataArray:
    """The values at α = 0, or NaN if there are none."""
    return values.reindex(alpha=[0.0]).isel(alpha=0, drop=True)


def subtract_baseline(results: xr.Dataset, *, enabled: bool = True) -> xr.Dataset:
    """Add `gamma`. A height without its own α = 0 case gets NaN, and its status says so."""
    if not enabled:
        return results.assign(gamma=results.gamma_raw)
    baseline = xr.where(results.gamma_raw.notnull(), at_zero(results.gamma_raw), np.nan)
    if "gamma_baseline" in results:  # a case on rectangles of its own brings the baseline on those
        baseline = results.gamma_baseline.fillna(baseline)
    orphaned = results.gamma_raw.notnull() & baseline.isnull()
    return results.assign(
        gamma=results.gamma_raw - baseline,
        gamma_baseline=baseline,
        status=results.status.where(~orphaned, NO_BASELINE),
    )
