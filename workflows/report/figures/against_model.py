"""Figures of a campaign's circulation beside the model's."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from groundeffect.pipeline.prediction import Model

from . import style
from .places import Place

# The model's curves run a little past the data, and have enough points to look smooth.
HEIGHT_OVERRUN, CURVE_HEIGHTS = 0.07, 24
ANGLE_OVERRUN, CURVE_ANGLES = 0.04, 21
FREE_AIR_HALF_WIDTH = 1.15  # of the level that marks free air, as a factor on a log axis
# The largest map whose cells can each hold a number, and whose rows can each have a label.
NUMBERED_COLUMNS, NUMBERED_ROWS, LABELLED_CELLS = 9, 16, 12
DARK_CELL = 0.6  # the share of the colour scale beyond which black text is hard to read
SCALE_OF_ZEROS = 1e-3  # for a map in which every deviation is zero
_KEY = (
    "Symbols are the data, hollow if flagged, with bars of one standard uncertainty. "
    "Lines are the model."
)


def gamma_against_height(place: Place, results: xr.Dataset, model: Model | None) -> str:
    curves = None
    if model is not None:
        curves = model.gamma(results.alpha, _curve_heights(results))
    axes = _by_height(place, results, "gamma", style.flagged(results), curves)
    axes.set_ylabel(style.GAMMA)
    return f"Circulation against height, for each angle. {_KEY}"


def ratio_against_height(place: Place, results: xr.Dataset, model: Model | None) -> str:
    far = results.attrs.get("gamma_0_d_star", np.nan)
    flagged = style.flagged(results)
    if far in results.d_star.values:  # a flag on Γ₀ is a flag on every ratio to it
        flagged = flagged | flagged.sel(d_star=far, drop=True)
    curves = None
    if model is not None and not np.isnan(far):
        angles = results.gamma_ratio.dropna("alpha", how="all").alpha
        heights = _curve_heights(results)
        gamma = model.gamma(angles, np.union1d(heights, far))
        curves = gamma.sel(d_star=heights) / gamma.sel(d_star=far, drop=True)
    axes = _by_height(place, results, "gamma_ratio", flagged, curves, skip_empty=True)
    axes.set_ylabel(r"$\Gamma/\Gamma_0$")
    return f"Circulation over its own value at D* = {far:g}. {_KEY}"


def gamma_against_angle(place: Place, results: xr.Dataset, model: Model | None) -> str:
    axes = place.axes()
    angles = results.alpha.values
    overrun = ANGLE_OVERRUN * np.ptp(angles) if angles.size > 1 else 1.0
    dense = np.clip(np.linspace(angles[0] - overrun, angles[-1] + overrun, CURVE_ANGLES), -90, 90)
    curves = None if model is None else model.gamma(dense, results.d_star)
    for d_star in results.d_star.values:
        look = style.height_style(d_star, results.d_star)
        row = results.sel(d_star=d_star)
        if curves is None:
            _model_at_cases(axes, angles, row, "gamma", look)
        else:
            axes.plot(dense, curves.sel(d_star=d_star), color=look["color"])
        _points(axes, angles, row, "gamma", style.flagged(row), look)
    axes.set(xlabel=style.ALPHA, ylabel=style.GAMMA)
    axes.xaxis.set_major_locator(MaxNLocator(steps=style.ROUND_STEPS))
    place.series_legend(axes, "$D^*$")
    return f"Circulation against angle of attack, for each height. {_KEY}"


def deviation_map(place: Place, results: xr.Dataset, model: Model | None) -> str:
    axes = place.axes()
    values = results.deviation.values.T
    limit = float(np.nanmax(np.abs(values))) or SCALE_OF_ZEROS
    mesh = axes.pcolormesh(values, cmap=style.DIVERGING, vmin=-limit, vmax=limit)
    axes.figure.colorbar(mesh, ax=axes, label=r"$\Gamma^* - \Gamma^*_\mathrm{model}$")
    for axis, ticks in ((axes.xaxis, results.alpha.values), (axes.yaxis, results.d_star.values)):
        shown = np.arange(0, ticks.size, 1 + ticks.size // (LABELLED_CELLS + 1))
        axis.set_ticks(shown + 0.5, [style.signed(t).replace("inf", "∞") for t in ticks[shown]])
    axes.set(xlabel=style.ALPHA, ylabel=style.D_STAR, facecolor=style.MASK)
    if results.sizes["alpha"] <= NUMBERED_COLUMNS and results.sizes["d_star"] <= NUMBERED_ROWS:
        _number_cells(axes, results, limit)
    return (
        "Deviation of the data from the model, one cell a case. A value in brackets is within its "
        "95% interval, † marks a flagged case, and a grey cell has no value."
    )


def _number_cells(axes: Axes, results: xr.Dataset, limit: float) -> None:
    within = (abs(results.deviation) <= results.get("gamma_interval", np.nan)).values.T
    flagged = style.flagged(results).values.T
    for (row, column), value in np.ndenumerate(results.deviation.values.T):
        if not np.isfinite(value):
            continue
        text = f"{value:+.3f}".replace("-", "−")
        if value == 0:
            text = "0"
        elif within[row, column]:
            text = f"({text})"
        if flagged[row, column]:
            text += "†"
        ink = "white" if abs(value) > DARK_CELL * limit else "black"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7, color=ink)


def _curve_heights(results: xr.Dataset) -> np.ndarray:
    """Heights for the model's curves, through the campaign's own."""
    heights = results.d_star.values
    finite = heights[np.isfinite(heights)]
    if finite.size == 0:
        return heights
    low, high = (1 - HEIGHT_OVERRUN) * finite[0], (1 + HEIGHT_OVERRUN) * finite[-1]
    return np.union1d(np.geomspace(low, high, CURVE_HEIGHTS), heights)


def _by_height(
    place: Place,
    results: xr.Dataset,
    name: str,
    flagged: xr.DataArray,
    curves: xr.DataArray | None,
    *,
    skip_empty: bool = False,
) -> Axes:
    """One variable against height, with a series for each angle."""
    axes = place.axes()
    at = style.height_axis(axes, results.d_star.values)
    for alpha in results.alpha.values:
        row = results.sel(alpha=alpha)
        if skip_empty and row[name].isnull().all():
            continue
        look = style.angle_style(alpha, results.alpha)
        if curves is None:
            _model_at_cases(axes, at, row, name, look)
        else:
            curve = curves.sel(alpha=alpha)
            near = curve.sel(d_star=np.isfinite(curve.d_star))
            axes.plot(near.d_star, near, color=look["color"])
            if near.size < curve.size:  # free air is a level, not part of the curve
                ends = at[-1] / FREE_AIR_HALF_WIDTH, at[-1] * FREE_AIR_HALF_WIDTH
                axes.hlines(curve[-1], *ends, color=look["color"])
        _points(axes, at, row, name, flagged.sel(alpha=alpha), look)
    place.series_legend(axes, r"$\alpha$")
    return axes


def _model_at_cases(axes: Axes, x: np.ndarray, row: xr.Dataset, name: str, look: Any) -> None:
    """A dash for each stored value of the model. Nothing is known of it between them."""
    if f"{name}_model" in row:
        axes.plot(x, row[f"{name}_model"], "_", color=look["color"], markersize=style.DASH_SIZE)


def _points(
    axes: Axes, x: np.ndarray, row: xr.Dataset, name: str, flagged: xr.DataArray, look: Any
) -> None:
    y, bars = row[name], style.error_bars(row, name)
    if y.isnull().all():
        return
    axes.plot(x, y, linestyle="none", **look)
    if bars is not None:
        axes.errorbar(x, y, bars, fmt="none", color=look["color"], elinewidth=0.8, capsize=2)
    hollow = look | {"label": None, "markerfacecolor": "white"}
    axes.plot(x, y.where(flagged), linestyle="none", zorder=3, **hollow)
