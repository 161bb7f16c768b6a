"""The conversion of each case's measurement to a row of values, and of the rows to variables."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import NOT_MEASURED
from groundeffect.model.labelled_grid import grid_coordinates
from groundeffect.pipeline.core.cases import CaseGrid, CaseIndex
from groundeffect.pipeline.core.measurement import Measurement, position_of
from groundeffect.pipeline.core.quantity import GAMMA, LOADS, NO_VALUE, POWER, Quantity
from groundeffect.pipeline.core.variables import (
    ACTUAL,
    CHORD_FRACTIONS,
    GAMMA_TERMS,
    INNER_COORDS,
    INNER_DIMS,
    LOAD_TERMS,
)
from groundeffect.pipeline.prediction.potential_flow import Model

from .text import text_row

Row = dict[str, Any]  # one case's values, by the variables' names
# The terms of the uncertainty budget for a user's table that has no circulation at all.
TERMS_OF_A_TABLE = ["stated", "baseline", "angle", "height", "chord", "speed"]
# The text of a case that has no value, where that is not the empty string.
_BLANKS = {"status": NOT_MEASURED, "status_by_repeat": NOT_MEASURED, "notes": "[]"}


def number_rows(cases: Mapping[CaseIndex, Measurement], model: Model) -> dict[CaseIndex, Row]:
    """Return the numerical values of each case.

    An error term that only some cases have is zero in the others. For example, `views` is zero in a
    case with a single view.
    """
    gamma_terms = _terms_of(cases.values(), [GAMMA], GAMMA_TERMS) or TERMS_OF_A_TABLE
    load_terms, loads = _terms_of(cases.values(), LOADS, LOAD_TERMS), loads_of(cases.values())
    has_surface = any("surface_pressure" in case.details for case in cases.values())
    rows = {}
    for index, case in cases.items():
        rows[index] = case.details | gamma_row(index, case, model, gamma_terms)
        if not case.failed:
            rows[index] |= _position_row(case) | _load_row(case, loads, load_terms)
        if not case.failed and has_surface:
            position = position_of(case.runs)
            rows[index]["surface_pressure_model"] = model.surface_pressure(
                *position, CHORD_FRACTIONS
            )
    return rows


def loads_of(cases: Iterable[Measurement]) -> list[str]:
    """Return the names of the loads to report, including the power if there is any.

    PIV fields have all three loads. A table has only those that it gives.
    """
    cases = list(cases)
    has_fields = any("method" in case.details for case in cases)
    given = {name for case in cases for name in case.quantities} | {*(LOADS if has_fields else ())}
    return [name for name in (*LOADS, POWER) if name in given]


def _terms_of(
    cases: Iterable[Measurement], names: Iterable[str], order: Iterable[str]
) -> list[str]:
    """Return the error terms that any case has for the named quantities, in the given order."""
    quantities = [
        case.quantities[name] for case in cases for name in names if name in case.quantities
    ]
    present = {source.term for quantity in quantities for source in quantity.errors}
    return [term for term in order if term in present]


def gamma_row(index: CaseIndex, case: Measurement, model: Model, terms: Iterable[str] = ()) -> Row:
    """Return a case's raw Γ*, its Γ* minus the baseline, and the uncertainty terms."""
    row: Row = dict.fromkeys(("gamma_raw", "gamma", "gamma_uncertainty", "gamma_interval"), np.nan)
    row |= {"unknown_terms": "", **{f"uncertainty_{term}": np.nan for term in terms}}
    if model.subtract_baseline:
        row["gamma_baseline"] = np.nan
    gamma = case.quantities.get(GAMMA)
    if gamma is None:
        return row
    raw = sum(weight * run.values[GAMMA] for weight, run in case.parts if weight > 0)
    sizes = {term: gamma.terms.get(term, 0.0) for term in terms}
    row |= {"gamma_raw": raw, **{f"uncertainty_{term}": size for term, size in sizes.items()}}
    if model.subtract_baseline and index == index.baseline:
        gamma = Quantity(0.0)  # the baseline minus itself; its terms describe its raw value
    elif model.subtract_baseline and not case.baselines:
        return row | {"uncertainty_baseline": np.nan}
    if model.subtract_baseline:
        row["gamma_baseline"] = raw - gamma.value
    unknown = [term for term, size in sizes.items() if np.isnan(size)]
    return row | value_row(GAMMA, gamma) | {"unknown_terms": ", ".join(unknown)}


def value_row(name: str, quantity: Quantity) -> Row:
    """Return a quantity's value, standard uncertainty and 95% half-width."""
    return {
        name: quantity.value,
        f"{name}_uncertainty": quantity.uncertainty,
        f"{name}_interval": quantity.interval,
    }


def _position_row(case: Measurement) -> Row:
    row: Row = {}
    row["alpha_actual"], row["d_star_actual"] = position_of(case.runs)
    if case.baselines:
        row["alpha_baseline"], row["d_star_baseline"] = position_of(case.baselines)
    return row


def _load_row(case: Measurement, loads: list[str], terms: list[str]) -> Row:
    row: Row = {"load_budget": np.full((len(loads), len(terms)), np.nan)} if loads else {}
    for i, name in enumerate(loads):
        row |= value_row(name, case.quantities.get(name, NO_VALUE))
        if name in case.quantities:
            row["load_budget"][i] = [case.quantities[name].terms.get(term, 0.0) for term in terms]
    return row


def tabulate(rows: Mapping[CaseIndex, Row], grid: CaseGrid) -> dict[str, xr.Variable]:
    """Return a variable for each name in any row. It is blank in the cases that lack the name."""
    arrays: dict[str, np.ndarray] = {}
    for index, row in rows.items():
        for name, value in row.items():
            if name not in arrays:
                is_text = np.asarray(value).dtype.kind == "U"
                blank = np.array(_BLANKS.get(name, ""), object) if is_text else np.nan
                arrays[name] = np.full(grid.shape + np.shape(value), blank)
            arrays[name][grid.position(index)] = value
    return {
        name: xr.Variable(grid.dims + INNER_DIMS.get(name, ()), array)
        for name, array in arrays.items()
    }


def coordinates(
    cases: Mapping[CaseIndex, Measurement], grid: CaseGrid, model: Model
) -> dict[str, Any]:
    """Return the coordinates of every dimension that `number_rows` may produce."""
    coords = grid.axes | grid_coordinates(grid.axes["alpha"], grid.axes["d_star"], model.reference)
    words = [name.removesuffix("_coefficient") for name in loads_of(cases.values())]
    terms = _terms_of(cases.values(), LOADS, LOAD_TERMS)
    inner = INNER_COORDS | {
        "load": (np.array(words, object), {"long_name": "aerodynamic load"}),
        "load_term": (np.array(terms, object), {"long_name": "source of the load's uncertainty"}),
    }
    return coords | {name: (name, values, attrs) for name, (values, attrs) in inner.items()}


def repeat_coordinate(labels: list[str]) -> dict[str, Any]:
    """Return the coordinate `repeat`, or nothing if there are no repeats."""
    about = {"long_name": "label of the repeat (one run of a case)"}
    return {"repeat": ("repeat", np.array(labels, object), about)} if labels else {}


def by_repeat(
    index: CaseIndex, repeats: Mapping[str, Measurement], labels: list[str], model: Model
) -> Row:
    """Return the Γ*, status and flags of each of a case's repeats."""
    blanks = {"gamma_raw": np.nan, "gamma": np.nan, "status": NOT_MEASURED, "flags": ""}
    rows = {label: gamma_row(index, run, model) | text_row(run) for label, run in repeats.items()}
    return {
        f"{name}_by_repeat": [rows.get(label, blanks)[name] for label in labels]
        for name in blanks
        if labels
    }


def without_intermediates(results: xr.Dataset) -> xr.Dataset:
    """Drop the intermediate variables, and the actual angles and heights if all are nominal."""
    intermediate = ["alpha_baseline", "d_star_baseline", "gamma_raw_viscous", "raw_is_sound"]
    if "alpha_actual" in results:
        moved = (results.alpha_actual != results.alpha) | (results.d_star_actual != results.d_star)
        if not (moved & results.alpha_actual.notnull()).any():
            intermediate += ACTUAL
    if "separation" not in results:
        intermediate += ["layer", "x_over_c"]
    return results.drop_vars(intermediate, errors="ignore")
