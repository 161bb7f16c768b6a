"""The wing and the walls, where there can be no flow."""

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Complexes
from groundeffect.model.geometry.polygons import contains, signed_area
from groundeffect.pipeline.errors import CaseError


def blank_solids(field: xr.Dataset, outline: Complexes, walls: tuple[float, float]) -> xr.Dataset:
    """Drop the vectors of an oriented field that lie inside the wing or beyond the far wall."""
    x, y = field.x.values, field.y.values[:, None]
    solid = np.broadcast_to(y >= walls[1] - 1e-9, field.u.shape)
    if abs(signed_area(outline)) > 1e-9:
        solid = solid | contains(outline, x + 1j * y)
    if not solid.any():
        return field
    return field.assign({name: field.variables[name].where(~solid) for name in "uv"})


def check_clearance(outline: Complexes, walls: tuple[float, float]) -> None:
    for wall, gap in (
        ("the ground", outline.imag.min() - walls[0]),
        ("the far wall", walls[1] - outline.imag.max()),
    ):
        if gap <= 0:
            raise CaseError(
                f"the wing touches {wall} at this angle and height; "
                "check d_star, the reference point and the section"
            )
