"""A mean field beside the model's, on the camera's grid."""

import numpy as np
import xarray as xr

from groundeffect.pipeline.fields.stresses import STRESSES
from groundeffect.pipeline.fields.survey import survey_field
from groundeffect.pipeline.fields.vorticity import vorticity
from groundeffect.pipeline.loads.surface import pressure_field
from groundeffect.pipeline.prediction import Model

FIELD_LONG_NAMES = {
    "u_model": "the model's streamwise velocity over U",
    "v_model": "the model's velocity away from the ground over U",
    "u_difference": "u less u_model",
    "v_difference": "v less v_model",
    "vorticity": "vorticity of the data over U/c, anticlockwise-positive",
    "pressure_coefficient": "mean pressure coefficient of the data",
    "stress_uu": "mean square of the fluctuation in u, over U², less noise",
    "stress_vv": "mean square of the fluctuation in v, over U², less noise",
    "stress_uv": "mean product of the fluctuations in u and v, over U²",
    "count": "number of frames in which the vector is valid",
}


def compare_field(field: xr.Dataset, alpha: float, d_star: float, model: Model) -> xr.Dataset:
    """Set an oriented field beside the model's. No baseline is subtracted from either."""
    u, v = model.velocity(alpha, d_star, field.x.values, field.y.values)
    solids = model.solids(alpha, d_star)
    compared = field[["u", "v", "count", *STRESSES]].assign(
        u_model=(("y", "x"), u),
        v_model=(("y", "x"), v),
        u_difference=field.u - u,
        v_difference=field.v - v,
        vorticity=vorticity(field),
        pressure_coefficient=(("y", "x"), pressure_field(survey_field(field, solids), solids)),
    )
    for name, long_name in FIELD_LONG_NAMES.items():
        compared[name].attrs = {"units": "1", "long_name": long_name}
    compared.attrs = {"alpha": alpha, "d_star": d_star, **model.attrs()}
    return compared.astype(np.float32)
