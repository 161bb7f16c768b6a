"""The paper's method, from each case's raw circulation onward."""

from collections.abc import Mapping

import xarray as xr

from .account import add_account
from .baseline import subtract_baseline
from .comparison import compare
from .measure import Record
from .prediction import Model
from .slopes import add_slopes
from .uncertainty import Tolerances, add_uncertainty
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
