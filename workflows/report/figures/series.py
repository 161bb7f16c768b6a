"""Plot one variable against height or angle, with the model's curves.

Each case is plotted at its actual angle and height.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from groundeffect.pipeline.core.variables import is_ride_height
from groundeffect.pipeline.prediction.potential_flow import Model

from . import crowding, style
from .canvas import Canvas
from .crowding import Separation

# The model's curves extend past the data by a fraction of the end heights, or of the range of
# angles. The second number of each pair is how many points make a curve look smooth.
HEIGHT_OVERRUN, CURVE_HEIGHTS = 0.07, 24
ANGLE_OVERRUN, CURVE_ANGLES = 0.04, 21
FREE_AIR_HALF_WIDTH = 1.15  # of the line that marks the free-air value, as a factor on a log axis
# The least visible difference, as a fraction of the range of values. It is about a line's width.
MIN_VISIBLE_DIFFERENCE = 0.003
SYMBOL_OFFSET = 6 / 72  # inches; the sideways offset of a repeat or a balance's value from its case
REPEAT_SIZE, SMALL_PLUS = 2.2, 4.0  # of a repeat's marker and a crowded prediction's, in points

SHIFTED_MARGIN = 0.09  # of the x axis, as a fraction; it leaves room for displaced symbols

CurvePredictor = Callable[[np.ndarray, np.ndarray], xr.DataArray]


class Plotted(NamedTuple):
    """A variable to plot, with its axis label and its flagged cases.

    `predict` gives its potential-flow values on any (alpha, d_star), if the model is known.
    """

    name: str
    label: str
    flagged: xr.DataArray
    predict: CurvePredictor | None


class Key(NamedTuple):
    """What a plot's caption and its legend of symbols must explain."""

    notes: list[str]
    symbols: dict[str, Any]  # the line style of each legend entry, by its label

    def caption(self) -> str:
        return " ".join([style.SYMBOLS_CAPTION, *dict.fromkeys(self.notes)])


def against_height(
    place: Canvas, results: xr.Dataset, plotted: Plotted, model: Model | None
) -> str:
    """Plot a series for each nominal angle, and return caption text that explains the symbols."""
    axes = place.axes()
    key = draw_against_height(axes, results, plotted, model)
    place.series_legend(axes, r"$\alpha$")
    place.symbol_legend(key.symbols)
    return key.caption()


def draw_against_height(
    axes: Axes, results: xr.Dataset, plotted: Plotted, model: Model | None
) -> Key:
    """Draw a series for each nominal angle on these axes, without a legend."""
    nominal = style.height_axis(axes, results)
    actual = _actual_heights(results, model)
    at = actual.where(np.isfinite(actual), nominal[-1])
    angles = results.alpha.values[has_value(results, plotted.name).any("d_star").values]
    heights = _curve_heights(np.union1d(results.d_star, actual))
    near = np.isfinite(heights)
    curves = plotted.predict(angles, heights) if plotted.predict else None
    marks = _Marks(axes, results, plotted)
    apart = marks.separations(results.alpha.sel(alpha=angles), np.log(nominal))
    for alpha, separation in zip(angles, apart, strict=True):
        look = style.angle_style(alpha, results.alpha)
        on_curve = None
        x = at.sel(alpha=alpha).values
        if curves is not None:
            curve = curves.sel(alpha=alpha).values
            line: Any = {"color": look["color"], "linestyle": "-"}
            axes.plot(heights[near], curve[near], **line)
            if not near.all():  # free air is a separate horizontal line, not part of the curve
                ends = nominal[-1] / FREE_AIR_HALF_WIDTH, nominal[-1] * FREE_AIR_HALF_WIDTH
                axes.hlines(curve[-1], *ends, **line)
            on_curve = np.interp(x, np.where(near, heights, nominal[-1]), curve)
        marks.draw({"alpha": alpha}, x, on_curve, look, separation)
    axes.set_ylabel(plotted.label)
    return marks.key


def against_angle(place: Canvas, results: xr.Dataset, plotted: Plotted) -> str:
    """Plot a series for each nominal height, and return caption text that explains the symbols."""
    axes = place.axes()
    at = _actual(results, "alpha")
    low, high = at.min().item(), at.max().item()
    overrun = ANGLE_OVERRUN * (high - low) if results.sizes["alpha"] > 1 else 1.0
    angles = np.clip(np.linspace(low - overrun, high + overrun, CURVE_ANGLES), -90, 90)
    heights = results.d_star.values[has_value(results, plotted.name).any("alpha").values]
    curves = plotted.predict(angles, heights) if plotted.predict else None
    marks = _Marks(axes, results, plotted)
    apart = marks.separations(results.d_star.sel(d_star=heights), results.alpha.values)
    for d_star, separation in zip(heights, apart, strict=True):
        look = style.height_style(d_star, results.d_star)
        on_curve = None
        x = at.sel(d_star=d_star).values
        if curves is not None:
            curve = curves.sel(d_star=d_star).values
            axes.plot(angles, curve, color=look["color"], linestyle="-")
            on_curve = np.interp(x, angles, curve)
        marks.draw({"d_star": d_star}, x, on_curve, look, separation)
    axes.set(xlabel=style.ALPHA, ylabel=plotted.label)
    axes.xaxis.set_major_locator(MaxNLocator(steps=style.ROUND_STEPS))
    place.series_legend(axes, style.height_name(results))
    place.symbol_legend(marks.key.symbols)
    return marks.key.caption()


def has_value(results: xr.Dataset, name: str) -> xr.DataArray:
    """Return which cases have a value of this variable, from PIV or from a balance."""
    known = xr.zeros_like(style.flagged(results))
    for source in (name, f"{name}_balance"):
        if source in results:
            values = results[source].notnull()
            known = known | (values.any("phase") if "phase" in values.dims else values)
    return known


def _actual(results: xr.Dataset, name: str) -> xr.DataArray:
    cases, _ = xr.broadcast(results.alpha, results.d_star)
    nominal = results[name].broadcast_like(cases)
    if f"{name}_actual" not in results:
        return nominal
    return results[f"{name}_actual"].broadcast_like(cases).fillna(nominal)


def _actual_heights(results: xr.Dataset, model: Model | None) -> xr.DataArray:
    """Return the actual heights of the point that the height axis refers to.

    For ride heights this is the wing's lowest point, whereas `d_star_actual` is always the height
    of the reference point.
    """
    if not is_ride_height(results):
        return _actual(results, "d_star")
    nominal = _actual(results.drop_vars("d_star_actual", errors="ignore"), "d_star")
    if model is None or "d_star_actual" not in results:
        return nominal
    drop = model.reference_height(_actual(results, "alpha"), 0.0)
    return (results.d_star_actual - drop).broadcast_like(nominal).fillna(nominal)


def _curve_heights(heights: np.ndarray) -> np.ndarray:
    """Return the heights for the model's curves, ending with free air if the campaign has it."""
    finite = heights[np.isfinite(heights)]
    if finite.size == 0:
        return heights
    low, high = (1 - HEIGHT_OVERRUN) * finite[0], (1 + HEIGHT_OVERRUN) * finite[-1]
    return np.append(np.geomspace(low, high, CURVE_HEIGHTS), heights[np.isinf(heights)])


class _Marks:
    """Draws the symbols of individual cases, and records which of them the caption must explain."""

    def __init__(self, axes: Axes, results: xr.Dataset, plotted: Plotted) -> None:
        self.axes, self.results, self.plotted = axes, results, plotted
        self.moved = "alpha_actual" in results or "d_star_actual" in results
        self.key = Key([], {})
        if plotted.predict:
            self.key.notes.append("Solid lines are potential flow.")
            self.key.symbols["potential flow"] = {"linestyle": "-"}

    def separations(self, series: xr.DataArray, x: np.ndarray) -> list[Separation]:
        has_curves = self.plotted.predict is not None
        name = self.plotted.name
        return crowding.separations(self.axes, self.results, name, series, x, has_curves=has_curves)

    def draw(
        self,
        series: dict[str, float],
        x: np.ndarray,
        on_curve: np.ndarray | None,
        look: Any,
        separation: Separation,
    ) -> None:
        row, name = self.results.sel(series), self.plotted.name
        with self._shifted(separation.shift, crowding.SHIFTED_CAPTION):
            if f"{name}_model" in row:
                self._predicted(x, row, f"{name}_model", on_curve, look)
            self._measured(x, row, self.plotted.flagged.sel(series).values, look, separation.look)
            with self._shifted(separation.viscous_shift, crowding.BESIDE_CAPTION):
                self._viscous(x, row, look, is_small=bool(separation.viscous_shift))
            self._repeats(x, row, look)
            self._balance(x, row, look)

    @contextmanager
    def _shifted(self, inches: float, note: str) -> Iterator[None]:
        """Displace sideways whatever is drawn within the context, and say so in the caption."""
        earlier = {*self.axes.lines, *self.axes.collections}
        yield
        offset = ScaledTranslation(inches, 0, self.axes.figure.dpi_scale_trans)
        if inches and (added := {*self.axes.lines, *self.axes.collections} - earlier):
            for artist in added:
                artist.set_transform(artist.get_transform() + offset)
            self.key.notes.append(note)
            self.axes.margins(x=SHIFTED_MARGIN)

    def _measured(
        self, x: np.ndarray, row: xr.Dataset, flagged: np.ndarray, look: Any, nested: Any
    ) -> None:
        name = self.plotted.name
        y = row[name].values if name in row else np.full(x.size, np.nan)
        outline = {}
        if nested:
            self.key.notes.append(crowding.NESTED_CAPTION)
            outline = crowding.NESTED_OUTLINE | nested
        self.axes.plot(x, y, linestyle="none", **look, **outline)
        if (bars := style.error_bars(row, name)) is not None and np.isfinite(y).any():
            self.axes.errorbar(x, y, bars, fmt="none", color=look["color"], **style.BARS)
        hollow = look | {"label": None, "markerfacecolor": "white", "zorder": 3} | (nested or {})
        self.axes.plot(x, np.where(flagged, y, np.nan), linestyle="none", **hollow)
        if (flagged & np.isfinite(y)).any():
            self.key.symbols.update(style.FLAGGED)

    def _predicted(
        self, x: np.ndarray, row: xr.Dataset, name: str, on_curve: np.ndarray | None, look: Any
    ) -> None:
        """Draw a dash for each stored model value that no curve passes through."""
        values = row[name].values
        if on_curve is None:
            self.key.notes.append("Each horizontal dash is potential flow for one case.")
        else:
            span = np.fmax(self.results[name].max() - self.results[name].min(), 0).item()
            apart = abs(values - on_curve) > MIN_VISIBLE_DIFFERENCE * (span or abs(values))
            if not (self.moved and apart.any()):
                return
            values = np.where(apart, values, np.nan)
            self.key.notes.append(
                "The lines are for the nominal angles and heights. A horizontal dash is potential "
                "flow at a case's actual angle and height, from which its deviation is measured."
            )
        self.axes.plot(x, values, "_", color=look["color"], markersize=style.DASH_SIZE)

    def _viscous(self, x: np.ndarray, row: xr.Dataset, look: Any, *, is_small: bool) -> None:
        """Draw the viscous prediction, which is solved only at the cases, each at its own Re."""
        name = f"{self.plotted.name}_viscous"
        if name in row and row[name].notnull().any():
            y = row[name].values
            symbol = style.VISCOUS | ({"markersize": SMALL_PLUS} if is_small else {})
            self.axes.plot(x, y, color=look["color"], **symbol)
            if (size := style.error_bars(row, name)) is not None:
                self.axes.vlines(x, y - size, y + size, color=look["color"], **style.PALE_BAR)
            self.key.notes.append(style.VISCOUS_CAPTION)
            self.key.symbols["viscous prediction"] = style.VISCOUS

    def _repeats(self, x: np.ndarray, row: xr.Dataset, look: Any) -> None:
        runs = row.get(f"{self.plotted.name}_by_repeat")
        if runs is None or "repeat" not in runs.dims:
            return
        runs = runs.where(runs.count("repeat") > 1)
        is_flagged = row.get("flags_by_repeat", xr.full_like(runs, "", object)).fillna("") != ""
        at = np.repeat(x, runs.sizes["repeat"])
        for chosen, face in ((~is_flagged, look["color"]), (is_flagged, "white")):
            y = runs.where(chosen).transpose(..., "repeat").values.ravel()
            if np.isfinite(y).any():
                small: Any = {"markersize": REPEAT_SIZE, "mfc": face, "markeredgewidth": 0.5}
                offset = self._offset_transform(at, y, SYMBOL_OFFSET)
                self.axes.plot(at, y, "o", color=look["color"], transform=offset, **small)
                self.key.notes.append("Small dots to the right of a case are its repeats.")

    def _balance(self, x: np.ndarray, row: xr.Dataset, look: Any) -> None:
        name = f"{self.plotted.name}_balance"
        if name in row and row[name].notnull().any():
            y, bars = row[name].values, style.error_bars(row, name)
            half_length = 0 if bars is None else np.nan_to_num(bars)
            offset = self._offset_transform(
                np.tile(x, 2), np.append(y - half_length, y + half_length), -SYMBOL_OFFSET
            )
            cross: Any = {"fmt": "x", "color": look["color"], **style.BARS}
            self.axes.errorbar(x, y, bars, transform=offset, **cross)
            self.key.notes.append("Crosses to the left of a case are from the force balance.")

    def _offset_transform(self, x: np.ndarray, y: np.ndarray, inches: float) -> Any:
        """Return a transform that offsets symbols sideways.

        The data limits are extended here, because autoscaling ignores symbols with such a
        transform.
        """
        self.axes.update_datalim(np.column_stack([x, y]))
        return self.axes.transData + ScaledTranslation(inches, 0, self.axes.figure.dpi_scale_trans)
