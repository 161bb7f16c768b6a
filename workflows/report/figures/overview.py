"""List the overview figures of a campaign, and choose and draw those for its report."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import xarray as xr

from groundeffect.pipeline.core.quantity import DRAG, GAMMA, LIFT, MOMENT
from groundeffect.pipeline.core.variables import is_moving
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows.report.picture import Picture

from . import against_model, breakdown_bars, cycles, diagnostics, loads, style
from .boundary_layers import bubble_length, plot_boundary_layers, plot_bubble_length
from .canvas import Canvas, WholeFigure
from .curves import CurveModel
from .series import has_value
from .surface_pressure import plot_surface_pressure
from .telling import is_telling

SIZE = (style.WIDTH, 3.7)  # the default figure size; all sizes are in inches
LOW_SIZE = (style.WIDTH, 3.2)
WIDE_SIZE = (style.FULL_WIDTH, 4.6)
LOW_WIDE_SIZE = (style.FULL_WIDTH, 3.0)
COMPARISON_SIZE = (style.FULL_WIDTH, 3.7)
MIN_COMPARED_HEIGHTS = 3  # with fewer, the figure of Γ* beside Γ/Γ₀ shows no trend
MIN_POLAR_POINTS = 3  # a drag polar needs this many unflagged cases at one height to show a shape


class Kind(NamedTuple):
    """One kind of figure, and the variables that it needs.

    `plot` draws the figure and returns its caption. The model passed to it is None if it could not
    be rebuilt from the results' attributes, in which case only its stored values are drawn.
    """

    plot: Callable[[Canvas, xr.Dataset, Model | None], str]
    shows: str  # the variable that must have some value
    also_needs: tuple[str, ...] = ()
    size: tuple[float, float] = SIZE
    skips_baseline: bool = False  # whether the baseline cases are ignored when looking for a value
    paired: bool = False  # whether one case must have both `shows` and the first of `also_needs`

    def lacks(self, results: xr.Dataset) -> list[str]:
        """Return what the results lack for this figure, or an empty list if it can be drawn."""
        given = {str(name).removesuffix("_balance") for name in results.variables}
        if absent := [name for name in (self.shows, *self.also_needs) if name not in given]:
            return absent
        if self.shows == "reattachment":
            return [] if bubble_length(results).count() else ["a separation bubble on the wing"]
        known = has_value(results, self.shows)
        if self.paired:
            known = known & has_value(results, self.also_needs[0])
            return (
                [] if known.any() else [f"a case with both {self.shows} and {self.also_needs[0]}"]
            )
        if self.skips_baseline:
            known = known & ~style.is_baseline(results)
        return [] if known.any() else [f"a value of {self.shows}"]


def _load(plot: Callable[..., str], name: str) -> Kind:
    return Kind(partial(plot, name), name)


KINDS = {  # the most informative first
    "gamma_and_ratio": Kind(
        against_model.gamma_and_ratio, "gamma_ratio", ("gamma",), COMPARISON_SIZE
    ),
    "gamma_vs_height": Kind(against_model.gamma_against_height, "gamma"),
    "ratio_vs_height": Kind(against_model.ratio_against_height, "gamma_ratio"),
    "gamma_vs_alpha": Kind(against_model.gamma_against_angle, "gamma"),
    "deviation_map": Kind(against_model.plot_deviation_map, "deviation"),
    "lift_vs_height": _load(loads.load_against_height, LIFT),
    "drag_vs_height": _load(loads.load_against_height, DRAG),
    "lift_vs_alpha": _load(loads.load_against_angle, LIFT),
    "drag_vs_alpha": _load(loads.load_against_angle, DRAG),
    "drag_polar": Kind(loads.drag_polar, DRAG, (LIFT,), paired=True),
    "surface_pressure": Kind(plot_surface_pressure, "surface_pressure"),
    "boundary_layers": Kind(
        plot_boundary_layers, "displacement_thickness", ("x_over_c",), LOW_WIDE_SIZE
    ),
    "bubble_length": Kind(plot_bubble_length, "reattachment", ("separation",), LOW_SIZE),
    "account": Kind(
        breakdown_bars.plot_breakdown,
        "unexplained",
        ("gamma", "gamma_ideal", "section_effect", "far_wall_effect"),
        skips_baseline=True,
    ),
    "zero_incidence": Kind(
        breakdown_bars.zero_incidence, "gamma_zero", ("gamma_zero_model",), LOW_SIZE
    ),
    "slope": Kind(
        diagnostics.slopes, "slope", ("slope_model", "zero_lift_angle", "zero_lift_angle_model")
    ),
    "uncertainty_budget": Kind(
        diagnostics.uncertainty_budget,
        "gamma_uncertainty",
        ("uncertainty_angle",),
        skips_baseline=True,
    ),
    "edge_sensitivity": Kind(diagnostics.edge_sensitivity, "gamma_by_edge", ("gamma_raw",)),
    "convergence": Kind(
        diagnostics.plot_convergence,
        "uncertainty_sampling",
        ("running_frames", "running_gamma", "gamma_raw"),
    ),
}


OF_CYCLES = {  # the figures of a moving wing
    "lift_by_phase": Kind(partial(cycles.through_cycle, LIFT), f"{LIFT}_by_phase"),
    "cycle_means": Kind(cycles.means, LIFT, ("efficiency",), WIDE_SIZE),
    "first_harmonic": Kind(cycles.first_harmonic, f"{LIFT}_amplitude", (f"{LIFT}_lag",), LOW_SIZE),
    "drag_by_phase": Kind(partial(cycles.through_cycle, DRAG), f"{DRAG}_by_phase"),
    "moment_by_phase": Kind(partial(cycles.through_cycle, MOMENT), f"{MOMENT}_by_phase"),
    "gamma_by_phase": Kind(partial(cycles.through_cycle, GAMMA), f"{GAMMA}_by_phase"),
}
KINDS |= OF_CYCLES


def drawable_kinds(results: xr.Dataset) -> list[str]:
    """Return the names of the figures for which the results have data."""
    return [name for name, kind in KINDS.items() if not kind.lacks(results)]


def chosen(results: xr.Dataset) -> list[str]:
    """Return the names of the figures that are worth including in the report."""
    if is_moving(results):
        several = results.status.size > 1
        return [
            n for n in drawable_kinds(results) if n in OF_CYCLES and (several or "by_phase" in n)
        ]
    omitted = set() if results.sizes["d_star"] >= MIN_COMPARED_HEIGHTS else {"gamma_and_ratio"}
    if results.sizes["d_star"] == 1:
        omitted |= {"gamma_vs_height", "ratio_vs_height", "slope", "zero_incidence"}
        omitted |= {"lift_vs_height", "drag_vs_height"}
    elif results.sizes["alpha"] == 1:
        omitted |= {"lift_vs_alpha", "drag_vs_alpha"}
    unflagged = has_value(results, DRAG) & has_value(results, LIFT)
    unflagged = unflagged & ~style.flagged(results, "load_flags")
    if unflagged.sum("alpha").max() < MIN_POLAR_POINTS:
        omitted.add("drag_polar")
    elif results.sizes["d_star"] > 1:  # the polar and the drag against height already show this
        omitted.add("drag_vs_alpha")
    if results.deviation.isnull().all():
        omitted |= {"gamma_and_ratio", "gamma_vs_height", "gamma_vs_alpha"}
    explained = abs(results.section_effect) + abs(results.far_wall_effect)
    if not (explained.where(results.unexplained.notnull()) > 0).any():
        omitted.add("account")
    return [name for name in drawable_kinds(results) if name not in omitted]


def draw(name: str, results: xr.Dataset, model: Model) -> Picture:
    """Draw the overview figure of this name."""
    with style.drawing():
        figure = style.new_figure(None, KINDS[name].size)
        caption = KINDS[name].plot(WholeFigure(figure), results, CurveModel(**vars(model)))
        style.add_title(figure, results.attrs["title"])
        return style.finish(figure, name, caption) | {"is_folded": not is_telling(name, results)}
