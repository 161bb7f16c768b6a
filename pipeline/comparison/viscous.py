"""The viscous prediction of each case, in the form in which it is compared with the measurement."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.measurement import Measurement
from groundeffect.pipeline.core.notes import VISCOUS, Note, note
from groundeffect.pipeline.core.quantity import GAMMA, ratio
from groundeffect.pipeline.prediction.floor import WRONG_FLOOR, CaseFloor
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.pipeline.prediction.viscous import NO_SOLUTION, ViscousPrediction


def with_viscous(
    cases: Mapping[CaseIndex, Measurement],
    predictions: Mapping[CaseIndex, ViscousPrediction],
    floors: Mapping[CaseIndex, CaseFloor],
    model: Model,
) -> dict[CaseIndex, Measurement]:
    """Add each case's viscous prediction, minus its baseline if the measured one is subtracted."""
    measured = {index: cases[index] for index in predictions}

    compared = {
        index: _minus_baseline(
            raw, predictions.get(index.baseline), bool(measured[index].baselines)
        )
        if model.subtract_baseline
        else raw
        for index, raw in predictions.items()
    }
    # The predicted Γ₀ is taken at the same height as the measured one.
    compared_heights = [
        index.d_star
        for index, case in measured.items()
        if index.alpha
        and GAMMA in case.quantities
        and (case.baselines or not model.subtract_baseline)
    ]
    far = max(compared_heights, default=np.nan)

    given = {name for case in measured.values() for name in (*case.quantities, *case.details)}
    solved = dict(cases)
    for index, case in measured.items():
        prediction, raw = compared[index], predictions[index].quantities[GAMMA]
        details: dict[str, Any] = {"reynolds": prediction.reynolds, "gamma_raw_viscous": raw.value}
        quantities = {
            name: q for name, q in prediction.quantities.items() if name in given | {GAMMA}
        }
        at_far = compared.get(index._replace(d_star=far)) if index.alpha else None
        quantities["gamma_ratio"] = (
            ratio(prediction.quantities[GAMMA], at_far.quantities[GAMMA]) if at_far else NO_SOLUTION
        )
        for name, quantity in quantities.items():
            details[f"{name}_viscous"] = quantity.value
            details[f"{name}_viscous_uncertainty"] = quantity.uncertainty
        for name, values in prediction.distributions.items():
            if name in given:
                details[f"{name}_viscous"] = values
        details["floor_effect"] = prediction.floor_effect
        seen, _, floor_warning = floors[index]
        # Only PIV fields show the floor, and a table of circulations does not.
        if "method" in given:
            details["floor_seen"] = seen.kind
            details["floor_run_seen"], details["floor_run_seen_uncertainty"] = seen.run
        notes = [floor_warning.on(GAMMA)] if floor_warning else []
        if warning := prediction.warning or _wrong_floor_warning(floor_warning):
            notes.append(warning.on(VISCOUS))
        solved[index] = replace(case, details=case.details | details, notes=case.notes + notes)
    return solved


def _wrong_floor_warning(floor_warning: Note | None) -> Note | None:
    """Return a warning if the prediction is for a declared floor that the data contradict."""
    if floor_warning and floor_warning.code in WRONG_FLOOR:
        return note(Remark.FLOOR_DOUBT)
    return None


def _minus_baseline(
    prediction: ViscousPrediction, baseline: ViscousPrediction | None, is_needed: bool
) -> ViscousPrediction:
    """Subtract the baseline's predicted Γ*, and warn if that is missing or unreliable."""
    raw, warning = prediction.quantities[GAMMA], prediction.warning
    gamma = raw - (baseline.quantities[GAMMA] if baseline else NO_SOLUTION)
    if np.isnan(gamma.value):
        gamma = NO_SOLUTION
    if np.isfinite(raw.value) and np.isnan(gamma.value):
        warning = note(Cause.NO_VISCOUS_BASELINE) if is_needed else warning
    elif baseline and baseline.warning and not warning:
        warning = note(Remark.VISCOUS_BASELINE_DOUBT)
    return prediction._replace(
        quantities=prediction.quantities | {GAMMA: gamma},
        warning=warning,
        floor_effect=prediction.floor_effect - (baseline.floor_effect if baseline else np.nan),
    )
