"""A mean field beside the model's, on the camera's grid."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.pipeline.field.common_grid import mean_of_runs
from groundeffect.pipeline.field.vorticity import vorticity
from groundeffect.pipeline.flow_field import FlowField
from groundeffect.pipeline.loads.surface import pressure_field
from groundeffect.pipeline.mean.stresses import STRESSES
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.variables import FIELD_LONG_NAMES


def field_of_runs(runs: Sequence[FlowField]) -> xr.Dataset:
    """What is shown of a case: the mean of its runs' vectors, stresses and pressure."""
    parts = []
    for run in runs:
        pressure = ("y", "x"), pressure_field(run.survey, run.setup.solids)
        parts.append(
            run.survey.field[["u", "v", "count", "rejected", *STRESSES]].assign(
                pressure_coefficient=pressure
            )
        )
    return mean_of_runs(parts)


def compare_field(field: xr.Dataset, alpha: float, d_star: float, model: Model) -> xr.Dataset:
    """Set an oriented field beside the model's. No baseline is subtracted from either."""
    u, v = model.velocity(alpha, d_star, field.x.values, field.y.values)
    compared = field.assign(
        u_model=(("y", "x"), u),
        v_model=(("y", "x"), v),
        u_difference=field.u - u,
        v_difference=field.v - v,
        vorticity=vorticity(field),
    )
    for name in map(str, compared.keys() - {"u", "v"}):
        compared[name].attrs = {"units": "1", "long_name": FIELD_LONG_NAMES[name]}
    compared.attrs = {"alpha": alpha, "d_star": d_star, **model.attrs()}
    return compared.astype(np.float32)
