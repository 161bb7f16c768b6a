"""Draw one quantity of a field as a colour map, with the wing and the walls if known."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Polygon, Rectangle

from groundeffect.model.arrays import Complexes
from groundeffect.pipeline.core.geometry import Box
from groundeffect.pipeline.grids.common_grid import resample
from groundeffect.pipeline.grids.vorticity import vorticity
from groundeffect.pipeline.outer_flow.separation import REVERSED_SPEED
from groundeffect.pipeline.prediction.potential_flow import Model

from . import style

WALL_DEPTH_DRAWN = 0.05  # the depth of wall that is drawn, as a fraction of the field's height
# A grid whose cells differ in size by less than this fraction is drawn as an image, which is quick.
IMAGE_GRID_TOLERANCE = 0.05
STREAMLINE_GREY, STREAMLINE_WIDTH = 0.2, 0.45  # a grey level from 0 to 1, and a width in points
STREAMLINE_DENSITY = 0.5  # the `density` of Matplotlib's streamplot
MAX_ARROWHEADS = 3  # arrowheads on streamlines; each takes as long to draw as all the lines
WALL_GREY, REJECTED_GREY = 0.25, "0.4"  # grey levels of walls, and of hatching on spurious vectors
REVERSED_FLOW_COLOUR = "yellow"  # it shows on the dark blue of slow flow
SCALE_PERCENTILE = 99.8  # limits the colour scale, so that a few spurious vectors do not set it
PRESSURE_PERCENTILE = 99.5  # the same for the pressure coefficient
STRESS_LABELS = {"stress_uu": "⟨u′u′⟩/U²", "stress_vv": "⟨v′v′⟩/U²", "stress_uv": "⟨u′v′⟩/U²"}
# The colour scale of speed spans U ± this fraction of U, so that most cases share one scale.
USUAL_DISTURBANCE = 0.4
# If more than this fraction of the field is beyond that, as in a stall, the scale spans 0 to 2U.
MAX_SATURATED_FRACTION = 0.08


@dataclass(frozen=True)
class Scene:
    """The wing, walls and contour that are drawn over a field. By default there are none."""

    wing: Complexes | None = None
    ground: float = -np.inf
    far_wall: float = np.inf
    contour: Box | None = None

    @classmethod
    def of(cls, model: Model, alpha: float, d_star: float, contour: Box | None = None) -> Self:
        return cls(model.outline(alpha), *model.walls(d_star), contour)


class Scale(NamedTuple):
    """The label, colour map and limits of a colour scale."""

    label: str
    colours: str
    low: float
    high: float


FIXED_SCALES = {  # in the flow frame, the same for every case so that they can be compared
    "u_difference": Scale("(u − potential)/U", style.DIVERGING, -0.3, 0.3),
    "v_difference": Scale("(v − potential)/U", style.DIVERGING, -0.1, 0.1),
    "vorticity": Scale("vorticity ωc/U", "PuOr_r", -5, 5),
}


def is_in_chords(field: xr.Dataset) -> bool:
    """Return whether a field's coordinates are in chords."""
    return all(field[axis].attrs.get("units") == "1" for axis in "xy")


def cell_edges(centres: np.ndarray) -> np.ndarray:
    middle = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middle[0]], middle, [2 * centres[-1] - middle[-1]]])


def is_nearly_uniform(edges: np.ndarray) -> bool:
    """Return whether the cells between these edges are uniform enough to draw as an image."""
    return bool(np.ptp(np.diff(edges)) < IMAGE_GRID_TOLERANCE * np.diff(edges).mean())


def walls_in(shown: Box, scene: Scene) -> list[Box]:
    """Return the parts of the region `shown` that lie inside a wall."""
    walls = shown._replace(top=scene.ground), shown._replace(bottom=scene.far_wall)
    return [wall for wall in walls if wall.height > 0]


def view(field: xr.Dataset, scene: Scene) -> Box:
    """Return the region to show: the field, and a strip of any wall that is near it."""
    x, y = cell_edges(field.x.values), cell_edges(field.y.values)
    bottom, top = y[0], y[-1]
    depth = WALL_DEPTH_DRAWN * (top - bottom)
    near = 2 * depth
    if bottom - near < scene.ground < top:
        bottom = scene.ground - depth
    if max(y[0], bottom) < scene.far_wall < top + near:
        top = scene.far_wall + depth
    return Box(x[0], x[-1], bottom, top)


def show(axes: Axes, field: xr.Dataset, quantity: str, scene: Scene) -> tuple[Any, Scale]:
    """Draw a quantity of a field on (y, x). Return the image and its scale, for a colour bar."""
    frame(axes, view(field, scene))
    for name, set_label in (("x", axes.set_xlabel), ("y", axes.set_ylabel)):
        if is_in_chords(field):
            set_label(f"{name}/c", style="italic")
        else:
            set_label(_with_units(name, field[name]), parse_math=False)
    return paint(axes, field, quantity, scene)


def frame(axes: Axes, shown: Box) -> None:
    """Set the limits, ticks, aspect ratio and background of the axes for the region `shown`."""
    axes.locator_params(nbins=5, steps=style.ROUND_STEPS)
    axes.set(xlim=(shown.upstream, shown.downstream), ylim=(shown.bottom, shown.top))
    axes.set(aspect="equal", facecolor=style.MASK)


def paint(axes: Axes, field: xr.Dataset, quantity: str, scene: Scene) -> tuple[Any, Scale]:
    """Draw the colour map and all that overlays it. Return the image and its scale."""
    values, scale = values_and_scale(field, quantity)
    x, y = cell_edges(field.x.values), cell_edges(field.y.values)
    colours: Any = {"cmap": scale.colours, "vmin": scale.low, "vmax": scale.high}
    image: Any
    if is_nearly_uniform(x) and is_nearly_uniform(y):
        extent = x[0], x[-1], y[0], y[-1]
        image = axes.imshow(values, origin="lower", extent=extent, interpolation="none", **colours)
    else:
        image = axes.pcolormesh(x, y, values, rasterized=True, zorder=0, **colours)
    if quantity == "speed" and "u" in field and "v" in field:
        _draw_streamlines(
            axes, field, str(STREAMLINE_GREY) if scale.colours == style.DIVERGING else "white"
        )
    if quantity == "speed" and shows_reversed_flow(field):
        outline: Any = {"colors": REVERSED_FLOW_COLOUR, "linewidths": 0.8, "linestyles": "-"}
        axes.contour(field.x, field.y, field.u, [REVERSED_SPEED], **outline)
    if "rejected" in field and field.rejected.values.any():
        patches = np.pad(field.rejected.fillna(0).values, 1)
        around = [np.concatenate([[e[0]], (e[1:] + e[:-1]) / 2, [e[-1]]]) for e in (x, y)]
        hatched = axes.contourf(*around, patches, [0.5, 2], colors="none", hatches=["////"])
        hatched.set(edgecolor=REJECTED_GREY, linewidth=0)
    _draw_scene(axes, scene, view(field, scene))
    return image, scale


def shows_reversed_flow(field: xr.Dataset) -> bool:
    """Return whether a field is in the flow frame, and has reversed flow anywhere."""
    return "u" in field and is_in_chords(field) and bool((field.u.values < REVERSED_SPEED).any())


def _draw_streamlines(axes: Axes, field: xr.Dataset, colour: str) -> None:
    """Draw streamlines, after resampling onto the uniform grid that Matplotlib needs."""
    own = field.x.values.astype(float), field.y.values.astype(float)
    x, y = (np.linspace(axis[0], axis[-1], axis.size) for axis in own)
    u, v = (resample(field[name].values, *own, x, y) for name in "uv")
    under_the_wing = 0.9
    look: Any = {"color": colour, "linewidth": STREAMLINE_WIDTH, "zorder": under_the_wing}
    earlier = len(axes.patches)
    axes.streamplot(x, y, u, v, density=STREAMLINE_DENSITY, arrowsize=0.6, **look)
    for arrow in list(axes.patches)[earlier + MAX_ARROWHEADS :]:
        arrow.remove()


def values_and_scale(field: xr.Dataset, quantity: str) -> tuple[np.ndarray, Scale]:
    """Return the values of a quantity, and the colour scale for them."""
    values = _values(field, quantity)
    return values.values, _scale(values, quantity, is_in_chords(field))


def _values(field: xr.Dataset, quantity: str) -> xr.DataArray:
    """Return a variable of the field, or else the speed or the vorticity, with its units."""
    if quantity in field:
        return field[quantity].astype(float)
    length, speed = field.x.attrs.get("units"), field.u.attrs.get("units")
    if quantity == "speed":
        values, units = field.u.copy(data=np.hypot(field.u.values, field.v.values)), speed
    else:
        values, units = vorticity(field), None
        if length and speed:
            usual = {("m", "m/s"): "1/s", ("1", "1"): "1"}
            units = usual.get((length, speed), f"({speed})/({length})")
    values.attrs = {"units": units}
    return values


def _scale(values: xr.DataArray, quantity: str, is_in_chords: bool) -> Scale:
    in_flow_frame = is_in_chords and values.attrs.get("units") == "1"
    if in_flow_frame and quantity in FIXED_SCALES:
        return FIXED_SCALES[quantity]
    label, valid = _with_units(quantity, values), np.isfinite(values.values)
    if in_flow_frame and quantity == "speed":
        beyond = np.sum(abs(values.values - 1) > USUAL_DISTURBANCE)
        half_range = 1.0 if beyond > MAX_SATURATED_FRACTION * valid.sum() else USUAL_DISTURBANCE
        return Scale("speed / U", style.DIVERGING, 1 - half_range, 1 + half_range)
    if not valid.any():
        return Scale(label, "viridis", 0, 1)
    low, high = np.percentile(values.values[valid], [100 - SCALE_PERCENTILE, SCALE_PERCENTILE])
    limit = max(-low, high) or 1.0
    # White is the free-stream pressure. The peak at the leading edge may saturate.
    if quantity == "pressure_coefficient":
        limit = float(np.percentile(abs(values.values[valid]), PRESSURE_PERCENTILE)) or limit
        return Scale("Cp", style.DIVERGING, -limit, limit)
    if quantity in STRESS_LABELS:
        label = STRESS_LABELS[quantity] if in_flow_frame else label
        if quantity == "stress_uv":
            return Scale(label, style.DIVERGING, -limit, limit)
        return Scale(label, "viridis", 0, limit)  # a variance is below zero only by noise
    if quantity == "vorticity":
        return Scale(label, FIXED_SCALES[quantity].colours, -limit, limit)
    if low < 0 < high:
        return Scale(label, style.DIVERGING, -limit, limit)
    if quantity == "speed":
        return Scale(label, "viridis", 0, limit)
    return Scale(label, "viridis", low, high)


def _with_units(name: str, values: xr.DataArray) -> str:
    units = values.attrs.get("units")
    units = "file's unit" if units == "unknown" else units
    return name if units in (None, "", "1") else f"{name} ({units})"


def _draw_scene(axes: Axes, scene: Scene, shown: Box) -> None:
    if scene.wing is not None:
        corners = np.column_stack([scene.wing.real, scene.wing.imag])
        # Unlike add_patch, this does not trace the outline to extend the limits, which is slow.
        axes.add_artist(Polygon(corners, color="black", linewidth=1))
    for wall in walls_in(shown, scene):
        _rectangle(axes, wall, facecolor=str(WALL_GREY))
    if scene.contour is not None:  # black dashes on white show on any colour
        _rectangle(axes, scene.contour, fill=False, edgecolor="white")
        _rectangle(axes, scene.contour, fill=False, edgecolor="black", linestyle="--")


def _rectangle(axes: Axes, box: Box, **look: Any) -> None:
    axes.add_artist(Rectangle((box.upstream, box.bottom), box.width, box.height, **look))
