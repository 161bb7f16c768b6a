"""Plot the circulations of several campaigns at the cases that they share."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from groundeffect.pipeline.core.cases import FREQUENCY
from groundeffect.workflows.report.picture import Picture

from . import style
from .canvas import WholeFigure

COMPARISON_HEIGHT = 5.2  # of the figure without its legend, in inches
LEGEND_LINE_HEIGHT = 0.2  # inches
MAX_LEGEND_CHARACTERS = 85  # the most characters of a legend entry that fit across the figure


def draw_comparisons(compared: xr.Dataset) -> list[Picture]:
    """Draw the comparison, with a figure for each reduced frequency if there are several."""
    if FREQUENCY not in compared.dims:
        return [_draw(compared, "comparison", "")]
    return [
        _draw(compared.sel({FREQUENCY: k}), f"comparison_k{k:g}", f"k = {k:g}. ")
        for k in compared[FREQUENCY].values
    ]


def _draw(compared: xr.Dataset, file_stem: str, heading: str) -> Picture:
    """Draw Γ* above its difference from the first campaign, with one marker for each campaign."""
    names = compared.campaign.values
    by_height = compared.sizes["d_star"] > 1
    with style.drawing():
        figure = style.new_figure(
            f"{heading}Error bars are one standard uncertainty",
            (style.WIDTH, COMPARISON_HEIGHT + LEGEND_LINE_HEIGHT * len(names)),
        )
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        if by_height:
            at = style.height_axis(lower, compared)
        else:
            at = compared.alpha.values
            lower.set_xlabel(style.ALPHA)
        key = []
        for i, name in enumerate(names):
            campaign, is_first = compared.isel(campaign=i), i == 0
            symbol: dict[str, Any] = {"marker": style.MARKERS[i % len(style.MARKERS)]}
            if not is_first:
                symbol["markerfacecolor"] = "none"
            if by_height:
                colour = "0.3"
                series = [
                    (campaign.sel(alpha=alpha), style.angle_style(alpha, compared.alpha))
                    for alpha in compared.alpha.values
                ]
            else:
                colour = style.OKABE_ITO[i % len(style.OKABE_ITO)]
                series = [(campaign.isel(d_star=0), {"color": colour})]
            label = textwrap.shorten(f"{i + 1}: {name}", MAX_LEGEND_CHARACTERS, placeholder=" …")
            key.append(Line2D([], [], color=colour, ls="", label=label, **symbol))
            for row, look in series:
                look |= symbol | {"capsize": 2, "linewidth": 0.7}
                if is_first:
                    upper.errorbar(at, row.gamma, row.gamma_uncertainty.values, ls="-", **look)
                    continue
                look["label"] = None
                upper.errorbar(at, row.gamma, row.gamma_uncertainty.values, ls=":", **look)
                if np.isfinite(row.difference).any():
                    bars = row.difference_uncertainty.values
                    lower.errorbar(at, row.difference, bars, ls="", **look)
        lower.axhline(0, color="0.5", linewidth=0.6)
        upper.set_ylabel(style.gamma_label(compared))
        lower.set_ylabel(r"$\Gamma^*$ minus that of campaign 1")
        if by_height:
            WholeFigure(figure).series_legend(upper, r"$\alpha$")
        for text in figure.legend(handles=key, loc="outside lower left").get_texts():
            text.set_parse_math(False)
        return style.finish(figure, file_stem, "")
