"""What every wing has: a place, an outline and a way to be put in a flow."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from groundeffect.model.geometry.placement import check_angles, chord_fraction

from .arrays import Complexes
from .errors import ContactError, ModelError
from .flows import Circulation, Flow, Uniform

if TYPE_CHECKING:
    from .solution import Solution

MAX_HEIGHT = 1e6
STREAM = Uniform()


class Wing(ABC):
    """A wing of unit chord. Points are x + iy.

    The origin is on the wall below the leading edge. In free air it is the leading edge itself.
    """

    alpha: float
    d_star: float
    reference: str
    channel_width: float | None = None

    @property
    def in_free_air(self) -> bool:
        return self.d_star == math.inf

    @property
    def leading_edge(self) -> complex:
        rise = chord_fraction(self.reference) * math.sin(math.radians(self.alpha))
        return 0j if self.in_free_air else 1j * (self.d_star + rise)

    @property
    def trailing_edge(self) -> complex | None:
        return self.on_chord(1.0)

    def on_chord(self, fraction: float) -> complex:
        """The point of the chord line that is this far behind the leading edge."""
        return complex(self.leading_edge + fraction * np.exp(-1j * np.radians(self.alpha)))

    @abstractmethod
    def outline(self, count: int = 201) -> Complexes:
        """A closed curve round the wing."""

    @abstractmethod
    def _solve(self, flow: Flow, kutta: bool) -> "Solution": ...

    def solve(self, flow: Flow = STREAM, *, kutta: bool | None = None) -> "Solution":
        """Put the wing in a flow.

        The Kutta condition sets the circulation, unless the flow holds a `Circulation` or the wing
        has no trailing edge. `kutta=True` applies it in place of any given circulation, and
        `kutta=False` leaves the circulation as given, or at zero.
        """
        if not isinstance(flow, Flow):
            raise ModelError(f"{flow!r} is not a flow; give one such as Uniform() + Strain()")
        if kutta and self.trailing_edge is None:
            raise ModelError("a circle has no trailing edge; add Circulation(gamma) to the flow")
        if kutta is None:
            given = any(isinstance(term, Circulation) for term in flow.terms)
            kutta = not given and self.trailing_edge is not None
        return self._solve(flow, kutta)

    def _check_place(self) -> None:
        for name in {"alpha", "d_star", "camber"} & set(vars(self)):
            try:  # a number may come as a NumPy or xarray scalar
                object.__setattr__(self, name, float(getattr(self, name)))
            except (TypeError, ValueError):
                raise ModelError(f"{name} must be one number; evaluate_grid takes many") from None
        check_angles(self.alpha)
        chord_fraction(self.reference)
        if math.isnan(self.d_star):
            raise ModelError("d_star must be a height in chords, or inf for free air")
        if MAX_HEIGHT < self.d_star < math.inf:
            raise ModelError("positions lose their precision above 1e6 chords; use d_star = inf")

    def _check_clearance(self, lowest: float) -> None:
        if not self.in_free_air and not lowest > 0:
            raise ContactError(
                f"{self!r} touches the ground: it reaches y = {lowest:.4g}; raise d_star"
            )
