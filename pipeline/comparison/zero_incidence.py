"""The circulation at α = 0, which subtracting the baseline otherwise hides."""

import xarray as xr

from groundeffect.pipeline.prediction import Model

from .baseline import at_zero
from .budget import budget, quadrature
from .places import places_of


def add_zero_incidence(results: xr.Dataset, model: Model) -> xr.Dataset:
    """Set the raw value at α = 0 beside its prediction, at each height."""
    uncertainty = quadrature(at_zero(budget(results).drop_sel(term="baseline")))
    level = places_of(results.reindex(alpha=[0.0]), model)
    return results.assign(
        gamma_zero=at_zero(results.gamma_raw),
        gamma_zero_uncertainty=uncertainty.where(uncertainty > 0),
        gamma_zero_model=at_zero(level.raw(model)),
    )
