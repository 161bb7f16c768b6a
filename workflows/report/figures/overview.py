"""Figures of a whole campaign beside the model."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from groundeffect.pipeline.prediction import Model

from . import account_bars, diagnostics, style
from .style import Picture

SIZE = (5.6, 3.7)
_KEY = "Symbols are the data, hollow if flagged, with bars of one standard uncertainty. "
_KEY += "Lines are the model."


def _points(
    axes: Axes, x: np.ndarray, y: xr.DataArray, bars: xr.DataArray, flags: xr.DataArray, look: Any
) -> None:
    if y.notnull().any():
        axes.plot(x, y, linestyle="none", **look)
        axes.errorbar(x, y, bars.values, fmt="none", color=look["color"], elinewidth=0.8, capsize=2)
        hollow = look | {"label": None, "markerfacecolor": "white"}
        axes.plot(x, y.where(flags != ""), linestyle="none", zorder=3, **hollow)


def _curve_heights(results: xr.Dataset) -> np.ndarray:
    """Heights for the model's curves, through the campaign's own and with Γ₀'s among them."""
    heights = results.d_star.values
    finite = heights[np.isfinite(heights)]
    return np.union1d(np.geomspace(0.93 * finite[0], 1.07 * finite[-1], 24), heights)


def _by_height(
    figure: Figure,
    results: xr.Dataset,
    values: xr.DataArray,
    bars: xr.DataArray,
    curves: xr.DataArray,
) -> Axes:
    axes = figure.subplots()
    at = style.height_axis(axes, results.d_star.values)
    for alpha in values.alpha.values:
        look = style.angle_style(alpha, results.alpha)
        curve = curves.sel(alpha=alpha)
        near = curve.sel(d_star=np.isfinite(curve.d_star))
        axes.plot(near.d_star, near, color=look["color"])
        if near.size < curve.size:  # free air is a level, not part of the curve
            axes.hlines(curve[-1], at[-1] / 1.15, at[-1] * 1.15, color=look["color"])
        value, bar, flags = (part.sel(alpha=alpha) for part in (values, bars, results["flags"]))
        _points(axes, at, value, bar, flags, look)
    style.side_legend(axes, r"$\alpha$")
    return axes


def gamma_against_height(figure: Figure, results: xr.Dataset, model: Model) -> str:
    curves = model.gamma(results.alpha, _curve_heights(results))
    axes = _by_height(figure, results, results.gamma, results.gamma_uncertainty, curves)
    axes.set_ylabel(style.GAMMA)
    return f"Circulation against height, for each angle. {_KEY}"


def ratio_against_height(figure: Figure, results: xr.Dataset, model: Model) -> str:
    far = results.attrs["gamma_0_d_star"]
    ratios = results.gamma_ratio.dropna("alpha", how="all")
    curves = model.gamma(ratios.alpha, _curve_heights(results))
    bars = results.gamma_ratio_uncertainty
    results = results.assign(flags=results["flags"] + results["flags"].sel(d_star=far, drop=True))
    axes = _by_height(figure, results, ratios, bars, curves / curves.sel(d_star=far))
    axes.set_ylabel(r"$\Gamma/\Gamma_0$")
    return f"Circulation over its own value at D* = {far:g}. {_KEY}"


def gamma_against_angle(figure: Figure, results: xr.Dataset, model: Model) -> str:
    axes = figure.subplots()
    angles = results.alpha.values
    pad = 0.04 * np.ptp(angles) or 1.0
    dense = np.clip(np.linspace(angles[0] - pad, angles[-1] + pad, 21), -90, 90)
    curves = model.gamma(dense, results.d_star)
    for d_star in results.d_star.values:
        look = style.height_style(d_star, results.d_star)
        row = results.sel(d_star=d_star)
        axes.plot(dense, curves.sel(d_star=d_star), color=look["color"])
        _points(axes, angles, row.gamma, row.gamma_uncertainty, row["flags"], look)
    axes.set(xlabel=style.ALPHA, ylabel=style.GAMMA)
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    style.side_legend(axes, "$D^*$")
    return f"Circulation against angle of attack, for each height. {_KEY}"


def deviation_map(figure: Figure, results: xr.Dataset, model: Model) -> str:
    axes = figure.subplots()
    values = results.deviation.values.T
    within = (abs(results.deviation) <= results.gamma_interval).values.T
    limit = float(np.nanmax(np.abs(values))) or 1e-3
    mesh = axes.pcolormesh(values, cmap=style.DIVERGING, vmin=-limit, vmax=limit)
    figure.colorbar(mesh, label=r"$\Gamma^* - \Gamma^*_\mathrm{model}$")
    for axis, ticks in ((axes.xaxis, results.alpha.values), (axes.yaxis, results.d_star.values)):
        shown = np.arange(0, ticks.size, 1 + ticks.size // 13)
        axis.set_ticks(shown + 0.5, [style.signed(t).replace("inf", "∞") for t in ticks[shown]])
    axes.set(xlabel=style.ALPHA, ylabel=style.D_STAR, facecolor=style.MASK)
    for (row, column), value in np.ndenumerate(values):
        if np.isfinite(value) and values.shape[1] <= 9 and values.shape[0] <= 16:
            text = f"{value:+.3f}".replace("-", "−") if value else "0"
            text = f"({text})" if value and within[row, column] else text
            text += "†" if results["flags"].values[column, row] else ""
            ink = "white" if abs(value) > 0.6 * limit else "black"
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7, color=ink)
    return (
        "Deviation of the data from the model, one cell a case. A value in brackets is within its "
        "95% interval, † marks a flagged case, and a grey cell has no value."
    )


class _Kind(NamedTuple):
    draw: Callable[[Figure, xr.Dataset, Model], str]
    needs: str  # a variable that must have some value
    size: tuple[float, float] = SIZE


_FIGURES = {
    "gamma_vs_height": _Kind(gamma_against_height, "deviation"),
    "ratio_vs_height": _Kind(ratio_against_height, "gamma_ratio"),
    "gamma_vs_alpha": _Kind(gamma_against_angle, "deviation"),
    "deviation_map": _Kind(deviation_map, "deviation"),
    "account": _Kind(account_bars.account, "unexplained"),
    "zero_incidence": _Kind(account_bars.zero_incidence, "gamma_zero", (5.6, 3.0)),
    "slope": _Kind(diagnostics.slopes, "slope"),
    "uncertainty_budget": _Kind(diagnostics.uncertainty_budget, "gamma_uncertainty"),
    "edge_sensitivity": _Kind(diagnostics.edge_sensitivity, "gamma_by_edge"),
    "convergence": _Kind(diagnostics.convergence, "uncertainty_sampling"),
}


def chosen(results: xr.Dataset) -> list[str]:
    """The figures that this result can fill, the most telling first."""
    idle = set()
    if results.sizes["d_star"] == 1:
        idle |= {"gamma_vs_height", "ratio_vs_height", "slope", "zero_incidence"}
    explained = abs(results.section_effect) + abs(results.far_wall_effect)
    if not (explained.where(results.unexplained.notnull()) > 0).any():
        idle.add("account")
    return [
        name
        for name, kind in _FIGURES.items()
        if name not in idle and kind.needs in results and results[kind.needs].notnull().any()
    ]


def draw(name: str, results: xr.Dataset, model: Model, folder: Path) -> Picture:
    with style.drawing():
        figure = style.new_figure(results.attrs["title"], _FIGURES[name].size)
        return style.save(figure, folder, name, _FIGURES[name].draw(figure, results, model))
