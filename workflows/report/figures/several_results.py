"""Several campaigns on their shared cases."""

import textwrap
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from . import style


def draw_comparison(compared: xr.Dataset, folder: Path) -> None:
    """Γ* above, and its difference from the first campaign below, with a marker a campaign."""
    names = compared.campaign.values
    by_height = compared.sizes["d_star"] > 1
    with style.drawing():
        figure = style.new_figure(
            "Bars are one standard uncertainty", (5.6, 5.2 + 0.2 * len(names))
        )
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        lower.set_xlabel(style.ALPHA)
        at = (
            style.height_axis(lower, compared.d_star.values) if by_height else compared.alpha.values
        )
        key = []
        for i, name in enumerate(names):
            marker, one = style.MARKERS[i % len(style.MARKERS)], compared.isel(campaign=i)
            fill = {"marker": marker, "markerfacecolor": "none" if i else None, "capsize": 2}
            label = textwrap.shorten(f"{i + 1}: {name}", 85, placeholder=" …")
            colour = "0.3" if by_height else style.OKABE_ITO[i % len(style.OKABE_ITO)]
            key.append(Line2D([], [], color=colour, ls="", marker=marker, label=label))
            key[-1].set_markerfacecolor("none" if i else colour)
            for alpha in compared.alpha.values if by_height else [np.nan]:
                row = one.sel(alpha=alpha) if by_height else one.isel(d_star=0)
                look = style.angle_style(alpha, compared.alpha) if by_height else {"color": colour}
                look |= fill | {"linewidth": 0.7} | ({"label": None} if i else {})
                upper.errorbar(
                    at, row.gamma, row.gamma_uncertainty.values, ls=":" if i else "-", **look
                )
                if i and np.isfinite(row.difference).any():
                    lower.errorbar(
                        at, row.difference, row.difference_uncertainty.values, ls="", **look
                    )
        lower.axhline(0, color="0.5", linewidth=0.6)
        upper.set_ylabel(style.GAMMA)
        lower.set_ylabel(r"$\Gamma^* - \Gamma^*_1$")
        if by_height:
            style.side_legend(upper, r"$\alpha$")
        for text in figure.legend(handles=key, loc="outside lower left").get_texts():
            text.set_parse_math(False)
        style.save(figure, folder, "comparison", "")
