"""Plot a campaign's measured circulation against potential flow."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from groundeffect.data.cases.finding import height_label
from groundeffect.pipeline.prediction.potential_flow import Model

from . import style
from .canvas import Canvas
from .series import Key, Plotted, against_angle, against_height, draw_against_height

# The most columns and rows for which each cell of the map shows its number, and the most cells
# along an axis for which each has a tick label.
NUMBERED_COLUMNS, NUMBERED_ROWS, LABELLED_CELLS = 9, 16, 12
ROOMY_COLUMNS = 5  # up to this many columns, the numbers are in a larger font
FEW_ROWS, LOW_MAP_HEIGHT = 3, 2.2  # a map with at most this many rows has this height, in inches
DARK_CELL = 0.6  # the fraction of the colour scale beyond which black text is hard to read
SCALE_OF_ZEROS = 1e-3  # the colour limit, in Γ*, if every deviation is zero


def gamma_against_height(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    key = against_height(place, results, _gamma(results, model), model)
    return f"Circulation against height, for each angle of attack. {key}"


def gamma_against_angle(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    key = against_angle(place, results, _gamma(results, model))
    return f"Circulation against angle of attack, for each height. {key}"


def _gamma(results: xr.Dataset, model: Model | None) -> Plotted:
    predict = None if model is None else model.gamma
    return Plotted("gamma", style.gamma_label(results), style.flagged(results), predict)


def ratio_against_height(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    key = against_height(place, results, _gamma_ratio(results, model), model)
    far = results.attrs.get("gamma_0_d_star", np.nan)
    return f"The ratio Γ/Γ₀ against height, where {_gamma_0(far)}. {key}"


def gamma_and_ratio(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot Γ* beside Γ/Γ₀, both against height, as the paper compares them."""
    left, right = place.panels(2, columns=2).all
    first = draw_against_height(left, results, _gamma(results, model), model)
    second = draw_against_height(right, results, _gamma_ratio(results, model), model)
    for axes, letter in ((left, "(a)"), (right, "(b)")):
        axes.set_title(letter, loc="left")
    key = Key(first.notes + second.notes, first.symbols | second.symbols)
    place.series_legend(left, r"$\alpha$")
    place.symbol_legend(key.symbols)
    far = results.attrs.get("gamma_0_d_star", np.nan)
    return (
        "(a) Circulation against height, for each angle of attack. (b) The ratio Γ/Γ₀, where "
        f"{_gamma_0(far)}. {key.caption()}"
    )


def _gamma_0(far: float) -> str:
    return f"Γ₀ is the circulation at the same angle and the greatest height ({height_label(far)})"


def _gamma_ratio(results: xr.Dataset, model: Model | None) -> Plotted:
    """Return Γ/Γ₀, where Γ₀ is the value at the height `gamma_0_d_star`."""
    far = results.attrs.get("gamma_0_d_star", np.nan)
    flagged = style.flagged(results)
    if far in results.d_star.values:  # a flag on Γ₀ is a flag on every ratio to it
        flagged = flagged | flagged.sel(d_star=far, drop=True)
    predict = None if model is None or np.isnan(far) else partial(_ratio, model, far)
    return Plotted("gamma_ratio", r"$\Gamma/\Gamma_0$", flagged, predict)


def _ratio(model: Model, far: float, angles: np.ndarray, heights: np.ndarray) -> xr.DataArray:
    gamma = model.gamma(angles, np.union1d(heights, far))
    return gamma.sel(d_star=heights) / gamma.sel(d_star=far, drop=True)


def plot_deviation_map(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the measured minus the model's Γ* as a map over angle and height."""
    if results.sizes["d_star"] <= FEW_ROWS:
        place.prefer_size(style.WIDTH, LOW_MAP_HEIGHT)
    axes = place.axes()
    values = results.deviation.values.T
    limit = float(np.nanmax(np.abs(values))) or SCALE_OF_ZEROS
    mesh = axes.pcolormesh(values, cmap=style.DIVERGING, vmin=-limit, vmax=limit)
    axes.figure.colorbar(mesh, ax=axes, label=r"$\Gamma^* - \Gamma^*_\mathrm{potential\ flow}$")
    for axis, ticks in ((axes.xaxis, results.alpha.values), (axes.yaxis, results.d_star.values)):
        shown = np.arange(0, ticks.size, 1 + ticks.size // (LABELLED_CELLS + 1))
        axis.set_ticks(shown + 0.5, [style.signed(t).replace("inf", "∞") for t in ticks[shown]])
    axes.set(xlabel=style.ALPHA, ylabel=style.height_title(results), facecolor=style.MASK)
    if results.sizes["alpha"] <= NUMBERED_COLUMNS and results.sizes["d_star"] <= NUMBERED_ROWS:
        _number_cells(axes, results, limit)
    return (
        "The measured Γ* minus that of potential flow, with one cell for each case. Brackets mark "
        "a deviation that is smaller than its 95% interval, † marks a flagged case, and a grey "
        "cell has no value."
    )


def _number_cells(axes: Axes, results: xr.Dataset, limit: float) -> None:
    within = (abs(results.deviation) <= results.get("gamma_interval", np.nan)).values.T
    flagged = style.flagged(results).values.T
    size = 9 if results.sizes["alpha"] <= ROOMY_COLUMNS else 7
    for (row, column), value in np.ndenumerate(results.deviation.values.T):
        if not np.isfinite(value):
            continue
        text = f"{value:+.3f}".replace("-", "−")
        if value == 0:
            text = "0"
        elif within[row, column]:
            text = f"({text})"
        if flagged[row, column]:
            text += "†"
        text_colour = "white" if abs(value) > DARK_CELL * limit else "black"
        axes.text(
            column + 0.5, row + 0.5, text, ha="center", va="center", size=size, color=text_colour
        )
