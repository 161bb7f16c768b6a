"""Evaluate circulation and loads over a grid of angles of attack and heights, as a Dataset."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from groundeffect.model.exact.blasius import plate_loads
from groundeffect.model.exact.plate_kernel import solve_plate
from groundeffect.model.geometry.oscillation import checked_oscillation
from groundeffect.model.geometry.placement import (
    about_reference,
    check_angles,
    chord_fraction,
    reference_name,
)
from groundeffect.model.geometry.section_names import is_flat_plate, parse_section
from groundeffect.model.geometry.shapes import Arc, Section
from groundeffect.model.panels.aerofoil import Aerofoil, checked_width

from .arrays import Floats
from .errors import ContactError, ModelError
from .labelled_cycles import (
    CYCLE_MEANS,
    CYCLE_ROW_LENGTH,
    cycle_block,
    cycle_variables,
    frequency_coordinate,
)
from .solution import LOADS, LONG_NAMES, Solution
from .unsteady.aerofoil import OscillatingAerofoil
from .viscous.aerofoil import ViscousAerofoil, checked_viscous_settings
from .viscous.solution import ViscousSolution
from .viscous.validity import trailing_edge_warning
from .wing import Wing

Chunks = int | str | tuple[int, ...] | Mapping[str, int] | None

# A chunk of this many flat plates is enough work to outweigh dask's overhead for a task.
CHUNK_POINTS = 2**18
# Other sections need smaller chunks, since each point costs 10⁴ times as much as a plate.
PANEL_CHUNK = 32
# This is the chunk size along each axis. A few viscous points already outweigh the overhead.
VISCOUS_CHUNK = 2
QUANTITY_LONG_NAMES = {name: LONG_NAMES[name] for name in ("gamma", *LOADS)}
QUANTITY_LONG_NAMES["gamma_error"] = (
    "estimate of the numerical error in gamma, which is zero for an exact solution"
)
QUANTITY_LONG_NAMES["q"] = "inner radius of the annulus in the conformal map"
UNCERTAINTY_LONG_NAMES = {
    f"{n}_uncertainty": f"standard uncertainty of {n}" for n in ("gamma", *LOADS)
}
VISCOUS_DEFAULTS: dict[str, Any] = {"n_crit": 9, "trip": None, "floor": "moving", "floor_run": None}


def evaluate_grid(
    alpha: ArrayLike,
    d_star: ArrayLike,
    *,
    reference: str | float = "leading_edge",
    section: Any = "flat plate",
    quantities: Sequence[str] = ("gamma",),
    chunks: Chunks = None,
    channel_width: float | None = None,
    reynolds: float | None = None,
    n_crit: float = 9,
    trip: float | tuple[float, float] | None = None,
    floor: str = "moving",
    floor_run: float | None = None,
    section_axis: str = "chord",
    reduced_frequency: ArrayLike | None = None,
    pitch: float = 0,
    heave: float = 0,
    pitch_lead: float = 0,
) -> xr.Dataset:
    """Compute the circulation and loads at every combination of angle of attack and height.

    The default model is potential flow in a uniform free stream, with the Kutta condition. Specify
    `reynolds` for the viscous model, or `reduced_frequency` for a wing that pitches or heaves.

    The circulation `gamma` is Γ* = Γ/(cU), positive clockwise. For a flat plate it tends to π sin α
    far from the ground. Its value at α = 0 is not subtracted.

    Where the wing would touch a wall, the result is NaN and a warning is issued. The same happens
    where the viscous flow is stalled, does not converge, or has boundary layers that merge.

    Parameters
    ----------
    alpha : array_like
        The angles of attack in degrees, positive nose-up, from −90 to 90.
    d_star : array_like
        The heights of the `reference` point above the ground, in chords. Use `inf` for free air.
    reference : str or float
        The point of the chord whose height is `d_star`: "leading_edge", "quarter_chord",
        "mid_chord", "trailing_edge", or a fraction of the chord such as 0.33.
    section : str, path or array
        A name such as "flat plate", "NACA 0012", "plate 4%" or "arc 5%", the path of a coordinate
        file, or an array with rows of x and y at any scale. Put "inverted" before a name or a path,
        as in "inverted NACA 4412", to mirror the section in its chord line.
    quantities : sequence of str
        Any of "gamma", "lift_coefficient", "drag_coefficient" and "moment_coefficient" (about the
        quarter-chord, positive nose-up). Potential flow also has "gamma_error", the estimated
        numerical error. A plate or an arc over one wall has "q", the parameter of its conformal
        map. A moving wing has "gamma_error", "power_coefficient" and "efficiency".
    chunks : int, tuple, mapping or "auto", optional
        The dask chunk sizes along `alpha` and `d_star`. If they are specified, the result is lazy:
        its values are computed when they are used.
    channel_width : float, optional
        The distance from the ground to a second, parallel wall, in chords. With `None` or `inf`
        there is only one wall.
    reynolds : float, optional
        The Reynolds number Uc/ν, which selects the viscous model. The section must then have some
        thickness.
    n_crit, trip, floor, floor_run
        The boundary-layer settings, as for `ViscousAerofoil`. They need `reynolds`.
    section_axis : {"chord", "file"}
        With "chord", tabulated coordinates are scaled to unit chord. The angle of attack is
        measured from their x axis, as in published data, unless the chord line is over 3° from that
        axis. It is then measured from the chord line. With "file", the coordinates are neither
        scaled nor rotated, and must be in chords. Use that for a section with a deflected flap.
    reduced_frequency : float or array_like, optional
        The reduced frequency k = πfc/U, which makes the wing oscillate. Several values add a
        dimension to the result.
    pitch, heave, pitch_lead : float
        The wing's motion, as for `OscillatingAerofoil`.

    Returns
    -------
    xarray.Dataset
        One dimensionless variable for each quantity, on the dimensions (alpha, d_star). With
        `reynolds`, each quantity also has a standard uncertainty, named `NAME_uncertainty`. For a
        moving wing, each quantity is the mean over a cycle, and its phase-resolved values are in
        `NAME_by_phase`. A moving wing's result always includes `power_coefficient`.

    Examples
    --------
    >>> from groundeffect.model import evaluate_grid
    >>> grid = evaluate_grid(alpha=[0, 3], d_star=[0.3, 1, float("inf")])
    >>> grid.gamma.sel(alpha=3).round(6).values.tolist()
    [0.230705, 0.17206, 0.164418]
    >>> round(evaluate_grid(0, 0.3, section="NACA 0012").gamma.item(), 3)
    -0.07
    """
    moves = reduced_frequency is not None
    if moves and reynolds is not None:
        raise ModelError(
            "the viscous model is steady, so it cannot be used for a moving wing; give reynolds "
            "or reduced_frequency, but not both"
        )
    if not moves and any(np.any(value) for value in (pitch, heave, pitch_lead)):
        raise ModelError(
            "pitch, heave and pitch_lead need a reduced_frequency; give one, or leave them out "
            "for a steady wing"
        )
    suffix = "_by_phase" if moves else "_uncertainty" if reynolds else ""
    names = _names(quantities, CYCLE_MEANS if moves else QUANTITY_LONG_NAMES, suffix)
    shape = parse_section(section, axis=section_axis)
    if shape is not section:  # The notes of an already parsed section have been shown before.
        for note in shape.notes:
            warnings.warn(note, stacklevel=2)
    angles, heights = _axis(alpha, "alpha"), _axis(d_star, "d_star")
    check_angles(angles)
    channel_width = checked_width(channel_width, heights)
    if "q" in names and (channel_width or not isinstance(shape, Arc)):
        raise ModelError(
            "the annulus radius q exists only for a flat plate or a circular arc over one wall; "
            "remove q from the quantities"
        )
    viscous_options = {"n_crit": n_crit, "trip": trip, "floor": floor, "floor_run": floor_run}
    viscous = _viscous_settings(shape, names, reynolds, viscous_options)
    block = partial(plate_block, fraction=chord_fraction(reference), names=names)
    placement: dict[str, Any] = {"reference": reference, "channel_width": channel_width}
    attrs: dict[str, Any] = {"section": shape.name} | {
        k: v for k, v in placement.items() if v is not None
    }
    coords = grid_coordinates(angles, heights, reference)
    if reduced_frequency is not None:
        motion: dict[str, Any] = {"pitch": pitch, "heave": heave, "pitch_lead": pitch_lead}
        moving = partial(OscillatingAerofoil, shape, **placement, **motion)
        grid = _unsteady_grid(angles, heights, reduced_frequency, moving, names, chunks)
        return grid.assign_coords(coords).assign_attrs(attrs | motion)

    _warn_of_contact(angles, heights, shape, reference, channel_width)
    if viscous:
        names += tuple(f"{name}_uncertainty" for name in names)
        block = partial(
            _wing_block, wing=partial(ViscousAerofoil, shape, **placement, **viscous), names=names
        )
        if chunks == "auto":
            chunks = VISCOUS_CHUNK
    elif channel_width or not is_flat_plate(shape):
        wing = partial(Aerofoil, shape, **placement)
        block = partial(_wing_block, wing=wing, names=names)
        if chunks == "auto":
            chunks = PANEL_CHUNK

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
    attrs |= {name: value for name, value in viscous.items() if value is not None}
    if viscous and (message := trailing_edge_warning(shape)):
        warnings.warn(message, stacklevel=2)
        attrs["caution"] = message
    return xr.Dataset(
        {
            name: values.isel(quantity=i).assign_attrs(
                units="1", long_name=(QUANTITY_LONG_NAMES | UNCERTAINTY_LONG_NAMES)[name]
            )
            for i, name in enumerate(names)
        },
        coords=coords,
        attrs=attrs,
    )


def _names(quantities: Sequence[str], known: Collection[str], suffix: str) -> tuple[str, ...]:
    """Validate the requested quantities, and return their names without `suffix`.

    A quantity always comes with its suffixed variable, so asking for either gives both.
    """
    asked = (quantities,) if isinstance(quantities, str) else quantities
    names = tuple(dict.fromkeys(str(name).removesuffix(suffix) for name in asked))
    if not names or set(names) - set(known):
        raise ModelError(f"quantities must be among {', '.join(known)}; got {list(asked)}")
    return names


def _unsteady_grid(
    angles: Floats,
    heights: Floats,
    frequency: ArrayLike,
    wing: partial[OscillatingAerofoil],
    names: tuple[str, ...],
    chunks: Chunks,
) -> xr.Dataset:
    frequencies = _axis(frequency, "reduced_frequency")
    for each in frequencies:
        checked_oscillation(each, *(wing.keywords[n] for n in ("pitch", "heave", "pitch_lead")))
    axes = xr.Dataset({"angle": ("alpha", angles), "height": ("d_star", heights)})
    axes["k"] = "reduced_frequency", frequencies
    if chunks is not None:  # A single point outweighs dask's overhead for a task.
        sizes = _chunk_sizes(1 if chunks == "auto" else chunks, angles.size, heights.size)
        axes = axes.chunk({"reduced_frequency": 1}).chunk(sizes)
    rows = xr.apply_ufunc(
        partial(cycle_block, wing=wing),
        *axes.values(),
        output_core_dims=[["quantity"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"quantity": CYCLE_ROW_LENGTH}},
    )
    grid = xr.Dataset(cycle_variables(rows, names), frequency_coordinate(frequencies))
    return grid.squeeze("reduced_frequency") if frequencies.size == 1 else grid


def grid_coordinates(alpha: ArrayLike, d_star: ArrayLike, reference: str | float) -> dict[str, Any]:
    """Return the labelled coordinates that model grids and results share."""
    height = f"height of the {reference_name(reference)} above the ground, in chords"
    return {
        "alpha": (
            "alpha",
            alpha,
            {"units": "degree", "long_name": "angle of attack, positive nose-up"},
        ),
        "d_star": ("d_star", d_star, {"units": "1", "long_name": height}),
    }


def _viscous_settings(
    shape: Section, names: tuple[str, ...], reynolds: float | None, viscous_options: dict[str, Any]
) -> dict[str, Any]:
    """Return the keyword arguments of `ViscousAerofoil`, or an empty dict for potential flow."""
    if reynolds is None:
        given = [
            name
            for name, value in viscous_options.items()
            if not np.array_equal(value, VISCOUS_DEFAULTS[name])
        ]
        if given:
            raise ModelError(
                f"{given[0]} is a setting of the viscous model, which needs a Reynolds number; "
                f"give reynolds too, or leave out {given[0]}"
            )
        return {}
    if inviscid_only := {"q", "gamma_error"} & set(names):
        raise ModelError(
            f"{min(inviscid_only)} exists only for potential flow; remove it from the quantities, "
            "or leave out reynolds"
        )
    checked_viscous_settings(shape, reynolds, **viscous_options)
    return {"reynolds": reynolds, **viscous_options}


def _axis(values: ArrayLike, name: str) -> NDArray[np.float64]:
    try:
        axis = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be a number or a list of numbers") from None
    if axis.ndim != 1 or axis.size == 0 or np.isnan(axis).any():
        raise ModelError(
            f"{name} must be a number, or a one-dimensional list of one or more numbers with no NaN"
        )
    return axis


def _chunk_sizes(chunks: Chunks, angles: int, heights: int) -> Any:
    if chunks == "auto":  # Use whole rows where they fit.
        columns = min(heights, CHUNK_POINTS)
        return {"alpha": min(angles, max(1, CHUNK_POINTS // columns)), "d_star": columns}
    if isinstance(chunks, tuple | list):
        return dict(zip(("alpha", "d_star"), chunks, strict=True))
    return chunks


def _warn_of_contact(
    angles: Floats, heights: Floats, shape: Section, reference: str | float, width: float | None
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
                f"the wing touches {wall} at {count.sum()} of the grid's points, such as alpha = "
                f"{angles[count.argmax()]:g}, d_star = {height:g}. The results at those points "
                "are NaN",
                stacklevel=3,
            )


def _wing_block(
    alpha: Floats, d_star: Floats, wing: Callable[[float, float], Wing], names: tuple[str, ...]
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
            if isinstance(solution, ViscousSolution):
                values |= dict(zip(UNCERTAINTY_LONG_NAMES, solution.errors().total, strict=True))
            out[at] = [values[name] for name in names]
            _warn_if_unreliable(solution, float(angles[at]), float(heights[at]))
        except ContactError:
            pass  # evaluate_grid has already warned of the contact.
        except ModelError as error:
            warnings.warn(f"{error}. The result at that point is NaN", stacklevel=1)
    return out


def _warn_if_unreliable(solution: Solution, alpha: float, d_star: float) -> None:
    """Issue a solution's warning, unless it is only about the section's trailing edge.

    `evaluate_grid` issues that warning once for the whole grid.
    """
    message = getattr(solution, "caution", None)
    if message and message != trailing_edge_warning(solution.wing.section):  # type: ignore[attr-defined]
        warnings.warn(f"alpha = {alpha:g}, d_star = {d_star:g}: {message}", stacklevel=1)


def plate_block(alpha: Floats, d_star: Floats, fraction: float, names: tuple[str, ...]) -> Floats:
    solved = solve_plate(alpha, d_star, fraction)
    values = {"q": solved.q, "gamma": solved.gamma}
    if "gamma_error" in names:
        values["gamma_error"] = np.where(np.isnan(solved.gamma), np.nan, 0.0)
    if set(names) & set(LOADS):
        leading = d_star + fraction * np.sin(np.radians(alpha))
        lift, moment = plate_loads(alpha, leading, solved)
        values |= zip(LOADS, (lift, 0 * np.abs(lift), moment), strict=True)
    return np.stack([values[name] for name in names], axis=-1)
