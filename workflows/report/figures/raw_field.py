"""Fields in their files' own axes, from which to read off the origin."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from groundeffect.data.errors import DataError

from . import style
from .field_axes import Scene, show

FLATTEST, TALLEST = 0.3, 1.3  # a panel, as height over width
WIDTH, PANEL_WIDTH, MARGINS = 8, 6.2, 0.9  # in inches


def drawn_per_unit(field: xr.Dataset) -> float:
    """Metres are shown as millimetres."""
    return 1e3 if field.x.attrs["units"] == "m" else 1.0


def raw_figure(fields: Sequence[xr.Dataset], title: str) -> tuple[Figure, list[Axes]]:
    """A panel of the speed for each field."""
    shape = np.clip(np.ptp(fields[0].y.values) / np.ptp(fields[0].x.values), FLATTEST, TALLEST)
    figure = style.new_figure(title, (WIDTH, len(fields) * (MARGINS + PANEL_WIDTH * shape)))
    panels = list(figure.subplots(len(fields), squeeze=False).flat)
    for axes, field in zip(panels, fields, strict=True):
        if (factor := drawn_per_unit(field)) != 1:
            field = field.assign_coords(
                {a: (a, factor * field[a].values, {"units": "mm"}) for a in "xy"}
            )
        image, scale = show(axes, field, "speed", Scene())
        figure.colorbar(image, ax=axes, label=scale.label, shrink=0.85)
        axes.minorticks_on()
        axes.grid(color="black", alpha=0.3, linewidth=0.4)
    return figure, panels


def draw_raw(field: xr.Dataset, path: Path) -> None:
    if path.suffix.lower()[1:] not in ("png", "pdf", "svg", "jpg", "jpeg"):
        raise DataError("the plot's name must end in .png, .pdf, .svg or .jpg")
    title = f"{field.attrs['source']} ({field.attrs['format']}); grey has no valid vector"
    with style.drawing():
        raw_figure([field], title)[0].savefig(path)
