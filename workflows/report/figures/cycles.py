"""Plot a moving wing's phase-resolved curves, cycle means and first harmonic."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from groundeffect.model.cycles import at_phases, harmonics
from groundeffect.pipeline.core.cases import CASE, FREQUENCY
from groundeffect.pipeline.core.quantity import DRAG, GAMMA, LIFT, MOMENT, POWER
from groundeffect.pipeline.prediction.potential_flow import Model

from . import style
from .canvas import Canvas
from .style import SYMBOLS_CAPTION

LABELS = {
    **{GAMMA: style.GAMMA_LABEL, LIFT: "$C_L$", DRAG: "$C_D$", MOMENT: "$C_M$"},
    POWER: "input power, $C_P$",
    **{"efficiency": "efficiency", f"{LIFT}_amplitude": "amplitude of $C_L$"},
    f"{LIFT}_lag": "lag of $C_L$ (deg)",
}
CAPTION_NAMES = {
    GAMMA: "Circulation",
    LIFT: "Lift coefficient",
    DRAG: "Drag coefficient",
    MOMENT: "Quarter-chord moment coefficient",
}
MODEL_CAPTION = "Lines join the values of unsteady potential flow at the same cases."
MAX_CYCLE_PANELS = 6  # panels in one figure
PANEL_HEIGHT = 2.2  # inches
CURVE_PHASES = np.arange(0, 361, 3.0)  # degrees; the phases at which the model's curves are drawn
MODEL_AT_CASES: Any = {"linestyle": "-", "marker": "."}
LINE_STYLES = {
    "measured": {"linestyle": "none", "marker": "o"},
    "unsteady potential flow": {"linestyle": "-"},
}


def through_cycle(name: str, place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot a quantity against phase.

    There is one panel for each angle and frequency, and one series for each height.
    """
    curve = f"{name}_by_phase"
    every = [each for each in _series(results, "d_star") if each[1][curve].count()]
    picks = np.linspace(0, len(every) - 1, min(len(every), MAX_CYCLE_PANELS)).round().astype(int)
    if len(picks) > 2:
        place.prefer_size(style.FULL_WIDTH, PANEL_HEIGHT * np.ceil(len(picks) / 2))
    panels = place.panels(len(picks), columns=2, sharex=True)
    for axes, (title, cases) in zip(panels.all, (every[i] for i in picks), strict=True):
        for d_star in cases.d_star.values:
            case, look = cases.sel(d_star=d_star), style.height_style(d_star, results.d_star)
            _points(axes, case.phase.values, case, curve, look | {"markersize": 3})
            if f"{curve}_model" in case:
                axes.plot(*_smooth(case[f"{curve}_model"]), color=look["color"])
        axes.set(title=title, xlim=(-8, 360), xticks=range(0, 361, 90))
    for axes in panels.left:
        axes.set_ylabel(LABELS[name])
    for axes in panels.bottom:
        axes.set_xlabel(r"phase $\varphi$ (deg)")
    place.series_legend(panels.all[0], style.height_name(results))
    place.symbol_legend(_symbols(results))
    some = ""
    if len(picks) < len(every):
        some = f" Only {len(picks)} of the {len(every)} pairs of angle and frequency are shown."
    return (
        f"{CAPTION_NAMES[name]} through the cycle. {SYMBOLS_CAPTION} "
        f"Lines are unsteady potential flow.{some}"
    )


def _smooth(values: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """Return a smooth curve by Fourier interpolation.

    If the user has selected only some of the phases, the values are returned as they are.
    """
    phase = values.phase.values
    if not np.allclose(phase, 360 * np.arange(phase.size) / phase.size):
        return phase, values.values
    return CURVE_PHASES, at_phases(harmonics(values.values), CURVE_PHASES)


def means(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the cycle means of the lift, drag and power, and the efficiency."""
    names = [n for n in (LIFT, DRAG, POWER, "efficiency") if n in results and results[n].count()]
    lift, *_ = panels = _side_by_side(place, results, names)
    for axes, name in zip(panels, names, strict=False):
        axes.set_ylabel(LABELS[name] if name == "efficiency" else f"mean {LABELS[name]}")
    lift.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    return (
        "Mean coefficients over the cycle. A negative drag is thrust. "
        f"{SYMBOLS_CAPTION} {MODEL_CAPTION}"
    )


def first_harmonic(place: Canvas, results: xr.Dataset, model: Model | None) -> str:
    """Plot the lift's amplitude and lag. Lags are wrapped to within 180° of the data's mean."""
    lag, predicted = f"{LIFT}_lag", f"{LIFT}_lag_model"
    middle = np.angle(np.exp(1j * np.radians(results[lag])).mean().item(), deg=True)
    wrapped = {
        n: (results[n] - middle + 180) % 360 - 180 + middle
        for n in (lag, predicted)
        if n in results
    }
    _side_by_side(place, results.assign(wrapped), [f"{LIFT}_amplitude", lag])
    return (
        "The first harmonic of the lift coefficient, which is amplitude × sin(φ − lag), where φ is "
        f"the phase of the motion. A negative lag is a lead. {SYMBOLS_CAPTION} {MODEL_CAPTION}"
    )


def _side_by_side(place: Canvas, results: xr.Dataset, names: list[str]) -> list[Axes]:
    """Plot each quantity in its own panel against height.

    If there is only one height, the frequency or the angle is used, whichever varies.
    """
    along = next(
        (d for d in ("d_star", FREQUENCY, "alpha") if results.sizes.get(d, 1) > 1), "d_star"
    )
    panels = place.panels(len(names), columns=2, sharex=True)
    for axes, name in zip(panels.all, names, strict=True):
        x = style.height_axis(axes, results) if along == "d_star" else results[along].values
        label = {"alpha": style.ALPHA, FREQUENCY: r"$k = \pi f c/U$"}.get(along, axes.get_xlabel())
        axes.set(xlabel=label if axes in panels.bottom else "", ylabel=LABELS[name])
        for i, (title, cases) in enumerate(_series(results, along)):
            colour = style.OKABE_ITO[i % len(style.OKABE_ITO)]
            look = {
                "color": colour,
                "marker": style.MARKERS[i % len(style.MARKERS)],
                "label": title,
            }
            _points(axes, x, cases, name, look)
            if f"{name}_model" in cases:
                axes.plot(x, cases[f"{name}_model"], color=colour, **MODEL_AT_CASES)
    if panels.all[0].get_legend_handles_labels()[1]:
        place.series_legend(panels.all[0], "")
    place.symbol_legend(_symbols(results))
    return panels.all


def _symbols(results: xr.Dataset) -> dict[str, Any]:
    return LINE_STYLES | (style.FLAGGED if style.flagged(results, "load_flags").any() else {})


def _series(results: xr.Dataset, along: str) -> Iterator[tuple[str, xr.Dataset]]:
    """Yield a label and the cases of each series that varies only along one dimension."""
    names = {"alpha": r"$\alpha$ = {}°", "d_star": "$D^*$ = {}", FREQUENCY: "$k$ = {}"}
    others = [dim for dim in (*CASE, FREQUENCY) if dim in results.dims and dim != along]
    for position in np.ndindex(*(results.sizes[dim] for dim in others)):
        cases = results.isel(dict(zip(others, position, strict=True)))
        varied = [dim for dim in others if results.sizes[dim] > 1]
        yield ", ".join(names[dim].format(style.signed(cases[dim].item())) for dim in varied), cases


def _points(axes: Axes, x: np.ndarray, cases: xr.Dataset, name: str, look: Any) -> None:
    y, flagged = cases[name].values, style.flagged(cases, "load_flags").values
    axes.plot(x, y, linestyle="none", **look)
    if np.isfinite(y).any():
        axes.errorbar(
            x, y, style.error_bars(cases, name), fmt="none", color=look["color"], **style.BARS
        )
    hollow = look | {"label": None, "markerfacecolor": "white"}
    axes.plot(x, np.where(flagged, y, np.nan), linestyle="none", zorder=3, **hollow)
