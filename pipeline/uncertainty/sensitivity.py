"""Sensitivity coefficients: the derivatives of a run's quantities with respect to the settings.

The derivatives with respect to angle and height come from the model. They are used only for
uncertainties and flags, and never enter a measured value.
"""

import math
from collections.abc import Callable

from groundeffect.pipeline.core.measurement import Run
from groundeffect.pipeline.core.quantity import GAMMA, MOMENT, POWER
from groundeffect.pipeline.prediction.potential_flow import Predictor

# Steps for central differences, small enough for the curvature to be negligible.
CENTRAL_ANGLE_STEP = 0.1  # degrees
CENTRAL_HEIGHT_STEP = 0.005  # a fraction of the height

Slope = Callable[[str, Run, Predictor], float]  # returns the derivative of the named quantity


def per_degree(quantity: str, run: Run, model: Predictor) -> float:
    """Return the derivative with respect to the angle of attack, per degree."""
    low, high = max(run.alpha - CENTRAL_ANGLE_STEP, -90), min(run.alpha + CENTRAL_ANGLE_STEP, 90)
    rise = model.value(quantity, high, run.d_star) - model.value(quantity, low, run.d_star)
    return rise / (high - low)


def per_height(quantity: str, run: Run, model: Predictor) -> float:
    """Return the derivative with respect to the height, per chord."""
    if math.isinf(run.d_star):
        return 0.0
    low, high = run.d_star * (1 - CENTRAL_HEIGHT_STEP), run.d_star * (1 + CENTRAL_HEIGHT_STEP)
    rise = model.value(quantity, run.alpha, high) - model.value(quantity, run.alpha, low)
    return rise / (high - low)


def per_speed(quantity: str, run: Run, model: Predictor) -> float:
    """Return the change per unit relative error in U.

    Γ* is normalised by U, a load by U², and the power by U³.
    """
    return {GAMMA: 1, POWER: 3}.get(quantity, 2) * run.values.get(quantity, 0.0)


def per_chord(quantity: str, run: Run, model: Predictor) -> float:
    """Return the change per unit relative error in the chord.

    The moment is normalised by c², and the other quantities by c.
    """
    return (2 if quantity == MOMENT else 1) * run.values.get(quantity, 0.0)


def per_shear(quantity: str, run: Run, model: Predictor) -> float:
    """Return the change in Γ* per unit shear of the free stream, which is the contour's area.

    A contour encloses the free stream's vorticity over its whole area. The outer-flow fit excludes
    that vorticity, so the area is zero for a value that comes from the fit.
    """
    return run.area
