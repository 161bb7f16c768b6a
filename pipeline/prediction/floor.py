"""The boundary layer of the floor, estimated from all the cases and compared with the declared one.

The development length (`floor_run`, called the run in this code) is the distance ahead of the
leading edge at which the floor's boundary layer starts. It is a property of the rig. One value is
therefore found for all the cases at one speed, and is also used for cases whose floor is out of
view.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from groundeffect.model.viscous.aerofoil import FIXED, MOVING, TRIPPED
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.codes import Remark
from groundeffect.pipeline.core.measurement import Measurement
from groundeffect.pipeline.core.notes import Note, flags_on, note
from groundeffect.pipeline.core.quantity import GAMMA, NORMAL_95, UNKNOWN, Estimate

from .floor_run import LAMINAR_GROWTH, TURBULENT_GROWTH, FloorConditions, FloorFit, RunFit
from .viscous import MEASURED, BoundaryLayerSettings, ViscousConditions

OTHER_SPEED = 1.1  # cases whose speeds differ by more than this factor are fitted separately
# A boundary layer is turbulent if θ is this many standard uncertainties above a laminar one's, and
# nearer to a turbulent one's.
TURBULENT_SIGMAS = 2.0
# A declared development length raises a warning if it differs from the measured one by more than
# the 95% interval, and by more than this factor.
MAX_RUN_RATIO = 1.4
BLASIUS_DISPLACEMENT = 1.72  # δ* over √(νx/U)
# No fixed floor starts less than this many chords ahead of the wing. If a boundary layer with this
# development length would have been visible, but none is seen, the floor has no boundary layer.
SHORTEST_USUAL_RUN = 1.0
# The warnings which say that the prediction is for a floor that the data contradict.
WRONG_FLOOR = (Remark.BELT_HAS_LAYER, Remark.FLOOR_HAS_NO_LAYER, Remark.OTHER_FLOOR_RUN)


class FloorSeen(NamedTuple):
    """The kind of floor and its development length, as estimated from the data."""

    kind: str = ""  # the value of `floor` that suits the data; empty if they do not show one
    log_run: Estimate = UNKNOWN
    declared_misfit: float = np.nan  # as in `FloorFit`
    # A laminar boundary layer with a greater development length than this would have been seen, but
    # none was.
    hidden_run: float = np.inf

    @property
    def run(self) -> Estimate:
        run = float(np.exp(self.log_run.value))
        return Estimate(run, run * self.log_run.uncertainty)


class CaseFloor(NamedTuple):
    """The floor of one case: what was seen, and the conditions of its viscous prediction."""

    seen: FloorSeen
    conditions: ViscousConditions
    warning: Note | None  # how the declared floor contradicts the data


def floor_conditions(
    cases: Mapping[CaseIndex, Measurement], conditions: Mapping[CaseIndex, ViscousConditions]
) -> dict[tuple[CaseIndex, int], FloorConditions]:
    """Return the floor's boundary layer in each run that shows it, preferring unflagged cases."""
    found = {}
    for index, each in conditions.items():
        declared_run = each.layers.floor_run if each.layers.floor == FIXED else None
        for number, run in enumerate(cases[index].runs):
            if run.floor:
                found[index, number] = FloorConditions(
                    run.floor,
                    run.d_star,
                    each.reynolds,
                    each.layers.n_crit,
                    None if isinstance(declared_run, str) else declared_run,
                )
    unflagged = {
        run: each for run, each in found.items() if not flags_on(GAMMA, cases[run[0]].notes)
    }
    return unflagged or found


def floors_of_cases(
    conditions: Mapping[CaseIndex, ViscousConditions],
    runs: Mapping[tuple[CaseIndex, int], FloorConditions],
    fits: Mapping[tuple[CaseIndex, int], FloorFit],
) -> dict[CaseIndex, CaseFloor]:
    """Return the floor of each case.

    If no case at some speed shows the floor, those cases use the floor of the whole campaign.
    """
    of_campaign = _combined([(runs[run], fits[run]) for run in runs])
    floors = {}
    for group in _grouped_by_speed(conditions):
        seen = _combined([(runs[run], fits[run]) for run in runs if run[0] in group])
        seen = seen if seen.kind else of_campaign
        for index in group:
            case = conditions[index]
            warning = _contradiction(case.layers, seen) if np.isfinite(case.d_star) else None
            floors[index] = CaseFloor(seen, _with_floor(case, seen), warning)
    return floors


def _grouped_by_speed(conditions: Mapping[CaseIndex, ViscousConditions]) -> list[list[CaseIndex]]:
    groups: list[list[CaseIndex]] = []
    for index in sorted(conditions, key=lambda index: conditions[index].reynolds):
        slower = conditions[groups[-1][-1]].reynolds if groups else 0.0
        if conditions[index].reynolds > OTHER_SPEED * slower:
            groups.append([])
        groups[-1].append(index)
    return groups


def _combined(runs: Sequence[tuple[FloorConditions, FloorFit]]) -> FloorSeen:
    """Return the kind of floor that most of these runs show, and its development length."""
    fits = [fit for _, fit in runs if fit.laminar.log_run.known or fit.turbulent.log_run.known]
    hidden_runs = [
        run.reynolds * (run.measured.hidden_below / BLASIUS_DISPLACEMENT) ** 2
        - run.measured.x.mean()
        for run, _ in runs
        if np.isfinite(run.measured.hidden_below)
    ]
    without_layer = sum(run < SHORTEST_USUAL_RUN for run in hidden_runs)
    if len(fits) <= without_layer:
        hidden_run = float(np.median(hidden_runs)) if hidden_runs else np.inf
        return FloorSeen(MOVING if without_layer else "", hidden_run=hidden_run)

    is_turbulent = 2 * sum(map(_is_turbulent, fits)) > len(fits)
    each = [fit.turbulent if is_turbulent else fit.laminar for fit in fits]
    misfits = [fit.declared_misfit for fit in fits if np.isfinite(fit.declared_misfit)]
    return FloorSeen(
        TRIPPED if is_turbulent else FIXED,
        _mean_log_run([fit for fit in each if fit.log_run.known]),
        float(np.median(misfits)) if misfits else np.nan,
    )


def _is_turbulent(fit: FloorFit) -> bool:
    if not (fit.laminar.log_run.known and fit.turbulent.log_run.known):
        return fit.turbulent.log_run.known
    laminar, turbulent = fit.laminar.momentum_misfit, fit.turbulent.momentum_misfit
    return laminar > max(TURBULENT_SIGMAS, abs(turbulent))


def _mean_log_run(fits: Sequence[RunFit]) -> Estimate:
    """Return the weighted mean of the logarithm of the development length.

    The runs share their errors, so averaging does not reduce the uncertainty. If the scatter
    between the runs is larger than that uncertainty, the scatter is used instead.
    """
    values, uncertainties = np.transpose([fit.log_run for fit in fits])
    weights = uncertainties**-2.0
    mean = np.average(values, weights=weights)
    scatter = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    return Estimate(float(mean), float(max(np.average(uncertainties, weights=weights), scatter)))


def _with_floor(case: ViscousConditions, seen: FloorSeen) -> ViscousConditions:
    """Replace floor_run = "measured" by the measured floor, if the data show one."""
    if case.layers.floor_run != MEASURED:
        return case
    if np.isinf(case.d_star) or seen.kind == MOVING:
        return case._replace(layers=replace(case.layers, floor=MOVING, floor_run=None))
    if not seen.kind:
        return case
    layers = replace(case.layers, floor=seen.kind, floor_run=seen.run.value)
    growth = TURBULENT_GROWTH if seen.kind == TRIPPED else LAMINAR_GROWTH
    return case._replace(layers=layers, floor_error=growth * seen.log_run.uncertainty)


def _contradiction(declared: BoundaryLayerSettings, seen: FloorSeen) -> Note | None:
    """Return a warning if the data contradict the declared floor."""
    run, interval = seen.run.value, NORMAL_95 * seen.run.uncertainty
    values = {"floor": seen.kind, "run": run, "interval": interval}
    has_layer = seen.log_run.known
    if declared.floor == MOVING:
        return note(Remark.BELT_HAS_LAYER, **values) if has_layer else None
    if isinstance(declared.floor_run, str) or declared.floor_run is None:
        if seen.kind == MOVING:
            return note(Remark.FLOOR_TAKEN_AS_BELT, floor=declared.floor)
        if has_layer and seen.kind != declared.floor:
            state = "turbulent" if seen.kind == TRIPPED else "laminar"
            return note(Remark.FLOOR_TAKEN_AS, state=state, **values)
        return None
    if not has_layer:
        is_missing = declared.floor_run > MAX_RUN_RATIO * seen.hidden_run
        return note(Remark.FLOOR_HAS_NO_LAYER, floor=declared.floor) if is_missing else None

    error = np.log(run / declared.floor_run) if seen.kind == declared.floor else np.inf
    if seen.kind == TRIPPED and declared.floor == FIXED and np.isfinite(seen.declared_misfit):
        error = seen.declared_misfit / TURBULENT_GROWTH  # the declared run may reach transition
    if abs(error) > max(NORMAL_95 * seen.log_run.uncertainty, np.log(MAX_RUN_RATIO)):
        was = {"declared_floor": declared.floor, "declared_run": declared.floor_run}
        return note(Remark.OTHER_FLOOR_RUN, **values, **was)
    return None
