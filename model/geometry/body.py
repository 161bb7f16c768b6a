"""The position and outline of a wing, independent of any flow."""

import math
from abc import ABC, abstractmethod

import numpy as np

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ContactError, ModelError

from .placement import check_angles, chord_fraction

MAX_HEIGHT = 1e6  # Above this height in chords, positions on the wing keep fewer than ten digits.
UPPER, LOWER = 1, -1  # Each surface is named by the sign of y in its outward normal.


class Body(ABC):
    """A wing of unit chord. Points are x + iy.

    The origin is on the wall below the leading edge. In free air it is the leading edge itself.
    """

    alpha: float
    d_star: float
    reference: str | float
    channel_width: float | None = None

    @property
    def in_free_air(self) -> bool:
        """Whether there is no wall, which is when `d_star` is `inf`.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> FlatPlate(3, float("inf")).in_free_air
        True
        """
        return self.d_star == math.inf

    @property
    def leading_edge(self) -> complex:
        """The leading edge as x + iy, in chords.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> FlatPlate(3, 0.3).leading_edge
        0.3j
        """
        rise = chord_fraction(self.reference) * math.sin(math.radians(self.alpha))
        return 0j if self.in_free_air else 1j * (self.d_star + rise)

    @property
    def trailing_edge(self) -> complex | None:
        """The trailing edge as x + iy, in chords. A circle has none.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> print(f"{FlatPlate(30, 1).trailing_edge:.3f}")
        0.866+0.500j
        """
        return self.on_chord(1.0)

    def on_chord(self, fraction: float) -> complex:
        """Return x + iy of a point on the chord line: the leading edge + `fraction` exp(−iα).

        Parameters
        ----------
        fraction : float
            The distance behind the leading edge, in chords.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> print(f"{FlatPlate(30, 1).on_chord(0.5):.3f}")
        0.433+0.750j
        """
        return complex(self.leading_edge + fraction * np.exp(-1j * np.radians(self.alpha)))

    @abstractmethod
    def outline(self, count: int = 201) -> Complexes:
        """Return a closed curve round the wing, as x + iy in chords.

        Parameters
        ----------
        count : int
            The number of points. The last repeats the first.
        """

    def _check_position(self) -> None:
        for name in {"alpha", "d_star", "camber"} & set(vars(self)):
            try:  # A number may be given as a NumPy or xarray scalar.
                object.__setattr__(self, name, float(getattr(self, name)))
            except (TypeError, ValueError):
                raise ModelError(
                    f"{name} must be one number; use evaluate_grid for several angles or heights"
                ) from None
        check_angles(self.alpha)
        chord_fraction(self.reference)
        if math.isnan(self.d_star):
            raise ModelError("d_star must be a height in chords, or inf for free air")
        if MAX_HEIGHT < self.d_star < math.inf:
            raise ModelError(
                "d_star is above 1e6 chords, where positions on the wing lose their precision; "
                "use d_star = inf for free air"
            )

    def _check_clearance(self, lowest: float) -> None:
        if not self.in_free_air and not lowest > 0:
            raise ContactError(
                f"{self!r} touches the ground: its lowest point is at y = {lowest:.4g} chords; "
                "increase d_star"
            )
