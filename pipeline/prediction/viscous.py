"""The viscous prediction at the angle, height and Reynolds number of each case."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from groundeffect.data.errors import origin
from groundeffect.model.arrays import Floats
from groundeffect.model.errors import ContactError, ModelError
from groundeffect.model.viscous.aerofoil import (
    MOVING,
    ViscousAerofoil,
    checked_viscous_settings,
    values_over_belt,
)
from groundeffect.model.viscous.limits import MERGED, NOT_CONVERGED, STALLED
from groundeffect.model.viscous.solution import ViscousSolution
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.measurement import Measurement, position_of
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.core.quantity import GAMMA, QUANTITIES, Quantity
from groundeffect.pipeline.core.variables import (
    CHORD_FRACTIONS,
    LAYER_STATIONS,
    LAYERS,
    SEPARATION_POINTS,
    SIDES,
    THICKNESSES,
)

from .potential_flow import Model

# A quantity that the viscous model cannot give.
NO_SOLUTION = Quantity(np.nan).with_terms(rest=np.nan)
MEASURED: Final = "measured"  # the value of a setting that is to be taken from the data
# The explanation of each `ViscousLimit.reason`. Unlike the error's own text, it has no numbers, so
# the cases that fail for one reason share one line of the output.
_EXPLANATIONS = {
    STALLED: Remark.MODEL_STALLS,
    MERGED: Remark.MODEL_LAYERS_MERGE,
    NOT_CONVERGED: Remark.MODEL_NOT_CONVERGED,
}


@dataclass(frozen=True, kw_only=True)
class BoundaryLayerSettings:
    """The settings of the boundary layers, as `ViscousAerofoil` takes them."""

    n_crit: float = 9
    trip: float | tuple[float, float] | None = None
    floor: str = MOVING
    floor_run: float | str | None = None  # in chords, or `MEASURED`


@dataclass(frozen=True)
class ViscousRequest:
    """The user's settings for the viscous prediction."""

    reynolds: float
    at_speed: float | None  # m/s at which `reynolds` holds; None for the cases' mean speed
    boundary_layers: BoundaryLayerSettings


def viscous_request(
    reynolds: float | None, at_speed: float | None, layers: BoundaryLayerSettings, model: Model
) -> ViscousRequest | None:
    """Check the viscous settings before any work is done, and return them.

    Return None if there is no Reynolds number.
    """
    if reynolds is None:
        # A campaign may record its kind of floor before it asks for the viscous prediction.
        only_floor = BoundaryLayerSettings(floor=layers.floor, floor_run=MEASURED)
        if layers not in (BoundaryLayerSettings(), only_floor):
            raise ModelError(
                "n_crit, trip, floor and floor_run are settings of the viscous prediction, which "
                "needs a Reynolds number; give one too, or remove those settings"
            )
        return None
    to_check = replace(layers, floor_run=1.0) if layers.floor_run == MEASURED else layers
    checked_viscous_settings(model.section, reynolds, **asdict(to_check))
    return ViscousRequest(reynolds, at_speed, layers)


class ViscousConditions(NamedTuple):
    """The inputs of the viscous model for one case, which include no measured Γ* or load."""

    alpha: float
    d_star: float
    reynolds: float
    layers: BoundaryLayerSettings
    floor_error: float = 0.0  # the relative standard uncertainty of a measured floor's δ*


def viscous_conditions(
    cases: Mapping[CaseIndex, Measurement], viscous: ViscousRequest
) -> dict[CaseIndex, ViscousConditions]:
    """Return the actual angle, height and Reynolds number of each case that was measured."""
    measured = {index: case for index, case in cases.items() if not case.failed}
    # A table of circulations states no speeds.
    speeds = {index: case.details.get("speed", 1.0) for index, case in measured.items()}
    conditions = {}
    for index, case in measured.items():
        reference_speed = viscous.at_speed or np.mean(list(speeds.values()))
        reynolds = float(viscous.reynolds * speeds[index] / reference_speed)
        conditions[index] = ViscousConditions(
            *position_of(case.runs), reynolds, viscous.boundary_layers
        )
    return conditions


class ViscousPrediction(NamedTuple):
    reynolds: float
    quantities: dict[str, Quantity]  # each is NaN if there is no solution
    distributions: dict[str, Floats]  # along the walls, keyed by the measured variable
    warning: Note | None
    floor_effect: float = np.nan  # Γ* minus that over a moving belt


def _no_prediction(reynolds: float, cause: Note) -> ViscousPrediction:
    nothing = dict.fromkeys(QUANTITIES, NO_SOLUTION)
    return ViscousPrediction(reynolds, nothing, _distributions(None), cause)


def predict_viscous(model: Model, conditions: ViscousConditions) -> ViscousPrediction:
    """Solve the viscous model. If it has no solution, the values are NaN and a note says why."""
    alpha, d_star, reynolds, layers, floor_error = conditions
    if layers.floor_run == MEASURED:
        return _no_prediction(reynolds, note(Cause.FLOOR_NOT_SEEN))
    try:
        wing = ViscousAerofoil(
            model.section,
            alpha,
            d_star,
            reynolds=reynolds,
            reference=model.reference,
            channel_width=model.channel_width,
            **asdict(layers),
        )
        solution = wing.solve()
    except ModelError as error:
        touches = isinstance(error, ContactError)
        reason = "the wing touches a wall" if touches else str(getattr(error, "reason", error))
        detail = {"detail": note(_EXPLANATIONS[reason])} if reason in _EXPLANATIONS else {}
        cause = note(Cause.NO_VISCOUS, text=reason, origin=origin(error), **detail)
        return _no_prediction(reynolds, cause)
    loads = solution.loads()
    warning_text = loads.attrs.get("caution")
    warning = note(Remark.VISCOUS_DOUBT, text=warning_text) if warning_text else None
    quantities = {name: Quantity(loads[name].item()) for name in QUANTITIES}
    for term, sizes in solution.errors()._asdict().items():
        # The term "rest" is independent between cases. The others are common to all cases.
        source = f"{alpha}, {d_star}" if term == "rest" else ""
        for name, size in zip(QUANTITIES, sizes, strict=True):
            quantities[name] = quantities[name].with_error(term, size, source)

    floor_effects = np.zeros(len(QUANTITIES))
    if "floor" in solution.layers:
        floor_effects = solution.values - values_over_belt(wing)
    if floor_error:
        # The floor's effect is nearly proportional to its δ*. If the flow over a moving belt has no
        # solution, the whole viscous correction is used instead of the floor's effect.
        sizes = floor_effects
        if np.isnan(sizes).any():
            sizes = solution.values - solution.potential_values
        for name, size in zip(QUANTITIES, sizes, strict=True):
            quantities[name] = quantities[name].with_error("floor", floor_error * size)
    gamma_effect = float(floor_effects[QUANTITIES.index(GAMMA)])
    return ViscousPrediction(reynolds, quantities, _distributions(solution), warning, gamma_effect)


def _distributions(solution: ViscousSolution | None) -> dict[str, Floats]:
    """Return the surface pressure and the boundary layers where they are measured, or NaN."""
    values = {
        "surface_pressure": np.full((len(SIDES), CHORD_FRACTIONS.size), np.nan),
        **{name: np.full((len(LAYERS), LAYER_STATIONS.size), np.nan) for name in THICKNESSES},
        **{name: np.full(len(LAYERS), np.nan) for name in SEPARATION_POINTS},
    }
    if solution is None:
        return values
    values["surface_pressure"][:] = solution.surface_pressure(CHORD_FRACTIONS).pressure_coefficient
    for row, name in enumerate(LAYERS):
        if layer := solution.layers.get(name):
            # A boundary layer starts at the stagnation point, and may first run forward round the
            # leading edge.
            aft = slice(int(layer.x_over_c.argmin()), None)
            for variable, along in zip(THICKNESSES, (layer.displacement, layer.theta), strict=True):
                values[variable][row] = np.interp(
                    LAYER_STATIONS, layer.x_over_c[aft], along[aft], left=np.nan, right=np.nan
                )
            values["separation"][row] = layer.separation
            values["reattachment"][row] = layer.reattachment
    return values
