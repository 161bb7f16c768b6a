"""From a file's own axes and units to the flow frame."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from groundeffect.pipeline.errors import CaseError

DIRECTIONS = ("+x", "-x", "+y", "-y")
ORIGINS = ("wing", "ground")
_LABELS = {
    "x": "distance downstream of the reference point, over the chord",
    "y": "distance above the reference point, over the chord",
    "u": "streamwise velocity over the free-stream speed",
    "v": "velocity away from the ground, over the free-stream speed",
}


@dataclass(frozen=True, kw_only=True)
class Rig:
    """How the experiment lies in the files' axes. Lengths are in m and the speed in m/s.

    `up` points away from the ground. `origin` is the wing's reference point, or with
    `origin_on="ground"` the point of the wall below it.
    """

    chord: float
    speed: float
    origin: tuple[float, float] = (0.0, 0.0)
    flow: str = "+x"
    up: str = "+y"
    origin_on: str = "wing"

    def __post_init__(self) -> None:
        if {self.flow, self.up} - set(DIRECTIONS) or self.flow[1] == self.up[1]:
            raise CaseError(
                f"flow = {self.flow!r} and up = {self.up!r} must be at right angles, "
                f"each one of {', '.join(DIRECTIONS)}"
            )
        if self.origin_on not in ORIGINS:
            raise CaseError(f"origin_on must be one of {', '.join(ORIGINS)}")
        if not (self.chord > 0 and self.speed > 0):
            raise CaseError("the chord and the speed must be above zero")


def orient(field: xr.Dataset, rig: Rig, d_star: float = np.inf) -> xr.Dataset:
    """Put a field in chords and free-stream units, with x downstream and y away from the ground.

    The reference point is at (0, 0) and the wall at y = -d_star. Vectors at and beyond the wall,
    which can only be reflections, become NaN. Variables named `*_u` and `*_v` turn with u and v.
    """
    for name, unit in (("x", "m"), ("y", "m"), ("u", "m/s"), ("v", "m/s")):
        if field[name].attrs.get("units") != unit:
            raise CaseError(f"the units of {name} must be {unit}; give them to open_field")
    if rig.origin_on == "ground" and np.isinf(d_star):
        raise CaseError('origin_on = "ground" needs a height, but this case is in free air')

    def source(direction: str) -> tuple[str, str, float]:
        return direction[1], "uv"["xy".index(direction[1])], float(direction[0] + "1")

    origin = dict(zip("xy", rig.origin, strict=True))
    axes, names, factors = {}, {}, {}
    for axis, component, direction in (("x", "u", rig.flow), ("y", "v", rig.up)):
        old_axis, old_component, sign = source(direction)
        axes[axis] = sign * (field[old_axis].values - origin[old_axis]) / rig.chord
        names[old_axis] = axis
        for name in map(str, field):
            if name == old_component or name.endswith(f"_{old_component}"):
                names[name], factors[name[:-1] + component] = (
                    name[:-1] + component,
                    sign / rig.speed,
                )
    if rig.origin_on == "ground":
        axes["y"] = axes["y"] - d_star
    turned = field.drop_vars(["x", "y"]).rename(names).transpose(..., "y", "x")
    above_wall = xr.Variable("y", np.where(axes["y"] > -d_star + 1e-9, 1, np.nan))
    scaled = {
        name: turned.variables[name] * (factor * above_wall if name in "uv" else factor)
        for name, factor in factors.items()
    }
    turned = turned.assign(scaled).assign_coords(axes)
    turned = turned.isel({a: slice(None, None, -1) for a in "xy" if axes[a][0] > axes[a][-1]})
    for name, long_name in _LABELS.items():
        turned[name].attrs = {"units": "1", "long_name": long_name}
    return turned
