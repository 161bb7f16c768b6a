"""The viscous prediction beside the potential one, and how much of the deviation it explains."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from groundeffect.data.errors import origin
from groundeffect.model import ModelError, ViscousAerofoil
from groundeffect.model.arrays import Floats
from groundeffect.model.errors import ContactError
from groundeffect.model.viscous.aerofoil import checked_viscous_settings
from groundeffect.pipeline.cases import CaseIndex
from groundeffect.pipeline.codes import Cause, Remark
from groundeffect.pipeline.measurement.record import Measurement, place_of
from groundeffect.pipeline.notes import VISCOUS, Note, note
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.quantity import GAMMA, QUANTITIES, Quantity, ratio
from groundeffect.pipeline.variables import CHORD_FRACTIONS, SIDES

_NONE = Quantity(np.nan).with_terms(rest=np.nan)


@dataclass(frozen=True, kw_only=True)
class LayerSettings:
    """The settings of the boundary layers, as `ViscousAerofoil` takes them."""

    n_crit: float = 9
    trip: float | tuple[float, float] | None = None
    floor: str = "moving"
    floor_run: float | None = None  # chords


@dataclass(frozen=True)
class Viscous:
    reynolds: float
    at_speed: float | None  # m/s at which it holds; None for the mean of the cases' speeds
    layers: LayerSettings


def viscous_of(
    reynolds: float | None, at_speed: float | None, layers: LayerSettings, model: Model
) -> Viscous | None:
    """Check the settings before any work is done. Without a Reynolds number there are none."""
    if reynolds is None:
        if layers != LayerSettings():
            raise ModelError("the settings of the layers need a Reynolds number; give one too")
        return None
    checked_viscous_settings(model.section, reynolds, **asdict(layers))
    return Viscous(reynolds, at_speed, layers)


class Predicted(NamedTuple):
    quantities: dict[str, Quantity]  # each is NaN if there is no solution
    surface_pressure: Floats
    doubt: Note | None


Job = partial[Predicted]  # its arguments are all that its answer depends on
Runner = Callable[[Sequence[Job]], list[Predicted]]  # does the jobs, perhaps in parallel


def in_turn(jobs: Sequence[partial[Any]]) -> list[Any]:
    return [job() for job in jobs]


def with_viscous(
    cases: Mapping[CaseIndex, Measurement], model: Model, viscous: Viscous, run: Runner = in_turn
) -> dict[CaseIndex, Measurement]:
    """Solve each case that has a measurement, at its own place and its own Reynolds number."""
    measured = {index: case for index, case in cases.items() if not case.failed}
    speeds = [case.details.get("speed", 1.0) for case in measured.values()]  # a table states none
    reynolds = [
        viscous.reynolds * speed / (viscous.at_speed or np.mean(speeds)) for speed in speeds
    ]
    jobs = [
        partial(_predict, model, viscous.layers, *place_of(case.runs), float(number))
        for case, number in zip(measured.values(), reynolds, strict=True)
    ]
    predictions = dict(zip(measured, run(jobs), strict=True))

    compared = {
        index: _less_baseline(raw, predictions.get(index.baseline), bool(measured[index].baselines))
        if model.subtract_baseline
        else raw
        for index, raw in predictions.items()
    }
    # Γ₀ is taken where the data's is.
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
    for (index, case), number in zip(measured.items(), reynolds, strict=True):
        own, raw = compared[index], predictions[index].quantities[GAMMA]
        details: dict[str, Any] = {"reynolds": number, "gamma_raw_viscous": raw.value}
        quantities = {name: q for name, q in own.quantities.items() if name in given | {GAMMA}}
        at_far = compared.get(index._replace(d_star=far)) if index.alpha else None
        quantities["gamma_ratio"] = (
            ratio(own.quantities[GAMMA], at_far.quantities[GAMMA]) if at_far else _NONE
        )
        for name, quantity in quantities.items():
            details[f"{name}_viscous"] = quantity.value
            details[f"{name}_viscous_uncertainty"] = quantity.uncertainty
        if "surface_pressure" in given:
            details["surface_pressure_viscous"] = own.surface_pressure
        notes = [own.doubt.on(VISCOUS)] if own.doubt else []
        solved[index] = replace(case, details=case.details | details, notes=case.notes + notes)
    return solved


def _predict(
    model: Model, layers: LayerSettings, alpha: float, d_star: float, reynolds: float
) -> Predicted:
    try:
        solution = ViscousAerofoil(
            model.section,
            alpha,
            d_star,
            reynolds=reynolds,
            reference=model.reference,
            channel_width=model.channel_width,
            **asdict(layers),
        ).solve()
    except ModelError as error:
        touches = isinstance(error, ContactError)
        reason = "the wing touches a wall" if touches else str(getattr(error, "reason", error))
        nothing = np.full((len(SIDES), CHORD_FRACTIONS.size), np.nan)
        cause = note(Cause.NO_VISCOUS, text=reason, origin=origin(error))
        return Predicted(dict.fromkeys(QUANTITIES, _NONE), nothing, cause)
    loads = solution.loads()
    pressure = solution.surface_pressure(CHORD_FRACTIONS).pressure_coefficient.values
    caution = loads.attrs.get("caution")
    doubt = note(Remark.VISCOUS_DOUBT, text=caution) if caution else None
    quantities = {name: Quantity(loads[name].item()) for name in QUANTITIES}
    for term, sizes in solution.errors()._asdict().items():
        own = f"{alpha}, {d_star}" if term == "rest" else ""  # the others act on all cases alike
        for name, size in zip(QUANTITIES, sizes, strict=True):
            quantities[name] = quantities[name].with_error(term, size, own)
    return Predicted(quantities, pressure, doubt)


def _less_baseline(own: Predicted, baseline: Predicted | None, is_needed: bool) -> Predicted:
    raw, doubt = own.quantities[GAMMA], own.doubt
    gamma = raw - (baseline.quantities[GAMMA] if baseline else _NONE)
    if np.isnan(gamma.value):
        gamma = _NONE
    if np.isfinite(raw.value) and np.isnan(gamma.value):
        doubt = note(Cause.NO_VISCOUS_BASELINE) if is_needed else doubt
    elif baseline and baseline.doubt and not doubt:
        doubt = note(Remark.VISCOUS_BASELINE_DOUBT)
    return own._replace(quantities=own.quantities | {GAMMA: gamma}, doubt=doubt)
