"""A field in its file's own axes, from which to read off the origin."""

from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.errors import DataError

from . import style
from .field_axes import cell_edges, draw_streamlines

SCALE_PERCENTILE = 99.5  # raw frames hold wild vectors, which must not set the colours
FLATTEST, TALLEST = 0.3, 1.3  # the figure's panel, as height over width
WIDTH, PANEL_WIDTH, MARGINS_HEIGHT = 8, 6.4, 0.9  # in inches


def draw_raw(field: xr.Dataset, path: Path) -> None:
    length, speed = field.x.attrs["units"], field.u.attrs["units"]
    if length == "m":
        field, length = field.assign_coords(x=field.x * 1e3, y=field.y * 1e3), "mm"
    magnitude = np.hypot(field.u.values, field.v.values)
    top = float(np.percentile(np.nan_to_num(magnitude), SCALE_PERCENTILE)) or 1.0
    shape = float(np.clip(np.ptp(field.y.values) / np.ptp(field.x.values), FLATTEST, TALLEST))
    with style.drawing():
        title = f"{field.attrs['source']} ({field.attrs['format']}); grey has no valid vector"
        figure = style.new_figure(title, (WIDTH, MARGINS_HEIGHT + PANEL_WIDTH * shape))
        if path.suffix.lower()[1:] not in ("png", "pdf", "svg", "jpg", "jpeg"):
            raise DataError("the plot's name must end in .png, .pdf, .svg or .jpg")
        axes = figure.subplots()
        edges = cell_edges(field.x.values), cell_edges(field.y.values)
        mesh = axes.pcolormesh(*edges, magnitude, vmin=0, vmax=top, rasterized=True, zorder=0)
        figure.colorbar(mesh, label=f"speed ({speed})", shrink=0.85)
        draw_streamlines(axes, field, "white")
        axes.set(xlabel=f"x ({length})", ylabel=f"y ({length})", facecolor=style.MASK)
        axes.set_aspect("equal")
        axes.minorticks_on()
        axes.grid(color="black", alpha=0.3, linewidth=0.4)
        figure.savefig(path)
