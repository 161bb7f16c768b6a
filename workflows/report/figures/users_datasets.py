"""Prepare a user's Dataset for plotting, even if it is lazy, sliced or transposed."""

from typing import Any

import numpy as np
import xarray as xr

from groundeffect.model import ModelError
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline.comparison.actual_positions import ActualPositions, actual_positions
from groundeffect.pipeline.core.cases import CASE
from groundeffect.pipeline.core.geometry import Box
from groundeffect.pipeline.core.variables import is_moving
from groundeffect.pipeline.prediction.potential_flow import Model

from .field_axes import Scene, is_in_chords

_WITHIN_A_CASE = {  # the dimensions that these variables have within one case
    "gamma_by_edge": ("edge", "edge_shift"),
    "running_frames": ("block",),
    "running_gamma": ("block",),
}
_INNER_DIMS = (
    "edge",
    "edge_shift",
    "block",
    "repeat",
    "side",
    "chord_fraction",
    "layer",
    "x_over_c",
)
_NEVER_DRAWN = ("input_file", "load", "load_term")
# Prefixes of the variables that have one value for each height.
_PER_HEIGHT_PREFIXES = ("gamma_zero", "slope", "zero_lift_angle")
# The tolerance in Γ* for a rebuilt model to match the stored values. It is above single-precision
# rounding, and far below what a plot shows.
MODEL_MATCH_TOLERANCE = 1e-6
# The same tolerance if baselines were subtracted. Results do not store the actual angle and height
# of each baseline, so this allows it to be off by a quarter of a degree.
BASELINE_MATCH_TOLERANCE = 0.015


def on_case_grid(results: xr.Dataset, further: tuple[str, ...] = ()) -> xr.Dataset:
    """Return the results in memory on ascending (alpha, d_star), as a run gives them.

    `further` names other dimensions to keep, such as the phase.
    """
    _require_dataset(results, "results")
    results = results.drop_dims([*_NEVER_DRAWN, *({"phase"} - {*further})], errors="ignore")
    for name in CASE:
        if name not in results.coords or results[name].dims not in ((), (name,)):
            raise ValueError(
                f"the results need {name} as a dimension or a scalar coordinate; select from them "
                "without drop=True, and without pointwise indexing"
            )
        if results[name].size == 0:
            raise ValueError(f"these results contain no case, because the selection left no {name}")
    results = _squeeze_other_dims(results, keep=(*CASE, *further, *_INNER_DIMS), what="results")
    results = results.compute()
    results = results.expand_dims([name for name in CASE if name not in results.dims])
    for name in map(str, list(results)):
        if name.startswith(_PER_HEIGHT_PREFIXES) and "alpha" in results[name].dims:
            results[name] = results[name].max("alpha")  # copies of one value, or NaN
    for name, dims in _WITHIN_A_CASE.items():
        if name in results:
            results = _with_dims(results, name, dims)
    return (
        results.sortby(list(CASE))
        .drop_duplicates(CASE)
        .transpose(*CASE, ..., *_inner_dims_of(results))
    )


def _with_dims(results: xr.Dataset, name: str, dims: tuple[str, ...]) -> xr.Dataset:
    """Restore the dimensions that a variable lost when one value was selected along them."""
    values = results[name].expand_dims([dim for dim in dims if dim not in results[name].dims])
    return results.drop_vars([name, *dims], errors="ignore").assign({name: values})


def _inner_dims_of(results: xr.Dataset) -> list[str]:
    return [dim for dim in _INNER_DIMS if dim in results.dims]


def model_of(results: xr.Dataset) -> Model | None:
    """Return the model that gave `gamma_model`, or None if the attributes do not identify it."""
    if is_moving(results):
        return None
    try:
        model = Model.from_attrs(results.attrs)
    except ModelError:
        return None
    if "gamma_model" in results:  # attributes survive a merge or a sum, so check one case
        stored = results.gamma_model
        largest: Any = abs(stored).fillna(-1).argmax(...)
        case = {name: [largest[name].item()] for name in CASE}
        positions = actual_positions(results, model)
        rebuilt = ActualPositions(
            *(values.isel(case) for values in vars(positions).values())
        ).predicted(model)
        moved = model.subtract_baseline and (
            "alpha_actual" in results or "d_star_actual" in results
        )
        allowed = BASELINE_MATCH_TOLERANCE if moved else MODEL_MATCH_TOLERANCE
        if abs(rebuilt.item() - stored.isel(case).item()) > allowed:
            return None
    return model


def on_plane(field: xr.Dataset, quantity: str) -> xr.Dataset:
    """Return the variables needed to draw this quantity, in memory and on ascending (y, x)."""
    _require_dataset(field, "field")
    if not all(axis in field.indexes and field[axis].size > 1 for axis in "xy"):
        raise ValueError("a field needs the dimensions x and y, with two or more points along each")
    drawable = [
        str(name)
        for name, values in field.data_vars.items()
        if {"x", "y"} <= set(values.dims) and values.dtype.kind in "fiub"
    ]
    derived = ["speed", "vorticity"] if {"u", "v"} <= set(drawable) else []
    if quantity in drawable:
        needed = [quantity]
    elif quantity in derived:
        needed = ["u", "v"]
    else:
        choices = ", ".join(dict.fromkeys(derived + drawable)) or "nothing on (y, x)"
        raise ValueError(f"cannot draw {quantity!r}; this field has {choices}")
    patches = ["rejected"] if "rejected" in drawable and quantity != "rejected" else []
    field = _squeeze_other_dims(field[needed + patches], keep=("x", "y"), what="a field").compute()
    if not any(np.isfinite(field[name]).any() for name in needed):
        raise ValueError(f"this field has no valid {quantity}; check that its case was measured")
    return field.sortby(["x", "y"]).transpose("y", "x")


def case_of(field: xr.Dataset) -> tuple[float, float]:
    """Return a field's alpha and d_star from its coordinates or attributes, or NaN if unknown."""
    alpha, d_star = (field[n] if n in field.coords else field.attrs.get(n) for n in CASE)
    return _number(alpha), _number(d_star)


def scene_of(field: xr.Dataset, contour: Box | None) -> Scene:
    """Return the wing and the walls, as far as the field's coordinates and attributes give them."""
    alpha, d_star = _actual_position(field)
    if not is_in_chords(field) or np.isnan(d_star) or "section" not in field.attrs:
        return Scene(contour=contour)
    try:
        model = Model.from_attrs(field.attrs)
    except ModelError:  # y is measured from the reference point, wherever on the wing that is
        return Scene(ground=-d_star, contour=contour)
    phase = _number(field.coords.get("phase"))
    if np.isnan(alpha) or (is_moving(field) and np.isnan(phase)):
        return Scene(None, *model.walls(d_star), contour)
    solids = model.solids(alpha, d_star)
    if is_moving(field):  # the wing's position at a phase does not depend on the frequency
        solids = solids.at_phase(Oscillation(0, field.pitch, field.heave, field.pitch_lead), phase)
    return Scene(solids.outline, *solids.walls, contour)


def _actual_position(field: xr.Dataset) -> tuple[float, float]:
    actual = [_number(field.coords.get(f"{name}_actual")) for name in CASE]
    alpha, d_star = np.where(np.isnan(actual), case_of(field), actual)
    return float(alpha), float(d_star)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def _require_dataset(value: object, name: str) -> None:
    if not isinstance(value, xr.Dataset):
        raise TypeError(f"{name} must be an xarray Dataset, not {type(value).__name__}")


def _squeeze_other_dims(data: xr.Dataset, keep: tuple[str, ...], what: str) -> xr.Dataset:
    """Drop other dimensions of length one, and ask the user to choose along longer ones."""
    extra = [str(dim) for dim in data.dims if dim not in keep]
    if several := [dim for dim in extra if data.sizes[dim] != 1]:
        example = ", ".join(f"{dim}=0" for dim in several)
        raise ValueError(
            f"to draw {what}, first select one {' and one '.join(several)}, "
            f"with .sel or as in .isel({example})"
        )
    return data.squeeze(extra)
