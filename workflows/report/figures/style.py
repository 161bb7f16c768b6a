"""The look that all figures share, and how they are saved."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox, TransformedBbox
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from groundeffect.data.cases.finding import case_label
from groundeffect.workflows.report.picture import Picture

ALPHA = r"$\alpha$ (deg)"
D_STAR = r"$D^* = D/c$"
RIDE_HEIGHT = r"ride height / $c$"
GAMMA = r"$\Gamma^* = \Gamma/(cU)$"
DIVERGING = "RdBu_r"
MASK = "#cfcfcf"
OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION, GREEN, PINK, ORANGE, SKY_BLUE, BLACK = OKABE_ITO
MODEL_GREY = "0.3"
VISCOUS: Any = {"linestyle": "--", "linewidth": 0.9, "marker": "+", "markeredgewidth": 0.7}
VISCOUS_KEY = "Dashed lines join the viscous prediction at each case (+)."
DASH_SIZE = 12  # of the mark for the model's value at one case, in points
BARS: Any = {"elinewidth": 0.8, "capsize": 2}
ROUND_STEPS = [1, 2, 5, 10]
WIDTH, FULL_WIDTH = 5.6, 7.2  # in inches: most figures, and those that span a page
DPI = 200
TITLE_LETTERS_PER_INCH = 15
PALEST_SHADE, SHADE_RANGE = 0.35, 0.6  # the part of a colour map that shows well on white
PALEST_VIRIDIS = 0.85  # beyond it the yellow is lost on white
HEIGHT_TICKS = 14  # labels closer than the axis over this number would touch
MARKERS = "osD^v<>PXph"
PREVIEW_BYTES = 100_000  # keeps a report of 49 cases, with two pictures each, under 15 MB
_PREVIEW_TRIES = ((70, 1), (45, 1), (60, 2), (40, 3))  # WebP quality, and how many times smaller
_RC: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
}
_LOCK = threading.RLock()  # Matplotlib's settings and text layout are shared by all threads


@contextmanager
def drawing(*, truetype: bool = True) -> Iterator[None]:
    """Draw in the house style, whatever the user's own settings.

    Embedding TrueType fonts takes longer than all the rest of a figure, so the figures that
    are made for every case go without.
    """
    fonts: Any = {"pdf.fonttype": 42 if truetype else 3}
    with _LOCK, mpl.style.context(["default", _RC, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(title: str, size: tuple[float, float], layout: Any = "constrained") -> Figure:
    """A figure that carries the campaign's title, which says what kind of data it shows."""
    figure = Figure(figsize=size, dpi=DPI, layout=layout)
    FigureCanvasAgg(figure)
    add_title(figure, title)
    return figure


def add_title(figure: Figure, title: str) -> None:
    letters = int(figure.get_figwidth() * TITLE_LETTERS_PER_INCH)
    short = textwrap.shorten(title, letters, placeholder=" …")
    top = 0.99 if figure.get_layout_engine() is None else None
    figure.suptitle(short, x=0.01, y=top, ha="left", fontsize=7.5, parse_math=False, color="0.35")


def save(figure: Figure, folder: Path, name: str, caption: str) -> Picture:
    """Write figures/NAME.png and figures/NAME.pdf."""
    figure.canvas.draw()
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")  # type: ignore[attr-defined]
    image.save(folder / "figures" / f"{name}.png", dpi=(DPI, DPI), compress_level=2)
    figure.set_layout_engine("none")
    figure.savefig(folder / "figures" / f"{name}.pdf", dpi=DPI, metadata={"CreationDate": None})
    return Picture(name, caption, _preview(image), image.size)


def _preview(image: Image.Image) -> bytes:
    """Noisy fields compress badly, so quality and then size give way until the copy is small."""
    for quality, shrink in _PREVIEW_TRIES:
        preview = io.BytesIO()
        image.reduce(shrink).save(preview, "webp", quality=quality, method=0)
        if preview.tell() <= PREVIEW_BYTES:
            break
    return preview.getvalue()


def signed(value: float) -> str:
    """A number with a true minus sign."""
    return f"{value:g}".replace("-", "−")


def case_title(alpha: float, d_star: float) -> str:
    return case_label(alpha, d_star).replace("-", "−")


def flagged(results: xr.Dataset, flags: str = "flags") -> xr.DataArray:
    """Which cases are drawn hollow. Results that have no flags have none."""
    if flags in results:
        return results[flags].fillna("") != ""
    cases, _ = xr.broadcast(results.alpha, results.d_star)
    return xr.zeros_like(cases, dtype=bool)


def is_baseline(results: xr.Dataset) -> xr.DataArray:
    """The angle whose cases are zero by construction, and so not worth drawing."""
    return (results.alpha == 0) & bool(results.attrs.get("subtract_baseline", False))


def error_bars(results: xr.Dataset, name: str) -> np.ndarray | None:
    """A variable's standard uncertainty, if the results have it."""
    uncertainty = results.get(f"{name}_uncertainty")
    return None if uncertainty is None else uncertainty.values


def angle_style(alpha: float, angles: ArrayLike) -> dict[str, Any]:
    """Oranges above zero and blues below, darker as the angle grows; a marker for each size."""
    sizes = list(np.unique(np.abs(angles)))
    rank = sizes.index(abs(alpha))
    shade = PALEST_SHADE + SHADE_RANGE * (rank + 0.5) / len(sizes)
    colour = "0.4" if alpha == 0 else mpl.colormaps["Oranges" if alpha > 0 else "Blues"](shade)
    return {"color": colour, "marker": MARKERS[rank % len(MARKERS)], "label": f"{signed(alpha)}°"}


def height_style(d_star: float, heights: ArrayLike) -> dict[str, Any]:
    """Darkest nearest the wall."""
    ordered = list(np.unique(heights))
    rank = ordered.index(d_star)
    colour = mpl.colormaps["viridis"](PALEST_VIRIDIS * rank / max(1, len(ordered) - 1))
    label = "free air" if np.isinf(d_star) else f"{d_star:g}"
    return {"color": colour, "marker": MARKERS[rank % len(MARKERS)], "label": label}


def is_ride_height(results: xr.Dataset) -> bool:
    return results.attrs.get("height_to") == "lowest_point"


def height_title(results: xr.Dataset) -> str:
    """For an axis."""
    return RIDE_HEIGHT if is_ride_height(results) else D_STAR


def height_name(results: xr.Dataset) -> str:
    """For a legend."""
    return RIDE_HEIGHT if is_ride_height(results) else "$D^*$"


def height_axis(axes: Axes, results: xr.Dataset) -> NDArray[np.float64]:
    """Make x a logarithmic axis of height, and return where each goes. Free air is at the end."""
    heights = results.d_star.values
    finite = heights[np.isfinite(heights)]
    free_air = 2 * finite.max() if finite.size else 1.0
    at = np.where(np.isfinite(heights), heights, free_air)
    ticks: dict[float, str] = {}
    for height, place in zip(heights[::-1], at[::-1], strict=True):
        if not ticks or np.log(min(ticks) / place) > np.log(at[-1] / at[0]) / HEIGHT_TICKS:
            ticks[place] = "∞" if np.isinf(height) else f"{height:.3g}"
    axes.set_xscale("log")
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(height_title(results))
    return at


def light_colour_bar(
    figure: Figure, place: tuple[float, ...], colours: str, limit: float, label: str
) -> None:
    """A level bar from −limit to limit. It needs no axes, which are most of a figure's cost."""
    left, bottom, width, height = place
    box = TransformedBbox(Bbox.from_bounds(*place), figure.transFigure)
    image = BboxImage(box, cmap=colours, interpolation="nearest")
    image.set_data(np.linspace(0, 1, 128)[None])
    figure.add_artist(image)
    for share, value in ((0, -limit), (0.5, 0), (1, limit)):
        at = left + share * width, bottom - 0.4 * height
        figure.text(*at, signed(value), ha="center", va="top", size=8)
    figure.text(
        left + width / 2, bottom + 1.6 * height, label, ha="center", va="bottom", style="italic"
    )
