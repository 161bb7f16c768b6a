"""The cycle means, first harmonics and phase-resolved values of a moving wing, with their errors.

Each of these numbers is a linear projection of a curve's harmonics. It goes through the same budget
as a steady wing's quantities, in budget.py.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline.core.cases import CaseIndex, RunIndex
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.errors import CaseError, failure_as_note
from groundeffect.pipeline.core.harmonics import COSINE, CYCLE_MEAN, SINE, Projection, lag_of
from groundeffect.pipeline.core.measurement import Measurement, position_of
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.core.quantity import (
    CURVES,
    DRAG,
    NO_VALUE,
    POWER,
    Quantity,
    ratio,
    weighted_sum,
)
from groundeffect.pipeline.core.variables import WITH_HARMONIC
from groundeffect.pipeline.measurement.cycle import Cycle
from groundeffect.pipeline.prediction.unsteady import (
    NOT_PREDICTED,
    CyclePrediction,
    ProjectedPrediction,
    UnsteadyConditions,
)

from .budget import CaseRuns, as_measurement, case_budget, group_by_case
from .rig_checks import with_every_rig_flag
from .tolerances import Tolerances


def unsteady_conditions(
    runs: Mapping[RunIndex, Cycle | Note], motion: Oscillation, stated: Tolerances
) -> dict[CaseIndex, UnsteadyConditions]:
    """Return each case's angle, height and frequency, averaged over the runs that are used."""
    position_tolerances = (stated.angle, stated.height, stated.shared_angle, stated.shared_height)
    conditions = {}
    for index, cycles in group_by_case(runs).items():
        mean = as_measurement(_budget_of(CYCLE_MEAN, cycles, NOT_PREDICTED, stated))
        if not mean.failed:
            actual = replace(motion, reduced_frequency=mean.details["reduced_frequency_actual"])
            needs_slopes = len(cycles.by_label) > 1 or not np.isnan(position_tolerances).all()
            conditions[index] = UnsteadyConditions(actual, *position_of(mean.runs), needs_slopes)
    return conditions


def cycle_budgets(
    runs: Mapping[RunIndex, Cycle | Note],
    predictions: Mapping[CaseIndex, CyclePrediction],
    stated: Tolerances,
    phases: Floats,
) -> dict[CaseIndex, Measurement]:
    """Return each case's cycle means, with its harmonics and curves in `derived`."""
    return {
        index: as_measurement(_case(cycles, predictions.get(index, NOT_PREDICTED), stated, phases))
        for index, cycles in group_by_case(runs).items()
    }


@failure_as_note
def _budget_of(
    projection: Projection, cycles: CaseRuns[Cycle], predicted: CyclePrediction, stated: Tolerances
) -> Measurement:
    """Return one projection of a case's curves, with its full uncertainty budget."""
    measured = {
        label: cycle if isinstance(cycle, Note) else cycle.measurement(projection)
        for label, cycle in cycles.by_label.items()
    }
    check = partial(with_every_rig_flag, stated=stated)
    runs = CaseRuns(measured, cycles.are_repeats)
    return case_budget(runs, ProjectedPrediction(predicted, projection), stated, check)


@failure_as_note
def _case(
    cycles: CaseRuns[Cycle], predicted: CyclePrediction, stated: Tolerances, phases: Floats
) -> Measurement:
    mean = as_measurement(_budget_of(CYCLE_MEAN, cycles, predicted, stated))
    if mean.failed:
        return mean

    def quantities_at(projection: Projection) -> dict[str, Quantity]:
        measured = as_measurement(_budget_of(projection, cycles, predicted, stated))
        if len(measured.runs) != len(mean.runs):  # all of a case's values must use the same runs
            raise CaseError(measured.notes[-1])
        return measured.quantities

    derived: dict[str, Quantity | list[Quantity]] = {}
    for name in WITH_HARMONIC:
        derived[f"{name}_amplitude"], derived[f"{name}_lag"] = _first_harmonic(name, quantities_at)
    by_phase = [quantities_at(Projection(phase)) for phase in phases]
    for name in CURVES:
        derived[f"{name}_by_phase"] = [each.get(name, NO_VALUE) for each in by_phase]

    notes = mean.notes + ([predicted.warning] if predicted.warning else [])
    power = mean.quantities.get(POWER)
    derived["efficiency"] = NO_VALUE
    if power and power.value > power.interval:
        derived["efficiency"] = ratio(Quantity(0.0) - mean.quantities[DRAG], power)
    elif power:
        notes.append(note(Cause.NO_POWER).on("efficiency"))
    return replace(mean, notes=notes, derived=derived)


def _first_harmonic(
    name: str, quantities_at: Callable[[Projection], dict[str, Quantity]]
) -> tuple[Quantity, Quantity]:
    """Return the amplitude and the lag in degrees of amplitude · sin(φ − lag).

    At its peak, the harmonic's error is that of its amplitude alone. At its zero crossing, the
    error is due to its lag alone.
    """
    cosine, sine = (quantities_at(projection).get(name) for projection in (COSINE, SINE))
    if cosine is None or sine is None:
        return NO_VALUE, NO_VALUE
    lag = lag_of(cosine.value, sine.value)
    peak, zero = (quantities_at(Projection(lag + offset, only=1))[name] for offset in (90, 0))
    errors = weighted_sum([(-np.degrees(1 / (peak.value or np.nan)), zero)]).errors
    return peak, Quantity(lag, errors)
