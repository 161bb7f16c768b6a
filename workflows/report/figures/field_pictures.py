"""Draw one case's mean field, and its difference from the model."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.workflows.report.picture import Picture

from . import style
from .field_axes import (
    FIXED_SCALES,
    Scale,
    Scene,
    frame,
    paint,
    shows_reversed_flow,
    values_and_scale,
    view,
)

# The layout is in inches. It is fixed, because a layout engine takes longer than the drawing.
LEFT_MARGIN, BOTTOM_MARGIN, TOP_MARGIN, ROW_GAP = 0.66, 0.48, 0.56, 0.2
BAR_GAP, BAR_WIDTH, BAR_SPACE = 0.08, 0.1, 0.88  # the last includes the colour bar's labels
X_LABEL_DISTANCE, Y_LABEL_DISTANCE = 0.28, 0.47
MIN_BAR_HEIGHT, MAX_PANEL_HEIGHT, MAX_STACK_HEIGHT = 0.9, 4.2, 5.4
CACHED_FIGURES = 4


class EmptyFigure(NamedTuple):
    figure: Figure
    panels: list[Axes]
    bars: list[Axes]  # the colour bar of each panel
    rows: int
    columns: int


def draw_mean(field: xr.Dataset, case: CaseIndex, scene: Scene, title: str) -> Picture:
    """Draw a case's mean speed and streamlines."""
    walls = (
        ", any wall (dark) and the contour (dashed)" if scene.contour else " and any wall (dark)"
    )
    caption = (
        f"Mean speed and streamlines, with the wing (black){walls}. Red is faster than the free "
        "stream and blue is slower. The colours saturate beyond the scale. Light grey marks "
        "missing vectors."
    )
    if shows_reversed_flow(field):
        caption += " The yellow line outlines reversed flow."
    if "rejected" in field and field.rejected.values.any():
        caption += " Hatching marks spurious vectors, which were treated as missing."
    return _draw(field, ["speed"], case, scene, title, f"field_{case.stem}", caption)


def draw_difference(compared: xr.Dataset, case: CaseIndex, scene: Scene, title: str) -> Picture:
    """Draw the measured minus the model's velocity, and the measured vorticity, on fixed scales."""
    caption = (
        "The measured velocity components u and v minus those of the potential-flow model, and the "
        "measured vorticity (positive anticlockwise). No baseline is subtracted. The colours "
        "saturate beyond the scales."
    )
    name = f"difference_{case.stem}"
    return _draw(compared, list(FIXED_SCALES), case, scene, title, name, caption)


def _draw(
    field: xr.Dataset,
    quantities: list[str],
    case: CaseIndex,
    scene: Scene,
    title: str,
    name: str,
    caption: str,
) -> Picture:
    scales = tuple(values_and_scale(field, quantity)[1] for quantity in quantities)
    shown = view(field, scene)
    with style.drawing():
        empty = _empty_figure(scales, title, is_stacked=shown.height < shown.width)
        _place_panels(empty, shown.height / shown.width)
        for axes, quantity in zip(empty.panels, quantities, strict=True):
            for earlier in (*axes.images, *axes.collections, *axes.patches):
                earlier.remove()
            frame(axes, shown)
            paint(axes, field, quantity, scene)
        empty.panels[0].title.set_text(style.case_title(case))
        return style.finish(empty.figure, name, caption)


@lru_cache(maxsize=CACHED_FIGURES)
def _empty_figure(scales: tuple[Scale, ...], title: str, *, is_stacked: bool) -> EmptyFigure:
    """Return a figure with its axes and colour bars. All the cases reuse it, which saves time."""
    count = len(scales)
    rows, columns = (count, 1) if is_stacked else (1, count)
    width = style.FULL_WIDTH if columns > 1 else style.WIDTH
    figure = style.new_figure(title, (width, width), layout=None)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    bars = [figure.add_axes((0, 0, 1, 1)) for _ in scales]
    for axes, bar, scale in zip(panels, bars, scales, strict=True):
        # The labels are upright, because each font in a PDF is slow to embed.
        axes.set(xlabel="x/c from the reference point", ylabel="y/c")
        axes.label_outer()
        colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colours)
        ticks = np.linspace(scale.low, scale.high, 3)
        figure.colorbar(colours, cax=bar, ticks=ticks, label=scale.label)
        # Labels at fixed distances spare Matplotlib from measuring the ticks' text at each draw.
        _fix_label(axes.xaxis, (0.5, 0), (0, -X_LABEL_DISTANCE))
        _fix_label(axes.yaxis, (0, 0.5), (-Y_LABEL_DISTANCE, 0))
        _fix_label(bar.yaxis, (1, 0.5), (Y_LABEL_DISTANCE, 0))
        for each in (axes, bar):
            each.set_title("", y=1)
    return EmptyFigure(figure, panels, bars, rows, columns)


def _fix_label(axis: Axis, anchor: tuple[float, float], inches: tuple[float, float]) -> None:
    offset = ScaledTranslation(*inches, axis.axes.figure.dpi_scale_trans)
    axis.set_label_coords(*anchor, transform=axis.axes.transAxes + offset)


def _place_panels(empty: EmptyFigure, shape: float) -> None:
    """Size the figure for panels whose height over their width is `shape`, and position them."""
    width = empty.figure.get_figwidth()
    room = (width - LEFT_MARGIN) / empty.columns - BAR_SPACE
    panel_width = min(room, MAX_PANEL_HEIGHT / shape, MAX_STACK_HEIGHT / empty.rows / shape)
    panel_height = shape * panel_width
    row_height = max(panel_height, MIN_BAR_HEIGHT)
    height = BOTTOM_MARGIN + empty.rows * (row_height + ROW_GAP) - ROW_GAP + TOP_MARGIN
    empty.figure.set_size_inches(width, height)
    scale = np.array([width, height, width, height])
    places = np.ndindex(empty.rows, empty.columns)
    for (row, column), axes, bar in zip(places, empty.panels, empty.bars, strict=True):
        left = LEFT_MARGIN + column * (room + BAR_SPACE) + (room - panel_width) / 2
        bottom = BOTTOM_MARGIN + (empty.rows - 1 - row) * (row_height + ROW_GAP)
        axes.set_position(tuple([left, bottom, panel_width, row_height] / scale))
        bar_left = left + panel_width + BAR_GAP
        bar.set_position(tuple([bar_left, bottom, BAR_WIDTH, row_height] / scale))
