"""One field for a case that was run several times, to be drawn or handed to the user."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.pipeline.fields.common_grid import common_axis, resample
from groundeffect.pipeline.fields.stresses import STRESSES


def mean_of_runs(fields: Sequence[xr.Dataset]) -> xr.Dataset:
    """Each run counts equally wherever it has a vector. No circulation is taken from this."""
    if len(fields) == 1:
        return fields[0][["u", "v", "count", *STRESSES]]
    x, y = (common_axis([field[axis].values for field in fields]).points for axis in "xy")

    def stacked(name: str) -> xr.DataArray:
        parts = [resample(f[name].values, f.x.values, f.y.values, x, y) for f in fields]
        return xr.DataArray(np.array(parts), dims=("run", "y", "x"))

    def mean(name: str) -> xr.DataArray:
        runs = stacked(name)
        seen = runs.count("run")
        return (runs.sum("run") / seen.where(seen > 0)).assign_attrs(fields[0][name].attrs)

    coords = {"x": ("x", x, fields[0].x.attrs), "y": ("y", y, fields[0].y.attrs)}
    count = stacked("count").sum("run").round()
    return xr.Dataset(
        {name: mean(name) for name in ("u", "v", *STRESSES)} | {"count": count}, coords
    )
