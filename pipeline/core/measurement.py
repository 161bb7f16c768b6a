"""The measured circulation and loads of one run, or of the runs of one case combined."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from groundeffect.model.arrays import Floats, Mask

from .notes import Note
from .quantity import GAMMA, Estimate, Quantity


class FloorAhead(NamedTuple):
    """The floor's boundary layer at the stations ahead of the wing that are in view.

    Lengths are in chords, and each is NaN where it is not measured.
    """

    x: Floats  # from the leading edge
    displacement: Floats
    displacement_uncertainty: Floats
    momentum: Floats
    momentum_uncertainty: Floats
    edge_speed: Floats  # over U
    # If the vectors show no boundary layer, the largest δ* that they could miss. Otherwise NaN.
    hidden_below: float

    def at(self, stations: Mask) -> "FloorAhead":
        along = {n: each[stations] for n, each in self._asdict().items() if np.ndim(each)}
        return self._replace(**along)


class Run(NamedTuple):
    """The facts about one run that the uncertainty budget and the checks of the rig need."""

    name: str
    alpha: float  # the actual angle in degrees, not the nominal one
    d_star: float  # the height of the reference point, in chords
    values: dict[str, float]  # the value of each quantity, with no baseline subtracted
    rig: dict[str, Estimate]  # estimates from the run's field; empty for a row of a user's table
    speed: float = np.nan
    speed_is_measured: bool = False
    stalled: bool = False
    area: float = 0.0  # the area inside the contour, in square chords
    origin_is_on_ground: bool = False  # if so, an error in height moves the wing and not the floor
    floor: FloorAhead | None = None  # None if the floor is not in view ahead of the wing


class WeightedRun(NamedTuple):
    """A run and its weight in Γ*. The weight of a baseline's run is negative."""

    weight: float
    run: Run


@dataclass(frozen=True)
class Measurement:
    """The quantities measured in a run or a case. After a failure, it has only a `Note`."""

    # If `parts` includes baseline runs, Γ* has the baseline subtracted. The Γ* of a baseline itself
    # is therefore the raw value.
    quantities: dict[str, Quantity] = field(default_factory=dict)
    parts: list[WeightedRun] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)  # keyed by result variable
    repeats: dict[str, "Measurement"] = field(default_factory=dict)  # a case's runs, by label
    # Quantities derived from a moving wing's periodic curves, such as amplitudes, keyed by result
    # variable.
    derived: dict[str, Quantity | list[Quantity]] = field(default_factory=dict)

    @classmethod
    def failure(cls, cause: Note) -> Self:
        return cls(notes=[cause])

    @property
    def failed(self) -> bool:
        return not self.parts

    @property
    def runs(self) -> list[Run]:
        return [run for weight, run in self.parts if weight > 0]

    @property
    def baselines(self) -> list[Run]:
        return [run for weight, run in self.parts if weight < 0]

    def parts_of(self, quantity: str) -> list[WeightedRun]:
        """Return the runs that contribute to a quantity. No baseline is subtracted from a load."""
        return [part for part in self.parts if quantity == GAMMA or part.weight > 0]


def position_of(runs: Sequence[Run]) -> tuple[float, float]:
    """Return the mean actual angle and height of these runs."""
    return float(mean_of([run.alpha for run in runs])), float(mean_of([run.d_star for run in runs]))


def mean_of(values: Sequence[Any]) -> Any:
    """Return the mean of numbers or arrays, ignoring NaN."""
    numbers = np.array(values, float)
    if (numbers == numbers[0]).all():  # averaging would add round-off to a nominal value
        return values[0]
    count = np.count_nonzero(~np.isnan(numbers), axis=0)
    return np.nansum(numbers, axis=0) / np.where(count > 0, count, np.nan)
