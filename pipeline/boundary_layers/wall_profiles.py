"""The velocity profiles along the normals of the wing's surfaces and of the floor.

The outer flow is curved, so the velocity itself does not become constant outside a boundary layer.
The profile is therefore taken from the vorticity. With s along the wall and n along its normal,

    ũ(n) = ∫ (∂u_s/∂n − ∂u_n/∂s) dn = u_s(n) − ∫ ∂u_n/∂s dn,

which equals the velocity along the wall in a boundary layer without curvature, and is constant
outside any boundary layer.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.pipeline.core.geometry import Solids, surfaces
from groundeffect.pipeline.core.variables import LAYER_STATIONS
from groundeffect.pipeline.grids.missing_vectors import interpolate_missing
from groundeffect.pipeline.outer_flow.classified_field import MIN_VALID_SHARE, ClassifiedField

from .profile_family import DISTANCES

STATION_LENGTH = float(LAYER_STATIONS[1] - LAYER_STATIONS[0])  # chords of wall in one profile
ON_WING = (LAYER_STATIONS > 0) & (LAYER_STATIONS < 1)
MIN_DISTANCES = 3  # the fewest different distances from the wall that make a profile
WING_REACH = 0.2  # chords from the wing, within which its boundary layers are sought
# The floor's profiles take this fraction of the ground clearance, and the wing's take the rest.
FLOOR_SHARE = 0.55
_SURFACE_POINTS = np.linspace(0.001, 0.999, 200)  # fractions of the chord


class WallProfiles(NamedTuple):
    """The vectors at each station of one wall, as (station, distance), at `DISTANCES`."""

    speed: Floats  # ũ over U; NaN where no vector lies at that distance
    columns: Floats  # the number of vectors there, over the number of columns in a station
    noise: Floats  # the standard error of ũ from the scatter between frames; 0 if unknown
    least_speed: Floats  # (station): the least velocity along the wall, over U

    @property
    def has_profile(self) -> Mask:
        return np.count_nonzero(self.columns, axis=1) >= MIN_DISTANCES

    @property
    def fastest(self) -> Floats:
        """The greatest ũ at each station."""
        return np.where(self.columns > 0, self.speed, 0).max(axis=1)

    @property
    def nearest(self) -> Floats:
        """The distance from the wall of each station's nearest vector."""
        return DISTANCES[np.argmax(self.columns > 0, axis=1)]

    @property
    def nearest_speed(self) -> Floats:
        """ũ of each station's nearest vector."""
        return self.speed[np.arange(len(self.speed)), np.argmax(self.columns > 0, axis=1)]

    def slowest_beyond(self, distance: float) -> Floats:
        """Return the least ũ at each station, among the vectors farther than this from the wall."""
        return np.where((self.columns > 0) & (distance < DISTANCES), self.speed, np.inf).min(axis=1)


class _Wall(NamedTuple):
    """Each vector's position relative to a wall, on (y, x), and the wall at each station."""

    along: Floats  # the x/c of the point of the wall that lies on the vector's normal
    distance: Floats
    tangent: Complexes  # (station): a unit vector that points downstream
    side: float  # +1 if the fluid lies above the wall, and −1 if below
    reach: Floats  # (station): the greatest distance that is used; 0 for no profile


def wall_profiles(classified: ClassifiedField, solids: Solids) -> list[WallProfiles]:
    """Return the profiles of the upper surface, the lower surface and the floor."""
    x, y = classified.x, classified.y
    z, velocity = x + 1j * y[:, None], classified.u + 1j * classified.v
    velocity[classified.field["valid_share"].values < MIN_VALID_SHARE] = np.nan
    gradient = np.gradient(velocity, y, axis=0), np.gradient(velocity, x, axis=1)
    block_u = classified.field.variables["block_u"].values
    noise = np.sqrt(np.nan_to_num(np.einsum("ijk,ijk->jk", block_u, block_u)))
    walls = [_wing_surface(z, solids, 1.0), _wing_surface(z, solids, -1.0), _floor(z, solids)]
    return [_profiles(wall, velocity, gradient, noise, classified.cell.width) for wall in walls]


def _wing_surface(z: Complexes, solids: Solids, side: float) -> _Wall:
    chord = solids.trailing_edge - solids.leading_edge
    lower, upper = surfaces((solids.outline - solids.leading_edge) / chord, _SURFACE_POINTS)
    height = upper if side > 0 else lower
    angle = np.arctan(np.gradient(height, _SURFACE_POINTS))

    on_chord = (z - solids.leading_edge) / chord
    local_angle = np.interp(on_chord.real, _SURFACE_POINTS, angle)
    above = (on_chord.imag - np.interp(on_chord.real, _SURFACE_POINTS, height)) * np.cos(
        local_angle
    )
    along = on_chord.real + above * np.sin(local_angle)

    foot = solids.leading_edge + chord * (
        LAYER_STATIONS + 1j * np.interp(LAYER_STATIONS, _SURFACE_POINTS, height)
    )
    clearance = abs(foot.imag - (solids.walls.far if side > 0 else solids.walls.ground))
    reach = np.where(ON_WING, np.minimum((1 - FLOOR_SHARE) * clearance, WING_REACH), 0)
    tangent = chord / abs(chord) * np.exp(1j * np.interp(LAYER_STATIONS, _SURFACE_POINTS, angle))
    return _Wall(along, side * above * abs(chord), tangent, side, reach)


def _floor(z: Complexes, solids: Solids) -> _Wall:
    wing, ground = solids.wing, solids.walls.ground
    inside = wing.upstream + wing.width * _SURFACE_POINTS
    underside = np.interp(
        solids.leading_edge.real + LAYER_STATIONS, inside, surfaces(solids.outline, inside)[0]
    )
    # Ahead of the wing, nothing limits the profile but the leading edge's own disturbance.
    ahead = np.maximum(-LAYER_STATIONS, 0)
    reach = np.minimum(FLOOR_SHARE * np.hypot(underside - ground, ahead), DISTANCES[-1])
    along, level = z.real - solids.leading_edge.real, np.ones(LAYER_STATIONS.size, complex)
    return _Wall(along, z.imag - ground, level, 1.0, reach)


def _profiles(
    wall: _Wall,
    velocity: Complexes,
    gradient: tuple[Complexes, ...],
    noise: Floats,
    cell_width: float,
) -> WallProfiles:
    """Sort the vectors by station and by distance from the wall, and turn them into ũ."""
    shape = LAYER_STATIONS.size, DISTANCES.size
    near = (wall.distance > 0) & (wall.distance < wall.reach.max()) & np.isfinite(velocity)
    station = np.rint((wall.along[near] - LAYER_STATIONS[0]) / STATION_LENGTH).astype(int)
    used = (station >= 0) & (station < shape[0])
    used &= wall.distance[near] < wall.reach[station.clip(0, shape[0] - 1)]
    station, tangent = station[used], wall.tangent[station[used]]
    distance, w, w_y, w_x = (part[near][used] for part in (wall.distance, velocity, *gradient))

    along_wall = (w / tangent).real
    # Next to a mask ∂/∂y is missing. It enters only in proportion to the wall's slope.
    w_s = tangent.real * w_x + tangent.imag * np.nan_to_num(w_y)
    turning = wall.side * (w_s / tangent).imag  # ∂u_n/∂s

    row = np.rint(np.interp(distance, DISTANCES, np.arange(DISTANCES.size))).astype(int)
    cell = np.ravel_multi_index((station, row), shape)

    def mean_in_cells(values: Floats) -> tuple[Floats, Floats]:
        known = np.isfinite(values)
        total, count = (
            np.bincount(cell[known], weights, np.prod(shape)).reshape(shape)
            for weights in (values[known], None)
        )
        return total / np.where(count > 0, count, np.nan), count

    speed, count = mean_in_cells(along_wall)
    turning, _ = mean_in_cells(turning)
    turning[:, 0] = 0  # no fluid passes through the wall
    outer_part = cumulative_trapezoid(interpolate_missing(turning, DISTANCES), DISTANCES, initial=0)
    columns = max(STATION_LENGTH / cell_width, 1)
    least = np.where(np.isnan(speed), np.inf, speed).min(axis=1)
    noise = np.nan_to_num(mean_in_cells(noise[near][used])[0])
    return WallProfiles(speed - outer_part, count / columns, noise, least)
