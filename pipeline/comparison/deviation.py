"""The data beside the model."""

import numpy as np
import xarray as xr

from groundeffect.pipeline.prediction import Model

DOUBTFUL_RATIO = "the case that gives Γ₀ at this angle is flagged, so gamma_ratio is in doubt"


def compare(results: xr.Dataset, model: Model) -> xr.Dataset:
    """Add the model's Γ*, each Γ/Γ₀, and the deviations of both."""
    gamma = results.gamma
    predicted = model.gamma(results.alpha, results.d_star)
    far = far_height(gamma)
    ratio, ratio_model = (_over(g, g.sel(d_star=far, drop=True)) for g in (gamma, predicted))
    touching = gamma.notnull() & predicted.isnull()
    doubtful = ratio.notnull() & (results["flags"].sel(d_star=far, drop=True) != "")
    doubtful &= results["flags"] == ""
    joined = (results.warnings + "\n").where(results.warnings != "", "") + DOUBTFUL_RATIO
    return results.assign(
        warnings=results.warnings.where(~doubtful, joined),
        gamma_model=predicted,
        deviation=gamma - predicted,
        relative_deviation=_over(gamma - predicted, predicted),
        gamma_ratio=ratio,
        gamma_ratio_model=ratio_model,
        ratio_deviation=_over(ratio, ratio_model) - 1,
        status=results.status.where(
            ~touching,
            "failed: the wing touches a wall, or all but does, so the model has no value",
        ),
    ).assign_attrs(gamma_0_d_star=far)


def far_height(gamma: xr.DataArray) -> float:
    """The height at which Γ₀ is taken: the greatest that has a value at some incidence."""
    measured = (gamma.notnull() & (gamma.alpha != 0)).any("alpha").values
    return float(np.max(gamma.d_star.values[measured] if measured.any() else gamma.d_star.values))


def _over(top: xr.DataArray, bottom: xr.DataArray) -> xr.DataArray:
    return top / bottom.where((bottom != 0) & (bottom.alpha != 0))
