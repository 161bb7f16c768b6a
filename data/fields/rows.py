"""Arrange a list of vectors on a grid, or mark them as scattered if they lie on none."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import dask.array
import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError, naming

from .gridding import Floats, NotAGrid, to_grid
from .schema import RawField
from .stress_columns import StatedStress

FRAME_NAMES = ("frame", "framenumber", "frameid", "snapshot", "timestep", "time", "t")
# A column is a frame number only if each of its values has at least this many rows on average.
MIN_ROWS_PER_FRAME = 20
MAX_Z_EXTENT = 0.1  # the greatest range of z, as a fraction of the field's shorter side


def from_rows(rows: RawField, shape: tuple[int, int] | None, z: Floats | None) -> RawField:
    """Grid the flat arrays in `rows`. `shape` is the grid's dimensions, if a header gives them."""
    has_position = np.isfinite(rows.x + rows.y)
    if (
        not has_position.all()
        and shape is None
        and _lie_on_no_grid(rows.x[has_position], rows.y[has_position])
    ):
        # A track may have lost its particle in some frames.
        rows, z = _some_rows(rows, has_position), None if z is None else z[has_position]
    try:
        return _stack_of_grids(rows) or _on_grid(rows, shape)
    except NotAGrid:
        return _scattered(rows, shape, z)


def _on_grid(rows: RawField, shape: tuple[int, int] | None) -> RawField:
    x, y, u, v = to_grid(rows.x, rows.y, rows.u, rows.v, shape)

    def on_grid(mask: NDArray[np.bool_] | None) -> NDArray[np.bool_] | None:
        if mask is None:
            return None
        if not mask.any():
            return np.zeros(u.shape, bool)
        ones = mask.astype(float)
        return to_grid(rows.x, rows.y, ones, ones, shape).u == 1

    replaced, filled = on_grid(rows.replaced), on_grid(rows.filled)
    stresses = _each_stress(rows, lambda values: to_grid(rows.x, rows.y, values, values, shape).u)
    gridded = replace(rows, x=x, y=y, u=u, v=v, stresses=stresses)
    return replace(gridded, replaced=replaced, filled=filled, frame_numbers=None)


def _stack_of_grids(rows: RawField) -> RawField | None:
    """Return the frames as a stack, or None unless each frame number has a grid of its own.

    Raises `NotAGrid` if the grid moves, since the frames must then be interpolated on one grid.
    """
    if rows.frame_numbers is None or not np.ptp(rows.frame_numbers) > 0:
        return None
    order = np.argsort(rows.frame_numbers, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(rows.frame_numbers[order])) + 1)
    try:
        first = _on_grid(_some_rows(rows, groups[0]), None)
    except DataError:
        return None
    frames = [first]
    for number, group in enumerate(groups[1:], 2):
        with naming(f"frame {number}"):
            frames.append(_on_grid(_some_rows(rows, group), None))
    if not all(np.array_equal(f.x, first.x) and np.array_equal(f.y, first.y) for f in frames):
        if any(f.u.size != first.u.size for f in frames):
            raise DataError(
                "the frames are on grids of different sizes, so the file may be truncated; export "
                "it again, or export each frame to a separate file"
            )
        raise NotAGrid

    def stacked(name: str) -> Any:
        if getattr(first, name) is None:
            return None
        values = np.stack([getattr(frame, name) for frame in frames])
        return dask.array.from_array(values, (1, -1, -1), name=False)

    planes = {name: stacked(name) for name in ("u", "v", "replaced", "filled")}
    return replace(first, **planes, stresses={})


def _some_rows(rows: RawField, chosen: np.ndarray) -> RawField:
    columns: dict[str, Any] = {
        name: each[chosen] for name, each in vars(rows).items() if isinstance(each, np.ndarray)
    }
    return replace(rows, **columns, stresses=_each_stress(rows, lambda values: values[chosen]))


def _each_stress(rows: RawField, arrange: Callable[[Floats], Floats]) -> dict[str, StatedStress]:
    return {n: each._replace(values=arrange(each.values)) for n, each in rows.stresses.items()}


def _lie_on_no_grid(x: Floats, y: Floats) -> bool:
    try:
        to_grid(x, y, x, y, None)
    except DataError as error:
        return isinstance(error, NotAGrid)
    return False


def _scattered(rows: RawField, shape: tuple[int, int] | None, z: Floats | None) -> RawField:
    if shape and rows.x.size < shape[0] * shape[1]:
        raise DataError(
            f"the file has only {rows.x.size} of the {shape[0]} × {shape[1]} rows that its header "
            "gives, so it is truncated; export it again"
        )
    # A two-dimensional simulation may write both faces of a mesh that is one cell thick.
    is_thick = z is not None and np.ptp(z) > MAX_Z_EXTENT * min(np.ptp(rows.x), np.ptp(rows.y))
    if is_thick and z is not None and np.unique(z).size > 2:
        raise DataError(
            "the points fill a volume; export one plane, or only the points in a thin sheet round "
            "that plane"
        )
    numbers = rows.frame_numbers
    if numbers is not None and not 1 < np.unique(numbers).size <= numbers.size / MIN_ROWS_PER_FRAME:
        numbers = None
    # A vector that the PIV program interpolated is dropped, since it would be interpolated again.
    u = rows.u if rows.filled is None else np.where(rows.filled, np.nan, rows.u)
    return replace(rows, u=u, filled=None, window=None, scattered=True, frame_numbers=numbers)
