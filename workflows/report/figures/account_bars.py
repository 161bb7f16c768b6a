"""Figures of what the geometry explains."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from groundeffect.data.cases.finding import height_label
from groundeffect.pipeline.prediction import Model

from . import style

_TERMS = {
    "section_effect": ("section shape", style.OKABE_ITO[0]),
    "far_wall_effect": ("far wall", style.OKABE_ITO[2]),
    "unexplained": ("unexplained", style.OKABE_ITO[4]),
}


def account(figure: Figure, results: xr.Dataset, model: Model) -> str:
    shown = results.unexplained.notnull() & ((results.alpha != 0) | (not model.subtract_baseline))
    results = results.isel(alpha=shown.any("d_star").values, d_star=shown.any("alpha").values)
    count = results.sizes["d_star"]
    columns = min(count, 2 if count == 4 else 3 if count < 7 else 4)
    rows = -(-count // columns)
    figure.set_size_inches(5.6 if columns < 3 else 7.2, 1.7 + 2 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    at = np.arange(results.sizes["alpha"])
    labels = [style.signed(alpha) for alpha in results.alpha.values]
    for i, axes in enumerate(panels.ravel()):
        if i >= count:
            axes.set_axis_off()
            continue
        row = results.isel(d_star=i)
        ends = np.zeros((2, at.size))  # of the stacks below and above zero
        for name, (label, colour) in _TERMS.items():
            values = row[name].where(row.unexplained.notnull()).fillna(0).values
            side = (values > 0).astype(int)
            axes.bar(at, values, 0.65, ends[side, at], color=colour, label=label)
            ends[side, at] += values
        total, bars = row.gamma - row.gamma_ideal, row.gamma_uncertainty.values
        axes.errorbar(at, total, bars, fmt="o", color="black", markersize=3, label="sum")
        axes.plot(at, total.where(row["flags"] != ""), "o", color="black", mfc="white", zorder=4)
        axes.axhline(0, color="black", linewidth=0.5)
        axes.use_sticky_edges = False
        step = 1 + at.size * columns // 28
        axes.set_xticks(at[::step], labels[::step])
        axes.set(title=height_label(row.d_star.item()), xlabel=style.ALPHA)
    for axes in panels[:, 0]:
        axes.set_ylabel(r"$\Gamma^* - \Gamma^*_\mathrm{ideal\ plate}$")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return (
        "The departure of the data from the ideal plate over one wall (dots, hollow if flagged), "
        "split into the effects of the section and of the far wall, and what is left."
    )


def zero_incidence(figure: Figure, results: xr.Dataset, model: Model) -> str:
    axes = figure.subplots()
    at = style.height_axis(axes, results.d_star.values)
    bars = results.gamma_zero_uncertainty.values
    axes.errorbar(at, results.gamma_zero, bars, fmt="o", color=style.OKABE_ITO[1], label="data")
    axes.plot(at, results.gamma_zero_model, "_-", color="0.3", markersize=12, label="model")
    axes.set_ylabel(r"raw $\Gamma^*$ at $\alpha = 0$")
    axes.axhline(0, color="0.7", linewidth=0.6, zorder=0)
    axes.legend()
    return "The circulation at zero incidence, which subtracting the baseline otherwise hides."
