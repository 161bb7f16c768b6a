"""The circulation as a line integral round one given rectangle."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.geometry import Box
from groundeffect.pipeline.core.variables import GEOMETRY_ATTRS, LONG_NAMES
from groundeffect.pipeline.grids.line_integrals import circulations

from .box_checks import MAX_BRIDGED, as_box, missing_shares, require_within_field


def circulation(
    field: xr.Dataset, box: Sequence[float], *, max_bridged: float = MAX_BRIDGED
) -> xr.Dataset:
    """Compute the circulation round a rectangle, by the trapezoid rule.

        Γ = ∮ (u dx + v dy)

    The integral is clockwise when x points right and y points up, so a wing with upward lift in a
    free stream along +x has positive circulation. A field from `orient` or `open_campaign` is in
    chords and in units of the free-stream speed U, and the result is then Γ* = Γ/(cU).

    Missing vectors are interpolated linearly along each edge. The rectangle is used as given. This
    function does not check that it encloses the wing or avoids the boundary layers; `measure` does.

    Parameters
    ----------
    field : xarray.Dataset
        The velocity components `u` and `v` on the coordinates `x` and `y`. Any other dimensions,
        such as frames or cases, are preserved.
    box : (x0, x1, y0, y1)
        The edges of the rectangle, in the units of the field's `x` and `y`.
    max_bridged : float
        The largest fraction of the contour's length that may be interpolated across missing
        vectors.

    Returns
    -------
    xarray.Dataset
        `circulation` is in the field's unit of length times its unit of velocity.
        `bridged_fraction` is the fraction of the contour's length that was interpolated. The
        circulation is NaN where that fraction exceeds `max_bridged`, or where an edge has no valid
        vector. If the field is a lazy (dask) array, so are both results.

    Raises
    ------
    CaseError
        If `box` is not a rectangle, or extends beyond the field.

    Examples
    --------
    Integrating the exact flow round a plate recovers the plate's circulation:

    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.pipeline import circulation
    >>> solution = FlatPlate(alpha=3, d_star=0.3).solve()
    >>> field = solution.field(np.linspace(-0.3, 1.3, 161), np.linspace(0.05, 0.6, 56))
    >>> round(circulation(field, (-0.2, 1.2, 0.1, 0.5)).circulation.item(), 4)
    0.2307
    >>> round(solution.gamma, 4)
    0.2307
    """
    rectangle = as_box(box)
    field = field[["u", "v"]]
    if not all(field.indexes[axis].is_monotonic_increasing for axis in "xy"):
        field = field.sortby(["x", "y"])
    x, y = field.x.values.astype(float), field.y.values.astype(float)
    require_within_field(x, y, rectangle)
    lazy = bool(field.chunks)
    if lazy:
        field = field.assign({c: field.variables[c].chunk({"x": -1, "y": -1}) for c in "uv"})
    value, fraction = xr.apply_ufunc(
        _integrate,
        field.u,
        field.v,
        kwargs={"x": x, "y": y, "box": rectangle, "max_bridged": max_bridged},
        input_core_dims=[["y", "x"], ["y", "x"]],
        output_core_dims=[[], []],
        dask="parallelized",
        output_dtypes=[float, float],
        keep_attrs="drop_conflicts",  # keeps the attributes of the coordinates
    )
    if not lazy and value.isnull().any():
        warnings.warn(
            "the circulation is NaN where an edge of the box has no valid vector, or where vectors "
            f"are missing along more than {max_bridged:.0%} of the contour (here up to "
            f"{float(fraction.max()):.0%}); move the box, or raise max_bridged",
            stacklevel=2,
        )
    geometry = {name: field.attrs[name] for name in GEOMETRY_ATTRS if name in field.attrs}
    value.attrs = {"units": _units(field), "long_name": "clockwise circulation", **geometry}
    fraction.attrs = {"units": "1", "long_name": LONG_NAMES["bridged_fraction"]}
    return xr.Dataset({"circulation": value, "bridged_fraction": fraction})


def _units(field: xr.Dataset) -> str:
    length, speed = (field[name].attrs.get("units", "unknown") for name in "xu")
    return {("m", "m/s"): "m2/s", ("1", "1"): "1"}.get((length, speed), f"({length})({speed})")


def _integrate(
    u: Floats, v: Floats, x: Floats, y: Floats, box: Box, max_bridged: float
) -> tuple[Floats, Floats]:
    """Return the circulation and the interpolated fraction of the contour."""
    valid = np.isfinite(u) & np.isfinite(v)
    u, v = (np.where(valid, part, np.nan).astype(float) for part in (u, v))
    boxes = box.as_boxes()
    missing = missing_shares(u, x, y, boxes)
    value = np.where(missing.acceptable(max_bridged), circulations(u, v, x, y, boxes), np.nan)
    return value.squeeze(axis=-1), missing.share.squeeze(axis=-1)
