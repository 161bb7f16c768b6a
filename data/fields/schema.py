"""The common form of a velocity field, to which the output of every reader is converted.

A field has `u` and `v` on ascending `(y, x)`, or `(frame, y, x)`, in the file's own axes. Units are
m and m/s where they are known. An invalid vector is NaN in both components. A mean field may also
have its Reynolds stresses, in the square of the velocity's unit.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.limits import check_size
from groundeffect.data.stress_names import NO_UNIT
from groundeffect.data.units import find_unit

from .calibration import UnitConversion, calibrate, stress_factor
from .options import ReadOptions
from .points import Layout
from .stress_columns import StatedStress, not_used_note
from .zeros import count_marks

FILL_ABOVE = 1e9  # TSI writes 9.99e9, and NetCDF's default fill is 9.97e36
FILL_VALUES = (999, 9999, 99999, 999999)  # a vector is invalid if u = v = ± one of these
SAME_POSITION = 1e-15  # grid lines closer than this differ only by rounding, in any unit
_FIELD_LONG_NAMES = {
    "x": "position along the file's x axis",
    "y": "position along the file's y axis",
    "u": "velocity along the file's x axis",
    "v": "velocity along the file's y axis",
    "stress_uu": "Reynolds normal stress ⟨u′u′⟩: the variance of u",
    "stress_vv": "Reynolds normal stress ⟨v′v′⟩: the variance of v",
    "stress_uv": "Reynolds shear stress ⟨u′v′⟩: the covariance of u and v",
}


TIME = "s"


class FrameStamps(NamedTuple):
    """The phase or the time of each frame."""

    values: NDArray[np.float64]
    unit: str  # `TIME`, a unit of phase, or empty for a phase without a unit


@dataclass
class RawField:
    """A field as a reader found it, in the file's own order and units.

    `u` and `v` may be dask arrays. `replaced` and `filled` are masks of the same shape as `u`, or
    None if the format has no such flag. If the vectors are `scattered`, all of these are flat
    arrays with one value for each point.
    """

    format: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    u: Any
    v: Any
    units: dict[str, str | None]  # as stated, for any of x, y, u and v
    # Whether the format writes invalid vectors as zeros, if known.
    zeros_invalid: bool | None = None
    replaced: Any = None  # vectors not from the first correlation peak; see `keep_replaced`
    filled: Any = None  # vectors interpolated from neighbours; not other peaks or smoothed ones
    stresses: dict[str, StatedStress] = field(default_factory=dict)
    statistic: str | None = None  # such as "MEAN", if the header says that this is a statistic
    may_be_statistic: bool = False  # the program appends statistics, and this file would not say so
    pulse_separation: float | None = None  # s
    window: float | None = None  # the final interrogation window's width, in grid cells
    scattered: bool = False
    frame_numbers: NDArray[np.float64] | None = None  # of scattered vectors from several frames
    stamps: Callable[[], FrameStamps] | None = None  # reads when each frame was taken
    notes: list[str] = field(default_factory=list)
    close: Callable[[], None] | None = None


@dataclass
class Field:
    """A field in the common form, as bare arrays. A run reads thousands and needs no Dataset."""

    arrays: dict[str, Any]  # x, y, u and v
    units: dict[str, str]
    notes: list[str]
    raw: RawField
    zeros_ambiguous: bool  # exact zeros have been kept, although nothing says that they are data
    # The mask of valid vectors that were interpolated, or None if there are none.
    filled: Any = None
    first_frame: int = 0  # the index in the file of the first frame selected from a stack
    layout: Layout | None = None  # the grid on which scattered vectors were resampled
    # Either none of the Reynolds stresses or all three. ⟨u′v′⟩ is NaN if the file lacks it.
    stresses: dict[str, Any] = field(default_factory=dict)

    def to_dataset(self) -> xr.Dataset:
        plane = ("y", "x") if self.arrays["u"].ndim == 2 else ("frame", "y", "x")
        variables = {
            name: (name if name in "xy" else plane, values, {"units": self.units[name]})
            for name, values in self.arrays.items()
        }
        speed = self.units["u"]
        squared = {"m/s": "m2 s-2", "unknown": "unknown"}.get(speed, f"({speed})^2")
        variables |= {n: (plane, values, {"units": squared}) for n, values in self.stresses.items()}
        dataset = xr.Dataset(variables, attrs={"format": self.raw.format})
        for name in variables:
            dataset.variables[name].attrs["long_name"] = _FIELD_LONG_NAMES[name]
        dataset.attrs["warnings"] = "\n".join(self.notes)
        if self.raw.pulse_separation:
            dataset.attrs["pulse_separation"] = self.raw.pulse_separation
        dataset.set_close(self.raw.close)
        return dataset


def build_field(raw: RawField, options: ReadOptions) -> Field:
    """Sort the axes, set invalid vectors to NaN and convert to SI."""
    columns = rows = slice(None)
    if not raw.scattered:
        check_size(raw.x.size, raw.y.size)
        columns, rows = _ascending(raw.x, "x"), _ascending(raw.y, "y")
    elif not (np.abs([raw.x, raw.y]) < FILL_ABOVE).all():
        raise DataError("some rows have no position, so the file is damaged; export it again")

    def in_order(planes: Any) -> Any:
        return planes if raw.scattered else planes[..., rows, :][..., columns]

    u, v = (in_order(part.astype(float, copy=False)) for part in (raw.u, raw.v))
    if not options.keep_replaced and _may_mark_any(raw.replaced):
        u = np.where(in_order(raw.replaced), np.nan, u)
    scales, notes = calibrate(raw.units, raw.pulse_separation, options)
    valid = (abs(u) < FILL_ABOVE) & (abs(v) < FILL_ABOVE)
    # Scattered zeros are dropped by default, since resampling would spread them to their
    # neighbours.
    zeros_ambiguous = not (options.zeros or raw.zeros_invalid or raw.scattered)
    if not zeros_ambiguous and options.zeros != "valid":
        valid &= (u != 0) | (v != 0)
    elif zeros_ambiguous and not options.cautious and u.ndim == 2:  # a stack stays unread
        notes += _kept_zeros_notes(count_marks(u, v))
    if not isinstance(u, np.ndarray) or (valid & (u == v)).any():
        valid &= (u != v) | ~np.isin(abs(u), FILL_VALUES)
    if not options.keep_replaced and raw.replaced is None:
        notes.append(
            f"keep_replaced = false has no effect, because this file ({raw.format}) does not mark "
            "replaced vectors. Any such vectors are kept"
        )
    arrays = {
        "u": _scaled(u, valid, scales["u"].factor),
        "v": _scaled(v, valid, scales["v"].factor * (-1 if options.flip_v else 1)),
        "x": raw.x[columns] * scales["x"].factor,
        "y": raw.y[rows] * scales["y"].factor,
    }
    units = {name: scales[name].unit for name in arrays}
    filled = valid & in_order(raw.filled) if _may_mark_any(raw.filled) else None
    stresses = {
        name: _scaled(in_order(values), valid & (abs(in_order(values)) < FILL_ABOVE**2), factor)
        for name, (values, factor) in _stress_factors(raw, scales["u"], options, notes).items()
    }
    return Field(arrays, units, raw.notes + notes, raw, zeros_ambiguous, filled, stresses=stresses)


def _stress_factors(
    raw: RawField, velocity: UnitConversion, options: ReadOptions, notes: list[str]
) -> dict[str, tuple[Any, float]]:
    """Return each Reynolds stress, with the factor that takes it to the velocity's unit squared."""
    converted = {}
    for name, (heading, values, speed_unit) in raw.stresses.items():
        factor = stress_factor(speed_unit, velocity, raw.pulse_separation, options)
        # A dimensionless stress has the velocity's scale only if the velocity has no unit either.
        is_unitless_too = speed_unit in NO_UNIT and not find_unit(raw.units["u"] or "")
        if speed_unit in (None, "", raw.units["u"]) or is_unitless_too:
            factor = velocity.factor**2
        if factor is None:
            why = (
                f"the unit of {heading!r} cannot be converted to the square of the velocity's "
                "unit; export the stresses and the velocity in consistent units"
            )
            notes.append(not_used_note(why))
            return {}
        converted[name] = values, -factor if name == "stress_uv" and options.flip_v else factor
    if converted:
        converted.setdefault("stress_uv", (converted["stress_uu"][0], np.nan))
    return converted


def _scaled(values: Any, valid: Any, factor: float) -> Any:
    values = np.where(valid, values, np.nan)
    return values if factor == 1 else values * factor


def _may_mark_any(mask: Any) -> bool:
    """Return whether a mask may have any entry set. A lazy mask is assumed to, and is not read."""
    return bool(mask.any()) if isinstance(mask, np.ndarray) else mask is not None


def _kept_zeros_notes(count: int) -> list[str]:
    if not count:
        return []
    return [
        f"some vectors are exactly zero ({count:,} of them), which often marks a masked region, "
        "but the file does not flag them as invalid. They are kept here, although a run drops "
        'them. Set zeros = "invalid" to drop them, or zeros = "valid" if they are measurements'
    ]


def _ascending(axis: NDArray[np.float64], name: str) -> Any:
    """Return an index that sorts the axis. It is a slice if the axis is monotonic."""
    if not (np.abs(axis) < FILL_ABOVE).all() or np.diff(np.sort(axis)).min() < SAME_POSITION:
        raise DataError(
            f"some of the grid's {name} values are missing or repeated; export the field with its "
            "coordinates"
        )
    steps = axis[1:] - axis[:-1]
    if (steps > 0).all() or (steps < 0).all():
        return slice(None, None, 1 if steps[0] > 0 else -1)
    return np.argsort(axis)
