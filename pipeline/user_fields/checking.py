"""Check that a user's Dataset contains fields in the flow frame, and find its cases."""

import numpy as np
import xarray as xr

from groundeffect.pipeline.core.cases import CASE, FREQUENCY, CaseGrid, CaseIndex
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.variables import is_moving

_WITHIN_A_CASE = {"frame", "cycle", "phase", "x", "y"}  # the dimensions of one case


def has_phases(fields: xr.Dataset) -> bool:
    """Return whether the fields are resolved in phase.

    A scalar `phase` is only a label. Its field is taken as steady, and is flagged if it is not.
    """
    return "phase" in fields.coords and fields.phase.ndim > 0


def on_cases(
    fields: xr.Dataset, alpha: float | None, d_star: float | None, *, expand: bool = True
) -> xr.Dataset:
    """Check that these are fields in the flow frame, and give them a case's coordinates."""
    if not isinstance(fields, xr.Dataset):
        raise CaseError(
            f"the fields must be an xarray Dataset, not a {type(fields).__name__}; pass the result "
            "of `open_campaign` or `orient`"
        )
    for name in ("x", "y", "u", "v"):
        if name not in fields.variables or fields[name].attrs.get("units", "1") != "1":
            raise CaseError(
                f"`{name}` is missing from the field or is not dimensionless; the field needs x "
                "and y in chords, and u and v divided by the free-stream speed, so pass it through "
                "orient first"
            )
    given = {"alpha": alpha, "d_star": d_star}
    fields = fields.assign_coords({name: at for name, at in given.items() if at is not None})
    if missing := [name for name in CASE if name not in fields.coords]:
        raise CaseError(
            f"the wing's position is not known; give {' and '.join(missing)} (alpha is the angle "
            "of attack in degrees, and d_star is the height in chords, or inf for free air)"
        )
    known = {*CASE, "frame", "x", "y"}
    if has_phases(fields):
        known |= {FREQUENCY, "cycle", "phase"}
    elif is_moving(fields):
        raise CaseError(
            "these fields are one phase of a moving wing, which cannot be measured as a steady "
            "flow; pass the whole cycle, without selecting a phase"
        )
    if extra := set(map(str, fields.u.dims)) - known:
        raise CaseError(
            f"the fields have dimensions that cannot be measured: {', '.join(sorted(extra))}; "
            "select one value of each first, or name a dimension of snapshots `frame`"
        )
    if "repeat" in fields.coords and "repeat" not in fields.dims:
        raise CaseError(
            "the selection has dropped the dimension `repeat`; to measure one repeat, select it "
            "with a list, as in .sel(repeat=[label])"
        )
    scalars = [name for name in CASE if name not in fields.dims and expand]
    return fields.expand_dims(scalars).sortby(["x", "y"])


def cases_of(fields: xr.Dataset) -> list[CaseIndex]:
    """Return every combination of angle, height and frequency, one height after another."""
    dims = [dim for dim in map(str, fields.u.dims) if dim not in _WITHIN_A_CASE]
    grid = CaseGrid({dim: fields[dim].values.tolist() for dim in dims})
    cases = [grid.case(position) for position in np.ndindex(grid.shape)]
    return sorted(cases, key=lambda index: index.baseline)
