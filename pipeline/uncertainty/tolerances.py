"""The propagation of the rig's stated tolerances into the error of each quantity."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from groundeffect.pipeline.core.measurement import Measurement, Run, WeightedRun
from groundeffect.pipeline.core.quantity import BOUND_IN_SIGMAS, NORMAL_95, Quantity
from groundeffect.pipeline.core.variables import LAYERS
from groundeffect.pipeline.prediction.potential_flow import Predictor

from .sensitivity import Slope, per_chord, per_degree, per_height, per_speed

# The number of standard uncertainties beyond which the data overrule a stated tolerance.
CONTRADICTION_SIGMAS = 2.0


@dataclass(frozen=True)
class Tolerances:
    """The rig's standard uncertainties. NaN means that one is not stated."""

    # Errors that are independent between runs, including the baseline's runs.
    angle: float = math.nan  # degrees
    height: float = math.nan  # chords
    speed: float = math.nan  # a fraction
    # Errors that all runs share, such as those of a datum or a calibration.
    chord: float = math.nan  # a fraction
    shared_angle: float = math.nan  # degrees
    shared_height: float = math.nan  # chords
    shared_speed: float = math.nan  # a fraction
    # Peak locking and the loss of fast particles scale every velocity's difference from the free
    # stream. This is a fraction, whose default is what OpenPIV shows in benchmarks/piv_images.py.
    vectors: float = 0.02


def with_tolerances(measured: Measurement, model: Predictor, stated: Tolerances) -> Measurement:
    """Add the errors due to the rig's tolerances to each quantity.

    The rig is set afresh for each run, so a run's errors act on its raw value, before the baseline
    is subtracted.
    """
    quantities = {}
    for name, quantity in measured.quantities.items():
        parts = measured.parts_of(name)
        for part in parts:
            quantity += _errors_of(part, name, model, stated)
        quantities[name] = _with_observed_speed_error(quantity, name, parts, model, stated)
    return replace(measured, quantities=quantities, details=_with_wall_error(measured, stated))


def _with_wall_error(measured: Measurement, stated: Tolerances) -> dict[str, Any]:
    """Return the details, with the tolerance on the height added to the interval of δ*.

    The origin is on the wing or on the floor. An error in height displaces whichever of the two
    does not carry the origin, and δ* is measured from the declared position of that wall.
    """
    name = "displacement_thickness_interval"
    if name not in measured.details:
        return measured.details
    error = math.hypot(*np.nan_to_num([stated.height, stated.shared_height]))
    is_floor = np.array(LAYERS) == "floor"
    is_misplaced = ~is_floor if measured.runs[0].origin_is_on_ground else is_floor
    interval = np.hypot(measured.details[name], NORMAL_95 * error * is_misplaced[:, None])
    return measured.details | {name: interval}


def _errors_of(part: WeightedRun, name: str, model: Predictor, stated: Tolerances) -> Quantity:
    weight, run = part

    def effect(slope: Slope, tolerance: float) -> float:
        # The slope of a real section is slow to compute, so skip it if no tolerance is stated.
        return tolerance if math.isnan(tolerance) else weight * tolerance * slope(name, run, model)

    speed = run.rig["speed_ratio"].uncertainty if run.speed_is_measured else stated.speed
    height = stated.height if math.isfinite(run.d_star) else 0.0
    errors = (
        Quantity(0.0)
        .with_error("angle", effect(per_degree, stated.angle), run.name)
        .with_error("height", effect(per_height, height), run.name)
        .with_error("speed", effect(per_speed, speed), run.name)
        .with_error("chord", effect(per_chord, stated.chord))
    )
    if run.rig:  # a table's values need not come from PIV
        errors = errors.with_error("vectors", weight * stated.vectors * run.values[name])
    # An error that all runs share is taken as zero, unless it is stated.
    for term, slope, tolerance in (
        ("shared_angle", per_degree, stated.shared_angle),
        ("shared_height", per_height, stated.shared_height),
        ("shared_speed", per_speed, stated.shared_speed),
    ):
        if not math.isnan(tolerance):
            errors = errors.with_error(term, effect(slope, tolerance))
    return errors


def _with_observed_speed_error(
    quantity: Quantity, name: str, parts: list[WeightedRun], model: Predictor, stated: Tolerances
) -> Quantity:
    """Enlarge the speed term if the data show a larger error in speed than was stated."""
    if not any(_contradicts(run, stated) for _, run in parts):
        return quantity
    effect = sum(weight * per_speed(name, run, model) * _speed_excess(run) for weight, run in parts)
    observed, stated_term = abs(effect) / BOUND_IN_SIGMAS, quantity.terms["speed"]
    if math.isnan(stated_term):
        return quantity.without("speed").with_terms(speed=observed)
    return quantity.with_terms(speed=math.sqrt(max(observed**2 - stated_term**2, 0)))


def _speed_excess(run: Run) -> float:
    """Return the relative excess of the fitted speed over a declared speed, or else zero."""
    ratio = run.rig.get("speed_ratio")
    return ratio.value - 1 if ratio and ratio.known and not run.speed_is_measured else 0.0


def _contradicts(run: Run, stated: Tolerances) -> bool:
    """Return whether the fitted speed differs from the declared one by more than is plausible."""
    if not _speed_excess(run):
        return False
    allowed = [size for size in (stated.speed, stated.shared_speed) if not math.isnan(size)]
    expected = math.hypot(run.rig["speed_ratio"].uncertainty, *allowed)
    return abs(_speed_excess(run)) > CONTRADICTION_SIGMAS * expected
