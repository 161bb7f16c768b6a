"""Read arrays named x, y, u and v with unlabelled axes, as in .mat, .npz and HDF5 files."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np
import xarray as xr

from groundeffect.data.errors import DataError
from groundeffect.data.fields.continuity import REVERSED_V_CORRELATION, continuity_correlation
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.roles import roles_in
from groundeffect.data.fields.schema import RawField
from groundeffect.data.limits import MAX_VECTORS
from groundeffect.data.names import find_roles, parse_label
from groundeffect.data.stress_names import parse_stress

from . import labelled

Dims = tuple[str, ...]
CONTINUITY_FRAMES = 10  # the mean of this many frames is tested for continuity
# The right axis order must have a correlation this much lower than that of any other order.
MIN_CORRELATION_MARGIN = 0.3
AXIS_ORDER_NOTE = (
    "the arrays' shapes do not show which axis is x and which is y. The order of the axes is "
    "taken as ({order}), because that order satisfies continuity. This is correct only if v is "
    "positive towards larger y. To remove the ambiguity, save x and y as meshes of the same shape "
    "as u"
)


def read(arrays: Mapping[str, xr.Variable], format_name: str, options: ReadOptions) -> RawField:
    """Build a field, inferring the order of the axes from the shapes or else from continuity.

    A name may be prefixed with the path of a group or a struct, as in "flow/u".
    """
    named = {name: each.squeeze() for name, each in _field_arrays(arrays, options).items()}
    named = {name: each for name, each in named.items() if each.ndim}
    names = list(named)
    labels = [parse_label(name) for name in names]
    roles = roles_in(labels, lambda i: labelled.first_plane(named[names[i]]), options.columns, [])
    x, y, u, v = (names[roles[role]] for role in "xyuv")
    if named[u].shape != named[v].shape:
        raise DataError("u and v have different shapes; save them on one grid")

    def read_as(dims: Dims, x_dims: Dims, y_dims: Dims) -> RawField:
        sizes = dict(zip(dims, named[u].shape, strict=True))
        plane = tuple(dim for dim in dims if dim != "frame")
        layouts = {tuple(sizes[dim] for dim in each): each for each in (plane, dims)}
        variables = {}
        for name, values in named.items():
            own = {x: x_dims, y: y_dims}.get(name) or layouts.get(values.shape)
            if own:
                variables[name] = labelled.with_dims(values, own)
        return labelled.read(xr.Dataset(variables), format_name, options)

    orders = list(_orders(named[x].shape, named[y].shape, named[u].shape))
    if not orders:
        shapes = ", ".join(f"{name} is {named[name].shape}" for name in (x, y, u))
        raise DataError(
            f"the arrays' shapes do not fit together: {shapes}. Save x and y as vectors along the "
            "axes of u, or as meshes of the same shape as u"
        )
    fields = [read_as(*order) for order in orders]
    if len(fields) == 1:
        return fields[0]
    scores = np.nan_to_num([_continuity(field, options.flip_v) for field in fields])
    best, second = np.argsort(scores)[:2]
    if not scores[best] < min(-REVERSED_V_CORRELATION, scores[second] - MIN_CORRELATION_MARGIN):
        raise DataError(
            "the order of the arrays' axes is ambiguous, because two axes have the same length "
            "and the continuity equation does not distinguish them; save x and y as meshes of the "
            "same shape as u"
        )
    order = ", ".join({"row": y, "column": x}.get(dim, dim) for dim in orders[best][0])
    fields[best].notes.append(AXIS_ORDER_NOTE.format(order=order))
    return fields[best]


def unlabelled(arrays: Mapping[str, np.ndarray]) -> dict[str, xr.Variable]:
    """Wrap the non-empty arrays of real numbers as variables with placeholder dimensions."""
    return {
        name: xr.Variable([f"axis {i}" for i in range(values.ndim)], values)
        for name, values in arrays.items()
        if values.dtype.kind in "biuf" and values.size
    }


def check_values(count: int) -> None:
    """Refuse a file with too many values, since these formats are read into memory whole."""
    if count > 10 * MAX_VECTORS:
        raise DataError(
            f"the file declares {count:,} values, which is above the limit of "
            f"{10 * MAX_VECTORS:,}; split it into several files, or save it as NetCDF or HDF5"
        )


def _field_arrays(
    arrays: Mapping[str, xr.Variable], options: ReadOptions
) -> dict[str, xr.Variable]:
    """Return the arrays of the one group that contains the velocity, named without their paths.

    The positions and the Reynolds stresses may be in another group.
    The `columns` setting may give whole paths.
    """
    groups: dict[str, dict[str, xr.Variable]] = {}
    for path, values in arrays.items():
        group, _, name = path.rpartition("/")
        groups.setdefault(group, {})[name] = values
    if any("/" in str(name) for name in options.columns.values()):
        return {path: each for path, each in arrays.items() if path in options.columns.values()}

    def has_field(named: Mapping[str, xr.Variable]) -> bool:
        try:
            find_roles([parse_label(name) for name in named], options.columns)
        except DataError:
            return False
        return True

    whole = [group for group, named in groups.items() if has_field(named)]
    if len(whole) == 1:
        stresses = {n: a for named in groups.values() for n, a in named.items() if parse_stress(n)}
        return stresses | groups[whole[0]]
    together = {name: each for named in groups.values() for name, each in named.items()}
    if whole or (len(together) < len(arrays) and has_field(together)):
        raise DataError(
            "the file contains several fields, in "
            f"{', '.join(map(repr, list(whole or groups)[:5]))}. Save each field to a separate "
            'file, or choose one by its paths, as in columns = {u = "<group>/u", ...}'
        )
    return together


def _orders(x: tuple[int, ...], y: tuple[int, ...], u: tuple[int, ...]) -> Iterator[list[Dims]]:
    """Yield each naming of the dimensions of u, x and y that their shapes allow."""
    dims: Dims
    if x == y == u and len(u) == 1:
        yield [("point",)] * 3
    elif x == y and len(x) == 1 and len(u) == 2 and x[0] in u and u[0] != u[1]:
        yield [("point", "frame") if u[0] == x[0] else ("frame", "point"), ("point",), ("point",)]
    elif x == y == u and len(u) == 3:
        yield [("first", "second", "third")] * 3  # the positions will show which axis is which
    elif x == y and len(x) == 2:
        plane = ("row", "column")
        for dims in (plane, ("frame", *plane), (*plane, "frame")):
            if len(dims) == len(u) and tuple(u[dims.index(dim)] for dim in plane) == x:
                yield [dims, plane, plane]
    elif len(x) == len(y) == 1 and len(u) in (2, 3):
        for dims in permutations(("frame", "row", "column")[-len(u) :]):
            if (u[dims.index("column")], u[dims.index("row")]) == (*x, *y):
                yield [dims, ("column",), ("row",)]


def _continuity(raw: RawField, flip_v: bool) -> float:
    """Return the correlation of ∂u/∂x with ∂v/∂y in the mean of the first frames."""
    planes = {}
    for name, values, sign in (("u", raw.u, 1), ("v", raw.v, -1 if flip_v else 1)):
        stack = np.asarray(values[:CONTINUITY_FRAMES] if values.ndim == 3 else values[None], float)
        planes[name] = ("y", "x"), sign * np.ma.masked_invalid(stack).mean(axis=0).filled(np.nan)
    return continuity_correlation(xr.Dataset(planes, {"x": raw.x, "y": raw.y}))
