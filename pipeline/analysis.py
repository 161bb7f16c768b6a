"""The whole method, from PIV frames to results, as one sequence of stages.

A run of a campaign, `open_campaign` and `measure` all go through this module. Below, a run is one
recording of one case, and a view is the part of a run that one camera or laser pass recorded. A
steady run is treated as a run with one phase, so stages 1 to 5 serve both a steady and a moving
wing. The two have separate code where their physics differs: in the momentum balance (stage 6), and
in the model (stages 7 and 8).

    1. averaging/          Average the frames at each phase.
    2. preparation/        Transform each view to the flow frame, and remove spurious vectors.
    3. stitching/          Join the views of a run into one field at each phase.
    4. outer_flow/         Find the irrotational part of each field, and fit it.
    5. rig/                Estimate the free stream and the wing's position from the data.
    6. measurement/        Integrate the circulation (bound_circulation/) and the loads (loads/),
                           and measure a steady wing's boundary layers (boundary_layers/).
    7. uncertainty/        Add the rig's tolerances, and combine the repeats of each case.
    8. prediction/         Solve the models at the conditions of each case. For the viscous model,
                           those include the floor's boundary layer as it was measured.
    9. comparison/         Compare with the predictions and with any force balance.
    10. results/           Gather everything into one Dataset.

Stages 1 to 6 use the wing's outline and the walls, and never the predicted flow. If a run fails at
any stage, a `Note` of the cause replaces it in the later stages, and the other runs are unaffected.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import xarray as xr

from .averaging.phase_average import PhaseAverages
from .comparison.balance import with_balances
from .comparison.campaign_warnings import with_warnings
from .comparison.viscous import with_viscous
from .core.cases import CaseIndex, RunIndex
from .core.errors import NothingMeasured, failure_as_note
from .core.measurement import Measurement
from .core.notes import Note
from .execution import Executor, Step
from .measurement.cycle import Cycle
from .measurement.moving_wing import measure_cycle
from .measurement.steady_wing import measure_height
from .outer_flow.flow_field import FlowField, fit_flow_field
from .prediction.floor import floor_conditions, floors_of_cases
from .prediction.floor_run import fit_floor
from .prediction.unsteady import predict_cycle
from .prediction.viscous import predict_viscous, viscous_conditions
from .preparation.prepared_run import PreparedRun
from .preparation.setup import Setup
from .preparation.views import prepare_views
from .results.moving_wing import moving_results, reported_phases
from .results.steady_wing import steady_results
from .rig.estimates import with_rig_estimates
from .settings import AnalysisSettings, View
from .stitching.stitch import stitch_views
from .uncertainty.budget import steady_budgets
from .uncertainty.periodic_quantities import cycle_budgets, unsteady_conditions

IndexT = TypeVar("IndexT")
SolutionT = TypeVar("SolutionT")


class Analysis(NamedTuple):
    fields: dict[RunIndex, Step[FlowField | Note]]  # for the picture of each case
    results: Step[xr.Dataset]


def prepare_runs(
    views: Sequence[View], executor: Executor
) -> dict[RunIndex, Step[PreparedRun | Note]]:
    """Stages 1 to 3: from the frames to one field at each phase of each run."""
    averages = executor.average([view.recording for view in views])
    prepared = {}
    for run in dict.fromkeys(view.run for view in views):
        of_run = [i for i, view in enumerate(views) if view.run == run]
        setups = [views[i].setup for i in of_run]
        prepared[run] = Step(prepare_run, setups, [averages[i] for i in of_run])
    return prepared


def analyse(
    prepared: Mapping[RunIndex, Step[PreparedRun | Note]],
    settings: AnalysisSettings,
    executor: Executor,
) -> Analysis:
    """Stages 4 to 10: from the prepared fields to the results."""
    fields = {run: executor.step(flow_field, step) for run, step in prepared.items()}
    executor.compute(fields.values(), "Fitting the outer flow")

    if settings.motion:
        cycles = {
            run: executor.step(measure_cycle, field, settings.contour)
            for run, field in fields.items()
        }
        executor.compute(cycles.values(), "Measuring")
        return Analysis(fields, executor.step(moving_wing, cycles, settings, executor))

    # The cases at one height share their contours with the α = 0 baseline, so they are measured
    # together.
    heights = []
    for baseline in sorted({run.case.baseline for run in fields}):
        at_height = {run: field for run, field in fields.items() if run.case.baseline == baseline}
        subtract = settings.model.subtract_baseline
        heights.append(executor.step(measure_height, at_height, settings.contour, subtract))
    executor.compute(heights, "Measuring")
    return Analysis(fields, executor.step(steady_wing, heights, settings, executor))


@failure_as_note
def prepare_run(setups: Sequence[Setup], averages: Sequence[PhaseAverages | Note]) -> PreparedRun:
    """Stages 2 and 3, for the views of one run."""
    return stitch_views(prepare_views(setups, averages))


@failure_as_note
def flow_field(prepared: PreparedRun | Note) -> FlowField | Note:
    """Stages 4 and 5, for one run."""
    if isinstance(prepared, Note):
        return prepared
    return with_rig_estimates(fit_flow_field(prepared))


def steady_wing(
    heights: Sequence[Mapping[RunIndex, Measurement | Note]],
    settings: AnalysisSettings,
    executor: Executor,
) -> xr.Dataset:
    """Stages 7 to 10 for a steady wing."""
    runs = {run: measured for height in heights for run, measured in height.items()}
    _require_a_measurement(runs)
    cases = steady_budgets(runs, settings.model, settings.tolerances)
    return compare_steady_cases(cases, settings, executor)


def compare_steady_cases(
    cases: Mapping[CaseIndex, Measurement], settings: AnalysisSettings, executor: Executor
) -> xr.Dataset:
    """Stages 8 to 10 for a steady wing. A user's table of circulations or loads enters here."""
    model = settings.model
    cases = with_balances(cases, settings.balance)
    if settings.viscous:
        conditions = viscous_conditions(cases, settings.viscous)
        in_view = floor_conditions(cases, conditions)
        fits = _solve(fit_floor, in_view, executor, "Fitting the floor's boundary layer")
        floors = floors_of_cases(conditions, in_view, fits)
        conditions = {index: floor.conditions for index, floor in floors.items()}
        viscous = _solve(predict_viscous, conditions, executor, "Solving the viscous model", model)
        cases = with_viscous(cases, viscous, floors, model)
    # Potential flow is quick to solve, and is evaluated as the results are gathered.
    return with_warnings(steady_results(cases, model), settings.warnings)


def moving_wing(
    runs: Mapping[RunIndex, Cycle | Note], settings: AnalysisSettings, executor: Executor
) -> xr.Dataset:
    """Stages 7 to 10 for a moving wing.

    The model is solved before the uncertainty budget is made, because its derivatives convert the
    rig's tolerances into uncertainties.
    """
    model, motion, tolerances = settings.model, settings.motion, settings.tolerances
    assert motion
    _require_a_measurement(runs)
    conditions = unsteady_conditions(runs, motion, tolerances)
    unsteady = _solve(predict_cycle, conditions, executor, "Solving the unsteady model", model)
    phases = reported_phases(runs)
    cases = cycle_budgets(runs, unsteady, tolerances, phases)
    cases = with_balances(cases, settings.balance)
    return with_warnings(moving_results(cases, unsteady, phases, model, motion), settings.warnings)


def _solve(
    solve: Callable[..., SolutionT],
    conditions: Mapping[IndexT, object],
    executor: Executor,
    label: str,
    *common: object,
) -> dict[IndexT, SolutionT]:
    """Call `solve` with the `common` arguments and then the conditions, for each case or run."""
    steps = {index: executor.step(solve, *common, each) for index, each in conditions.items()}
    executor.compute(steps.values(), label)
    return {index: step.value() for index, step in steps.items()}


def _require_a_measurement(runs: Mapping[RunIndex, object]) -> None:
    causes = {run.label: cause for run, cause in runs.items() if isinstance(cause, Note)}
    if all(isinstance(measured, Note) for measured in runs.values()):
        raise NothingMeasured(causes)
