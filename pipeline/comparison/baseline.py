"""Subtraction of the baseline: the circulation at α = 0 and the same height."""

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import SUBTRACTED
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.variables import ACTUAL, LONG_NAMES


def subtract_baseline(gamma: xr.DataArray, *, baseline: xr.DataArray | None = None) -> xr.DataArray:
    """Subtract the baseline, which is the circulation at α = 0 and the same height.

        Γ*(α, D*) − Γ*(0, D*)

    The subtraction removes the circulation that is present at every angle, such as that due to the
    wing's thickness, the ground's boundary layer or a misaligned rig. If the value at α = 0 is NaN,
    the result is NaN at that height. The baseline of another height is never used.

    Parameters
    ----------
    gamma : xarray.DataArray
        Circulations with a dimension `alpha`, the angle of attack in degrees. Any other dimensions,
        such as the height `d_star`, are preserved.
    baseline : xarray.DataArray, optional
        The circulations at α = 0, in the same units, if they were computed separately. By default
        they are taken from `gamma`.

    Returns
    -------
    xarray.DataArray
        The difference, which is lazy if `gamma` is. It has the attribute `subtract_baseline`, which
        tells `compare` to subtract the prediction's baseline too.

    Raises
    ------
    CaseError
        If `gamma` has no value at α = 0 and no `baseline` is given.

    Examples
    --------
    >>> import xarray as xr
    >>> from groundeffect.pipeline import subtract_baseline
    >>> raw = xr.DataArray([-0.125, 0.0625, 0.25], coords={"alpha": [-3, 0, 3]})
    >>> subtract_baseline(raw).values
    array([-0.1875,  0.    ,  0.1875])
    """
    if not isinstance(gamma, xr.DataArray):
        raise not_a_data_array(gamma)
    if baseline is None:
        if "alpha" not in gamma.indexes or 0 not in gamma.indexes["alpha"]:
            raise CaseError(
                "there is no baseline to subtract, because the circulations have no dimension "
                "`alpha` that includes 0; add the case at α = 0, pass it as `baseline`, or compare "
                "the values without subtracting a baseline"
            )
        baseline = at_zero(gamma)
    # Keep the baseline's actual angle and height, so that the model's baseline is evaluated there.
    renamed = {old: old.replace("_actual", "_baseline") for old in ACTUAL if old in baseline.coords}
    with xr.set_options(arithmetic_join="left"):
        difference = gamma - baseline.rename(renamed)
    difference.attrs = gamma.attrs | {"long_name": LONG_NAMES["gamma"], SUBTRACTED: 1}
    return difference.rename(gamma.name)


def not_a_data_array(gamma: object) -> CaseError:
    """Return the error for circulations that were given as another type."""
    return CaseError(
        f"the circulations must be an xarray DataArray, not a {type(gamma).__name__}; if they come "
        "from `circulation`, pass circulation(field, box).circulation"
    )


def at_zero(values: xr.DataArray) -> xr.DataArray:
    """Return the values at α = 0, or NaN if there are none."""
    return values.reindex(alpha=[0.0]).isel(alpha=0, drop=True)


def looks_subtracted(gamma: xr.DataArray) -> bool | None:
    """Return whether the baseline has been subtracted, or None if the values cannot show it."""
    if SUBTRACTED in gamma.attrs:
        return bool(gamma.attrs[SUBTRACTED])
    at_zero_incidence = at_zero(gamma).values
    at_zero_incidence = at_zero_incidence[np.isfinite(at_zero_incidence)]
    if not at_zero_incidence.size:
        return None
    return bool((at_zero_incidence == 0).all())  # no raw measurement is exactly zero
