"""The thickness and the separation of the boundary layers in one steady run.

The measurement uses only the no-slip condition, the declared positions of the walls and the size of
the interrogation window. It never uses the viscous model. A value is NaN wherever the vectors
cannot determine it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.geometry import Solids
from groundeffect.pipeline.core.measurement import FloorAhead
from groundeffect.pipeline.core.quantity import NORMAL_95, UNKNOWN, Estimate
from groundeffect.pipeline.core.variables import LAYER_STATIONS, LAYERS
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.rig.wing_mask import wing_mask

from .profile_family import DISTANCES, Window
from .reversed_flow import Evidence, SeparatedRegion, find_separation
from .thickness import Thicknesses, estimate_thicknesses, likely_windows
from .wall_profiles import WallProfiles, wall_profiles

# The widths that the interrogation window may have. If a width is stated, they are fractions of it,
# because window deformation narrows a window. Otherwise they are in grid cells.
STATED_WINDOWS, UNSTATED_WINDOWS = (1.0, 0.6), (0.0, 1.4, 2.0, 2.5, 3.0, 3.5, 4.0)
# The least velocity deficit 1 − ũ/U_e that the vector nearest the wall must show. With a smaller
# deficit, the boundary layer is too thin to see, or there is none, as over a moving belt.
MIN_DEFICIT = 0.08
DEFICIT_PER_OVERLAP = 0.6  # added to that, times the fraction of the window inside the wall
# A laminar boundary layer has that deficit at a height of about twice its δ*.
HIDDEN_PER_DISTANCE = 0.5
# If the farthest vector has a larger deficit than this, the edge of the boundary layer is not in
# view.
MAX_EDGE_DEFICIT = 0.02
# A vector counts as reversed if its upstream velocity exceeds both this many standard errors and
# `LEAST_REVERSED` times U.
REVERSED_SIGMAS = 3.0
LEAST_REVERSED = 0.003
# Within this many interrogation windows of the leading edge, plus this many chords, a profile
# includes the flow round the leading edge. No thickness is given there.
LEADING_EDGE_WINDOWS, LEADING_EDGE_LENGTH = 2.5, 0.03
# For this many chords farther back, an attached profile may still look separated.
LEADING_EDGE_SHAPE_LENGTH = 0.07
# A profile also looks separated if the wall lies farther into the flow than was declared. That
# cannot be ruled out if a mask hides more than this fraction of δ*.
MAX_HIDDEN = 0.25
# A vector whose whole interrogation window lies within this fraction of δ* of the wall would show
# any reversed flow.
RESOLVED = 0.5
FRONT_OF_WING = 0.3  # x/c; a wing that is thicker than declared shows it ahead of here

# Standard uncertainties that are added to the spread of the fitted profiles. They come from the
# simulated plates of benchmarks/plates.py, and from OpenPIV in benchmarks/piv_images.py.
RELATIVE_ERROR = 0.025  # a fraction of δ*; that of θ is twice as large
# A fraction of the second difference of the thickness between stations, because each profile is an
# average along the wall.
PER_SECOND_DIFFERENCE = 0.15
PER_ROUGHNESS = 1.0  # times the median size of those second differences along the wall
WALL_CELLS = 0.08  # in the wall's position, in grid cells, if it seems to be as declared
UNSTATED_WINDOW_CELLS = 0.12  # a further error in that position, if the window's size is unknown
# A correlation peak favours the uniform flow in its window, so a boundary layer thinner than
# the window looks too thin. The error is this fraction of the window's width minus δ*.
PER_EXCESS_WINDOW = 0.07
MOMENTUM_PER_WALL = 0.25  # the error in θ per unit error in the wall's position; 1 for δ*
LAYER_DEPTH = 3.0  # in δ*; the sampling error of the vectors is integrated this far


class AlongWall(NamedTuple):
    """A thickness at each station, and its standard uncertainty, in chords."""

    value: Floats
    uncertainty: Floats


class BoundaryLayer(NamedTuple):
    """One wall's boundary layer at `LAYER_STATIONS`, with NaN where it is not measured."""

    displacement: AlongWall
    momentum: AlongWall
    edge_speed: Floats
    region: SeparatedRegion
    # Where the vectors show no boundary layer, the largest δ* that they could miss. Otherwise NaN.
    hidden_below: Floats

    @property
    def confirms_wall(self) -> bool:
        """Whether a boundary layer on the front of the wing confirms the surface's position."""
        is_seen = np.isfinite(self.displacement.value) | self.region.confirmed
        return bool(is_seen[LAYER_STATIONS < FRONT_OF_WING].any())


def measure_boundary_layers(field: FlowField) -> dict[str, BoundaryLayer]:
    """Return the boundary layer of each wall in `LAYERS`."""
    mean, attrs = field.mean, field.attrs
    solids = mean.solids.moved(mean.fitted.moved_by)
    walls = dict(zip(LAYERS, wall_profiles(mean.classified, solids), strict=True))
    shown = {name: _shows_layer(walls[name], name, attrs) for name in LAYERS}
    # The wing's boundary layers are thinner than the floor's, so they show the effect of the
    # interrogation window best.
    judged = ["upper", "lower"] if (shown["upper"] | shown["lower"]).any() else ["floor"]
    parts = zip(*([part[shown[name]] for part in walls[name]] for name in judged), strict=True)
    together = WallProfiles(*map(np.concatenate, parts))
    windows = dict.fromkeys(_possible_windows(attrs)[:1], 1.0)
    if together.speed.size:
        windows = likely_windows(together, attrs["spacing"], _possible_windows(attrs))
    errors = _wall_errors(field, solids)
    layers = {}
    for name in LAYERS:
        layer = _measure_wall(
            walls[name], shown[name], name, attrs["spacing"], windows, errors[name]
        )
        if mean.stalled and name != "floor":  # forward flow behind a stall is not a reattachment
            layer = layer._replace(region=layer.region._replace(reattachment=UNKNOWN))
        layers[name] = layer
    return layers


def floor_ahead(floor: BoundaryLayer) -> FloorAhead | None:
    """Return the part of the floor's boundary layer ahead of the wing, if that is in view."""
    is_measured, is_hidden = np.isfinite(floor.displacement.value), np.isfinite(floor.hidden_below)
    in_view = (LAYER_STATIONS <= 0) & (is_measured | is_hidden)
    if not in_view.any():
        return None
    hidden_below = np.nan
    if is_hidden[in_view].all():
        hidden_below = float(np.median(floor.hidden_below[in_view]))
    along = LAYER_STATIONS, *floor.displacement, *floor.momentum, floor.edge_speed
    return FloorAhead(*along, hidden_below).at(in_view)


def as_variables(layers: dict[str, BoundaryLayer]) -> dict[str, Floats]:
    """Return each value and its 95% interval, with the walls along the first axis."""
    estimates: dict[str, list[AlongWall] | list[Estimate]] = {
        "displacement_thickness": [layer.displacement for layer in layers.values()],
        "momentum_thickness": [layer.momentum for layer in layers.values()],
        "separation": [layer.region.separation for layer in layers.values()],
        "reattachment": [layer.region.reattachment for layer in layers.values()],
    }
    variables = {}
    for name, by_wall in estimates.items():
        variables[name] = np.array([each.value for each in by_wall])
        variables[f"{name}_interval"] = NORMAL_95 * np.array([each.uncertainty for each in by_wall])
    return variables


def _possible_windows(attrs: Mapping[Any, float]) -> list[Window]:
    widths = attrs["window"] * np.array(STATED_WINDOWS)
    if np.isnan(attrs["window"]):
        widths = attrs["spacing"] * np.array(UNSTATED_WINDOWS)
    distinct = np.unique(np.hypot(widths, attrs["blur"]).round(5)).tolist()
    return [Window(w) for w in distinct] + [Window(w, includes_wall=True) for w in distinct if w]


def _shows_layer(profiles: WallProfiles, name: str, attrs: Mapping[Any, float]) -> Mask:
    """Return the stations whose nearest vector is clearly slower than the flow outside."""
    window = max(window.width for window in _possible_windows(attrs)) if attrs["window"] > 0 else 0
    overlap = np.maximum(0.5 - profiles.nearest / window, 0) if window else 0.0
    slowed = 1 - MIN_DEFICIT - DEFICIT_PER_OVERLAP * overlap
    shown = profiles.has_profile & (profiles.nearest_speed < slowed * profiles.fastest)
    if name == "floor":
        # A moving belt slows the flow that the wing has accelerated, but never to below the
        # free-stream speed.
        slower_than_belt = shown & (profiles.nearest_speed < slowed)
        if 2 * slower_than_belt.sum() <= max(shown.sum(), profiles.has_profile.sum() / 2):
            return np.zeros_like(shown)
    return shown


def _wall_errors(field: FlowField, solids: Solids) -> dict[str, float]:
    """Return the standard uncertainty of each wall's position, in chords.

    It includes any displacement that the wing's mask, or the flow over the floor, suggests.
    """
    classified = field.mean.classified
    cell, on_wing, on_floor = classified.cell.height, 0.0, 0.0
    if mask := wing_mask(classified, solids):
        halves = np.array_split(mask.offset, 2)
        on_wing = max(max(abs(float(half.mean())) for half in halves) - cell / 4, 0)
    if field.mean.fitted.moved_by and field.mean.fitted.leading_edge:
        on_wing = max(on_wing, field.mean.fitted.leading_edge.uncertainty)
    floor = Estimate(*field.attrs["floor"])
    if floor.known and abs(floor.value - solids.walls.ground) > NORMAL_95 * floor.uncertainty:
        on_floor = abs(floor.value - solids.walls.ground)
    sizes = {"upper": on_wing, "lower": on_wing, "floor": on_floor}
    least = cell * np.hypot(WALL_CELLS, UNSTATED_WINDOW_CELLS * np.isnan(field.attrs["window"]))
    return {name: float(np.hypot(least, size)) for name, size in sizes.items()}


def _measure_wall(
    profiles: WallProfiles,
    has_layer: Mask,
    name: str,
    spacing: float,
    windows: Mapping[Window, float],
    wall_error: float,
) -> BoundaryLayer:
    fit = _fit_stations(profiles, has_layer, spacing, windows)
    widths, has_profile = [window.width for window in windows], profiles.has_profile
    on_wing, window = name != "floor", max(widths)
    edge_region = LEADING_EDGE_WINDOWS * window + LEADING_EDGE_LENGTH if on_wing else -np.inf
    behind_edge = LAYER_STATIONS - edge_region
    is_hidden = profiles.nearest - max(min(widths), spacing) / 2 > MAX_HIDDEN * fit.displacement
    is_resolved = profiles.nearest + window / 2 < RESOLVED * fit.displacement
    least_reversed = np.maximum(REVERSED_SIGMAS * profiles.noise.max(axis=1) / 2, LEAST_REVERSED)
    # An interrogation window that overlaps the wall contains its glare and the particles' mirror
    # images, which can give reversed vectors in attached flow. Those vectors are not evidence.
    backflow = -np.maximum(profiles.least_speed, profiles.slowest_beyond(window / 2))
    is_thin = has_profile & ~has_layer & (profiles.nearest < max(window, spacing))
    evidence = Evidence(
        shape=np.where(is_thin, 0, fit.separated),
        rear_shape=np.where(is_thin, 0, fit.not_reattached),
        least_speed=profiles.least_speed,
        reversed_vectors=has_layer & (backflow > least_reversed),
        shape_suffices=(behind_edge > LEADING_EDGE_SHAPE_LENGTH) & ~(is_hidden | is_resolved),
    )
    region = find_separation(evidence, start=0.0 if on_wing else None)

    # If a profile has a separated shape but no separation is confirmed, the wall may not be at its
    # declared position.
    unexplained = (fit.separated > 0.5) & ~region.confirmed & (is_hidden | is_resolved)
    usable = (fit.last_deficit < MAX_EDGE_DEFICIT) & ~unexplained & (behind_edge > 0)
    sampling = _sampling_error(profiles, fit)
    shear_bias = PER_EXCESS_WINDOW * np.maximum(window - fit.displacement, 0)
    offset = np.hypot(wall_error, shear_bias)
    displacement = _with_errors(
        fit.displacement,
        [fit.displacement_uncertainty, offset, sampling],
        RELATIVE_ERROR,
        usable,
    )
    momentum = _with_errors(
        fit.momentum,
        [fit.momentum_uncertainty, MOMENTUM_PER_WALL * offset, sampling / 2],
        2 * RELATIVE_ERROR,
        np.isfinite(displacement.value),
    )
    # Where the window overlaps the wall, a larger deficit is needed to show a boundary layer.
    hidden = HIDDEN_PER_DISTANCE * np.maximum(profiles.nearest, max(window, spacing) / 2)
    hidden_below = np.where(has_profile & ~has_layer, hidden, np.nan)
    return BoundaryLayer(displacement, momentum, fit.edge_speed, region, hidden_below)


def _fit_stations(
    profiles: WallProfiles, chosen: Mask, spacing: float, windows: Mapping[Window, float]
) -> Thicknesses:
    """Fit the chosen stations, and leave the others NaN."""
    values = np.full((len(Thicknesses._fields), chosen.size), np.nan)
    if chosen.any():
        some = WallProfiles(*(part[chosen] for part in profiles))
        values[:, chosen] = estimate_thicknesses(some, spacing, windows)
    return Thicknesses(*values)


def _sampling_error(profiles: WallProfiles, fit: Thicknesses) -> Floats:
    """Return the sampling error of δ*, if the errors across the profile are fully correlated."""
    depth = LAYER_DEPTH * fit.displacement
    in_layer = (profiles.columns > 0) & (depth[:, None] > DISTANCES)
    mean_noise = np.sum(profiles.noise * in_layer, axis=1) / in_layer.sum(axis=1).clip(min=1)
    return mean_noise * depth / fit.edge_speed


def _with_errors(
    values: Floats, errors: list[Floats | float], relative: float, usable: Mask
) -> AlongWall:
    """Combine the errors in quadrature. A value whose 95% interval reaches zero becomes NaN."""
    curvature = np.pad(np.diff(np.where(usable, values, np.nan), 2), 1, constant_values=np.nan)
    known = np.isfinite(curvature)
    # A real boundary layer grows smoothly, so the typical scatter of the thickness between stations
    # is an error.
    roughness = PER_ROUGHNESS * np.median(abs(curvature[known])) if known.any() else 0.0
    averaging = PER_SECOND_DIFFERENCE * np.nan_to_num(curvature)
    terms = np.broadcast_arrays(*errors, relative * values, roughness, averaging)
    uncertainty = np.linalg.norm(terms, axis=0)
    given = usable & (NORMAL_95 * uncertainty < values)
    return AlongWall(np.where(given, values, np.nan), np.where(given, uncertainty, np.nan))
