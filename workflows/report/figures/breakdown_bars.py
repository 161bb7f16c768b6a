"""Plot the breakdown of the deviation, and the circulation at zero incidence."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from groundeffect.data.cases.finding import height_label
from groundeffect.pipeline.prediction.potential_flow import Model

from . import style
from .canvas import Canvas

BREAKDOWN_ROW_HEIGHT = 2.0  # of a row of panels, in inches
BREAKDOWN_MARGINS_HEIGHT = 1.7  # inches
BAR_WIDTH = 0.65  # as a fraction of the spacing of the bars
LABELS_ACROSS = 28  # with this many angles in a row of panels, their labels would touch

_TERMS = {  # the label, the colour, and the hatching that tells them apart in greyscale
    "section_effect": ("thickness and shape", style.BLUE, ""),
    "far_wall_effect": ("opposite wall", style.GREEN, "xxxx"),
    "viscous_effect": ("viscosity", style.PINK, "////"),
    "wing_effect": ("wing's boundary layers", style.PINK, "////"),
    "floor_effect": ("floor's boundary layer", style.SKY_BLUE, ""),
    "unexplained": ("unexplained", style.ORANGE, "...."),
}


def plot_breakdown(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the terms of the deviation as stacked bars, with one panel for each height."""
    shown = results.unexplained.notnull() & ~style.is_baseline(results)
    results = results.isel(alpha=shown.any("d_star").values, d_star=shown.any("alpha").values)
    results = _with_viscous_parts(results)
    absent = [name for name in _TERMS if name in results and not results[name].fillna(0).any()]
    results = results.drop_vars(set(absent) - {"unexplained"})
    count = results.sizes["d_star"]
    columns = _columns(count)
    width = style.WIDTH if columns < 3 else style.FULL_WIDTH
    place.prefer_size(
        width, BREAKDOWN_MARGINS_HEIGHT + BREAKDOWN_ROW_HEIGHT * np.ceil(count / columns)
    )
    panels = place.panels(count, columns, sharey=True)
    labels_across = LABELS_ACROSS // 2 if place.cramped else LABELS_ACROSS
    label_step = 1 + results.sizes["alpha"] * columns // labels_across
    for i, axes in enumerate(panels.all):
        _stacked_bars(axes, results.isel(d_star=i), label_step)
        if place.cramped and axes not in panels.bottom:
            axes.set_xlabel("")
    for axes in panels.left:
        axes.set_ylabel(r"$\Gamma^* - \Gamma^*_\mathrm{ideal\ flat\ plate}$")
    if (style.flagged(results) & results.unexplained.notnull()).any():
        for label, look in style.FLAGGED.items():
            panels.all[-1].plot([], [], color="black", label=label, **look)
    place.row_legend(panels.all[-1])  # farthest from the wall, where the bars are shortest
    caption = (
        "Breakdown of the difference from an ideal (thin, inviscid) flat plate above one wall. "
        "Dots are the measured Γ* minus that of this plate, and are hollow if the case is flagged. "
        "The bars split this difference into the predicted effects and an unexplained part."
    )
    if "floor_effect" in results:
        caption += (
            " The wing's part is computed with no boundary layer on the floor. The floor's part is "
            "the further change when that boundary layer is added."
        )
    return caption


def _with_viscous_parts(results: xr.Dataset) -> xr.Dataset:
    """Split the viscous effect into its parts over a fixed floor, and leave it whole otherwise."""
    if not {"viscous_effect", "wing_effect", "floor_effect"} <= set(results):
        return results.drop_vars(["wing_effect", "floor_effect"], errors="ignore")
    is_split = results.floor_effect.notnull() & (abs(results.floor_effect) > 0).any()
    return results.assign(
        viscous_effect=results.viscous_effect.where(~is_split),
        wing_effect=results.wing_effect.where(is_split),
    )


def _columns(panels: int) -> int:
    """Return the number of panels in a row that leaves the grid nearly full."""
    if panels <= 3:
        return panels
    if panels == 4:
        return 2
    return 3 if panels <= 6 else 4


def _stacked_bars(axes: Axes, row: xr.Dataset, label_step: int) -> None:
    """Draw one height's terms at each angle, positive ones upward and negative ones downward."""
    at = np.arange(row.sizes["alpha"])
    top, bottom = np.zeros(at.size), np.zeros(at.size)
    for name, (label, colour, hatch) in _TERMS.items():
        if name not in row:
            continue
        values = row[name].where(row.unexplained.notnull()).fillna(0).values
        start = np.where(values > 0, top, bottom)
        axes.bar(
            at,
            values,
            BAR_WIDTH,
            start,
            color=colour,
            label=label,
            hatch=hatch,
            linewidth=0,
            edgecolor="white",
        )
        top, bottom = top + np.maximum(values, 0), bottom + np.minimum(values, 0)
    total, bars = row.gamma - row.gamma_ideal, style.error_bars(row, "gamma")
    axes.errorbar(at, total, bars, fmt="o", color="black", markersize=3, label="measured")
    axes.plot(at, total.where(style.flagged(row)), "o", color="black", mfc="white", zorder=4)
    axes.axhline(0, color="black", linewidth=0.5)
    axes.use_sticky_edges = False
    labels = [style.signed(alpha) for alpha in row.alpha.values]
    axes.set_xticks(at[::label_step], labels[::label_step])
    axes.set(title=height_label(row.d_star.item()), xlabel=style.ALPHA)


def zero_incidence(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the raw circulation at α = 0 against height."""
    axes = place.axes()
    at = style.height_axis(axes, results)
    bars = style.error_bars(results, "gamma_zero")
    axes.errorbar(at, results.gamma_zero, bars, fmt="o", color=style.VERMILION, label="measured")
    axes.plot(
        at,
        results.gamma_zero_model,
        ".-",
        color=style.MODEL_GREY,
        label="potential flow",
    )
    if "gamma_zero_viscous" in results:
        viscous = results.gamma_zero_viscous
        axes.plot(at, viscous, color="black", label="viscous prediction", **style.VISCOUS)
    axes.set_ylabel(r"raw $\Gamma^*$ at $\alpha = 0$")
    axes.axhline(0, color="0.7", linewidth=0.6, zorder=0)
    axes.legend()
    caption = "The raw circulation at α = 0 against height."
    if results.attrs.get("subtract_baseline"):
        caption += " This is the baseline, which is subtracted from the other cases at each height."
    return caption
