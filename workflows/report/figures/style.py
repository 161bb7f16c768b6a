"""Define the fonts, colours, labels and helper functions that all figures share."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.variables import is_ride_height
from groundeffect.workflows.report.picture import Picture

DPI, FONT_SIZE = 200, 10.0  # dots per inch, and points
# The size limit of a preview. It keeps a report of 49 cases, with two pictures each, under 15 MB.
PREVIEW_BYTES = 100_000
PREVIEW_TRIES = ((70, 1), (45, 1), (60, 2), (40, 3))  # (WebP quality, reduction factor)
ALPHA = r"$\alpha$ (deg)"
D_STAR = r"height, $D^* = D/c$"
RIDE_HEIGHT = r"ride height / $c$"
GAMMA_LABEL = r"circulation, $\Gamma^* = \Gamma/(cU)$"
SUBTRACTED_LABEL = r"$\Gamma^* = \Gamma/(cU)$, minus its value at $\alpha = 0$"
FROM_LEADING_EDGE = "$x/c$ from the leading edge"
DIVERGING = "RdBu_r"  # the colour map for signed values
MASK = "#cfcfcf"  # the colour of missing values
# A palette that colour-blind readers can distinguish.
OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION, GREEN, PINK, ORANGE, SKY_BLUE, BLACK = OKABE_ITO
MODEL_GREY = "0.3"
# The viscous prediction is known only at the cases, so it has symbols and no line.
VISCOUS: Any = {"linestyle": "none", "marker": "+", "markersize": 8, "markeredgewidth": 0.8}
VISCOUS_CAPTION = (
    "Plus signs are the viscous prediction, with pale bars of one standard uncertainty."
)
SYMBOLS_CAPTION = (
    "Filled symbols are measurements, with error bars of one standard uncertainty. They are hollow "
    "if the case is flagged."
)
BAND_OPACITY = 0.2  # of an uncertainty band, from 0 to 1
PALE_BAR: Any = {"alpha": 0.3, "linewidth": 2.4, "zorder": 1}
FLAGGED_LABEL = "flagged case"  # the legend's entry for the hollow symbols
FLAGGED: Any = {FLAGGED_LABEL: {"linestyle": "none", "marker": "o", "markerfacecolor": "white"}}
DASH_SIZE = 12  # of the mark for the model's value at one case, in points
BARS: Any = {"elinewidth": 0.8, "capsize": 2}  # the style of error bars
ROUND_STEPS = [1, 2, 5, 10]  # the allowed tick spacings, times a power of ten
# Figure widths in inches. The first has 7-point lettering when reduced to a column of 3.4 inches.
WIDTH, FULL_WIDTH = 4.8, 7.2
# A typeface for journal papers. It has no ligature tables, which would take longer to embed in a
# PDF than everything else.
FONT = "STIXGeneral"
FALLBACK_FONT = "DejaVu Sans"  # the fallback for the user's text, since it covers more alphabets
TITLE_LETTERS_PER_INCH = 15
PALEST_SHADE, SHADE_RANGE = 0.35, 0.6  # the part of a colour map that shows well on white
PALEST_VIRIDIS = 0.85  # beyond it the yellow is lost on white
HEIGHT_TICKS = 14  # labels closer together than the axis length over this number would touch
MARKERS = "osD^v><pXh*"
_RC: Any = {
    "font.family": [FONT, FALLBACK_FONT],
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,  # TrueType, as journals ask
    "font.size": FONT_SIZE,
    "axes.titlesize": FONT_SIZE,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_LOCK = threading.RLock()  # Matplotlib's settings and text layout are shared by all threads


@contextmanager
def drawing() -> Iterator[None]:
    """Apply this package's plot style within the context, whatever the user's own settings."""
    with _LOCK, mpl.style.context(["default", _RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(title: str | None, size: tuple[float, float], layout: Any = "constrained") -> Figure:
    figure = Figure(figsize=size, dpi=DPI, layout=layout)
    FigureCanvasAgg(figure)
    if title is not None:
        add_title(figure, title)
    return figure


def add_title(figure: Figure, title: str) -> None:
    """Add the campaign's title, which says what kind of data the figure shows."""
    letters = int(figure.get_figwidth() * TITLE_LETTERS_PER_INCH)
    short = textwrap.fill(title, letters, max_lines=2, placeholder=" …")
    top = 0.99 if figure.get_layout_engine() is None else None
    figure.suptitle(short, x=0.01, y=top, ha="left", fontsize=7.5, parse_math=False, color="0.35")


def fix_layout(figure: Figure) -> None:
    """Compute the layout and freeze it, so that it is not computed again for each saved file."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        if any(axes.get_label() == "<colorbar>" for axes in figure.axes):
            engine.execute(figure)  # a colour bar's label moves again once its axes have shrunk
        figure.set_layout_engine(None)


def finish(figure: Figure, name: str, caption: str) -> Picture:
    """Render a figure as PNG, as PDF and as a WebP preview for the report."""
    fix_layout(figure)
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.canvas.draw()  # one rendering serves both the PNG and the preview
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")  # type: ignore[attr-defined]
    image.save(png, "png", compress_level=1, dpi=(DPI, DPI))
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    # Noisy fields compress badly, so reduce the quality and then the size until the preview fits.
    for quality, shrink in PREVIEW_TRIES:
        preview = io.BytesIO()
        image.reduce(shrink).save(preview, "webp", quality=quality, method=0)
        if preview.tell() <= PREVIEW_BYTES:
            break
    files = {"png": png.getvalue(), "pdf": pdf.getvalue()}
    return Picture(
        name=name, caption=caption, files=files, webp=preview.getvalue(), size=image.size
    )


def signed(value: float) -> str:
    """Format a number with a typographic minus sign."""
    return f"{value:g}".replace("-", "−")


def case_title(case: CaseIndex) -> str:
    return case.label.replace("-", "−")


def flagged(results: xr.Dataset, flags: str = "flags") -> xr.DataArray:
    """Return which cases are flagged, and so drawn hollow. Results without flags have none."""
    if flags in results:
        return results[flags].fillna("") != ""
    cases, _ = xr.broadcast(results.alpha, results.d_star)
    return xr.zeros_like(cases, dtype=bool)


def is_baseline(results: xr.Dataset) -> xr.DataArray:
    """Return which angle is the subtracted baseline, whose cases are zero by construction."""
    return (results.alpha == 0) & bool(results.attrs.get("subtract_baseline", False))


def gamma_label(results: xr.Dataset) -> str:
    """Return the label of an axis of Γ*, which says if the baseline was subtracted."""
    return SUBTRACTED_LABEL if results.attrs.get("subtract_baseline") else GAMMA_LABEL


def error_bars(results: xr.Dataset, name: str) -> np.ndarray | None:
    """Return a variable's standard uncertainty, or None if the results lack it."""
    uncertainty = results.get(f"{name}_uncertainty")
    return None if uncertainty is None else uncertainty.values


def angle_style(alpha: float, angles: ArrayLike) -> dict[str, Any]:
    """Return the colour, marker and label of an angle's series.

    Positive angles are orange and negative ones blue, and the shade darkens with the angle's
    magnitude. Each angle has its own marker, so that the series also differ in greyscale.
    """
    sizes = list(np.unique(np.abs(angles)))
    rank = sizes.index(abs(alpha))
    shade = PALEST_SHADE + SHADE_RANGE * (rank + 0.5) / len(sizes)
    colour = "0.4" if alpha == 0 else mpl.colormaps["Oranges" if alpha > 0 else "Blues"](shade)
    by_magnitude = sorted(np.unique(angles), key=lambda angle: (abs(angle), angle < 0))
    marker = MARKERS[by_magnitude.index(alpha) % len(MARKERS)]
    return {"color": colour, "marker": marker, "label": f"{signed(alpha)}°"}


def height_style(d_star: float, heights: ArrayLike) -> dict[str, Any]:
    """Return the colour, marker and label of a height's series, darkest nearest the wall."""
    ordered = list(np.unique(heights))
    rank = ordered.index(d_star)
    colour = mpl.colormaps["viridis"](PALEST_VIRIDIS * rank / max(1, len(ordered) - 1))
    label = "free air" if np.isinf(d_star) else f"{d_star:g}"
    return {"color": colour, "marker": MARKERS[rank % len(MARKERS)], "label": label}


def height_title(results: xr.Dataset) -> str:
    """Return the label of a height axis."""
    return RIDE_HEIGHT if is_ride_height(results) else D_STAR


def height_name(results: xr.Dataset) -> str:
    """Return the title of a legend of heights."""
    return RIDE_HEIGHT if is_ride_height(results) else "$D^*$"


def height_axis(axes: Axes, results: xr.Dataset) -> NDArray[np.float64]:
    """Make x a logarithmic axis of height, and return each height's x. Free air is at the end."""
    heights = results.d_star.values
    finite = heights[np.isfinite(heights)]
    free_air = 2 * finite.max() if finite.size else 1.0
    at = np.where(np.isfinite(heights), heights, free_air)
    ticks: dict[float, str] = {}
    for height, position in zip(heights[::-1], at[::-1], strict=True):
        if not ticks or np.log(min(ticks) / position) > np.log(at[-1] / at[0]) / HEIGHT_TICKS:
            ticks[position] = "∞" if np.isinf(height) else f"{height:.3g}"
    axes.set_xscale("log")
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(height_title(results))
    return at
