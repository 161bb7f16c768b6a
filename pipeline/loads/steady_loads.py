"""The lift, drag and moment of a steady run, with the errors estimated from its own field."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from groundeffect.data.stress_names import STRESSES
from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.bound_circulation.contour_choice import sample_of_boxes
from groundeffect.pipeline.bound_circulation.contour_integrals import spread_beyond_noise
from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.errors import CaseError, cause_of
from groundeffect.pipeline.core.geometry import OUTWARD, Box, Edge
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.core.quantity import BOUND_IN_SIGMAS, DRAG, LIFT, LOADS, MOMENT, Quantity
from groundeffect.pipeline.outer_flow.classified_field import box_round_wing
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.outer_flow.series import WALL_REACH, Term

from .drag import interaction, wake_integral
from .ensemble import Ensemble, Member
from .momentum import sample_boxes
from .surface_pressure import surface_pressure
from .wake import Wake, WakeBand, find_wake_band, sample_wake
from .wake_stresses import UNSTEADY_FRACTION, unresolved_fraction, unsteadiness
from .window_correction import smoothing

WAKE_PARTS = 3  # the number of streamwise parts of the wake whose drags are compared
# The uncertainty due to eddies smaller than two cells, which are not resolved. It is this fraction
# of what the Reynolds stresses add to the lift or the moment. wake_stresses.py gives the
# corresponding term for the drag.
STRESS_UNCERTAINTY = 0.25
# If a mean has no stresses, their effect on the lift and the moment is this multiple of the drag's.
MISSING_STRESSES_PER_DRAG = 0.4
MIN_WITH_STRESS = 0.7  # a stress is known if this fraction of the wake's vectors have it
NOTICEABLE_STRESSES = 0.05  # missing stresses above this fraction of the drag raise a warning
# Standard uncertainties for what the momentum balance neglects: the viscous stress on the box, and
# the curvature of the velocity profile within a cell.
NEGLECTED = 0.001  # in the lift and moment coefficients
NEGLECTED_IN_LIFT = 0.003  # a further fraction of the lift
NEGLECTED_IN_DRAG = 0.015  # a fraction of the drag
COARSE_WAKE = 0.3  # a further fraction of the drag is this over (wake width in cells)²
# The uncertainty in C_L if the wake is not measured. It is a typical drag, in a wake that leaves
# the box at a few degrees.
UNMEASURED_WAKE = 0.002
# If irrotational flow is seen within this many chords of a wall, the wall has no significant
# boundary layer.
MIN_WALL_LAYER_THICKNESS = 0.07
# In chords; a box that is nearer than this to the leading or trailing edge cuts the interrogation
# windows there.
END_CLEARANCE = 0.02
MOMENT_CENTRE = 0.25  # chords behind the leading edge; moments are about the quarter chord
PER_GAMMA = {LIFT: 2.0, DRAG: 0.0, MOMENT: 0.5}  # the error in each load per unit error in Γ*


class Loads(NamedTuple):
    """The loads and the surface pressure of one run, by the names of the result's variables."""

    quantities: dict[str, Quantity]
    surface: dict[str, Floats]
    notes: list[Note]  # which loads the field cannot give, and why


def steady_loads(
    case: FlowField,
    boxes: Floats | None,
    in_gamma: dict[str, float],
    walls_seen: Collection[str] = (),
) -> Loads:
    """Return a run's loads, integrated on the same `boxes` as its circulation.

    If `boxes` is None, no contour closes through measured flow, and the fitted outer flow is used.
    `in_gamma` contains the circulation's uncertainty terms that also affect the loads. `walls_seen`
    names the surfaces whose boundary layers show that they lie where they were declared.
    """
    if case.mean.flow is None:
        return Loads(
            {}, {}, [note(Cause.NO_LOADS, why=case.mean.fitted.why_no_circulation).on(*LOADS)]
        )
    classified, flow = case.mean.classified, case.mean.flow
    usual_box = box_round_wing(case.mean.for_contours)
    clearance = (np.array(usual_box) - np.array(case.mean.for_contours.wing)) * OUTWARD
    cut = [edge for edge in Edge if clearance[edge] <= (END_CLEARANCE if edge.vertical else 0)]
    if boxes is None and cut:
        cause = note(Cause.WING_CUT_OFF, edge=cut[0].label)
        return Loads({}, {}, [note(Cause.NO_LOADS, why=cause).on(*LOADS)])
    ensemble = Ensemble.of(classified, flow)
    band, wake, notes = None, None, []
    try:
        band = find_wake_band(classified, flow, stalled=case.mean.stalled)
        wake = sample_wake(classified, ensemble, band)
    except CaseError as error:
        notes.append(note(Cause.NO_DRAG, why=cause_of(error)).on(DRAG, MOMENT))

    if boxes is None:
        boxes, trusted = usual_box.as_boxes(), _in_wake(case, band)
    else:
        boxes, trusted = sample_of_boxes(boxes), np.ones(classified.u.shape, bool)
    singularities = flow.basis.singularities
    centre = singularities.leading_edge + MOMENT_CENTRE * (
        singularities.trailing_edge - singularities.leading_edge
    )
    sampled = sample_boxes(classified, ensemble, boxes, trusted)
    forces = sampled.forces(centre, wake)
    steady = sampled.steady().forces(centre, wake.steady() if wake else None)

    known = _known_stresses(case, band)
    neglected = np.hypot(NEGLECTED, NEGLECTED_IN_LIFT * forces.lift[0].mean())
    if wake is None:
        neglected = np.hypot(neglected, UNMEASURED_WAKE)
    loads = {LIFT: _load(case, ensemble, forces.lift, neglected, alignment=0.0)}
    if wake:
        loads[DRAG] = _drag(case, ensemble, wake, usual_box, forces.lift.mean(axis=1), known)
        alignment = abs(loads[LIFT].value) * case.mean.fitted.chordwise_uncertainty
        loads[MOMENT] = _load(case, ensemble, forces.moment, NEGLECTED, alignment)

    # If the Reynolds stresses are not known, the drag's uncertainty term estimates their size.
    missing = loads[DRAG].terms["stresses"] if wake else np.nan
    for name, without_stresses in ((LIFT, steady.lift), (MOMENT, steady.moment)):
        if name in loads:
            size = STRESS_UNCERTAINTY * abs(loads[name].value - without_stresses[0].mean())
            if "stress_uu" not in known:
                size = MISSING_STRESSES_PER_DRAG * missing
            loads[name] = loads[name].with_terms(stresses=size)
    if wake and "stress_uu" not in known and missing > NOTICEABLE_STRESSES * abs(loads[DRAG].value):
        notes.append(note(Remark.UNSTEADY_MEAN))
    if wake and np.isnan(classified.field.attrs["window"]):
        notes.append(note(Remark.WINDOW_UNKNOWN).on(DRAG))
    for term, size in in_gamma.items():
        loads = {
            n: load.with_error(term, PER_GAMMA[n] * size, "gamma") for n, load in loads.items()
        }

    surface = (
        surface_pressure(classified, case.setup.solids, flow, walls_seen)
        if case.mean.reliable_flow
        else {}
    )
    if wake and case.mean.reliable_flow and not surface:
        notes.append(note(Cause.OTHER_SECTION).on("surface_pressure"))
    return Loads(loads, surface, notes)


def _drag(
    case: FlowField, ensemble: Ensemble, wake: Wake, box: Box, lift: Floats, known: Collection[str]
) -> Quantity:
    """Return the drag, measured along the free stream. `known` names the known Reynolds stresses.

    Along the camera's x axis, a camera that is not level would mix some lift into the drag.
    """
    speed, upwash = (ensemble.coefficients[:, term] for term in (Term.SPEED, Term.UPWASH))
    drag = wake_integral(wake, speed)
    steady = wake_integral(wake.steady(), speed[:1])

    alignment = 0.0
    near_walls = [wall for wall in case.mean.classified.walls if abs(wall) < WALL_REACH]
    if near_walls:
        from_walls = interaction(wake, ensemble, box)
        # A wall's boundary layer really does deflect the free stream, and that cannot be
        # distinguished from a tilted camera.
        from_tilt = -lift * upwash / speed
        if all(
            np.abs(case.mean.fitted.heights - wall).min() < MIN_WALL_LAYER_THICKNESS
            for wall in near_walls
        ):
            from_walls -= from_tilt[:, None]
        else:
            alignment = abs(from_tilt[0]) / BOUND_IN_SIGMAS
        drag, steady = drag + from_walls, steady + from_walls[:1]

    def by_part(values: Floats) -> Floats:
        parts = np.array_split(values, WAKE_PARTS, axis=1)
        return np.stack([part.mean(axis=1) for part in parts], axis=1)

    neglected = np.hypot(NEGLECTED_IN_DRAG, COARSE_WAKE / wake.rows**2) * abs(drag[0].mean())
    parts = by_part(drag)
    fall = ensemble.members.spread(parts[:, 0] - parts[:, -1])
    excess, window = smoothing(wake, ensemble.shares, case.attrs, fall, WAKE_PARTS)
    found = _load(case, ensemble, parts - excess, neglected, alignment)

    if "stress_uu" in known:
        fraction = unresolved_fraction(wake, case.attrs, has_shear="stress_uv" in known)
        stresses = fraction * abs(np.mean(drag[0] - steady[0]))
    else:
        stations = [part.size for part in np.array_split(drag[0], WAKE_PARTS)]
        corrected = drag[0] - np.repeat(excess, stations)
        share = unsteadiness(wake, corrected, WAKE_PARTS, window)
        stresses = share * UNSTEADY_FRACTION * abs(found.value)
    return found.with_terms(window=window, stresses=stresses)


def _known_stresses(case: FlowField, band: WakeBand | None) -> list[str]:
    """Return the Reynolds stresses that are known in most of the wake, or else of the field."""
    classified = case.mean.classified
    measured = np.isfinite(classified.u)
    in_wake = measured & _in_wake(case, band)
    where = in_wake if in_wake.any() else measured
    return [
        name
        for name in STRESSES
        if np.isfinite(classified.field.variables[name].values[where]).mean() > MIN_WITH_STRESS
    ]


def _load(
    case: FlowField,
    ensemble: Ensemble,
    values: Floats,
    neglected: float,
    alignment: float,
) -> Quantity:
    """Return a load with its errors, from its `values` as (member, box).

    `alignment` is the uncertainty due to the direction of the axes for the drag, and due to the
    position of the quarter chord for the moment.
    """
    spread = ensemble.members.spread(values.mean(axis=1))
    between_boxes = spread_beyond_noise(values[0], ensemble.members.changes(values, Member.BLOCK))
    return (
        Quantity(spread.value)
        .with_error("sampling", spread.sampling, case.setup.name)
        .with_terms(
            contour=np.hypot(np.nan_to_num(between_boxes), neglected),
            fit=spread.fit,
            alignment=alignment,
        )
    )


def _in_wake(case: FlowField, band: WakeBand | None) -> Mask:
    classified = case.mean.classified
    if band is None or case.mean.flow is None:
        return np.zeros(classified.u.shape, bool)
    return band.contains(
        classified.x + 1j * classified.y[:, None], case.mean.flow.basis.singularities
    )
