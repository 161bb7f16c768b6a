"""Keep the series of a plot from hiding one another.

Where there are curves, the data stay at their true positions, since a displacement would look like
a deviation. Their symbols are nested instead, with the smaller ones on top. Only the viscous
predictions are then drawn side by side.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from groundeffect.model.arrays import Floats

SYMBOL_HEIGHT = 0.025  # as a fraction of the range of the values
MAX_HIDDEN = 0.3  # if a larger fraction of the symbols touch another, the plot is crowded
SYMBOL_WIDTH = 4.5 / 72  # inches
# From a case to the first viscous prediction beside it, and from that to the next, in inches.
CLEARANCE, BAR_SPACING = 7 / 72, 2.8 / 72
NESTED_SIZES = (8.5, 4.6)  # of the first series' symbols and of the last's, in points
NESTED_OUTLINE = {"markeredgecolor": "white", "markeredgewidth": 0.35}  # separates nested symbols
# The displaced symbols at one angle or height span at most this fraction of the way to the next.
MAX_SPREAD = 0.5
NESTED_CAPTION = "Overlapping symbols have different sizes, so that all can be seen."
SHIFTED_CAPTION = "Overlapping symbols are displaced sideways, so that all can be seen."
BESIDE_CAPTION = "Where they would overlap, the viscous predictions are moved to the right."


class Separation(NamedTuple):
    """How one series is set apart from the others. By default it is not."""

    look: dict[str, Any] | None = None  # of the data's symbols, if they are nested
    shift: float = 0.0  # of the whole series, in inches
    viscous_shift: float = 0.0  # of the viscous prediction alone


def separations(
    axes: Axes, results: xr.Dataset, name: str, series: xr.DataArray, x: Floats, *, has_curves: bool
) -> list[Separation]:
    """Return the separation of each of the `series`, which are values of one dimension.

    `x` contains the nominal angles or heights, in any unit that is linear on the axis.
    """
    count = series.size
    if name not in results or count < 2 or not _is_crowded(results, name, series):
        return [Separation()] * count
    width = axes.get_window_extent().width / axes.figure.dpi
    gap = np.diff(np.sort(x)).min() / np.ptp(x) if x.size > 1 else 1.0
    step = min(SYMBOL_WIDTH, MAX_SPREAD * gap * width / count)
    if not has_curves:
        return [Separation(shift=step * (i - (count - 1) / 2)) for i in range(count)]
    beside = CLEARANCE + min(step, BAR_SPACING) * np.arange(count)
    return [
        Separation({"markersize": size, "zorder": 3 + i / count}, viscous_shift=beside[i])
        for i, size in enumerate(np.linspace(*NESTED_SIZES, count))
    ]


def _is_crowded(results: xr.Dataset, name: str, series: xr.DataArray) -> bool:
    """Return whether many symbols, or their error bars, would touch another's."""
    (dim,) = series.dims
    values = results[name].sel({dim: series}).transpose(dim, ...).values
    known = values[np.isfinite(values)]
    if not known.size:
        return False
    sizes = (results.get(f"{name}{of}_uncertainty", xr.DataArray(0.0)) for of in ("", "_viscous"))
    bars = max(size.fillna(0).median().item() for size in sizes)
    is_hidden = np.diff(np.sort(values, axis=0), axis=0) <= SYMBOL_HEIGHT * np.ptp(known) + bars
    return bool(is_hidden.sum() > MAX_HIDDEN * known.size)
