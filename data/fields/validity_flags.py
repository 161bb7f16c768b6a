"""Interpret the flags that mark vectors as valid, invalid or interpolated, in any format."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# PIVlab's vector types. They have the same meaning in any table or dataset that uses these names.
TYPE_NAMES = ("vectortype", "typevector", "typevectorfiltered")
MASKED, FIRST_PEAK, INTERPOLATED, SECOND_PEAK = 0, 1, 2, 3
# A flag on more than this fraction of the vectors means smoothing, which affects the whole field.
# No shadow covers so much of a frame that is worth keeping.
SMOOTHED_FRACTION = 0.9


def filled_unless_smoothed(marked: Mask, valid: Mask) -> Mask:
    """Return a frame's interpolated vectors, from a flag that smoothed vectors may also carry."""
    smoothed = np.count_nonzero(marked & valid) > SMOOTHED_FRACTION * np.count_nonzero(valid)
    return np.zeros_like(marked) if smoothed else marked


def usable(role: str, flags: Any) -> Any:
    """Return the usable vectors: where a `valid` flag is positive, or an `invalid` flag is zero."""
    return flags > 0 if role == "valid" else flags == 0


def flag_meaning(
    name: str, flags: Floats, u: Floats, v: Floats, *, notes: list[str], usual: str | None = None
) -> str:
    """Infer from the vectors whether a flag means `valid` or `invalid`.

    `usual` is the flag's usual meaning in this format. If the vectors do not decide, that meaning
    is taken with a warning, provided that it keeps most of the vectors. Otherwise an error asks the
    user to state the meaning.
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
        notes.append(
            f"{name} is assumed to mark invalid vectors where it is {dropped}, and those vectors "
            "are dropped. If that is wrong, name the flag in `columns` as `valid` (0 is invalid) "
            "or `invalid` (0 is valid)"
        )
        return usual
    column = name.removeprefix("column ") if name.startswith("column ") else f'"{name}"'
    raise DataError(
        f"{name} looks like a validity flag, but the data do not show which value marks an "
        f"invalid vector. Set columns = {{valid = {column}}} if zero means invalid, or columns = "
        f"{{invalid = {column}}} if zero means valid"
    )
