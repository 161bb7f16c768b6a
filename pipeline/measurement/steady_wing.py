"""The circulation, loads and boundary layers of a steady wing, for all the runs at one height.

The predicted flow is not used here. Only the wing's outline and the positions of the walls are.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.averaging.sampling_error import convergence
from groundeffect.pipeline.averaging.time_average import MAX_BLOCKS
from groundeffect.pipeline.bound_circulation.box_checks import missing_shares
from groundeffect.pipeline.bound_circulation.edge_sensitivity import gamma_by_edge
from groundeffect.pipeline.bound_circulation.run_circulation import (
    RunCirculation,
    by_fit,
    gamma_minus_baseline,
    on_contours,
)
from groundeffect.pipeline.bound_circulation.shared_contours import Contour, choose_shared_contours
from groundeffect.pipeline.boundary_layers.measure import (
    as_variables,
    floor_ahead,
    measure_boundary_layers,
)
from groundeffect.pipeline.core.cases import RunIndex
from groundeffect.pipeline.core.codes import Cause, Flag, Remark
from groundeffect.pipeline.core.errors import CaseError, cause_of, failing_alone, failure_as_note
from groundeffect.pipeline.core.geometry import Box, Edge, edge_lengths
from groundeffect.pipeline.core.measurement import Measurement, Run, WeightedRun
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.core.quantity import GAMMA, UNKNOWN, Quantity, mean
from groundeffect.pipeline.core.variables import EDGE_SHIFTS
from groundeffect.pipeline.grids.line_integrals import along_edges
from groundeffect.pipeline.loads.steady_loads import steady_loads
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField, box_round_wing
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.outer_flow.series import Term

GAMMA_ONLY_FLAGS = (Flag.BASELINE, Flag.FIT_DISAGREES)  # the flags that do not concern the loads
NO_BOX = Box(*np.full(len(Edge), np.nan))  # reported for a value that comes from the outer-flow fit


def measure_height(
    runs: Mapping[RunIndex, FlowField | Note], contour: Contour, subtract_baseline: bool
) -> dict[RunIndex, Measurement | Note]:
    """Measure the runs that share one baseline.

    A run that has no field is passed in, and returned, as the `Note` of its failure.
    """

    def measured(some: Mapping[RunIndex, FlowField | Note]) -> dict[RunIndex, Measurement | Note]:
        with failing_alone():
            return _measure_together(some, contour, subtract_baseline)

    with suppress(CaseError):
        return measured(runs)
    # One run has made the whole group fail. To find it, measure each run separately, together with
    # the baselines that work.
    checked: dict[RunIndex, FlowField | Note] = {}
    for run in sorted(runs, key=lambda run: run.case != run.case.baseline):
        baselines = {each: checked[each] for each in checked if each.case == each.case.baseline}
        try:
            measured(baselines | {run: runs[run]})
            checked[run] = runs[run]
        except CaseError as error:
            checked[run] = cause_of(error)
    try:
        return measured({run: checked[run] for run in runs})
    except CaseError as error:
        return dict.fromkeys(runs, cause_of(error))


def _measure_together(
    runs: Mapping[RunIndex, FlowField | Note], contour: Contour, subtract_baseline: bool
) -> dict[RunIndex, Measurement | Note]:
    fields = {run: field for run, field in runs.items() if isinstance(field, FlowField)}
    baselines = [run for run in fields if subtract_baseline and run.case == run.case.baseline]
    plan = choose_shared_contours(fields, contour, baselines)

    found = {run: by_fit(fields[run]) for run in plan.by_fit}
    on_same_rectangles = {}
    for shared in plan.shared:
        together = on_contours(fields, shared, plan.unclean, contour)
        for run in shared.owners:
            found[run], on_same_rectangles[run] = together[run], together

    measured: dict[RunIndex, Measurement | Note] = {}
    for run, field in runs.items():
        if isinstance(field, Note):
            measured[run] = field
        elif run in plan.failed:
            measured[run] = _mentioning_lost_views(field, plan.failed[run])
        else:
            known = found | on_same_rectangles.get(run, {})
            subtracted = [known[other] for other in plan.baselines_of(run) if other in known]
            measured[run] = _measurement(found[run], subtracted, plan.by_fit.get(run, []), contour)
    return measured


def _mentioning_lost_views(field: FlowField, cause: Note) -> Note:
    """Return the cause of a failure, mentioning any views of the run that were left out."""
    lost = [each.values["why"] for each in field.notes if each.code is Remark.LEFT_OUT]
    return note(Cause.WITHOUT_VIEWS, lost=lost, why=cause) if lost else cause


def _measurement(
    circulation: RunCirculation,
    baselines: list[RunCirculation],
    remarks: list[Note],
    contour: Contour,
) -> Measurement:
    """Return a run's Γ* minus its baseline's, with its loads, flags and diagnostics.

    Several baseline runs have equal weights. Flagged ones are used only if all are flagged.
    """
    baselines = [each for each in baselines if not each.flags] or baselines
    gamma = (
        mean([gamma_minus_baseline(circulation, each) for each in baselines])
        if baselines
        else gamma_minus_baseline(circulation)
    )
    layers = failure_as_note(measure_boundary_layers)(circulation.field)
    if isinstance(layers, Note):
        layers, remarks = {}, [*remarks, note(Remark.NO_BOUNDARY_LAYERS, why=layers)]
    loads = steady_loads(
        circulation.field,
        circulation.integrals.boxes[circulation.integrals.selected]
        if circulation.integrals
        else None,
        circulation.shared_with_loads,
        walls_seen=[name for name, layer in layers.items() if layer.confirms_wall],
    )

    flags = circulation.flags | (
        {Flag.BASELINE} if any(each.flags for each in baselines) else set()
    )
    notes = [each for each in circulation.field.notes if not isinstance(each.code, Flag)] + remarks
    for flag in Flag:
        if flag in flags:
            notes.append(note(flag).on(GAMMA) if flag in GAMMA_ONLY_FLAGS else note(flag))
    floor = floor_ahead(layers["floor"]) if layers else None
    parts = [WeightedRun(1.0, _run(circulation, loads.quantities)._replace(floor=floor))]
    parts += [WeightedRun(-1 / len(baselines), _run(baseline, {})) for baseline in baselines]
    details = _field_details(circulation.field) | _contour_details(circulation, contour)
    details |= loads.surface | (as_variables(layers) if layers else {})
    return Measurement({GAMMA: gamma, **loads.quantities}, parts, notes + loads.notes, details)


def _run(found: RunCirculation, loads: Mapping[str, Quantity]) -> Run:
    setup = found.field.setup
    return Run(
        name=setup.name,
        alpha=setup.alpha,
        d_star=setup.d_star,
        values={GAMMA: found.gamma} | {name: load.value for name, load in loads.items()},
        rig=found.field.rig,
        speed=setup.rig.speed,
        speed_is_measured=setup.measure_speed,
        stalled=Flag.STALL in found.flags,
        area=found.box.width * found.box.height if found.box else 0.0,
        origin_is_on_ground=setup.rig.origin_on == "ground",
    )


def _field_details(field: FlowField) -> dict[str, Any]:
    attrs = field.mean.classified.field.attrs
    details = {
        name: attrs[name]
        for name in ("frames", "outlier_fraction", "sparse_fraction", "rejected_fraction")
    }
    details["speed"] = field.setup.rig.speed
    fitted = UNKNOWN
    if field.mean.flow and not field.mean.fitted.why_no_circulation:
        fitted = field.mean.flow.estimate(Term.CIRCULATION)
    for name, estimate in {"gamma_fit": fitted, **field.rig}.items():
        details[name], details[f"{name}_uncertainty"] = estimate
    return details | (field.view_differences.details if field.view_differences else {})


def _contour_details(circulation: RunCirculation, contour: Contour) -> dict[str, Any]:
    classified, integrals = circulation.field.mean.classified, circulation.integrals
    if integrals and circulation.box:
        boxes, contours = (
            integrals.boxes[integrals.selected],
            1 if integrals.users_box else len(integrals.boxes),
        )
        by_edge = gamma_by_edge(classified, circulation.box, contour.max_bridged)
    else:  # report the fractions of missing vectors that a typical contour would have had
        boxes, contours = box_round_wing(classified).as_boxes(), 0
        by_edge = np.full((len(Edge), EDGE_SHIFTS.size), np.nan)
    running = convergence(
        circulation.gamma, circulation.shares, classified.field.attrs["block_frames"], MAX_BLOCKS
    )
    return {
        "method": "contour" if integrals else "fit",
        "contours": contours,
        "contour_spread": integrals.values.std() if integrals else np.nan,
        "net_flux": integrals.net_flux if integrals else np.nan,
        "bridged_fraction": missing_shares(
            classified.u, classified.x, classified.y, boxes
        ).share.mean(),
        "replaced_fraction": _replaced_fraction(classified, boxes),
        **{f"box_{name}": at for name, at in (circulation.box or NO_BOX).extent.items()},
        "gamma_by_edge": by_edge,
        "running_frames": running.frames,
        "running_gamma": running.values,
    }


def _replaced_fraction(classified: ClassifiedField, boxes: Floats) -> float:
    """Return the fraction of frames in which a vector was replaced, averaged along the contours."""
    fraction = classified.field["filled_share"].values
    filled = along_edges(fraction, fraction, classified.x, classified.y, boxes).sum()
    return float(filled / edge_lengths(boxes).sum())
