"""The one form that every reader's result takes.

A field has `u` and `v` on ascending `(y, x)`, or `(frame, y, x)`, in the file's own axes. Units are
m and m/s where they are known. An invalid vector is NaN in both components.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .calibration import calibrate
from .errors import DataError
from .limits import check_size
from .options import ReadOptions

FILL_ABOVE = 1e9  # TSI writes 9.99e9, and NetCDF's default fill is 9.97e36
_LONG_NAMES = {
    "x": "position along the file's x axis",
    "y": "position along the file's y axis",
    "u": "velocity along the file's x axis",
    "v": "velocity along the file's y axis",
}


@dataclass
class RawField:
    """What a reader found, in the file's own order and units. `u` and `v` may be dask arrays."""

    format: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    u: Any
    v: Any
    units: dict[str, str | None]  # as stated, for any of x, y, u and v
    notes: list[str] = field(default_factory=list)
    close: Callable[[], None] | None = None


def build_field(raw: RawField, options: ReadOptions) -> xr.Dataset:
    """Sort the axes, blank the invalid vectors and convert to SI."""
    check_size(raw.x.size, raw.y.size)
    columns, rows = _ascending(raw.x, "x"), _ascending(raw.y, "y")
    u, v = (part[..., rows, :][..., columns].astype(float) for part in (raw.u, raw.v))
    valid = (abs(u) < FILL_ABOVE) & (abs(v) < FILL_ABOVE)
    scales, notes = calibrate(raw.units, options)
    dims = ("frame", "y", "x")[-u.ndim :]

    def variable(name: str, on: tuple[str, ...], values: Any) -> xr.Variable:
        factor, unit = scales[name]
        return xr.Variable(on, values * factor, {"units": unit, "long_name": _LONG_NAMES[name]})

    dataset = xr.Dataset(
        {
            "u": variable("u", dims, np.where(valid, u, np.nan)),
            "v": variable("v", dims, np.where(valid, v, np.nan)),
        },
        coords={
            "x": variable("x", ("x",), raw.x[columns]),
            "y": variable("y", ("y",), raw.y[rows]),
        },
        attrs={"format": raw.format, "warnings": "\n".join(raw.notes + notes)},
    )
    dataset.set_close(raw.close)
    return dataset


def _ascending(axis: NDArray[np.float64], name: str) -> Any:
    """An index that sorts the axis: a slice where one will do."""
    if not np.isfinite(axis).all() or np.unique(axis).size < axis.size:
        raise DataError(f"its {name} values are missing or repeat; export it with its coordinates")
    steps = np.diff(axis)
    if (steps > 0).all() or (steps < 0).all():
        return slice(None, None, 1 if steps[0] > 0 else -1)
    return np.argsort(axis)
