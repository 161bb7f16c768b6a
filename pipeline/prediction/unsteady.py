"""The unsteady potential-flow prediction for one case of a moving wing."""

from typing import NamedTuple

import numpy as np

from groundeffect.data.errors import origin
from groundeffect.model import ModelError, OscillatingAerofoil
from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.cycles import harmonics
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.model.geometry.placement import chord_fraction
from groundeffect.model.unsteady.solution import CycleSolution
from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.harmonics import Projection
from groundeffect.pipeline.core.notes import UNSTEADY, Note, note
from groundeffect.pipeline.core.quantity import CURVES

from .potential_flow import Model

# Steps for one-sided differences, large enough to exceed the noise of a wake that rolls up.
ONE_SIDED_ANGLE_STEP = 0.5  # degrees
ONE_SIDED_HEIGHT_STEP = 0.03  # a fraction of the height
Curves = dict[str, Complexes]  # the complex harmonics of each quantity, by its name


class UnsteadyConditions(NamedTuple):
    """The inputs of the unsteady model for one case."""

    motion: Oscillation
    alpha: float
    d_star: float
    needs_slopes: bool  # derivatives by angle and height, which need two more solutions


class CyclePrediction(NamedTuple):
    """The predicted curves and their derivatives. Curves that are not known are left out."""

    alpha: float
    d_star: float
    curves: Curves
    per_degree: Curves
    per_height: Curves
    warning: Note | None


NOT_PREDICTED = CyclePrediction(np.nan, np.nan, {}, {}, {}, None)


class ProjectedPrediction(NamedTuple):
    """One projection of each predicted curve, linearised about the case's angle and height."""

    predicted: CyclePrediction
    projection: Projection

    def value(self, quantity: str, alpha: float, d_star: float) -> float:
        predicted = self.predicted
        value = self._of(predicted.curves, quantity)
        if alpha != predicted.alpha:
            value += (alpha - predicted.alpha) * self._of(predicted.per_degree, quantity)
        if d_star != predicted.d_star:
            value += (d_star - predicted.d_star) * self._of(predicted.per_height, quantity)
        return value

    def _of(self, curves: Curves, quantity: str) -> float:
        return float(self.projection.of(curves[quantity])) if quantity in curves else np.nan


def solve_cycle(model: Model, motion: Oscillation, alpha: float, d_star: float) -> CycleSolution:
    geometry = {"reference": model.reference, "channel_width": model.channel_width}
    return OscillatingAerofoil(model.section, alpha, d_star, **vars(motion), **geometry).solve()  # type: ignore[arg-type]


def predict_cycle(model: Model, conditions: UnsteadyConditions) -> CyclePrediction:
    """Solve the unsteady model. If it has no solution, the result contains only the cause."""
    motion, alpha, d_star, slopes = conditions
    try:
        solution = solve_cycle(model, motion, alpha, d_star)
    except ModelError as error:
        cause = note(Cause.NO_UNSTEADY, text=str(error), origin=origin(error)).on(UNSTEADY)
        return CyclePrediction(alpha, d_star, {}, {}, {}, cause)
    curves = _curves(solution)

    def slope(step: float, at_alpha: float, at_d_star: float) -> Curves:
        try:
            moved = _curves(solve_cycle(model, motion, at_alpha, at_d_star))
        except ModelError:
            return {}
        return {name: (moved[name] - curves[name]) / step for name in curves}

    rise = ONE_SIDED_HEIGHT_STEP * d_star
    by_angle = slope(-ONE_SIDED_ANGLE_STEP, alpha - ONE_SIDED_ANGLE_STEP, d_star) if slopes else {}
    by_height = slope(rise, alpha, d_star + rise) if slopes and np.isfinite(d_star) else {}
    warning = note(Remark.MODEL_DOUBT, text=solution.caution) if solution.caution else None
    return CyclePrediction(
        alpha, d_star, curves, by_angle, by_height, warning and warning.on(UNSTEADY)
    )


def _curves(solution: CycleSolution) -> Curves:
    cycle = solution.cycle()
    return {name: harmonics(cycle[name].values) for name in CURVES}


def velocity_at(solution: CycleSolution, phase: float, x: Floats, y: Floats) -> Floats:
    """Return u and v on a grid whose axes start at the reference point's mean position."""
    wing = solution.wing
    pivot = wing.on_chord(chord_fraction(wing.reference))
    field = solution.at_phase(phase).field(x + pivot.real, y + pivot.imag)
    return np.array([field.u.values, field.v.values])
