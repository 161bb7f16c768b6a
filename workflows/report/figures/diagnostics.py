"""Figures that show how far the numbers can be trusted."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from groundeffect.pipeline.comparison.budget import budget
from groundeffect.pipeline.prediction import Model

from . import style


def _cases(results: xr.Dataset, *names: str) -> Iterator[tuple[dict[str, Any], list[np.ndarray]]]:
    """A line style, and the values of these variables, for each case that has a circulation."""
    arrays = [results[name].values for name in names]
    for i, alpha in enumerate(results.alpha.values):
        look = style.angle_style(alpha, results.alpha) | {"marker": "", "linewidth": 0.7}
        for n, j in enumerate(np.flatnonzero(np.isfinite(results.gamma_raw.values[i]))):
            yield look | ({"label": None} if n else {}), [array[i, j] for array in arrays]


def slopes(figure: Figure, results: xr.Dataset, model: Model) -> str:
    upper, lower = figure.subplots(2, sharex=True)
    at = style.height_axis(lower, results.d_star.values)
    data, predicted = style.OKABE_ITO[1], "0.3"
    upper.errorbar(
        at, results.slope, results.slope_uncertainty.values, fmt="o", color=data, label="data"
    )
    upper.plot(at, results.slope_model, "_-", color=predicted, label="model")
    lower.plot(at, results.zero_lift_angle, "o", color=data)
    lower.plot(at, results.zero_lift_angle_model, "_-", color=predicted)
    upper.set_ylabel(r"$\mathrm{d}\Gamma^*/\mathrm{d}\alpha$ (1/deg)")
    lower.set_ylabel(r"zero-lift $\alpha$ (deg)")
    upper.legend()
    return (
        "The slope and the root of a line through the raw circulation at each height, beside the "
        "model's over the same angles. Flagged cases are left out."
    )


def uncertainty_budget(figure: Figure, results: xr.Dataset, model: Model) -> str:
    axes = figure.subplots()
    compared = (results.alpha != 0) | (not model.subtract_baseline)
    terms = budget(results).where(compared)
    rows = {str(term): terms.sel(term=term) for term in terms.term.values}
    rows["combined"] = results.gamma_uncertainty.where(compared)
    for i, values in enumerate(part.values[np.isfinite(part.values)] for part in rows.values()):
        if values.size:
            axes.barh(
                i, np.median(values), 0.6, color=style.OKABE_ITO[5 if i < len(rows) - 1 else 4]
            )
            axes.plot(values, np.full(values.size, i), "|", color="black", markeredgewidth=0.6)
        else:
            axes.text(
                0.01, i, "unknown", va="center", color="0.35", transform=axes.get_yaxis_transform()
            )
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=r"standard uncertainty of $\Gamma^*$")
    axes.set_xlim(left=0)
    axes.locator_params("x", nbins=5)
    return "The uncertainty budget. Bars are medians, and each tick is a case."


def edge_sensitivity(figure: Figure, results: xr.Dataset, model: Model) -> str:
    panels = figure.subplots(2, 2, sharex=True).ravel()
    for look, (curves, gamma) in _cases(results, "gamma_by_edge", "gamma_raw"):
        for axes, curve in zip(panels, curves, strict=True):
            axes.plot(results.edge_shift.values, curve - gamma, **look)
    for axes, edge in zip(panels, results.edge.values, strict=True):
        axes.set_title(f"{edge} edge")
        axes.axvline(0, color="0.7", linewidth=0.6, zorder=0)
        low, high = np.clip(axes.get_ylim(), -0.05, 0.05)
        axes.set_ylim(min(low, -0.01), max(high, 0.01))
    for axes in panels[2:]:
        axes.set_xlabel("outward shift / $c$")
    for axes in panels[::2]:
        axes.set_ylabel(r"change in $\Gamma^*$")
    style.side_legend(panels[0], r"$\alpha$")
    return (
        "The raw circulation as each edge of the box moves alone, one line a case. A line is flat "
        "where the flow is irrotational, and turns where the edge enters a shear layer."
    )


def convergence(figure: Figure, results: xr.Dataset, model: Model) -> str:
    axes = figure.subplots()
    for look, (frames, running, gamma) in _cases(
        results, "running_frames", "running_gamma", "gamma_raw"
    ):
        axes.plot(frames, running - gamma, **look)
    axes.set(xlabel="frames averaged", ylabel=r"$\Gamma^*$ less its final value")
    axes.locator_params("x", integer=True)
    style.side_legend(axes, r"$\alpha$")
    return "The raw circulation as frames are added, one line a case."
