"""The one form that every reader's result takes.

A field has `u` and `v` on ascending `(y, x)`, or `(frame, y, x)`, in the file's own axes. Units are
m and m/s where they are known. An invalid vector is NaN in both components.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .calibration import calibrate
from .errors import DataError
from .limits import check_size
from .netcdf_lock import NETCDF_LOCK
from .options import ReadOptions

FILL_ABOVE = 1e9  # TSI writes 9.99e9, and NetCDF's default fill is 9.97e36
FILL_VALUES = (999, 9999, 99999, 999999)  # when both components hold one, of either sign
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
    zeros_invalid: bool | None = None  # whether the format marks with exact zeros, if that is known
    marks_replaced: bool = False
    pulse_separation: float | None = None  # s
    notes: list[str] = field(default_factory=list)
    close: Callable[[], None] | None = None


def build_field(raw: RawField, options: ReadOptions) -> xr.Dataset:
    """Sort the axes, blank the invalid vectors and convert to SI."""
    check_size(raw.x.size, raw.y.size)
    columns, rows = _ascending(raw.x, "x"), _ascending(raw.y, "y")
    u, v = (part[..., rows, :][..., columns].astype(float) for part in (raw.u, raw.v))
    valid = (abs(u) < FILL_ABOVE) & (abs(v) < FILL_ABOVE)
    valid &= (u != v) | ~np.isin(abs(u), FILL_VALUES)
    scales, notes = calibrate(raw.units, raw.pulse_separation, options)
    valid &= _not_zero_marks(u, v, raw, options, notes)
    if not (options.keep_replaced or raw.marks_replaced):
        notes.append(f"this {raw.format} file does not mark replaced vectors, so they are kept")
    v = -v if options.flip_v else v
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
    if raw.pulse_separation:
        dataset.attrs["pulse_separation"] = raw.pulse_separation
    dataset.set_close(raw.close)
    return dataset


def _not_zero_marks(u: Any, v: Any, raw: RawField, options: ReadOptions, notes: list[str]) -> Any:
    """False at exact zeros, where the user or the format says that they are marks."""
    if options.zeros:
        drop = options.zeros == "invalid"
    elif raw.zeros_invalid is not None:
        drop = raw.zeros_invalid
    else:
        drop = options.cautious
        first = (0,) * (u.ndim - 2)
        if drop or not first:
            with NETCDF_LOCK:
                (found,) = dask.compute(
                    ((u[first] == 0) & (v[first] == 0)).any(), scheduler="synchronous"
                )
            if found:
                notes.append(
                    "some vectors are exactly zero, which often marks a mask, and "
                    f"{'are taken as invalid' if drop else 'are kept, though a run drops them'}; "
                    'set zeros = "invalid" or "valid" to say which they are'
                )
    return (u != 0) | (v != 0) if drop else True


def _ascending(axis: NDArray[np.float64], name: str) -> Any:
    """An index that sorts the axis: a slice where one will do."""
    if not (np.abs(axis) < FILL_ABOVE).all() or np.diff(np.sort(axis)).min() < 1e-15:
        raise DataError(f"its {name} values are missing or repeat; export it with its coordinates")
    steps = np.diff(axis)
    if (steps > 0).all() or (steps < 0).all():
        return slice(None, None, 1 if steps[0] > 0 else -1)
    return np.argsort(axis)
