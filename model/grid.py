"""The model on a labelled (alpha, d_star) grid."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .errors import ModelError
from .loads import plate_loads
from .placement import check_angles, chord_fraction
from .plate_kernel import solve_plate
from .solution import LONG_NAMES

Chunks = int | str | tuple[int, ...] | Mapping[str, int] | None

CHUNK_POINTS = 2**18
LOADS = ("lift_coefficient", "moment_coefficient")
QUANTITIES = {name: LONG_NAMES[name] for name in ("gamma", *LOADS)}
QUANTITIES["q"] = "inner radius of the annulus"


def evaluate_grid(
    alpha: ArrayLike,
    d_star: ArrayLike,
    *,
    reference: str = "leading_edge",
    section: str = "flat plate",
    quantities: Sequence[str] = ("gamma",),
    chunks: Chunks = None,
) -> xr.Dataset:
    """Evaluate the potential flow with the Kutta condition at every angle and height.

    `alpha` is in degrees, nose-up. `d_star` is the height of the `reference` point in chords, and
    `inf` is free air. No baseline is subtracted. With `chunks` the result is lazy. A wing that
    touches the ground gives NaN and a warning.

    The `quantities` are `gamma`, `lift_coefficient`, `moment_coefficient` and the annulus's `q`.

    >>> round(evaluate_grid(3, 0.3).gamma.item(), 6)
    0.230705
    """
    names = (quantities,) if isinstance(quantities, str) else tuple(dict.fromkeys(quantities))
    if not names or set(names) - set(QUANTITIES):
        raise ModelError(f"quantities must be among {', '.join(QUANTITIES)}; got {list(names)}")
    if section != "flat plate":
        raise ModelError(f"unknown section {section!r}; use 'flat plate'")
    angles, heights = _axis(alpha, "alpha"), _axis(d_star, "d_star")
    check_angles(angles)
    fraction = chord_fraction(reference)
    _warn_of_contact(angles, heights, fraction)

    axes = xr.Dataset({"angle": ("alpha", angles), "height": ("d_star", heights)})
    if chunks is not None:
        axes = axes.chunk(_chunk_sizes(chunks, angles.size, heights.size))
    values = xr.apply_ufunc(
        _block,
        axes.angle,
        axes.height,
        kwargs={"fraction": fraction, "names": names},
        output_core_dims=[["quantity"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"quantity": len(names)}},
    )
    return xr.Dataset(
        {
            name: values.isel(quantity=i).assign_attrs(units="1", long_name=QUANTITIES[name])
            for i, name in enumerate(names)
        },
        coords=grid_coordinates(angles, heights, reference),
        attrs={"section": section, "reference": reference},
    )


def grid_coordinates(alpha: ArrayLike, d_star: ArrayLike, reference: str) -> dict[str, Any]:
    """The labelled coordinates that model grids and results share."""
    height = f"height of the {reference.replace('_', ' ')} over the chord"
    return {
        "alpha": ("alpha", alpha, {"units": "degree", "long_name": "angle of attack, nose-up"}),
        "d_star": ("d_star", d_star, {"units": "1", "long_name": height}),
    }


def _axis(values: ArrayLike, name: str) -> NDArray[np.float64]:
    try:
        axis = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be a number or a list of numbers") from None
    if axis.ndim != 1 or axis.size == 0 or np.isnan(axis).any():
        raise ModelError(f"{name} must be a number or a flat, non-empty list without NaN")
    return axis


def _chunk_sizes(chunks: Chunks, angles: int, heights: int) -> Any:
    if chunks == "auto":  # in whole rows where they fit
        columns = min(heights, CHUNK_POINTS)
        return {"alpha": min(angles, max(1, CHUNK_POINTS // columns)), "d_star": columns}
    if isinstance(chunks, tuple | list):
        return dict(zip(("alpha", "d_star"), chunks, strict=True))
    return chunks


def _warn_of_contact(
    angles: NDArray[np.float64], heights: NDArray[np.float64], fraction: float
) -> None:
    sine = np.sin(np.radians(angles))
    drop = np.maximum((1 - fraction) * sine, -fraction * sine)
    touching = np.searchsorted(np.sort(heights), drop, side="right")
    if touching.any():
        warnings.warn(
            f"the wing touches the ground at {touching.sum()} of the grid's points, such as "
            f"alpha = {angles[touching.argmax()]:g}, d_star = {heights.min():g}; they are NaN",
            stacklevel=3,
        )


def _block(
    alpha: NDArray[np.float64], d_star: NDArray[np.float64], fraction: float, names: tuple[str, ...]
) -> NDArray[np.float64]:
    solved = solve_plate(alpha, d_star, fraction)
    values = {"q": solved[0], "gamma": solved[3]}
    if set(names) & set(LOADS):
        leading = d_star + fraction * np.sin(np.radians(alpha))
        values |= zip(LOADS, plate_loads(alpha, leading, solved), strict=True)
    return np.stack([values[name] for name in names], axis=-1)
