"""The model on a labelled (alpha, d_star) grid."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from groundeffect.model.exact.blasius import plate_loads
from groundeffect.model.exact.plate_kernel import solve_plate
from groundeffect.model.geometry.placement import about_reference, check_angles, chord_fraction
from groundeffect.model.geometry.section_names import is_flat_plate, parse_section
from groundeffect.model.geometry.shapes import Arc, Section
from groundeffect.model.panels.aerofoil import Aerofoil, checked_width

from .arrays import Floats
from .errors import ContactError, ModelError
from .solution import LONG_NAMES

Chunks = int | str | tuple[int, ...] | Mapping[str, int] | None

CHUNK_POINTS = 2**18
LOADS = ("lift_coefficient", "moment_coefficient")
QUANTITIES = {name: LONG_NAMES[name] for name in ("gamma", *LOADS)}
QUANTITIES["gamma_error"] = "estimate of the numerical error in gamma; zero where it is exact"
QUANTITIES["q"] = "inner radius of the annulus"


def evaluate_grid(
    alpha: ArrayLike,
    d_star: ArrayLike,
    *,
    reference: str = "leading_edge",
    section: Any = "flat plate",
    quantities: Sequence[str] = ("gamma",),
    chunks: Chunks = None,
    channel_width: float | None = None,
) -> xr.Dataset:
    """Evaluate the potential flow with the Kutta condition at every angle and height.

    `alpha` is in degrees, nose-up. `d_star` is the height of the `reference` point in chords, and
    `inf` is free air. No baseline is subtracted. With `chunks` the result is lazy. A wing that
    touches the ground gives NaN and a warning.

    `section` and `channel_width` are as for `Aerofoil`. The `quantities` are `gamma`,
    `gamma_error`, `lift_coefficient`, `moment_coefficient` and, for an exact wing, `q`.

    >>> round(evaluate_grid(3, 0.3).gamma.item(), 6)
    0.230705
    """
    names = (quantities,) if isinstance(quantities, str) else tuple(dict.fromkeys(quantities))
    if not names or set(names) - set(QUANTITIES):
        raise ModelError(f"quantities must be among {', '.join(QUANTITIES)}; got {list(names)}")
    shape = parse_section(section)
    for note in shape.notes if shape is not section else ():
        warnings.warn(note, stacklevel=2)
    angles, heights = _axis(alpha, "alpha"), _axis(d_star, "d_star")
    check_angles(angles)
    channel_width = checked_width(channel_width, heights)
    if "q" in names and (channel_width or not isinstance(shape, Arc)):
        raise ModelError("q belongs to a plate or an arc over one wall; leave it out")
    _warn_of_contact(angles, heights, shape, reference, channel_width)
    block = partial(_plate_block, fraction=chord_fraction(reference), names=names)
    if channel_width or not is_flat_plate(shape):
        wing = partial(Aerofoil, shape, reference=reference, channel_width=channel_width)
        block = partial(_wing_block, wing=wing, names=names)
        chunks = 32 if chunks == "auto" else chunks  # each point costs 10⁴ times the plate's

    axes = xr.Dataset({"angle": ("alpha", angles), "height": ("d_star", heights)})
    if chunks is not None:
        axes = axes.chunk(_chunk_sizes(chunks, angles.size, heights.size))
    values = xr.apply_ufunc(
        block,
        axes.angle,
        axes.height,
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
        attrs={"section": shape.name, "reference": reference}
        | ({"channel_width": channel_width} if channel_width else {}),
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
    angles: Floats, heights: Floats, shape: Section, reference: str, width: float | None
) -> None:
    outline = np.array([0, 1]) if is_flat_plate(shape) else shape.outline
    reach = about_reference(outline, angles[:, None], reference).imag
    ordered = np.sort(heights)
    touching = {"the ground": np.searchsorted(ordered, -reach.min(axis=1), side="right")}
    if width:
        touching["the far wall"] = ordered.size - np.searchsorted(
            ordered, width - reach.max(axis=1)
        )
    for (wall, count), height in zip(touching.items(), ordered[[0, -1]], strict=False):
        if count.any():
            warnings.warn(
                f"the wing touches {wall} at {count.sum()} of the grid's points, such as "
                f"alpha = {angles[count.argmax()]:g}, d_star = {height:g}; they are NaN",
                stacklevel=3,
            )


def _wing_block(
    alpha: Floats, d_star: Floats, wing: Callable[[float, float], Aerofoil], names: tuple[str, ...]
) -> Floats:
    angles, heights = np.broadcast_arrays(alpha, d_star)
    out = np.full((*angles.shape, len(names)), np.nan)
    for at in np.ndindex(angles.shape):
        try:
            solution = wing(float(angles[at]), float(heights[at])).solve()
            values = {"gamma": solution.gamma, "gamma_error": solution.error}
            values["q"] = getattr(solution.wing, "q", np.nan)
            if set(names) & set(LOADS):
                loads = solution.loads()
                values |= {name: loads[name].item() for name in LOADS}
            out[at] = [values[name] for name in names]
        except ContactError:
            pass  # evaluate_grid has warned of it
        except ModelError as error:
            warnings.warn(f"{error}; that point is NaN", stacklevel=1)
    return out


def _plate_block(alpha: Floats, d_star: Floats, fraction: float, names: tuple[str, ...]) -> Floats:
    solved = solve_plate(alpha, d_star, fraction)
    values = {"q": solved[0], "gamma": solved[3]}
    if "gamma_error" in names:
        values["gamma_error"] = 0 * np.abs(solved[3])
    if set(names) & set(LOADS):
        leading = d_star + fraction * np.sin(np.radians(alpha))
        values |= zip(LOADS, plate_loads(alpha, leading, solved), strict=True)
    return np.stack([values[name] for name in names], axis=-1)
