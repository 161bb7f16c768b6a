"""The five elementary flows. They describe no wing, and they add."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from .errors import ModelError


class Flow:
    """One elementary flow, or a sum of them. Lengths are in chords and speeds in units of U."""

    @property
    def terms(self) -> tuple["Flow", ...]:
        return (self,)

    def __add__(self, other: "Flow") -> "Flow":
        return Sum(self.terms + other.terms) if isinstance(other, Flow) else NotImplemented

    def __radd__(self, other: Any) -> "Flow":
        return self if other == 0 else NotImplemented  # so that sum() works

    def __post_init__(self) -> None:
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            parts = value if field.name == "pivot" and np.shape(value) == (2,) else [value]
            if not all(isinstance(x, int | float | np.number) and math.isfinite(x) for x in parts):
                raise ModelError(f"{field.name} must be a finite number, not {value!r}")


@dataclass(frozen=True)
class Sum(Flow):
    parts: tuple[Flow, ...]

    @property
    def terms(self) -> tuple[Flow, ...]:
        return self.parts

    def __post_init__(self) -> None:
        pass


@dataclass(frozen=True)
class Uniform(Flow):
    """A stream along the wall."""

    speed: float = 1.0


@dataclass(frozen=True)
class Circulation(Flow):
    """A given circulation round the wing, clockwise-positive."""

    gamma: float


@dataclass(frozen=True)
class Vortex(Flow):
    """A point vortex of circulation `gamma`, clockwise-positive.

    A free vortex moves, which makes the flow unsteady. One that is `fixed` is held in place.
    """

    x: float
    y: float
    gamma: float
    _: KW_ONLY
    fixed: bool = False


@dataclass(frozen=True)
class Strain(Flow):
    """Stagnation-point flow, with the complex potential `strength` (z − `x`)² far from the wing."""

    strength: float = 1.0
    x: float = 0.0


@dataclass(frozen=True)
class Motion(Flow):
    """The wing's velocity at this instant.

    `heave_rate` is the pivot's upward speed. `pitch_rate` is dα/dt in degrees per c/U, nose-up.
    `pivot` is a fraction of the chord behind the leading edge, or any point (x, y).
    """

    heave_rate: float = 0.0
    pitch_rate: float = 0.0
    pivot: float | tuple[float, float] = 0.25
