"""Columns that mark vectors as usable, unusable or filled in, whichever format holds them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# PIVlab's types, which keep their meaning in any table or dataset that has them under these names.
TYPE_NAMES = ("vectortype", "typevector", "typevectorfiltered")
MASKED, FIRST_PEAK, INTERPOLATED, SECOND_PEAK = 0, 1, 2, 3
# Smoothing touches the whole field. No shadow covers this share of a frame that is worth keeping.
NEARLY_ALL = 0.9


def filled_unless_smoothed(marked: Mask, valid: Mask) -> Mask:
    """The filled vectors of one frame, from a mark that smoothed vectors may carry too."""
    smoothed = np.count_nonzero(marked & valid) > NEARLY_ALL * np.count_nonzero(valid)
    return np.zeros_like(marked) if smoothed else marked


def usable(role: str, flags: Any) -> Any:
    """A `valid` mark is above zero at usable vectors, and an `invalid` mark is zero there."""
    return flags > 0 if role == "valid" else flags == 0


def flag_meaning(
    name: str, flags: Floats, u: Floats, v: Floats, *, notes: list[str], usual: str | None = None
) -> str:
    """Tell from the vectors whether a mark is `valid` or `invalid`, or else ask.

    `usual` is the sense that the format normally has. It is taken, with a warning, only if
    it keeps most of the vectors.
    """
    blank = np.isnan(u) | np.isnan(v) | ((u == 0) & (v == 0))
    zero, raised = flags == 0, flags > 0
    if (flags < 0).any() and (raised.any() or not zero.any()):
        return "valid"
    if blank[zero].all():
        return "valid"
    if blank[~zero].all():
        return "invalid"
    usual = "valid" if name.lower() == "chc" else usual
    if usual and usable(usual, flags).mean() > 0.5:
        dropped = "zero" if usual == "valid" else "non-zero"
        notes.append(f"{name} is taken to mark bad vectors where it is {dropped}")
        return usual
    column = name.removeprefix("column ") if name.startswith("column ") else f'"{name}"'
    raise DataError(
        f"{name} marks some vectors, but not which are the bad ones; say so with "
        f"columns = {{valid = {column}}} if zero is bad, or {{invalid = {column}}} if zero is good"
    )
