"""The index of a case or a run: its angle, its height and any further coordinates."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple, Self

from groundeffect.data.cases.finding import case_label, case_stem
from groundeffect.data.file_patterns import natural_key

CASE = ("alpha", "d_star")  # the first two dimensions, which every campaign has
FREQUENCY = "reduced_frequency"  # the third dimension, if a wing moves at several frequencies
# Reduced frequencies within this factor of each other share one nominal value.
SAME_FREQUENCY_RATIO = 1.03


class CaseIndex(NamedTuple):
    """The nominal settings of a case.

    `further` contains the name and the value of each dimension after the angle and the height.
    """

    alpha: float
    d_star: float
    further: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of(cls, coordinates: Mapping[str, float]) -> Self:
        """Return the index of the case that has these coordinates."""
        further = tuple(
            (name, float(value)) for name, value in coordinates.items() if name not in CASE
        )
        return cls(float(coordinates["alpha"]), float(coordinates["d_star"]), further)

    @property
    def coordinates(self) -> dict[str, float]:
        """The value on each dimension, as xarray's `sel` takes it."""
        return {"alpha": self.alpha, "d_star": self.d_star, **dict(self.further)}

    @property
    def baseline(self) -> Self:
        """The case at zero incidence that is otherwise the same."""
        return self._replace(alpha=0.0)

    @property
    def label(self) -> str:
        """The name of the case, for use in a sentence."""
        further = (f", {name.replace('_', ' ')} {value:g}" for name, value in self.further)
        return case_label(self.alpha, self.d_star) + "".join(further)

    @property
    def stem(self) -> str:
        """The name of the case, for use in a file name."""
        further = (f"_{name}{value:.12g}" for name, value in self.further)
        return case_stem(self.alpha, self.d_star) + "".join(further)


class RunIndex(NamedTuple):
    """One run of a case."""

    case: CaseIndex
    repeat: str = ""

    @property
    def label(self) -> str:
        return self.case.label + (f", repeat {self.repeat}" if self.repeat else "")


def in_order(labels: Iterable[str]) -> list[str]:
    """Return the distinct labels of repeats in natural order, with 2 before 10."""
    return sorted(set(labels), key=lambda label: natural_key(Path(f"run {label}")))


class CaseGrid(NamedTuple):
    """The grid that a set of cases spans, as the ascending values on each dimension."""

    axes: dict[str, list[float]]

    @classmethod
    def of(cls, cases: Iterable[CaseIndex]) -> Self:
        """Return the smallest grid that contains all these cases."""
        of_cases = [case.coordinates for case in cases]
        return cls(
            {name: sorted({coordinates[name] for coordinates in of_cases}) for name in of_cases[0]}
        )

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.axes.values())

    def position(self, case: CaseIndex) -> tuple[int, ...]:
        """Return the array indices of a case."""
        return tuple(self.axes[name].index(value) for name, value in case.coordinates.items())

    def case(self, position: Iterable[int]) -> CaseIndex:
        """Return the case at these array indices."""
        along = zip(self.axes.items(), position, strict=True)
        return CaseIndex.of({name: values[i] for (name, values), i in along})
