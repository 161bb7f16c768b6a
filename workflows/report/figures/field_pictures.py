"""A run's figures of one case's mean field.

They are laid out by hand, in inches, since a layout engine would take longer than the drawing.
"""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from groundeffect.data.cases.finding import case_stem
from groundeffect.pipeline.comparison.places import actual_place
from groundeffect.pipeline.geometry import Box
from groundeffect.pipeline.prediction import Model
from groundeffect.workflows.report.picture import Picture

from . import style
from .field_axes import FIXED_SCALES, Scene, show, view

# The mean field: a panel within a square, and an upright colour bar to its right.
MEAN_SIDE, MEAN_LEAST_HEIGHT = 4.1, 1.0
MEAN_LEFT, MEAN_BELOW, MEAN_ABOVE = 0.68, 0.47, 0.48
MEAN_BAR_GAP, MEAN_BAR_WIDTH = 0.1, 0.14
# The differences: three panels in a row, each with a level colour bar above it.
PANEL_WIDTH, PANEL_PITCH, PANEL_LEAST_HEIGHT, PANEL_MOST_HEIGHT = 2.05, 2.2, 0.5, 3.0
PANEL_LEFT, PANEL_BELOW, PANEL_ABOVE = 0.62, 0.45, 1.0
PANEL_BAR_GAP, PANEL_BAR_HEIGHT = 0.27, 0.08
PANEL_BAR_SHARE = 0.7  # of the panel's width


def draw_mean(field: xr.Dataset, result: xr.Dataset, model: Model, folder: Path) -> Picture:
    """The speed, with arrows for the direction."""
    alpha, d_star = result.alpha.item(), result.d_star.item()
    scene = _scene(result, model)
    shown = view(field, scene)
    shape = shown.height / shown.width
    width = min(MEAN_SIDE, MEAN_SIDE / shape)
    height = max(width * shape, MEAN_LEAST_HEIGHT)
    left = MEAN_LEFT + (MEAN_SIDE - width) / 2
    with style.drawing(truetype=False):
        size = style.WIDTH, height + (MEAN_BELOW + MEAN_ABOVE)
        figure = style.new_figure(result.attrs["title"], size, layout=None)
        axes = figure.add_axes(_shares(figure, left, MEAN_BELOW, width, height))
        image, scale = show(axes, field, "speed", scene)
        bar_left = left + width + MEAN_BAR_GAP
        bar = figure.add_axes(_shares(figure, bar_left, MEAN_BELOW, MEAN_BAR_WIDTH, height))
        figure.colorbar(image, bar, ticks=MaxNLocator(3)).set_label(scale.label, style="italic")
        axes.set_title(style.case_title(alpha, d_star), y=1.0)
        drawn = " and any wall (dark)"
        if scene.contour is not None:
            drawn = ", any wall (dark) and the contour (dashed)"
        caption = f"Mean speed, with the wing (black){drawn}. Light grey has no valid vector."
        return style.save(figure, folder, f"field_{case_stem(alpha, d_star)}", caption)


def draw_difference(
    compared: xr.Dataset, result: xr.Dataset, model: Model, folder: Path
) -> Picture:
    """The data less the model, and the data's vorticity, on the same scales in every case."""
    alpha, d_star = result.alpha.item(), result.d_star.item()
    scene = _scene(result, model)
    shown = view(compared, scene)
    shape = shown.height / shown.width
    width = min(PANEL_WIDTH, PANEL_MOST_HEIGHT / shape)
    height = max(width * shape, PANEL_LEAST_HEIGHT)
    bar_width, bar_bottom = PANEL_BAR_SHARE * width, PANEL_BELOW + height + PANEL_BAR_GAP
    with style.drawing(truetype=False):
        title = f"{style.case_title(alpha, d_star)}  |  {result.attrs['title']}"
        size = style.FULL_WIDTH, height + (PANEL_BELOW + PANEL_ABOVE)
        figure = style.new_figure(title, size, layout=None)
        for i, quantity in enumerate(FIXED_SCALES):
            left = PANEL_LEFT + PANEL_PITCH * i + (PANEL_WIDTH - width) / 2
            axes = figure.add_axes(_shares(figure, left, PANEL_BELOW, width, height))
            _, scale = show(axes, compared, quantity, scene)
            axes.yaxis.set_visible(i == 0)
            bar_left = left + (width - bar_width) / 2
            bar = _shares(figure, bar_left, bar_bottom, bar_width, PANEL_BAR_HEIGHT)
            style.light_colour_bar(figure, bar, scale.colours, scale.high, scale.label)
        caption = (
            "The data less the model, with no baseline subtracted, and the data's vorticity. "
            "The colours saturate beyond the scales."
        )
        return style.save(figure, folder, f"difference_{case_stem(alpha, d_star)}", caption)


def _scene(result: xr.Dataset, model: Model) -> Scene:
    contour = None
    if "box_x0" in result and np.isfinite(result.box_x0):
        contour = Box(*(result[f"box_{edge}"].item() for edge in ("x0", "x1", "y0", "y1")))
    alpha, d_star = actual_place(result)
    return Scene(model.outline(alpha), *model.walls(d_star), contour)


def _shares(
    figure: Figure, left: float, bottom: float, width: float, height: float
) -> tuple[float, float, float, float]:
    """A rectangle in inches, as shares of the figure."""
    across, up = figure.get_size_inches()
    return left / across, bottom / up, width / across, height / up
