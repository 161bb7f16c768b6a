"""Cycle means and phase-resolved loads of an oscillating wing, over a grid of parameters."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .arrays import Floats
from .cycles import PHASES, phase_coordinate
from .errors import ModelError
from .solution import LONG_NAMES
from .unsteady.aerofoil import OscillatingAerofoil
from .unsteady.forces import CYCLE_QUANTITIES

CYCLE_MEANS = (*CYCLE_QUANTITIES, "efficiency", "gamma_error")
CYCLE_ROW_LENGTH = len(CYCLE_MEANS) + len(CYCLE_QUANTITIES) * PHASES.size


def frequency_coordinate(values: Any) -> dict[str, Any]:
    dims = ("reduced_frequency",) * np.ndim(values)
    return {
        "reduced_frequency": (
            dims,
            values,
            {"units": "1", "long_name": "reduced frequency k = πfc/U"},
        )
    }


def cycle_variables(rows: xr.DataArray, names: Sequence[str]) -> dict[str, xr.DataArray]:
    """Unpack the rows from `cycle_block` into labelled variables.

    The result has the cycle mean of each of `names` and of the power. Each quantity that varies
    with phase also has a `NAME_by_phase`.
    """
    variables = {}
    for name in dict.fromkeys([*names, "power_coefficient"]):
        about = LONG_NAMES.get(
            name, "estimate of the largest numerical error in gamma over the cycle"
        )
        mean = rows.isel(quantity=CYCLE_MEANS.index(name))
        variables[name] = mean.assign_attrs(units="1", long_name=about)
        if name in CYCLE_QUANTITIES:
            start = len(CYCLE_MEANS) + CYCLE_QUANTITIES.index(name) * PHASES.size
            curve = rows.isel(quantity=slice(start, start + PHASES.size)).rename(quantity="phase")
            curve = curve.assign_coords(phase_coordinate(PHASES))
            variables[f"{name}_by_phase"] = curve.assign_attrs(units="1", long_name=about)
            variables[name].attrs["long_name"] += ", mean over a cycle"
    return variables


def cycle_block(
    alpha: Floats, d_star: Floats, frequency: Floats, wing: Callable[..., OscillatingAerofoil]
) -> Floats:
    """Solve each grid point, and return a row of its cycle means and phase-resolved values."""
    angles, heights, frequencies = np.broadcast_arrays(alpha, d_star, frequency)
    out = np.full((*angles.shape, CYCLE_ROW_LENGTH), np.nan)
    for at in np.ndindex(angles.shape):
        angle, height, k = (float(each[at]) for each in (angles, heights, frequencies))
        where = f"alpha = {angle:g}, d_star = {height:g}, k = {k:g}"
        try:
            solution = wing(angle, height, reduced_frequency=k).solve()
        except ModelError as error:
            warnings.warn(f"{error}. The result at that point is NaN", stacklevel=1)
            continue
        means, cycle = solution.loads().assign(gamma_error=solution.error), solution.cycle()
        out[at] = np.hstack(
            [*(means[n] for n in CYCLE_MEANS), *(cycle[n] for n in CYCLE_QUANTITIES)]
        )
        if solution.caution:
            warnings.warn(f"{where}: {solution.caution}", stacklevel=1)
    return out
