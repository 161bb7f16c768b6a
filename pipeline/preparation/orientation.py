"""Transformation of a field from a file's axes and units to the dimensionless flow frame."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from groundeffect.data.stress_names import STRESSES
from groundeffect.data.units import OVER_CHORD, OVER_SPEED
from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.errors import CaseError

from .tilt import rotate_field, rotated_axes

DIRECTIONS = ("+x", "-x", "+y", "-y")
ORIGINS = ("wing", "ground")
MAX_TILT = 45  # the largest tilt of a camera, in degrees
ON_WALL = 1e-9  # in chords; a row this near the wall is on it, but for rounding
LONG_NAMES = {  # the long names of the coordinates and the velocity in the flow frame
    "x": "distance downstream of the reference point, over the chord",
    "y": "distance above the reference point, over the chord",
    "u": "streamwise velocity over the free-stream speed",
    "v": "velocity away from the ground, over the free-stream speed",
}
_COMPONENT_ALONG = {"x": "u", "y": "v"}


class Direction(NamedTuple):
    """One of `DIRECTIONS`, in a file's axes."""

    sign: float
    axis: str

    @classmethod
    def of(cls, text: str) -> Self:
        """Return the direction that a text such as "-x" names."""
        sign, axis = text[:1], text[1:]
        return cls(1.0 if sign == "+" else -1.0, axis)

    def reversed(self) -> Self:
        return self._replace(sign=-self.sign)

    def __str__(self) -> str:
        return ("+" if self.sign > 0 else "-") + self.axis


@dataclass(frozen=True, kw_only=True)
class Rig:
    """The scales, origin and axes of an experiment, which `orient` needs to transform its fields.

    Parameters
    ----------
    chord : float
        The wing's chord c, in m.
    speed : float
        The free-stream speed U, in m/s.
    origin : (float, float)
        The position of the wing's reference point in the files' coordinates, as (x, y) in m. The
        reference point is the point of the wing whose height is D*, such as the leading edge.
    flow : {"+x", "-x", "+y", "-y"}
        The direction of the free stream in the files' axes.
    up : {"+x", "-x", "+y", "-y"}
        The direction away from the ground in the files' axes. At a positive angle of attack, the
        leading edge is turned in this direction.
    origin_on : {"wing", "ground"}
        With "ground", `origin` is instead the point of the ground directly below the reference
        point.
    tilt : float
        The inclination of the free stream in the files, in degrees from `flow` towards `up`. It
        corrects for a camera that is not level, and may be up to 45° either way.

    Raises
    ------
    CaseError
        If a value is out of range, or if `flow` and `up` are not at right angles.

    Examples
    --------
    A camera whose y points down, towards the floor:

    >>> from groundeffect.pipeline import Rig
    >>> Rig(chord=0.095, speed=0.11, origin=(0.02, 0.05), up="-y").flow
    '+x'
    """

    chord: float
    speed: float
    origin: tuple[float, float] = (0.0, 0.0)
    flow: str = "+x"
    up: str = "+y"
    origin_on: str = "wing"
    tilt: float = 0.0

    def __post_init__(self) -> None:
        known = self.flow in DIRECTIONS and self.up in DIRECTIONS
        if not known or Direction.of(self.flow).axis == Direction.of(self.up).axis:
            raise CaseError(
                f"flow = {self.flow!r} and up = {self.up!r} must be two directions at right "
                f"angles; choose each from {', '.join(DIRECTIONS)}"
            )
        if self.origin_on not in ORIGINS:
            raise CaseError(f'origin_on must be "wing" or "ground", not {self.origin_on!r}')
        if not abs(self.tilt) <= MAX_TILT:
            raise CaseError(
                f"tilt must be between −{MAX_TILT}° and {MAX_TILT}°, not {self.tilt:g}°; describe "
                "a larger rotation of the camera with `flow` and `up`"
            )
        if not (self.chord > 0 and self.speed > 0):
            raise CaseError(
                f"the chord and the speed must be positive, but chord = {self.chord:g} m and "
                f"speed = {self.speed:g} m/s"
            )


def orient(field: xr.Dataset, rig: Rig, d_star: float = np.inf) -> xr.Dataset:
    """Make a field dimensionless, with x pointing downstream and y away from the ground.

    These axes are called the flow frame. Their origin is the wing's reference point r₀. With e₁ the
    unit vector along `rig.flow` and e₂ that along `rig.up`, a position r and a velocity w become

        x = (r − r₀)·e₁ / c,   y = (r − r₀)·e₂ / c,   u = w·e₁ / U,   v = w·e₂ / U,

    where c is the chord and U is the free-stream speed. The ground is then at y = −D*. Vectors on
    or below the ground can only be reflections, and are set to NaN. If `rig.tilt` is not zero, the
    field is also rotated about `rig.origin` until the free stream is horizontal, and is
    interpolated linearly onto a grid of the same spacing.

    Parameters
    ----------
    field : xarray.Dataset
        `u` and `v` in m/s, on `x` and `y` in m, as `open_field` returns them. Any other dimensions
        are preserved. Variables named `*_u` and `*_v` are transformed like `u` and `v`. The
        Reynolds stresses `stress_uu`, `stress_vv` and `stress_uv` are rotated too, and divided by
        U².
    rig : Rig
        The chord, the free-stream speed, and the origin and directions of the field's axes.
    d_star : float
        D*, the height of the reference point above the ground, in chords. The default, `inf`, is
        free air.

    Returns
    -------
    xarray.Dataset
        The dimensionless field, on ascending `(y, x)`. It is lazy if the input is.

    Raises
    ------
    CaseError
        If the field's units are unknown, or if the origin is on the ground and `d_star` is `inf`.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from groundeffect.pipeline import Rig, orient
    >>> speed, length = {"units": "m/s"}, {"units": "m"}
    >>> field = xr.Dataset(
    ...     {"u": (("y", "x"), np.full((2, 2), -2.0), speed),
    ...      "v": (("y", "x"), np.full((2, 2), 0.5), speed)},
    ...     {"x": ("x", [0.1, 0.3], length), "y": ("y", [0.0, 0.1], length)},
    ... )
    >>> turned = orient(field, Rig(chord=0.1, speed=2, origin=(0.2, 0), flow="-x"))
    >>> turned.x.values.round(6), float(turned.u.mean()), float(turned.v.mean())
    (array([-1.,  1.]), 1.0, 0.25)
    """
    return above_ground(turn(in_si(field, rig), rig, d_star), d_star)


def in_si(field: xr.Dataset, rig: Rig) -> xr.Dataset:
    """Return the field in m and m/s, converting it if its file gave x/c or u/U∞."""
    if field.x.attrs.get("units") == OVER_CHORD:
        axes = {axis: (axis, rig.chord * field[axis].values, {"units": "m"}) for axis in "xy"}
        field = field.assign_coords(axes)
    if field.u.attrs.get("units") == OVER_SPEED:
        field = scaled(field, rig.speed)
        field = field.assign({name: field[name].assign_attrs(units="m/s") for name in "uv"})
    return field


def scaled(field: xr.Dataset, factor: float) -> xr.Dataset:
    """Return the field with its velocities multiplied by a factor, and its stresses by factor²."""
    factors = dict.fromkeys(("u", "v", "block_u", "block_v"), factor)
    factors |= dict.fromkeys(STRESSES, factor**2)
    return field.assign(
        {n: field[n].copy(data=k * field[n].data) for n, k in factors.items() if n in field}
    )


def above_ground(turned: xr.Dataset, d_star: float) -> xr.Dataset:
    """Set to NaN the vectors of a flow-frame field that lie on or below the ground."""
    above_wall = xr.Variable("y", np.where(turned.y > -d_star + ON_WALL, 1, np.nan))
    return turned.assign(
        {
            name: turned.variables[name].copy(data=(turned.variables[name] * above_wall).data)
            for name in "uv"
        }
    )


def turn(field: xr.Dataset, rig: Rig, d_star: float) -> xr.Dataset:
    """Transform a field as `orient` does, but keep the vectors beyond the ground."""
    for name, unit in (("x", "m"), ("y", "m"), ("u", "m/s"), ("v", "m/s")):
        if field[name].attrs.get("units") != unit:
            raise CaseError(
                f"the units of {name} must be {unit}, but its attribute `units` is "
                f"{field[name].attrs.get('units')!r}; read the file with `open_field`, giving "
                "length_unit and velocity_unit if the file does not state them"
            )
    axes = _from_origin(field.x.values, field.y.values, rig)

    new_names, factors = {}, {}
    for axis, direction in _directions(rig).items():
        new_names[direction.axis] = axis
        old_component, component = _COMPONENT_ALONG[direction.axis], _COMPONENT_ALONG[axis]
        for name in map(str, field):
            if name == old_component or name.endswith(f"_{old_component}"):
                new_names[name] = name.removesuffix(old_component) + component
                factors[new_names[name]] = direction.sign / rig.speed
    downstream, up = _directions(rig).values()
    if "stress_uu" in field and "stress_vv" in field:
        if downstream.axis == "y":
            new_names |= {"stress_uu": "stress_vv", "stress_vv": "stress_uu"}
        factors |= dict.fromkeys(("stress_uu", "stress_vv"), rig.speed**-2)
    if "stress_uv" in field:
        factors["stress_uv"] = downstream.sign * up.sign / rig.speed**2
    turned = field.drop_vars(["x", "y"]).rename(new_names).transpose(..., "y", "x")

    scaled = {name: turned.variables[name] * factor for name, factor in factors.items()}
    turned = turned.assign(scaled).assign_coords(axes)

    descending = [axis for axis, values in axes.items() if values[0] > values[-1]]
    turned = turned.isel(dict.fromkeys(descending, slice(None, None, -1)))
    if rig.tilt:
        turned = rotate_field(turned, rig.tilt)
    turned = turned.assign_coords(y=turned.y.values - _origin_below_wing(rig, d_star))
    for name, long_name in LONG_NAMES.items():
        turned[name].attrs = {"units": "1", "long_name": long_name}
    return turned


def flow_axes(x: Floats, y: Floats, rig: Rig, d_star: float) -> dict[str, Floats]:
    """Return the flow frame's x and y for a file's grid, in the file's order unless tilted."""
    axes = _from_origin(x, y, rig)
    if rig.tilt:
        axes = rotated_axes(np.sort(axes["x"]), np.sort(axes["y"]), rig.tilt)
    return axes | {"y": axes["y"] - _origin_below_wing(rig, d_star)}


def _from_origin(x: Floats, y: Floats, rig: Rig) -> dict[str, Floats]:
    origin_x, origin_y = rig.origin
    from_origin = {"x": x - origin_x, "y": y - origin_y}
    return {
        axis: direction.sign * from_origin[direction.axis] / rig.chord
        for axis, direction in _directions(rig).items()
    }


def _origin_below_wing(rig: Rig, d_star: float) -> float:
    """Return the distance of the rig's origin below the reference point, in chords."""
    if rig.origin_on == "ground" and np.isinf(d_star):
        raise CaseError(
            'origin_on = "ground" needs the wing\'s height, but this case is in free air (d_star = '
            'inf); give the height, or put the origin on the wing with origin_on = "wing"'
        )
    return d_star if rig.origin_on == "ground" else 0.0


def _directions(rig: Rig) -> dict[str, Direction]:
    """Return the direction of each axis of the flow frame in the file."""
    return {"x": Direction.of(rig.flow), "y": Direction.of(rig.up)}
