"""Read a planar field, or a stack of frames, from an xarray Dataset."""

import re
from collections.abc import Hashable
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns
from groundeffect.data.fields.gridding import NotAGrid
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.roles import roles_in
from groundeffect.data.fields.rows import FRAME_NAMES
from groundeffect.data.fields.schema import RawField
from groundeffect.data.fields.stress_columns import stated_stresses
from groundeffect.data.fields.validity_flags import (
    FIRST_PEAK,
    INTERPOLATED,
    TYPE_NAMES,
    flag_meaning,
    usable,
)
from groundeffect.data.limits import MAX_VECTORS, check_size
from groundeffect.data.names import FIELD_ROLES, Label, axis_of, find_flags, parse_label
from groundeffect.data.stress_names import parse_stress
from groundeffect.data.units import find_unit

from .cf_decoding import decoded
from .phase_coordinate import stack_cycles_and_phases, stamp_reader

_VORTEX_FITTING = {"grid_n": "x", "grid_z": "y", "velocity_n": "u", "velocity_s": "v"}
_NOT_FRAMES = re.compile(r"[zdh]|depth|height|plane|case|alpha|aoa|angle|d_?star", re.IGNORECASE)
CHUNK_VECTORS = 2**19  # a stack is read about this many vectors at a time
MAX_CHUNKS = 10**6  # a header that claims more would exhaust memory with the task graph alone
# Rounding may move a coordinate along one grid line by this fraction of a step.
MAX_LINE_DRIFT = 0.1


def read(
    dataset: xr.Dataset, format_name: str, options: ReadOptions, *, types: xr.Variable | None = None
) -> RawField:
    """Find x, y, u and v by name. A stack of frames stays lazy, and a single frame is loaded.

    `types` are PIVlab's vector types, from a reader that has already set masked vectors to NaN.
    """
    if set(_VORTEX_FITTING) <= set(dataset.variables):
        dataset = _from_vortex_fitting(dataset)
    dataset = stack_cycles_and_phases(dataset)
    names = [name for name, variable in dataset.variables.items() if variable.ndim]
    labels = [_label(str(name), dataset.variables[name]) for name in names]
    if {"x", "y"} <= set(dataset.dims) and not {"x", "y"} & set(names) and not options.columns:
        raise DataError(
            "the x and y dimensions have no coordinates; save the field with its positions"
        )
    notes: list[str] = []
    roles = roles_in(
        labels, lambda i: first_plane(dataset.variables[names[i]]), options.columns, notes
    )
    found = {role: dataset.variables[names[index]] for role, index in roles.items()}
    units = {role: _unit(found[role]) or labels[roles[role]].unit or None for role in FIELD_ROLES}
    try:
        (x_dim, x), (y_dim, y) = _axis(found["x"]), _axis(found["y"])
        if x_dim == y_dim:
            raise NotAGrid
    except NotAGrid:
        columns = _as_columns([dataset.variables[name] for name in names], labels, found, units)
        return columns.to_field(format_name, options)
    if any({x_dim, y_dim} - set(found[role].dims) for role in "uv"):
        raise DataError("u and v do not have the dimensions of x and y; save all four on one grid")
    check_size(x.size, y.size)
    u, v = (_planes(found[role], y_dim, x_dim, velocity=True) for role in "uv")
    if u.dims != v.dims:
        raise DataError("u and v have different dimensions; save them on one grid")
    raw = RawField(format_name, x, y, u.data, v.data, units, notes=notes)
    raw.stamps = stamp_reader(dataset, u)

    def marks_vectors(mark: xr.Variable) -> bool:
        return {x_dim, y_dim} <= set(mark.dims) <= set(found["u"].dims)

    @cache
    def planes_like_u(index: int) -> Any:
        variable = dataset.variables[names[index]]
        is_like_u = _long_dims(variable) == _long_dims(found["u"])
        return _planes(variable, y_dim, x_dim).data if is_like_u else None

    raw.stresses = stated_stresses(labels, roles, planes_like_u, notes)
    if types is not None:
        codes = _planes(types, y_dim, x_dim).data
        raw.replaced, raw.filled = codes > FIRST_PEAK, codes == INTERPOLATED
    for name, label in zip(names, labels, strict=True):
        if label.name in TYPE_NAMES and marks_vectors(dataset.variables[name]):
            raw.filled = _planes(dataset.variables[name], y_dim, x_dim).data == INTERPOLATED
    for role, index in find_flags(labels, roles):
        mark = dataset.variables[names[index]]
        if not marks_vectors(mark):
            continue
        flags = _planes(mark, y_dim, x_dim)
        if role == "flag":
            first = [_first_frame(part) for part in (flags, u, v)]
            role = flag_meaning(labels[index].text, *first, notes=raw.notes)
        else:
            raw.zeros_invalid = False
        raw.u = np.where(usable(role, flags.data), raw.u, np.nan)
    if "pivpy_schema_version" in dataset.attrs or found["u"].dims == ("y", "x", "t"):
        _discard_pivpy_units(raw)
    return raw


def with_dims(variable: xr.Variable, dims: tuple[str, ...]) -> xr.Variable:
    """Rename a variable's dimensions without loading its values."""
    names = dict(zip(variable.dims, dims, strict=True))
    return xr.Dataset({"values": variable}).rename_dims(names).variables["values"]


def first_plane(variable: xr.Variable) -> NDArray[np.float64]:
    """Load enough of a variable to identify it: all of it if small, or else its first plane."""
    part = variable[(0,) * max(variable.ndim - 2, 0)] if variable.size > CHUNK_VECTORS else variable
    if part.size > MAX_VECTORS:
        raise DataError(
            f"the file declares an array above the limit of {MAX_VECTORS:,} vectors; crop the field"
        )
    return np.asarray(decoded(part.compute(scheduler="synchronous")).values, float)


def _as_columns(
    variables: list[xr.Variable],
    labels: list[Label],
    found: dict[str, xr.Variable],
    units: dict[str, str | None],
) -> Columns:
    """Convert a list of points or a curvilinear grid to a table with one vector in each row."""
    u = found["u"].squeeze()
    if u.size > MAX_VECTORS:
        raise DataError(
            f"the file declares {u.size:,} scattered vectors, which is above the limit of "
            f"{MAX_VECTORS:,}; split it into several files"
        )
    frames = [d for d in u.dims if d not in found["x"].dims or str(d).lower() in FRAME_NAMES]
    if len(frames) > 1 or any(_NOT_FRAMES.fullmatch(str(dim)) for dim in frames):
        raise DataError(
            f"the velocity also varies along {frames[-1]}; save each plane of each case to a "
            "separate file"
        )
    columns = [(parse_label("frame"), xr.Variable(d, np.arange(u.sizes[d]))) for d in frames]
    for label, variable in zip(labels, variables, strict=True):
        role = next((role for role in FIELD_ROLES if found[role] is variable), None)
        if set(variable.squeeze().dims) <= set(u.dims):
            values = decoded(variable.squeeze().compute(), velocity=role in ("u", "v"))
            columns.append((label._replace(unit=units[role]) if role else label, values))
    table = np.column_stack([each.set_dims(u.sizes).values.ravel() for _, each in columns])
    x, y = (found[axis].squeeze().set_dims(u.sizes).values.ravel() for axis in "xy")
    # Frames with unequal numbers of particles are padded with NaN, which is dropped here.
    return Columns([label for label, _ in columns], table[np.isfinite(x + y)].astype(float))


def _discard_pivpy_units(raw: RawField) -> None:
    """Discard the units in a PIVPy file that cannot be trusted.

    PIVPy labels everything as pixels by default, and may give a velocity a unit of length.
    """
    raw.format += " (PIVPy layout)"
    for name, stated in raw.units.items():
        unit = find_unit(stated or "")
        if unit and unit.kind != ("length" if name in "xy" else "speed"):
            raw.units[name] = None


def _from_vortex_fitting(dataset: xr.Dataset) -> xr.Dataset:
    """Convert the layout of the VortexFitting program to x, y, u and v.

    Its coordinates may have dimensions of their own, so they are matched to (t, x, y) by position.
    """
    parts = {role: dataset.variables[name] for name, role in _VORTEX_FITTING.items()}
    dims = {"x": ("x",), "y": ("y",), "u": ("t", "x", "y"), "v": ("t", "x", "y")}
    return xr.Dataset({r: (dims[r], p.chunk().data, p.attrs, p.encoding) for r, p in parts.items()})


def _long_dims(variable: xr.Variable) -> set[Hashable]:
    return {dim for dim, size in variable.sizes.items() if size != 1}


def _first_frame(variable: xr.Variable) -> NDArray[np.float64]:
    return variable[(0,) * (variable.ndim - 2)].compute(scheduler="synchronous").values


def _label(name: str, variable: xr.Variable) -> Label:
    """Return a variable's label. Its `units` attribute overrides any unit in a stress's name."""
    label = parse_label(name)
    may_be_stress = parse_stress(name) or axis_of(label) is None
    return label._replace(unit=_unit(variable) or label.unit) if may_be_stress else label


def _unit(variable: xr.Variable) -> str:
    stated = str(variable.attrs.get("units", variable.attrs.get("unit", "")))
    return "" if stated == "unknown" else stated


def _axis(variable: xr.Variable) -> tuple[Hashable, NDArray[np.float64]]:
    """Return the dimension along which a 1-D or meshgrid coordinate varies, and its values."""
    if variable.size > MAX_VECTORS:
        raise DataError(
            f"the file declares {variable.size:,} positions, which is above the limit of "
            f"{MAX_VECTORS:,}; crop the field"
        )
    values = np.asarray(decoded(variable).values, dtype=float)
    if values.ndim == 1:
        return variable.dims[0], values
    spread = np.array([np.ptp(values, axis=axis).max() for axis in range(values.ndim)])
    along = int(spread.argmax())
    lines = np.moveaxis(values, along, 0).reshape(values.shape[along], -1)
    step = np.abs(np.diff(lines[:, 0])).min(initial=np.inf)
    if not np.ptp(lines, axis=1).max() <= MAX_LINE_DRIFT * step:
        raise NotAGrid
    return variable.dims[along], lines[:, 0]


def _planes(
    variable: xr.Variable, y_dim: Hashable, x_dim: Hashable, *, velocity: bool = False
) -> xr.Variable:
    """Decode a variable and order it as (frame, y, x), without any dimensions of length one."""
    others = [dim for dim in variable.dims if dim not in (y_dim, x_dim)]
    variable = variable.isel({dim: 0 for dim in others if variable.sizes[dim] == 1})
    others = [dim for dim in others if dim in variable.dims]
    if len(others) > 1 or any(_NOT_FRAMES.fullmatch(str(dim)) for dim in others):
        raise DataError(
            f"the velocity also varies along {', '.join(map(str, others))}. Besides x and y, it "
            "may have only one dimension, for the frames; save each plane of each case to a "
            "separate file"
        )
    if not others:
        plane = variable.compute(scheduler="synchronous")
        return decoded(plane, velocity=velocity).transpose(y_dim, x_dim)
    if variable.size == 0:
        raise DataError("the file contains no frames; save it again")
    frames = max(1, CHUNK_VECTORS // (variable.sizes[y_dim] * variable.sizes[x_dim]))
    if variable.sizes[others[0]] > MAX_CHUNKS * frames:
        raise DataError(
            f"the file declares {variable.sizes[others[0]]:,} frames, which is too many to read; "
            "split it into several files"
        )
    chunked = variable.chunk({others[0]: frames, y_dim: -1, x_dim: -1})
    return decoded(chunked, velocity=velocity).transpose(others[0], y_dim, x_dim)
