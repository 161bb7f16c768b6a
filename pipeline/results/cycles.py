"""From the runs of a moving wing to the results beside the unsteady model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from groundeffect.data.cases.load_columns import Readings
from groundeffect.model.cycles import PHASES, phase_coordinate
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.model.labelled_cycles import frequency_coordinate
from groundeffect.pipeline.cases import FREQUENCY, CaseGrid, CaseIndex, RunIndex, in_order
from groundeffect.pipeline.codes import Cause
from groundeffect.pipeline.comparison.balance import with_balance
from groundeffect.pipeline.comparison.equilibrium import zero_lift_height
from groundeffect.pipeline.comparison.viscous import in_turn
from groundeffect.pipeline.cycle.record import Cycle
from groundeffect.pipeline.cycle_prediction import AtAspect, CyclePrediction, predict_cycle
from groundeffect.pipeline.harmonics import COSINE, MEAN, SINE, Aspect
from groundeffect.pipeline.measurement.record import Measurement, mean_of, place_of
from groundeffect.pipeline.notes import Note, flags_on, note
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.quantity import CURVES, DRAG, LIFT, POWER, Quantity, ratio
from groundeffect.pipeline.uncertainty.cycle_budget import CycleCase, lag_of, with_rig_flags
from groundeffect.pipeline.uncertainty.tolerances import Tolerances
from groundeffect.pipeline.variables import WITH_HARMONIC, labelled, motion_attrs

from .analysis import by_repeat, repeat_coordinate, without_working
from .tabulation import NO_VALUE, Row, coordinates, number_rows, tabulate, value_row
from .text import text_row

Job = partial[CyclePrediction]  # its arguments are all that its answer depends on
Runner = Callable[[Sequence[Job]], list[CyclePrediction]]  # does the jobs, perhaps in parallel
NOT_PREDICTED = CyclePrediction(np.nan, np.nan, {}, {}, {}, None)


def analyse_cycles(
    runs: Mapping[RunIndex, Cycle | Note],
    model: Model,
    motion: Oscillation,
    stated: Tolerances,
    balance: Mapping[CaseIndex, Sequence[Readings]],
    solve: Runner = in_turn,
) -> xr.Dataset:
    """`motion` has the nominal frequency, unless the cases' indices give theirs or it is NaN."""
    cases = _cases(runs, model, stated, solve)
    means = {
        index: with_balance(_with_efficiency(case), balance.get(index, []))
        for index, case in cases.items()
    }
    grid, phases = CaseGrid.of(cases), _phases(runs)
    labels = in_order(label for mean in means.values() for label in mean.repeats)
    rows = number_rows(means, model)
    for index, mean in means.items():
        rows[index] |= text_row(mean, loads=True) | by_repeat(index, mean.repeats, labels, model)
        if not mean.failed:
            rows[index] |= _mean_row(cases[index], mean) | _harmonic_row(cases[index])
            rows[index] |= _phase_row(cases[index], phases)

    coords = coordinates(means, grid, model) | phase_coordinate(phases) | repeat_coordinate(labels)
    actual = [mean.details["reduced_frequency_actual"] for mean in means.values() if mean.parts]
    nominal = np.nan_to_num(motion.reduced_frequency, nan=np.mean(actual))
    coords |= frequency_coordinate(grid.axes.get(FREQUENCY, nominal))
    results = xr.Dataset(tabulate(rows, grid), coords, model.attrs() | motion_attrs(motion))
    results["deviation"] = results.gamma - results.gamma_model
    results = results.assign(_zero_lift(cases, means, grid))
    return labelled(without_working(results))


def _cases(
    runs: Mapping[RunIndex, Cycle | Note], model: Model, stated: Tolerances, solve: Runner
) -> dict[CaseIndex, CycleCase]:
    """Each is predicted at the mean place and frequency of the runs that give its value."""
    by_case: dict[CaseIndex, dict[str, Cycle | Note]] = {}
    for (index, label), run in runs.items():
        checked = run if isinstance(run, Note) else with_rig_flags(run, stated)
        by_case.setdefault(index, {})[label] = checked
    cases, jobs = {}, {}
    places = (stated.angle, stated.height, stated.shared_angle, stated.shared_height)
    for index, own in by_case.items():
        cases[index] = CycleCase({r: own[r] for r in in_order(own)}, NOT_PREDICTED, stated)
        if not (mean := cases[index].at(MEAN)).failed:
            motion = next(run.setup.motion for run in own.values() if isinstance(run, Cycle))
            assert motion
            motion = replace(motion, reduced_frequency=mean.details["reduced_frequency_actual"])
            needs_slopes = len(own) > 1 or not np.isnan(places).all()
            jobs[index] = partial(predict_cycle, model, motion, *place_of(mean.runs), needs_slopes)
    predictions = zip(jobs, solve(list(jobs.values())), strict=True)
    return cases | {index: replace(cases[index], predicted=own) for index, own in predictions}


def _phases(runs: Mapping[RunIndex, Cycle | Note]) -> np.ndarray:
    """The recorded ones, if all runs share them and they are even from zero."""
    first, *others = (run.phases for run in runs.values() if isinstance(run, Cycle))
    even = 360 * np.arange(len(first)) / len(first)
    is_shared = all(other == first for other in others)
    return even if is_shared and np.allclose(first, even, atol=0.01) else PHASES


def _with_efficiency(case: CycleCase) -> Measurement:
    """The means, with what the prediction and the power have to say."""
    mean = case.at(MEAN)
    notes, details = list(mean.notes), value_row("efficiency", NO_VALUE)
    if case.predicted.doubt:
        notes.append(case.predicted.doubt)
    if power := mean.quantities.get(POWER):
        if power.value > power.interval:
            details = value_row("efficiency", ratio(Quantity(0.0) - mean.quantities[DRAG], power))
        else:
            notes.append(note(Cause.NO_POWER).on("efficiency"))
    return replace(mean, notes=notes, details=mean.details | details)


def _predicted(case: CycleCase, name: str, aspect: Aspect) -> float:
    own = case.predicted
    return AtAspect(own, aspect).value(name, own.alpha, own.d_star)


def _mean_row(case: CycleCase, mean: Measurement) -> Row:
    row = {f"{name}_model": _predicted(case, name, MEAN) for name in CURVES}
    power = row[f"{POWER}_model"]
    row["efficiency_model"] = -row[f"{DRAG}_model"] / power if power > 0 else np.nan
    return row | value_row(POWER, mean.quantities.get(POWER, NO_VALUE))


def _harmonic_row(case: CycleCase) -> Row:
    row: Row = {}
    for name in WITH_HARMONIC:
        amplitude, lag = case.first_harmonic(name) or (NO_VALUE, NO_VALUE)
        row |= value_row(f"{name}_amplitude", amplitude) | value_row(f"{name}_lag", lag)
        cosine, sine = (_predicted(case, name, aspect) for aspect in (COSINE, SINE))
        row[f"{name}_amplitude_model"] = np.hypot(cosine, sine)
        row[f"{name}_lag_model"] = lag_of(cosine, sine)
    return row


def _phase_row(case: CycleCase, phases: np.ndarray) -> Row:
    rows = []
    for aspect in map(Aspect, phases):
        quantities, row = case.at(aspect).quantities, Row()
        for name in CURVES:
            row |= value_row(f"{name}_by_phase", quantities.get(name, NO_VALUE))
            row[f"{name}_by_phase_model"] = _predicted(case, name, aspect)
        rows.append(row)
    return {name: [row[name] for row in rows] for name in rows[0]}


def _zero_lift(
    cases: Mapping[CaseIndex, CycleCase], means: Mapping[CaseIndex, Measurement], grid: CaseGrid
) -> dict[str, xr.Variable]:
    """Between the unflagged cases' heights, in data and model alike."""
    rows: dict[CaseIndex, Row] = {}
    lowest = grid.axes["d_star"][0]
    for series in {index._replace(d_star=lowest) for index in cases}:
        sound = [
            index
            for index in sorted(cases)
            if index._replace(d_star=lowest) == series
            and not (means[index].failed or flags_on(LIFT, means[index].notes))
        ]
        heights = [float(mean_of([run.d_star for run in means[i].runs])) for i in sound]
        measured = [means[index].quantities[LIFT] for index in sound]
        predicted = [Quantity(_predicted(cases[index], LIFT, MEAN)) for index in sound]
        data, model = (
            zero_lift_height(list(zip(heights, lifts, strict=True))) or NO_VALUE
            for lifts in (measured, predicted)
        )
        rows[series] = value_row("zero_lift_height", data) | {"zero_lift_height_model": model.value}
    return {name: values.isel(d_star=0) for name, values in tabulate(rows, grid).items()}
