"""Plot the circulation slope, uncertainty budget, contour sensitivity and convergence."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.pipeline.core.variables import budget
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows.report.wording import TERM_SOURCES

from . import style
from .canvas import Canvas

# The smallest and largest half-range of the Γ* axis in the panel of a contour edge. Noise should
# look flat, and the steep change where an edge enters the wake should not flatten the rest.
MIN_GAMMA_AXIS_LIMIT, MAX_GAMMA_AXIS_LIMIT = 0.01, 0.05


def _cases(results: xr.Dataset, *names: str) -> Iterator[tuple[dict[str, Any], list[np.ndarray]]]:
    """Yield a line style and the values of these variables for each case that has a circulation."""
    arrays = [results[name].values for name in names]
    for i, alpha in enumerate(results.alpha.values):
        look = style.angle_style(alpha, results.alpha) | {"marker": "", "linewidth": 0.7}
        for j in np.flatnonzero(np.isfinite(results.gamma_raw.values[i])):
            yield look, [array[i, j] for array in arrays]
            look = look | {"label": None}  # one entry in the legend for each angle


def slopes(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot dΓ*/dα and the zero-lift angle against height."""
    panels = place.panels(2, sharex=True)
    upper, lower = panels.all
    for axes in panels.bottom:
        at = style.height_axis(axes, results)
    data, predicted = style.VERMILION, style.MODEL_GREY
    bars = style.error_bars(results, "slope")
    upper.errorbar(at, results.slope, bars, fmt="o", color=data, label="measured")
    upper.plot(at, results.slope_model, ".-", color=predicted, label="potential flow")
    lower.plot(at, results.zero_lift_angle, "o", color=data)
    lower.plot(at, results.zero_lift_angle_model, ".-", color=predicted)
    upper.set_ylabel(r"$\mathrm{d}\Gamma^*/\mathrm{d}\alpha$ (1/deg)")
    lower.set_ylabel(r"zero-lift $\alpha$ (deg)")
    upper.legend()
    return (
        "The slope dΓ*/dα and the zero-lift angle, from a straight line fitted to the raw Γ* at "
        "each height. Potential flow is fitted over the same angles. The error bars are the "
        "slope's standard error. A flagged case is left out, unless its only flag is 'baseline'."
    )


def uncertainty_budget(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    axes = place.axes()
    compared = ~style.is_baseline(results)
    terms = budget(results).where(compared)
    rows = {
        TERM_SOURCES[term].removeprefix("the "): terms.sel(term=term) for term in terms.term.values
    }
    rows["combined"] = results.gamma_uncertainty.where(compared)
    for i, (name, term) in enumerate(rows.items()):
        values = term.values[np.isfinite(term.values)]
        if values.any():
            colour = style.ORANGE if name == "combined" else style.SKY_BLUE
            axes.barh(i, np.median(values), height=0.6, color=colour)
            axes.plot(values, np.full(values.size, i), "|", color="black", markeredgewidth=0.6)
        else:
            axes.text(
                0.01,
                i,
                "0" if values.size else "not estimated",
                va="center",
                color="0.35",
                transform=axes.get_yaxis_transform(),
            )
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=r"standard uncertainty of $\Gamma^*$")
    axes.set_xlim(left=0)
    axes.locator_params("x", nbins=5)
    return (
        "The standard uncertainty of Γ* from each source. Each bar is the median over the cases, "
        "and each black tick is one case."
    )


def edge_sensitivity(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the change in Γ* as each edge of the contour is displaced by itself."""
    panels = place.panels(results.sizes["edge"], columns=2, sharex=True)
    for look, (curves, gamma) in _cases(results, "gamma_by_edge", "gamma_raw"):
        for axes, curve in zip(panels.all, curves, strict=True):
            axes.plot(results.edge_shift.values, curve - gamma, **look)
    for axes, edge in zip(panels.all, results.edge.values, strict=True):
        axes.set_title(f"{edge} edge of the contour")
        axes.axvline(0, color="0.7", linewidth=0.6, zorder=0)
        low, high = np.clip(axes.get_ylim(), -MAX_GAMMA_AXIS_LIMIT, MAX_GAMMA_AXIS_LIMIT)
        axes.set_ylim(min(low, -MIN_GAMMA_AXIS_LIMIT), max(high, MIN_GAMMA_AXIS_LIMIT))
    for axes in panels.bottom:
        axes.set_xlabel("outward displacement / $c$")
    for axes in panels.left:
        axes.set_ylabel(r"change in $\Gamma^*$")
    place.series_legend(panels.all[0], r"$\alpha$")
    return (
        "The change in the raw Γ* when one edge of the contour is displaced, with one line for "
        "each case. A line is flat while the edge lies in irrotational flow, and bends where the "
        "edge enters a boundary layer or the wake."
    )


def plot_convergence(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the running mean of Γ*, minus its final value, against the number of frames."""
    axes = place.axes()
    for look, (frames, running, gamma) in _cases(
        results, "running_frames", "running_gamma", "gamma_raw"
    ):
        axes.plot(frames, running - gamma, **look)
    axes.set(xlabel="number of frames averaged", ylabel=r"$\Gamma^*$ minus its final value")
    axes.locator_params("x", integer=True)
    place.series_legend(axes, r"$\alpha$")
    return "Convergence of the raw Γ* as more frames are averaged, with one line for each case."
