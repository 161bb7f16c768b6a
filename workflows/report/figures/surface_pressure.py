"""Plot the pressure on the upper and lower surfaces of the wing, with the model's."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.prediction.potential_flow import Model

from . import style
from .canvas import Canvas

MAX_PRESSURE_PANELS = 6  # panels in one figure
PRESSURE_ROW_HEIGHT = 1.9  # of a row of panels, in inches
PRESSURE_MARGINS_HEIGHT = 1.2  # inches
# Ahead of this x/c the model's suction peak, which is infinite on a flat plate, may go off scale.
SUCTION_PEAK_EXTENT = 0.05
PRESSURE_AXIS_MARGIN = 0.08  # space above and below the curves, as a fraction of the range of Cp
_SURFACE_COLOURS = {"upper": style.BLUE, "lower": style.VERMILION}


def plot_surface_pressure(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot Cp against x/c, with one panel for each case that is shown."""
    names = [name for name in map(str, results) if name.startswith("surface_pressure")]
    inner = ("side", "chord_fraction")
    surface = results[names].expand_dims([dim for dim in inner if dim not in results.dims])
    flagged = style.flagged(results, "load_flags")
    known = surface.surface_pressure.notnull().any(inner)
    cases = _cases_to_plot(known, flagged)
    columns = min(len(cases), 2 if len(cases) <= 4 else 3)
    width = style.WIDTH if columns < 3 else style.FULL_WIDTH
    place.prefer_size(
        width, PRESSURE_MARGINS_HEIGHT + PRESSURE_ROW_HEIGHT * np.ceil(len(cases) / columns)
    )
    panels = place.panels(len(cases), columns, sharex=True)
    for axes, (alpha, d_star) in zip(panels.all, cases, strict=True):
        _plot_surfaces(axes, surface.sel(alpha=alpha, d_star=d_star).sortby("chord_fraction"))
        flag_note = " (flagged)" if flagged.sel(alpha=alpha, d_star=d_star) else ""
        axes.set_title(style.case_title(CaseIndex(alpha, d_star)) + flag_note)
    for axes in panels.bottom:
        axes.set_xlabel(style.FROM_LEADING_EDGE)
    for axes in panels.left:
        axes.set_ylabel("$C_p$")
    place.row_legend(panels.all[-1])
    caption = (
        "Pressure coefficient on the wing, with suction plotted upward. Dots are computed from the "
        "measured velocity, and are hollow where the mask or a shadow makes them an extrapolation. "
        "Solid lines are potential flow."
    )
    if "surface_pressure_viscous" in surface:
        caption += " Dashed lines are the viscous prediction."
    if len(cases) < known.sum():
        caption += f" Only {len(cases)} of the {known.sum().item()} cases are shown."
    return caption


def _cases_to_plot(known: xr.DataArray, flagged: xr.DataArray) -> list[tuple[float, float]]:
    """Return all the cases if they fit, or else the extreme angles at the extreme heights."""
    if known.sum() > MAX_PRESSURE_PANELS and (known & ~flagged).any():
        known = known & ~flagged
    cases = [
        (alpha, d_star)
        for d_star in known.d_star.values
        for alpha in known.alpha.values[known.sel(d_star=d_star).values]
    ]
    if len(cases) <= MAX_PRESSURE_PANELS:
        return cases
    extremes = []
    for _, height in (cases[0], cases[-1]):
        row = [case for case in cases if case[1] == height]
        extremes += [row[0], row[-1]]
    return list(dict.fromkeys(extremes))


def _plot_surfaces(axes: Axes, case: xr.Dataset) -> None:
    x, in_scale = case.chord_fraction.values, []
    for side in case.side.values:
        surface, colour = case.sel(side=side), _SURFACE_COLOURS[side]
        pressure = surface.surface_pressure.values
        extrapolated = np.asarray(surface.get("surface_pressure_extrapolated", 0)) == 1
        dots: Any = {"color": colour, "markersize": 3, "markeredgewidth": 0.6}
        axes.plot(x, np.where(extrapolated, np.nan, pressure), "o", label=f"{side} surface", **dots)
        axes.plot(x, np.where(extrapolated, pressure, np.nan), "o", mfc="white", **dots)
        in_scale.append(pressure)
        if "surface_pressure_model" in surface:
            axes.plot(x, surface.surface_pressure_model, color=colour, linewidth=0.8, zorder=1)
            in_scale.append(surface.surface_pressure_model.values[x >= SUCTION_PEAK_EXTENT])
        if "surface_pressure_viscous" in surface:
            axes.plot(x, surface.surface_pressure_viscous, "--", color=colour, linewidth=0.8)
    if "surface_pressure_viscous" in case:
        axes.plot([], [], "--", color="0.3", linewidth=0.8, label="viscous prediction")
    if "surface_pressure_extrapolated" in case:
        axes.plot([], [], "o", color="0.3", mfc="white", markersize=3, label="extrapolated")
    if "surface_pressure_model" in case:
        axes.plot([], [], color="0.3", linewidth=0.8, label="potential flow")
    values = np.ma.masked_invalid(np.concatenate(in_scale))
    margin = PRESSURE_AXIS_MARGIN * (values.max() - values.min() or 1.0)
    axes.set(xlim=(-0.02, 1.02), ylim=(values.max() + margin, values.min() - margin))
    axes.locator_params(nbins=5, steps=style.ROUND_STEPS)
