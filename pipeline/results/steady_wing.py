"""The results of a steady wing, compared with the predictions by the paper's method."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import SUBTRACTED
from groundeffect.pipeline.comparison.actual_positions import POSITION_NAMES, actual_positions
from groundeffect.pipeline.comparison.baseline import at_zero
from groundeffect.pipeline.comparison.deviation import compare
from groundeffect.pipeline.comparison.slopes import add_slopes
from groundeffect.pipeline.core.cases import CaseGrid, CaseIndex, in_order
from groundeffect.pipeline.core.codes import Cause, Flag, Remark
from groundeffect.pipeline.core.measurement import Measurement, position_of
from groundeffect.pipeline.core.notes import flags_on, note
from groundeffect.pipeline.core.quantity import GAMMA, NORMAL_95
from groundeffect.pipeline.core.variables import ACTUAL, budget, labelled
from groundeffect.pipeline.prediction.potential_flow import Model

from .tabulation import (
    Row,
    by_repeat,
    coordinates,
    loads_of,
    number_rows,
    repeat_coordinate,
    tabulate,
    without_intermediates,
)
from .text import text_row

# These sources of error scale every case by the same factor, so they cancel in Γ/Γ₀.
COMMON_FACTORS = ("chord", "shared_speed", "vectors")


def steady_results(cases: Mapping[CaseIndex, Measurement], model: Model) -> xr.Dataset:
    """Return the Dataset of a steady wing's results."""
    grid, loads = CaseGrid.of(cases), loads_of(cases.values())
    results = xr.Dataset(tabulate(number_rows(cases, model), grid), coordinates(cases, grid, model))
    results = _add_comparison(results, model, loads).pipe(_add_zero_incidence, model)

    rows: dict[CaseIndex, Row] = {}
    labels = in_order(label for case in cases.values() for label in case.repeats)
    for index, case in cases.items():
        case = _with_causes(index, case, model)
        gamma_0 = cases.get(index._replace(d_star=results.attrs["gamma_0_d_star"]), Measurement())
        has_ratio = np.isfinite(results.gamma_ratio.values[grid.position(index)])
        if has_ratio and flags_on(GAMMA, gamma_0.notes) and not flags_on(GAMMA, case.notes):
            case = replace(case, notes=[*case.notes, note(Remark.DOUBTFUL_RATIO)])
        rows[index] = text_row(case, loads=bool(loads), viscous="reynolds" in results)
        repeats = {label: _with_causes(index, run, model) for label, run in case.repeats.items()}
        rows[index] |= by_repeat(index, repeats, labels, model)
        # A flag on the baseline does not affect the raw value.
        rows[index]["raw_is_sound"] = set(flags_on(GAMMA, case.notes)) <= {Flag.BASELINE}
    results = results.assign(tabulate(rows, grid))
    results = add_slopes(results, model, results.raw_is_sound == 1)
    return labelled(without_intermediates(results.assign_coords(repeat_coordinate(labels))))


def _with_causes(index: CaseIndex, case: Measurement, model: Model) -> Measurement:
    """Add a note of the cause if a measured case lacks its baseline or its prediction."""
    needs_baseline = (
        model.subtract_baseline and index != index.baseline and GAMMA in case.quantities
    )
    if needs_baseline and not case.baselines:
        return replace(case, notes=[*case.notes, note(Cause.NO_BASELINE)])
    positions = [position_of(runs) for runs in (case.runs, case.baselines) if runs]
    if any(np.isnan(model.value(GAMMA, *position)) for position in positions):
        return replace(case, notes=[*case.notes, note(Cause.NO_MODEL)])
    return case


def _add_comparison(results: xr.Dataset, model: Model, loads: list[str]) -> xr.Dataset:
    """Add the predictions, the deviation and its breakdown."""
    positions = actual_positions(results, model)
    gamma = results.gamma.assign_coords(
        dict(zip(POSITION_NAMES, vars(positions).values(), strict=True))
    )
    compared = compare(
        gamma.assign_attrs({SUBTRACTED: int(model.subtract_baseline)}),
        section=model.section,
        reference=model.reference,
        channel_width=model.channel_width,
    ).drop_vars(ACTUAL)
    results = results.assign(compared.data_vars).assign_attrs(compared.attrs | model.attrs())
    for name in loads:
        results[f"{name}_model"] = model.at(positions.alpha, positions.d_star, name)
    if "gamma_viscous" in results:
        results["viscous_effect"] = results.gamma_viscous - results.gamma_model
        results["wing_effect"] = results.viscous_effect - results.floor_effect
        results["unexplained"] = results.deviation - results.viscous_effect
        # A table may state no uncertainty for the data.
        of_model = results.gamma_viscous_uncertainty
        results["unexplained_uncertainty"] = np.hypot(results.gamma_uncertainty.fillna(0), of_model)
        results["unexplained_interval"] = np.hypot(
            results.gamma_interval.fillna(0), NORMAL_95 * of_model
        )
        results["gamma_zero_viscous"] = at_zero(results.gamma_raw_viscous)
    total = results.gamma_uncertainty
    return results.assign(
        significance=results.deviation / total.where(total > 0),
        gamma_ratio_uncertainty=_ratio_uncertainty(results),
    )


def _ratio_uncertainty(results: xr.Dataset) -> xr.DataArray:
    """Return the standard uncertainty of Γ/Γ₀.

    The errors of Γ and Γ₀ are independent, except for the `COMMON_FACTORS`, which cancel.
    """
    far, terms = results.attrs["gamma_0_d_star"], budget(results)
    independent = _quadrature(terms.drop_sel(term=list(COMMON_FACTORS), errors="ignore"))
    independent = independent.where(results.gamma_uncertainty.notnull())
    gamma_0, independent_0 = (
        part.sel(d_star=far, drop=True) for part in (results.gamma, independent)
    )
    uncertainty = np.hypot(independent, results.gamma_ratio * independent_0) / abs(gamma_0)
    # At the height of Γ₀, the ratio is exactly one.
    return (uncertainty * (results.d_star != far)).where(results.gamma_ratio.notnull())


def _add_zero_incidence(results: xr.Dataset, model: Model) -> xr.Dataset:
    """Add the measured and predicted raw Γ* at α = 0, which the baseline subtraction hides."""
    uncertainty = _quadrature(at_zero(budget(results)))
    at_zero_incidence = actual_positions(results.reindex(alpha=[0.0]), model)
    return results.assign(
        gamma_zero=at_zero(results.gamma_raw),
        gamma_zero_uncertainty=uncertainty.where(uncertainty > 0),
        gamma_zero_model=at_zero(at_zero_incidence.raw(model)),
    )


def _quadrature(terms: xr.DataArray) -> xr.DataArray:
    """Return the root sum of squares of the known terms, or NaN where none is known."""
    return (terms**2).sum("term", min_count=1) ** 0.5
