"""The phase-resolved circulation, loads and power of one run of a moving wing.

The predicted flow is not used here.
"""

from typing import Any, NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.averaging.phase_bins import FEWEST_HARMONICS
from groundeffect.pipeline.bound_circulation.cycle_contours import (
    CycleContours,
    boxes_for,
    flags_of,
    missing_share,
)
from groundeffect.pipeline.bound_circulation.shared_contours import Contour
from groundeffect.pipeline.core.codes import Cause, Flag, Remark
from groundeffect.pipeline.core.errors import CaseError, failure_as_note
from groundeffect.pipeline.core.geometry import Box, Edge, pose_at
from groundeffect.pipeline.core.harmonics import resolved
from groundeffect.pipeline.core.notes import Note, flags_on, note
from groundeffect.pipeline.core.quantity import DRAG, GAMMA, MOMENT, POWER
from groundeffect.pipeline.grids.interpolation import sample_columns
from groundeffect.pipeline.loads.ensemble import UNSTEADY_KINDS, Members
from groundeffect.pipeline.loads.filled_field import FilledField, fill_field
from groundeffect.pipeline.loads.unsteady_loads import curves_of
from groundeffect.pipeline.loads.unsteady_momentum import Integrals, integrals_of
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.rig.motion_checks import check_frequency, check_motion

from .cycle import Cycle

# Linear interpolation across more than this many chords of a wake may miss a vortex.
MAX_INTERPOLATED_SPAN = 0.12
# The largest fraction of the box's area that may lack vectors, if the moment is to be given through
# the cycle.
MAX_MISSING_AREA = 0.25
# A failure that concerns only one of these variables leaves the case's other values valid.
GAMMA_CURVE, MOMENT_CURVE = f"{GAMMA}_by_phase", f"{MOMENT}_by_phase"


class _AtPhase(NamedTuple):
    """The integrals at one phase, and how much they depend on missing vectors."""

    integrals: Integrals
    missing_area: float  # the fraction of the boxes' extent that has no vectors
    span_in_loads: float  # the longest linear interpolation where the boxes cross the wake
    span_in_gamma: float  # the same for the circulation's boxes


@failure_as_note
def measure_cycle(field: FlowField | Note, contour: Contour) -> Cycle | Note:
    """Measure the circulation, the loads and the power of one run through its cycle."""
    if isinstance(field, Note):
        return field
    boxes = boxes_for(field, contour)
    by_phase = [_at_phase(field, index, boxes) for index in range(len(field.phases))]
    count = resolved(np.array([phase.fourier_terms[0] for phase in field.phases]))
    if not count:
        where = {"least": field.phases[0].degrees, "most": field.phases[-1].degrees}
        advice = note(Cause.CHECK_DEGREES)
        how_many = "one phase" if len(field.phases) == 1 else f"{len(field.phases)} phases"
        raise CaseError(note(Cause.PHASES_TOO_FEW, phases=how_many, **where, advice=advice))
    if np.median([each.span_in_loads for each in by_phase]) > MAX_INTERPOLATED_SPAN:
        raise CaseError(_wake_not_measured(field, boxes.for_loads))

    measured = curves_of(field, [each.integrals for each in by_phase], boxes.all, count)
    loads, gamma = slice(len(boxes.for_loads)), slice(len(boxes.for_loads), None)
    curves = {name: of[:, gamma if name == GAMMA else loads] for name, of in measured.of.items()}
    notes, mean_only = list(field.notes), []
    if np.median([each.span_in_gamma for each in by_phase]) > MAX_INTERPOLATED_SPAN:
        del curves[GAMMA]
        notes.append(
            note(Cause.NO_GAMMA, why=_wake_not_measured(field, boxes.for_gamma)).on(GAMMA_CURVE)
        )
    if (
        missing_area := float(np.mean([each.missing_area for each in by_phase]))
    ) > MAX_MISSING_AREA:
        mean_only.append(MOMENT)  # the rate of change of angular momentum has zero mean
        if field.motion.pitch:
            del curves[POWER]
        also = ", and no power or efficiency" if field.motion.pitch else ""
        notes.append(note(Cause.INTERIOR_HIDDEN, also=also, share=missing_area).on(MOMENT_CURVE))
    if np.isnan(field.attrs["window"]):
        notes.append(note(Remark.WINDOW_UNKNOWN).on(DRAG))

    net_flux = np.array([each.integrals.net_flux[0, loads].mean() for each in by_phase])
    flags = flags_of(field, boxes, net_flux)
    if count < FEWEST_HARMONICS and Flag.RATE_ALIASES not in flags_on(GAMMA, notes):
        flags.add(Flag.FEW_PHASES)
    motion, wrong_motion = check_motion(field)
    frequency, wrong_frequency = check_frequency(
        field, measured.of[GAMMA][:, loads], measured.shed[:, loads]
    )
    notes += [note(flag) for flag in Flag if flag in flags] + wrong_motion
    # With fewer harmonics, aliasing could be mistaken for a wrong frequency.
    notes += wrong_frequency if count >= FEWEST_HARMONICS else []
    rig = field.rig | motion | frequency

    details = _details(field, boxes) | {"net_flux": net_flux[abs(net_flux).argmax()]}
    for name, estimate in rig.items():
        details[name], details[f"{name}_uncertainty"] = estimate
    return Cycle(
        setup=field.setup,
        phases=[phase.degrees for phase in field.phases],
        curves=curves,
        mean_only=mean_only,
        members=Members(field.blocks, UNSTEADY_KINDS),
        users_box=boxes.users_box,
        has_stresses=any(
            phase.classified.field["stress_uu"].notnull().any() for phase in field.phases
        ),
        drift=field.timing.drift,
        view_differences=field.view_differences,
        rig=rig,
        notes=notes,
        details=details,
    )


def _at_phase(field: FlowField, index: int, boxes: CycleContours) -> _AtPhase:
    phase, extent = field.phases[index], boxes.extent
    filled = fill_field(phase, pose_at(field.motion, phase.degrees), extent)
    columns = (filled.x > extent.upstream) & (filled.x < extent.downstream)
    rows = (filled.y > extent.bottom) & (filled.y < extent.top)
    return _AtPhase(
        integrals_of(filled, boxes.all, phase.solids),
        float(filled.missing[np.ix_(rows, columns)].mean()),
        _longest_interpolation(filled, boxes.for_loads),
        _longest_interpolation(filled, boxes.for_gamma),
    )


def _longest_interpolation(filled: FilledField, boxes: Floats) -> float:
    """Return the longest linear interpolation on the median box's downstream edge, in chords."""
    box = Box(*np.median(boxes, axis=0))
    if box.downstream > filled.x[-1]:
        return np.inf
    rows = (filled.y > box.bottom) & (filled.y < box.top)
    # The span is infinite where missing vectors reach the border of the field, so limit it.
    interpolated_span = np.minimum(filled.interpolated_span, 1)
    return float(
        sample_columns(interpolated_span, filled.x, np.array([box.downstream]))[0, rows].max()
    )


def _wake_not_measured(field: FlowField, boxes: Floats) -> Note:
    behind = np.median(boxes[:, Edge.DOWNSTREAM]) - field.setup.solids.trailing_edge.real
    return note(Cause.WAKE_UNSEEN, behind=round(float(behind), 2))


def _details(field: FlowField, boxes: CycleContours) -> dict[str, Any]:
    """Return the run's diagnostics, by the names of the result's variables."""
    attrs = [phase.classified.field.attrs for phase in field.phases]
    box = Box(*(boxes.for_loads[0] if boxes.users_box else np.median(boxes.for_loads, axis=0)))
    fractions = ("outlier_fraction", "sparse_fraction", "rejected_fraction")
    return {
        "method": "contour",
        "speed": field.setup.rig.speed,
        "reduced_frequency_actual": field.motion.reduced_frequency,
        "phases": len(attrs),
        "frames": sum(each["frames"] for each in attrs),
        **{name: np.mean([each[name] for each in attrs]) for name in fractions},
        "contours": 1 if boxes.users_box else len(boxes.for_loads),
        "bridged_fraction": np.mean([missing_share(p, boxes.for_loads) for p in field.phases]),
        **{f"box_{name}": at for name, at in box.extent.items()},
        **(field.view_differences.details if field.view_differences else {}),
    }
