"""Figures of one case's mean field."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Polygon, Rectangle
from matplotlib.ticker import MaxNLocator

from groundeffect.data.cases.finding import case_label, case_stem
from groundeffect.pipeline.prediction import Model

from . import style
from .style import Picture


def cell_edges(centres: np.ndarray) -> np.ndarray:
    middle = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middle[0]], middle, [2 * centres[-1] - middle[-1]]])


def view(field: xr.Dataset, walls: tuple[float, float]) -> tuple[float, float, float, float]:
    """The part of the plane to show: the field, and a little of any wall that is near it."""
    x, y = cell_edges(field.x.values), cell_edges(field.y.values)
    margin = 0.05 * (y[-1] - y[0])
    bottom = walls[0] - margin if y[0] - 2 * margin < walls[0] < y[-1] else y[0]
    top = walls[1] + margin if max(y[0], bottom) < walls[1] < y[-1] + 2 * margin else y[-1]
    return x[0], x[-1], bottom, top


def show(axes: Axes, values: xr.DataArray, result: xr.Dataset, model: Model, **colours: Any) -> Any:
    """Draw one variable with the wing, the wall and the contour."""
    x, y = cell_edges(values.x.values), cell_edges(values.y.values)
    if all(np.ptp(np.diff(edges)) < 0.05 * np.diff(edges).mean() for edges in (x, y)):
        extent = x[0], x[-1], y[0], y[-1]
        image: Any = axes.imshow(
            values.values, origin="lower", extent=extent, interpolation="none", **colours
        )
    else:
        image = axes.pcolormesh(x, y, values.values, rasterized=True, **colours)
    walls = model.walls(result.d_star.item())
    x0, x1, y0, y1 = view(values.coords.to_dataset(), walls)
    wing = model.outline(result.alpha.item())
    axes.add_artist(Polygon(np.c_[wing.real, wing.imag], color="black", linewidth=1))
    for low, high in ((y0, walls[0]), (walls[1], y1)):
        if low < high:
            axes.add_artist(Rectangle((x0, low), x1 - x0, high - low, facecolor="0.25"))
    if "box_x0" in result and np.isfinite(result.box_x0):
        a, b, c, d = (result[f"box_{edge}"].item() for edge in ("x0", "x1", "y0", "y1"))
        for colour, dashes in (("white", "-"), ("black", "--")):
            axes.add_artist(
                Rectangle((a, c), b - a, d - c, fill=False, edgecolor=colour, linestyle=dashes)
            )
    axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    axes.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal", facecolor=style.MASK)
    # Italic text stands in for mathematics, which would be parsed anew for every figure.
    axes.set_xlabel("x/c", style="italic")
    axes.set_ylabel("y/c", style="italic")
    return image


def arrows(axes: Axes, field: xr.Dataset, speed: float) -> None:
    """Some twenty arrows across the field, scaled for a typical speed."""
    x, y = field.x.values, field.y.values
    step = max(np.ptp(x), np.ptp(y)) / 22
    few = field[["u", "v"]].isel(
        x=np.unique(np.searchsorted(x, np.arange(x[0] + step / 2, x[-1], step))),
        y=np.unique(np.searchsorted(y, np.arange(y[0] + step / 2, y[-1], step))),
    )
    look: Any = {"color": "white", "width": 0.002, "scale": 1.8 * speed / step, "scale_units": "x"}
    axes.quiver(*(few[name].values for name in "xyuv"), **look)


def draw_mean(field: xr.Dataset, result: xr.Dataset, model: Model, folder: Path) -> Picture:
    """The speed, with arrows for the direction."""
    alpha, d_star = result.alpha.item(), result.d_star.item()
    x0, x1, y0, y1 = view(field, model.walls(d_star))
    shape = (y1 - y0) / (x1 - x0)
    width = min(4.1, 4.1 / shape)
    size = 5.6, max(width * shape, 1.0) + 0.95
    with style.drawing(truetype=False):
        figure = style.new_figure(result.attrs["title"], size, layout=None)
        left, bottom, height = (0.68 + (4.1 - width) / 2) / 5.6, 0.47 / size[1], 1 - 0.95 / size[1]
        axes = figure.add_axes((left, bottom, width / 5.6, height))
        speed = np.hypot(field.u, field.v)
        top = max(1.3, float(np.percentile(speed.fillna(0), 99.8)))
        image = show(axes, speed, result, model, cmap="viridis", vmin=0, vmax=top)  # type: ignore[arg-type]
        bar = figure.add_axes((left + (width + 0.1) / 5.6, bottom, 0.025, height))
        figure.colorbar(image, bar, ticks=MaxNLocator(3)).set_label("|u|/U", style="italic")
        arrows(axes, field, 1.0)
        label = case_label(alpha, d_star).replace("-", "−")
        axes.set_title(label, y=1.0)
        caption = (
            "Mean speed, with the wing (black), any wall (dark) and the contour (dashed). "
            "Light grey has no valid vector."
        )
        return style.save(figure, folder, f"field_{case_stem(alpha, d_star)}", caption)


def draw_difference(
    compared: xr.Dataset, result: xr.Dataset, model: Model, folder: Path
) -> Picture:
    """The data less the model, and the data's vorticity, on the same scales in every case."""
    alpha, d_star = result.alpha.item(), result.d_star.item()
    x0, x1, y0, y1 = view(compared, model.walls(d_star))
    shape = (y1 - y0) / (x1 - x0)
    width = min(2.05, 3 / shape)
    height = max(width * shape, 0.5)
    size = 7.2, height + 1.45
    panels = {
        "u_difference": ("(u − model)/U", 0.3, style.DIVERGING),
        "v_difference": ("(v − model)/U", 0.1, style.DIVERGING),
        "vorticity": ("ωc/U", 5, "PuOr_r"),
    }
    with style.drawing(truetype=False):
        title = f"{case_label(alpha, d_star).replace('-', '−')}  |  {result.attrs['title']}"
        figure = style.new_figure(title, size, layout=None)
        for i, (name, (label, limit, colours)) in enumerate(panels.items()):
            left, across = (0.62 + 2.2 * i + (2.05 - width) / 2) / size[0], width / size[0]
            axes = figure.add_axes((left, 0.45 / size[1], across, height / size[1]))
            show(axes, compared[name], result, model, cmap=colours, vmin=-limit, vmax=limit)
            axes.yaxis.set_visible(i == 0)
            bar = (left + 0.15 * across, (height + 0.72) / size[1], 0.7 * across, 0.08 / size[1])
            style.light_colour_bar(figure, bar, colours, limit, label)
        caption = (
            "The data less the model, with no baseline subtracted, and the data's vorticity. "
            "The colours saturate beyond the scales."
        )
        return style.save(figure, folder, f"difference_{case_stem(alpha, d_star)}", caption)
