"""Each load beside the model's, with its uncertainty budget and its flags."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.pipeline.flags import Flag, flags_in, in_order
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.variables import CHORD_FRACTIONS, LOADS, SIDES

from .budget import interval
from .rig_checks import certain_faults
from .sensitivity import Sensitivity, per_chord, per_degree
from .tolerances import Tolerances

# The flags that concern only the subtraction, or only a contour's circulation.
OF_GAMMA_ALONE = (Flag.BASELINE, Flag.FIT_DISAGREES)
# The power of the chord in each load's denominator. That of the speed is 2 in all.
CHORD_POWER = {"lift": 1, "drag": 1, "moment": 2}
RANDOM = ("sampling", "angle", "height", "speed")  # these change from one run to the next
VIEWS_IN_LOAD = {"lift": 2.0, "drag": 0.0, "moment": 0.5}  # for each unit of Γ*


class _Slopes(NamedTuple):
    angle: xr.Dataset | None
    height: xr.Dataset | None


def add_loads(results: xr.Dataset, sensitivity: Sensitivity, stated: Tolerances) -> xr.Dataset:
    present = [load for load in LOADS if f"{load}_coefficient" in results]
    if not present and "load_status" not in results:
        return results
    model, places = sensitivity.model, sensitivity.places
    predicted = model.loads_at(places.alpha, places.d_star)
    from_field = "load_status" in results
    slopes = _model_slopes(sensitivity, stated)

    budgets = {}
    for load in LOADS if from_field else present:
        name = f"{load}_coefficient"
        value = results.get(name, results.gamma_raw * np.nan)
        if from_field:
            terms = _field_terms(results, load, value, slopes, stated)
        else:
            terms = {"stated": results[f"{name}_uncertainty"]}
        budget = xr.Dataset(terms).to_dataarray("load_term").where(value.notnull())
        total = (budget**2).sum("load_term", min_count=1) ** 0.5
        budgets[load] = budget
        results = results.assign(
            {
                name: value,
                f"{name}_uncertainty": total,
                f"{name}_interval": interval(total, _from_scatter(results, load, terms)),
                f"{name}_model": predicted[name],
            }
        )
    budget = xr.Dataset(budgets).to_dataarray("load")
    results = results.assign(load_budget=budget).assign_coords(
        load=("load", budget["load"].values.astype(object), {"long_name": "the load"}),
        load_term=("load_term", budget.load_term.values.astype(object), {"long_name": "its term"}),
    )
    if not from_field:
        values = results[[f"{load}_coefficient" for load in present]].to_dataarray("load")
        has_load = values.notnull().any("load")
        status = xr.where(has_load, "ok", "").astype(object)
        return results.assign(load_status=status, load_flags=xr.full_like(status, ""))
    results = results.assign(load_flags=_load_flags(results, sensitivity, stated))
    return _add_model_surface(results, model, sensitivity)


def _field_terms(
    results: xr.Dataset, load: str, value: xr.DataArray, slopes: _Slopes, stated: Tolerances
) -> dict[str, xr.DataArray]:
    unknown, size = value * np.nan, abs(value)
    runs = np.fmax(results.repeats, 1) if "repeats" in results else 1

    name = f"{load}_coefficient"
    terms = {
        term: results.get(f"{load}_{term}", unknown)
        for term in ("sampling", "contour", "fit", "stresses", "alignment")
    }
    speed = results.speed_ratio_uncertainty.where(results.speed_is_measured == 1, stated.speed)
    terms["speed"] = 2 * size * speed / runs**0.5
    terms["chord"] = CHORD_POWER[load] * size * stated.chord
    terms["angle"], terms["height"] = unknown, unknown.where(np.isfinite(results.d_star), 0.0)
    if slopes.angle:
        terms["angle"] = abs(slopes.angle[name]) * stated.angle / runs**0.5
    if slopes.height:
        own = abs(slopes.height[name]) * stated.height / runs**0.5
        terms["height"] = own.where(np.isfinite(results.d_star), 0.0)
    # Nothing is subtracted from a load, so an error that all runs share counts in full.
    if slopes.angle and not np.isnan(stated.shared_angle):
        terms["shared_angle"] = abs(slopes.angle[name]) * stated.shared_angle
    if slopes.height and not np.isnan(stated.shared_height):
        terms["shared_height"] = abs(slopes.height[name]) * stated.shared_height
    if not np.isnan(stated.shared_speed):
        terms["shared_speed"] = 2 * size * stated.shared_speed
    if "uncertainty_views" in results:
        terms["views"] = VIEWS_IN_LOAD[load] * results.uncertainty_views.fillna(0)
    if "repeats" in results:
        expected = sum(terms[term].fillna(0) ** 2 for term in RANDOM)
        seen = (results.get(f"{load}_scatter", unknown) ** 2 / runs).fillna(0)
        terms["repeats"] = (seen - expected).clip(min=0) ** 0.5
    return terms


def _model_slopes(sensitivity: Sensitivity, stated: Tolerances) -> _Slopes:
    """They size the budget, and never enter a measured value."""
    loads, at = sensitivity.model.loads_at, sensitivity.places
    no_angle = np.isnan([stated.angle, stated.shared_angle]).all()
    no_height = np.isnan([stated.height, stated.shared_height]).all()
    return _Slopes(
        angle=None if no_angle else per_degree(loads, at.alpha, at.d_star),
        height=None if no_height else per_chord(loads, at.alpha, at.d_star),
    )


def _from_scatter(
    results: xr.Dataset, load: str, terms: dict[str, xr.DataArray]
) -> list[tuple[xr.DataArray, xr.DataArray]]:
    """The terms that have few degrees of freedom, each with its number of them."""
    freedoms = {
        "sampling": results.get(f"{load}_freedom"),
        "repeats": results.repeats - 1 if "repeats" in results else None,
    }
    return [
        (terms[term], freedom.where(freedom > 0))
        for term, freedom in freedoms.items()
        if term in terms and freedom is not None
    ]


def _load_flags(results: xr.Dataset, sensitivity: Sensitivity, stated: Tolerances) -> xr.DataArray:
    """The case's flags, and any fault of the rig that gamma escapes only by the subtraction."""
    faults = certain_faults(results, sensitivity, stated)
    flags = results["flags"].copy(deep=True)
    for at in np.ndindex(flags.shape):
        found = flags_in(str(flags.values[at])).difference(OF_GAMMA_ALONE)
        found |= {flag for flag, where in faults.items() if where.values[at]}
        flags.values[at] = ", ".join(in_order(found))
    return flags


def _add_model_surface(results: xr.Dataset, model: Model, sensitivity: Sensitivity) -> xr.Dataset:
    if "surface_pressure" not in results:
        return results
    measured, places = results.surface_pressure, sensitivity.places
    predicted = np.full((*results.gamma_raw.shape, len(SIDES), CHORD_FRACTIONS.size), np.nan)
    for i, j in np.argwhere(results.gamma_raw.notnull().values):
        alpha, d_star = places.alpha.values[i, j], places.d_star.values[i, j]
        predicted[i, j] = model.surface_pressure(alpha, d_star, CHORD_FRACTIONS)
    return results.assign(surface_pressure_model=(measured.dims, predicted))
