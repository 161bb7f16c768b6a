"""The actual angle and height of each case and its baseline, at which the model is evaluated."""

from dataclasses import dataclass

import xarray as xr

from groundeffect.pipeline.core.cases import CASE
from groundeffect.pipeline.prediction.potential_flow import Model

from .baseline import at_zero

# The names of the result variables, in the order of the fields of `ActualPositions`.
POSITION_NAMES = ("alpha_actual", "d_star_actual", "alpha_baseline", "d_star_baseline")


@dataclass(frozen=True)
class ActualPositions:
    """The actual angles and reference-point heights, on the nominal (alpha, d_star)."""

    alpha: xr.DataArray
    d_star: xr.DataArray
    baseline_alpha: xr.DataArray
    baseline_d_star: xr.DataArray

    def raw(self, model: Model) -> xr.DataArray:
        """Return the model's Γ*, with no baseline subtracted."""
        return model.at(self.alpha, self.d_star)

    def predicted(self, model: Model) -> xr.DataArray:
        """Return the model's Γ*, minus its baseline if the measurement's is subtracted."""
        if not model.subtract_baseline:
            return self.raw(model)
        return self.raw(model) - model.at(self.baseline_alpha, self.baseline_d_star)


def actual_positions(cases: xr.Dataset, model: Model) -> ActualPositions:
    """Return the positions in the variables `POSITION_NAMES`, or else the nominal positions."""
    cases = cases.reset_coords()
    nominal_alpha, nominal_height = xr.broadcast(cases.alpha, cases.d_star)

    def given(name: str, otherwise: xr.DataArray) -> xr.DataArray:
        values = cases[name].fillna(otherwise) if name in cases else otherwise
        return values.broadcast_like(nominal_alpha).transpose(*CASE, ...).rename(None)

    alpha = given("alpha_actual", nominal_alpha)
    d_star = given("d_star_actual", model.reference_height(nominal_alpha, nominal_height))
    baseline_height = model.reference_height(0.0, cases.d_star)
    return ActualPositions(
        alpha,
        d_star,
        baseline_alpha=given("alpha_baseline", at_zero(alpha).fillna(0.0)),
        baseline_d_star=given("d_star_baseline", at_zero(d_star).fillna(baseline_height)),
    )
