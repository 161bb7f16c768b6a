"""Draw fields in their files' own axes, so that the user can read off the origin."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from groundeffect.data.errors import DataError

from . import style
from .field_axes import Scene, show

MIN_PANEL_ASPECT, MAX_PANEL_ASPECT = 0.3, 1.3  # the limits of a panel's height over its width
# The widths of the figure and of a panel, and the height of each panel's margins, in inches.
RAW_FIGURE_WIDTH, PANEL_WIDTH, MARGINS = 8, 6.2, 0.9


def plot_length_factor(field: xr.Dataset) -> float:
    """Return the factor from a field's length unit to the plotted one. Metres are drawn as mm."""
    return 1e3 if field.x.attrs["units"] == "m" else 1.0


def raw_figure(fields: Sequence[xr.Dataset], title: str) -> tuple[Figure, list[Axes]]:
    """Return a figure and its axes, with one panel of the speed for each field."""
    shape = np.clip(
        np.ptp(fields[0].y.values) / np.ptp(fields[0].x.values), MIN_PANEL_ASPECT, MAX_PANEL_ASPECT
    )
    figure = style.new_figure(
        title, (RAW_FIGURE_WIDTH, len(fields) * (MARGINS + PANEL_WIDTH * shape))
    )
    panels = list(figure.subplots(len(fields), squeeze=False).flat)
    for axes, field in zip(panels, fields, strict=True):
        if (factor := plot_length_factor(field)) != 1:
            field = field.assign_coords(
                {a: (a, factor * field[a].values, {"units": "mm"}) for a in "xy"}
            )
        image, scale = show(axes, field, "speed", Scene())
        figure.colorbar(image, ax=axes, label=scale.label, shrink=0.85)
        axes.minorticks_on()
        axes.grid(color="black", alpha=0.3, linewidth=0.4)
    return figure, panels


def draw_raw(field: xr.Dataset, path: Path) -> None:
    """Save a picture of a field's speed to `path`."""
    if path.suffix.lower()[1:] not in ("png", "pdf", "svg", "jpg", "jpeg"):
        raise DataError("the plot's name must end in .png, .pdf, .svg or .jpg")
    title = f"{field.attrs['source']} ({field.attrs['format']}); grey marks missing vectors"
    with style.drawing():
        raw_figure([field], title)[0].savefig(path)
