"""Read the phases or the times of a moving wing's frames from a Dataset's coordinates."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.fields.rows import FRAME_NAMES
from groundeffect.data.fields.schema import TIME, FrameStamps
from groundeffect.data.phase_units import phase_unit
from groundeffect.data.units import find_unit

from .cf_decoding import decoded

PHASE_NAMES = ("phase", "phases", "phase_deg", "phase_angle")
CYCLE_NAMES = ("cycle", "cycles", "period", *FRAME_NAMES)
TIME_NAMES = ("time", "times", "t")


def stack_cycles_and_phases(dataset: xr.Dataset) -> xr.Dataset:
    """Stack the dimensions of cycle and phase, if there are both, into one dimension of frames."""
    phase, cycle = (_among(dataset.dims, names) for names in (PHASE_NAMES, CYCLE_NAMES))
    if not any({phase, cycle} <= set(each.dims) for each in dataset.variables.values()):
        return dataset
    lazy = dataset.chunk({cycle: 1})
    return lazy.stack({"cycle and phase": [cycle, phase]}, create_index=False)


def stamp_reader(dataset: xr.Dataset, u: xr.Variable) -> Callable[[], FrameStamps] | None:
    """Return a function that reads each frame's phase, or else its time, or None without either.

    `u` is on (frame, y, x) or (y, x). The function is called only for a moving wing, so an unusable
    phase or time does not stop a steady campaign.
    """
    for names, read in ((PHASE_NAMES, _phases), (TIME_NAMES, _times)):
        name = _among(dataset.variables, names)
        if name is None:
            continue
        variable = dataset.variables[name]
        if {dim for dim, size in variable.sizes.items() if size > 1} <= set(u.dims[:-2]):
            return partial(read, variable, u.shape[:-2] or (1,))
    return None


def _phases(phase: xr.Variable, shape: tuple[int, ...]) -> FrameStamps:
    stated = str(phase.attrs.get("units", ""))
    unit = phase_unit(stated) if stated else ""
    if unit is None:
        raise DataError(
            f'the phase coordinate is in {stated!r}; save it with the units "degree", "radian" or '
            '"cycle"'
        )
    return FrameStamps(_values(phase, shape, "phase"), unit)


def _times(time: xr.Variable, shape: tuple[int, ...]) -> FrameStamps:
    if time.dtype.kind in "mM":  # xarray has decoded it already
        seconds = time.values.astype(f"{time.dtype.kind}8[ns]").astype(np.int64) * 1e-9
        return FrameStamps(np.broadcast_to(seconds.ravel(), shape), TIME)
    unit = find_unit(str(time.attrs.get("units", "")).partition(" since ")[0])
    if unit is None or unit.kind != "time":
        raise DataError(
            "the time coordinate has no unit of time, so the phases cannot be computed from it; "
            'save it with units such as "s", or set `frame_rate` in [motion]'
        )
    return FrameStamps(unit.factor * _values(time, shape, "time"), TIME)


def _values(variable: xr.Variable, shape: tuple[int, ...], what: str) -> NDArray[np.float64]:
    loaded = variable.to_base_variable().compute(scheduler="synchronous")
    values = np.asarray(decoded(loaded).values, float)
    if not np.isfinite(values).all():
        raise DataError(
            f"some frames have no {what}; give every frame a {what}, or leave those frames out"
        )
    return np.broadcast_to(values.ravel(), shape)


def _among(present: Iterable[Hashable], names: tuple[str, ...]) -> Hashable | None:
    return next((each for each in present if str(each).lower() in names), None)
