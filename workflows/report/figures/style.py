"""The look that all figures share, and how they are saved."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox, TransformedBbox
from numpy.typing import ArrayLike, NDArray
from PIL import Image

ALPHA = r"$\alpha$ (deg)"
D_STAR = r"$D^* = D/c$"
GAMMA = r"$\Gamma^* = \Gamma/(cU)$"
DIVERGING = "RdBu_r"
MASK = "#cfcfcf"
OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^v<>PXph"
PREVIEW_BYTES = 100_000  # keeps a report of 49 cases, with two pictures each, under 15 MB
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


class Picture(NamedTuple):
    """A saved figure, with a compact copy for the report."""

    name: str
    caption: str
    webp: bytes
    size: tuple[int, int]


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
    figure = Figure(figsize=size, dpi=200, layout=layout)
    FigureCanvasAgg(figure)
    short = textwrap.shorten(title, int(size[0] * 15), placeholder=" …")
    figure.suptitle(short, x=0.01, y=0.99 if layout is None else None, ha="left", fontsize=7.5)
    figure.texts[0].set(parse_math=False, color="0.35")
    return figure


def save(figure: Figure, folder: Path, name: str, caption: str) -> Picture:
    """Write figures/NAME.png and figures/NAME.pdf."""
    figure.canvas.draw()
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")  # type: ignore[attr-defined]
    image.save(folder / "figures" / f"{name}.png", dpi=(200, 200), compress_level=2)
    figure.set_layout_engine("none")
    figure.savefig(folder / "figures" / f"{name}.pdf", dpi=200, metadata={"CreationDate": None})
    return Picture(name, caption, _preview(image), image.size)


def _preview(image: Image.Image) -> bytes:
    """Noisy fields compress badly, so quality and then size give way until the copy is small."""
    for quality, shrink in ((70, 1), (45, 1), (60, 2), (40, 3)):
        preview = io.BytesIO()
        image.reduce(shrink).save(preview, "webp", quality=quality, method=0)
        if preview.tell() <= PREVIEW_BYTES:
            break
    return preview.getvalue()


def signed(value: float) -> str:
    """A number with a true minus sign."""
    return f"{value:g}".replace("-", "−")


def angle_style(alpha: float, angles: ArrayLike) -> dict[str, Any]:
    """Oranges above zero and blues below, darker as the angle grows; a marker for each size."""
    sizes = list(np.unique(np.abs(angles)))
    rank = sizes.index(abs(alpha))
    shade = 0.35 + 0.6 * (rank + 0.5) / len(sizes)
    colour = "0.4" if alpha == 0 else mpl.colormaps["Oranges" if alpha > 0 else "Blues"](shade)
    return {"color": colour, "marker": MARKERS[rank % len(MARKERS)], "label": f"{signed(alpha)}°"}


def height_style(d_star: float, heights: ArrayLike) -> dict[str, Any]:
    """Darkest nearest the wall."""
    ordered = list(np.unique(heights))
    rank = ordered.index(d_star)
    colour = mpl.colormaps["viridis"](0.85 * rank / max(1, len(ordered) - 1))
    label = "free air" if np.isinf(d_star) else f"{d_star:g}"
    return {"color": colour, "marker": MARKERS[rank % len(MARKERS)], "label": label}


def height_axis(axes: Axes, heights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Make x a logarithmic axis of height, and return where each goes. Free air is at the end."""
    finite = heights[np.isfinite(heights)]
    at = np.where(np.isfinite(heights), heights, 2 * finite.max(initial=0) or 1)
    ticks: dict[float, str] = {}
    for height, place in zip(heights[::-1], at[::-1], strict=True):
        if not ticks or np.log(min(ticks) / place) > np.log(at[-1] / at[0]) / 14:
            ticks[place] = "∞" if np.isinf(height) else f"{height:.3g}"
    axes.set_xscale("log")
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(D_STAR)
    return at


def side_legend(axes: Axes, title: str) -> None:
    """A legend to the right of the figure, with the last series on top."""
    handles, labels = axes.get_legend_handles_labels()
    axes.figure.legend(
        handles[::-1],
        labels[::-1],
        title=title,
        loc="outside right center",
        ncols=1 + len(labels) // 17,
    )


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
