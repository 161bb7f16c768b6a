"""Plot the measured lift and drag, with the predictions and any force balance."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from groundeffect.data.cases.load_columns import DRAG, LIFT
from groundeffect.pipeline.prediction.potential_flow import Model

from . import style
from .canvas import Canvas
from .series import Plotted, against_angle, against_height, has_value

_LABELS = {LIFT: "$C_L$", DRAG: "$C_D$"}
_WORDS = {LIFT: "Lift coefficient", DRAG: "Drag coefficient"}
_NO_DRAG = "Potential flow has no drag."


def load_against_height(name: str, place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    key = against_height(place, _without_model_drag(results), _plotted(name, results, model), model)
    return _caption(name, "height, for each angle of attack", key)


def load_against_angle(name: str, place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    key = against_angle(place, _without_model_drag(results), _plotted(name, results, model))
    return _caption(name, "angle of attack, for each height", key)


def _without_model_drag(results: xr.Dataset) -> xr.Dataset:
    """Drop the model's drag, which is zero except for rounding and would compress the axis."""
    return results.drop_vars(f"{DRAG}_model", errors="ignore")


def _plotted(name: str, results: xr.Dataset, model: Model | None) -> Plotted:
    predict = partial(_lift, model) if name == LIFT and model else None
    return Plotted(name, _LABELS[name], style.flagged(results, "load_flags"), predict)


def _lift(model: Model, angles: np.ndarray, heights: np.ndarray) -> xr.DataArray:
    return model.raw(angles, heights, LIFT)


def _caption(name: str, against: str, key: str) -> str:
    if name == DRAG:
        key += f" {_NO_DRAG}"
    return f"{_WORDS[name]} against {against}. No baseline is subtracted. {key}"


def drag_polar(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the lift coefficient against the drag coefficient, with a series for each height."""
    axes = place.axes()
    flagged = style.flagged(results, "load_flags")
    balance = False
    for d_star in results.d_star.values:
        look = style.height_style(d_star, results.d_star)
        row, is_flagged = results.sel(d_star=d_star), flagged.sel(d_star=d_star).values
        drag, lift = _plot_polar_points(axes, row, "", look)
        unflagged = np.isfinite(drag) & ~is_flagged
        axes.plot(drag[unflagged], lift[unflagged], ":", color=look["color"], linewidth=0.7)
        hollow: Any = look | {"label": None, "markerfacecolor": "white"}
        axes.plot(drag[is_flagged], lift[is_flagged], linestyle="none", zorder=3, **hollow)
        if f"{DRAG}_viscous" in row:
            predicted = row[f"{DRAG}_viscous"], row[f"{LIFT}_viscous"]
            axes.plot(*predicted, color=look["color"], **style.VISCOUS)
            if (size := row.get(f"{DRAG}_viscous_uncertainty")) is not None:
                sides = predicted[0] - size, predicted[0] + size
                axes.hlines(predicted[1], *sides, color=look["color"], **style.PALE_BAR)
        cross = look | {"marker": "x"} | ({"label": None} if np.isfinite(drag).any() else {})
        balance |= bool(np.isfinite(_plot_polar_points(axes, row, "_balance", cross)).any())
    axes.set(xlabel=_LABELS[DRAG], ylabel=_LABELS[LIFT])
    axes.locator_params("x", nbins=6)
    place.series_legend(axes, style.height_name(results))
    notes = ["Crosses are from the force balance."] if balance else []
    symbols = dict(style.FLAGGED) if (flagged & has_value(results, DRAG)).any() else {}
    if f"{DRAG}_viscous" in results:
        notes.append(style.VISCOUS_CAPTION)
        symbols["viscous prediction"] = style.VISCOUS
    place.symbol_legend(symbols)
    return (
        f"The drag polar at each height. {style.SYMBOLS_CAPTION} Dotted lines join the unflagged "
        "cases in order of angle. " + " ".join([*notes, _NO_DRAG])
    )


def _plot_polar_points(axes: Axes, row: xr.Dataset, suffix: str, look: Any) -> np.ndarray:
    """Plot the cases that have both drag and lift from one source, and return those two."""
    names = DRAG + suffix, LIFT + suffix
    pairs = np.array([row.get(name, np.full(row.alpha.size, np.nan)) for name in names], float)
    pairs[:, np.isnan(pairs).any(axis=0)] = np.nan
    if np.isfinite(pairs).any():
        across, up = (style.error_bars(row, name) for name in names)
        axes.plot(*pairs, linestyle="none", **look)
        axes.errorbar(pairs[0], pairs[1], up, across, "none", color=look["color"], **style.BARS)
    return pairs
