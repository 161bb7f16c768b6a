"""Where a wing of unit chord lies, given the height of one point on its chord."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import ModelError

REFERENCES = {"leading_edge": 0.0, "quarter_chord": 0.25, "mid_chord": 0.5, "trailing_edge": 1.0}


def chord_fraction(reference: str) -> float:
    """Distance of a named reference point behind the leading edge, in chords."""
    if reference not in REFERENCES:
        raise ModelError(f"unknown reference {reference!r}; use one of {', '.join(REFERENCES)}")
    return REFERENCES[reference]


def check_angles(alpha: ArrayLike) -> None:
    """Refuse angles at which the trailing edge would lead."""
    if not np.all(np.abs(alpha) <= 90):
        raise ModelError("alpha must be a number of degrees from -90 to 90")


def about_reference(shape: ArrayLike, alpha: float, reference: str) -> NDArray[np.complex128]:
    """Turn points x + iy of a section with chord 0..1 nose-up, about its reference point."""
    turn = np.exp(-1j * np.radians(alpha))
    return np.asarray((np.asarray(shape) - chord_fraction(reference)) * turn, dtype=complex)
