"""The paper's method, from each case's raw circulation onward."""

from collections.abc import Mapping

import xarray as xr

from groundeffect.pipeline.comparison.account import add_account
from groundeffect.pipeline.comparison.baseline import subtract_baseline
from groundeffect.pipeline.comparison.budget import Tolerances, add_uncertainty
from groundeffect.pipeline.comparison.deviation import compare
from groundeffect.pipeline.comparison.slopes import add_slopes

from .measure import Record
from .prediction import Model
from .variables import gather


def analyse(
    records: Mapping[tuple[float, float], Record], model: Model, tolerances: Tolerances
) -> xr.Dataset:
    return (
        gather(records, model.reference)
        .pipe(subtract_baseline, enabled=model.subtract_baseline)
        .pipe(compare, model)
        .pipe(add_uncertainty, model, tolerances)
        .pipe(add_account, model)
        .pipe(add_slopes, model)
    )
