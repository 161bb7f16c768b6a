"""A field in its file's own axes, from which to read off the origin."""

from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.errors import DataError

from . import style
from .field_pictures import arrows, cell_edges


def draw_raw(field: xr.Dataset, path: Path) -> None:
    length, speed = field.x.attrs["units"], field.u.attrs["units"]
    if length == "m":
        field, length = field.assign_coords(x=field.x * 1e3, y=field.y * 1e3), "mm"
    magnitude = np.hypot(field.u.values, field.v.values)
    top = float(np.percentile(np.nan_to_num(magnitude), 99.5)) or 1.0
    shape = float(np.clip(np.ptp(field.y.values) / np.ptp(field.x.values), 0.3, 1.3))
    with style.drawing():
        title = f"{field.attrs['source']} ({field.attrs['format']}); grey has no valid vector"
        figure = style.new_figure(title, (8, 0.9 + 6.4 * shape))
        if path.suffix.lower()[1:] not in ("png", "pdf", "svg", "jpg", "jpeg"):
            raise DataError("the plot's name must end in .png, .pdf, .svg or .jpg")
        axes = figure.subplots()
        edges = cell_edges(field.x.values), cell_edges(field.y.values)
        mesh = axes.pcolormesh(*edges, magnitude, vmin=0, vmax=top, rasterized=True)
        figure.colorbar(mesh, label=f"speed ({speed})", shrink=0.85)
        arrows(axes, field, top)
        axes.set(xlabel=f"x ({length})", ylabel=f"y ({length})", facecolor=style.MASK)
        axes.set_aspect("equal")
        axes.minorticks_on()
        axes.grid(color="black", alpha=0.3, linewidth=0.4)
        figure.savefig(path)
