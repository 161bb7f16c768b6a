"""A picture of any solution."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .flows import Vortex

if TYPE_CHECKING:
    from .solution import Solution

Limits = tuple[float, float] | None


def draw_streamlines(solution: "Solution", ax: Axes | None, xlim: Limits, ylim: Limits) -> Axes:
    """Streamlines at equal steps of the stream function, with arrows for their direction."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6.4, 3.8), layout="constrained")[1]
    wing, outline = solution.wing, solution.wing.outline()
    vortices = [term for term in solution.flow.terms if isinstance(term, Vortex)]
    things = np.append(outline, [complex(vortex.x, vortex.y) for vortex in vortices])
    bottom = things.imag.min() - 0.6
    xlim = xlim or (things.real.min() - 0.7, things.real.max() + 0.7)
    ylim = ylim or (bottom if wing.in_free_air or bottom > 0.6 else -0.08, things.imag.max() + 0.6)
    floor = ylim[0] if wing.in_free_air else max(ylim[0], 0)
    ceiling = min(ylim[1], wing.channel_width or np.inf)
    field = solution.field(np.linspace(xlim[0], xlim[1], 301), np.linspace(floor, ceiling, 181))

    psi = field.stream_function.values
    low, high = np.nanpercentile(psi, [0.2, 99.8])
    if high > low:
        levels = np.linspace(low, high, 27)[1:-1]
        look: Any = {"colors": "#0072B2", "linewidths": 0.7, "linestyles": "solid"}
        lines = ax.contour(field.x, field.y, psi, levels, **look)
        pieces = [piece for level in lines.allsegs[::2] for piece in level if len(piece) > 40]
        marks = np.array([piece[len(piece) // 3] for piece in pieces]).reshape(-1, 2)
        there = solution.at(*marks.T)
        heading = np.exp(1j * np.arctan2(there.v.values, there.u.values))
        arrow: Any = {
            "units": "inches",
            "scale": 14,
            "width": 0.012,
            "headwidth": 5,
            "headlength": 6,
        }
        ax.quiver(*marks.T, heading.real, heading.imag, color="#0072B2", pivot="mid", **arrow)

    ax.fill(outline.real, outline.imag, facecolor="0.8", edgecolor="black", linewidth=1.8, zorder=3)
    if floor > ylim[0]:
        ax.axhspan(ylim[0], 0, color="0.35", linewidth=0)
    if ceiling < ylim[1]:
        ax.axhspan(ceiling, ylim[1], color="0.35", linewidth=0)
    for vortex in vortices:
        ax.plot(vortex.x, vortex.y, "o", color="#D55E00", markersize=4)
    ax.set(xlim=xlim, ylim=ylim, aspect="equal", xlabel="$x/c$", ylabel="$y/c$")
    return ax
