"""Plot the measured boundary layers and separation bubbles, with the viscous prediction."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.variables import SEPARATION_POINTS
from groundeffect.pipeline.prediction.potential_flow import Model

from . import style
from .canvas import Canvas

WALL_TITLES = {"upper": "upper surface", "lower": "lower surface", "floor": "floor"}
MAX_ANGLES = 3  # with more curves than this, a panel of thicknesses cannot be read
INTERVAL_OPACITY = 0.25
SERIES_OFFSET = 0.02  # the sideways distance between series, as a fraction of the range of angles


def plot_boundary_layers(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot δ* along each wall, at the lowest height that shows it, for up to three angles."""
    if "layer" not in results.dims:
        results = results.expand_dims("layer")
    is_measured = results.displacement_thickness.notnull().any("x_over_c")
    d_star = results.d_star[is_measured.any(["alpha", "layer"])].min().item()
    at_height, is_measured = results.sel(d_star=d_star), is_measured.sel(d_star=d_star)
    angles = results.alpha.values[is_measured.any("layer").values]
    if angles.size > MAX_ANGLES:
        angles = np.unique([angles[0], angles[np.abs(angles).argmin()], angles[-1]])
    walls = results.layer.values[is_measured.any("alpha").values]

    panels = place.panels(len(walls), len(walls))
    for axes, wall in zip(panels.all, walls, strict=True):
        for alpha in angles:
            along_wall = at_height.sel(alpha=alpha, layer=wall)
            _plot_thickness(axes, along_wall, style.angle_style(alpha, results.alpha))
        axes.set(title=WALL_TITLES[wall], xlabel=style.FROM_LEADING_EDGE)
        axes.set(xlim=(-0.5, 1.5) if wall == "floor" else (0, 1), ylim=(0, None))
        axes.locator_params(nbins=5, steps=style.ROUND_STEPS)
    panels.all[0].set_ylabel(r"$\delta^*/c$")
    height = style.case_title(CaseIndex(0, d_star)).split(", ", 1)[1]
    place.series_legend(panels.all[0], f"{height}\n$\\alpha$")
    caption = (
        f"Displacement thickness δ* of the boundary layers ({height}), with x measured from the "
        "leading edge. Symbols are measurements, and the shaded bands are their 95% intervals. "
        "There is no symbol where the boundary layer could not be measured."
    )
    if "displacement_thickness_viscous" in results:
        place.symbol_legend({"viscous prediction": {"linestyle": "--"}})
        caption += " Dashed lines are the viscous prediction."
    return caption


def _plot_thickness(axes: Axes, wall: xr.Dataset, look: dict[str, Any]) -> None:
    x, thickness = wall.x_over_c.values, wall.displacement_thickness.values
    axes.plot(x, thickness, linestyle="none", markersize=2.5, **look)
    if "displacement_thickness_interval" in wall:
        interval = wall.displacement_thickness_interval.values
        shade: Any = {"color": look["color"], "alpha": INTERVAL_OPACITY, "linewidth": 0}
        axes.fill_between(x, thickness - interval, thickness + interval, **shade)
    if "displacement_thickness_viscous" in wall:
        axes.plot(x, wall.displacement_thickness_viscous, "--", color=look["color"], linewidth=0.9)


def bubble_length(results: xr.Dataset, suffix: str = "") -> xr.DataArray:
    """Return the length of the separation bubble on each of the wing's surfaces, in chords."""
    length = results[f"reattachment{suffix}"] - results[f"separation{suffix}"]
    return length.where(results.layer != "floor")


def plot_bubble_length(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the bubble's length against the angle, for each surface and each height."""
    if "layer" not in results.dims:
        results = results.expand_dims("layer")
    length = bubble_length(results)
    squares = [results.get(f"{end}_interval", 0 * length) ** 2 for end in SEPARATION_POINTS]
    interval = (squares[0] + squares[1]) ** 0.5
    predicted = bubble_length(results, "_viscous") if "separation_viscous" in results else None
    walls = results.layer.values[length.notnull().any(["alpha", "d_star"]).values]
    angles, heights = results.alpha.values, results.d_star.values
    offsets = SERIES_OFFSET * np.ptp(angles) * (np.arange(heights.size) - (heights.size - 1) / 2)

    panels = place.panels(len(walls), len(walls), sharey=True)
    for axes, wall in zip(panels.all, walls, strict=True):
        for d_star, offset in zip(heights, offsets, strict=True):
            look, series = style.height_style(d_star, heights), {"layer": wall, "d_star": d_star}
            x, y = angles + offset, length.sel(series).values
            axes.plot(x, y, linestyle="none", **look)
            bars: Any = {"fmt": "none", "color": look["color"], **style.BARS}
            axes.errorbar(x, y, interval.sel(series).values, **bars)
            if predicted is not None:
                axes.plot(x, predicted.sel(series), "+", color=look["color"], markeredgewidth=0.7)
        axes.set(title=WALL_TITLES[wall], xlabel=style.ALPHA, ylim=(0, 1))
    panels.all[0].set_ylabel("separation bubble length / $c$")
    place.series_legend(panels.all[0], style.height_name(results))
    caption = (
        "Length of the separation bubble, with its 95% interval. At each angle, the symbols for "
        "different heights are displaced sideways. A bubble that is too thin for the vector grid "
        "to resolve has no symbol."
    )
    if predicted is not None:
        place.symbol_legend({"viscous prediction": {"marker": "+", "linestyle": "none"}})
        caption += " Plus signs are the viscous prediction."
    return caption
