"""Any number of a moving wing's curves, with its whole budget and its repeats combined."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from groundeffect.pipeline.cycle.record import Cycle
from groundeffect.pipeline.cycle_prediction import AtAspect, CyclePrediction
from groundeffect.pipeline.harmonics import COSINE, MEAN, SINE, Aspect
from groundeffect.pipeline.measurement.record import Measurement
from groundeffect.pipeline.notes import Note, note
from groundeffect.pipeline.quantity import Quantity, weighted_sum

from .repeats import combine_repeats
from .rig_checks import CHECKS
from .tolerances import Tolerances, with_tolerances


class Harmonic(NamedTuple):
    """The first, as amplitude · sin(φ − lag)."""

    amplitude: Quantity
    lag: Quantity  # in degrees, from −180 to 180


def lag_of(cosine: float, sine: float) -> float:
    return float(np.degrees(np.arctan2(-cosine, sine)))


def with_rig_flags(cycle: Cycle, stated: Tolerances) -> Cycle:
    """No baseline cancels a fault here, and any that is certain matters at some phase."""
    (run,) = cycle.measurement(MEAN).runs
    failed = [check for check in CHECKS if check.is_certain(run, stated)]
    flags = [note(check.flag, detail=check.suggest(run)) for check in failed]
    return replace(cycle, notes=cycle.notes + flags)


@dataclass(frozen=True)
class CycleCase:
    runs: Mapping[str, Cycle | Note]  # by their labels
    predicted: CyclePrediction
    stated: Tolerances

    def at(self, aspect: Aspect) -> Measurement:
        """Where runs have labels, it also keeps them as its `repeats`."""
        model = AtAspect(self.predicted, aspect)
        runs = {
            label: Measurement.failure(run)
            if isinstance(run, Note)
            else with_tolerances(run.measurement(aspect), model, self.stated)
            for label, run in self.runs.items()
        }
        if list(runs) == [""]:
            return runs[""]
        return replace(combine_repeats(runs, model, baseline=None), repeats=runs)

    def first_harmonic(self, name: str) -> Harmonic | None:
        """At its peak it errs by its amplitude alone, and at its zero by its lag alone."""
        cosine, sine = (self.at(aspect).quantities.get(name) for aspect in (COSINE, SINE))
        if cosine is None or sine is None:
            return None
        lag = lag_of(cosine.value, sine.value)
        peak, zero = (self.at(Aspect(lag + turn, only=1)).quantities[name] for turn in (90, 0))
        errors = weighted_sum([(-np.degrees(1 / (peak.value or np.nan)), zero)]).errors
        return Harmonic(peak, Quantity(lag, errors))
