"""The converged layers one by one, with the places where they turn turbulent and separate."""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats, Mask

from .closures import DISPLACEMENT, SPEED, THETA, friction, regime_of, thickness
from .equations import SLOWEST, laminar_share
from .newton import Conditions, Layers
from .stations import Mesh

WALL_NAMES = ("floor", "far_wall")


class Profile(NamedTuple):
    """One layer, from its start. Places are x/c: along the chord on the wing, elsewhere x."""

    points: Complexes
    places: Floats
    theta: Floats
    displacement: Floats
    thickness: Floats
    speed: Floats
    friction: Floats  # the wall's shear stress over ½ρU²
    turbulent: Mask
    transition: float  # NaN if it stays laminar

    def _crossing(self, after: int) -> float:
        pair = slice(after, after + 2)
        (a, b), (start, end) = self.friction[pair], self.places[pair]
        return float(start + (end - start) * a / (a - b))

    @property
    def reversed_length(self) -> float:
        return float(np.abs(np.diff(self.points))[self.friction[1:] < 0].sum())

    def open_length(self, *, turbulent: bool = False) -> float:
        """Of the reversed flow that runs up to the tail, or of its turbulent part."""
        at_tail = np.logical_and.accumulate(self.friction[:0:-1] < 0)[::-1]
        counted = at_tail & self.turbulent[1:] if turbulent else at_tail
        return float(np.abs(np.diff(self.points))[counted].sum())

    @property
    def separation(self) -> float:
        """Where the flow at the wall first reverses, or NaN."""
        reversed_at = np.flatnonzero(self.friction < 0)
        return self._crossing(reversed_at[0] - 1) if reversed_at.size else np.nan

    @property
    def reattachment(self) -> float:
        """Where it next runs forwards again, or NaN."""
        ends = np.flatnonzero((self.friction[:-1] < 0) & (self.friction[1:] >= 0))
        return self._crossing(ends[0]) if ends.size else np.nan

    @property
    def tail_separation(self) -> float:
        """From where it stays reversed to the end, or NaN."""
        if self.friction[-1] >= 0:
            return np.nan
        return self._crossing(np.flatnonzero(self.friction >= 0)[-1])


def profiles(mesh: Mesh, layers: Layers, conditions: Conditions) -> dict[str, Profile]:
    upper, lower = mesh.faces(layers.stations.stagnation)
    named = {"upper": upper, "lower": lower, "wake": mesh.in_wake}
    named |= dict(zip(WALL_NAMES, mesh.on_walls, strict=False))
    return {
        name: _profile(mesh, layers, conditions, stations, name == "wake")
        for name, stations in named.items()
    }


def _profile(
    mesh: Mesh, layers: Layers, conditions: Conditions, stations: Floats, wake: bool
) -> Profile:
    points, table = mesh.points[stations], layers.stations.table[stations]
    places = mesh.chord_fraction[stations] if stations[0] < mesh.wing.size else points.real
    theta, displacement, speed = layers.state[stations][:, [THETA, DISPLACEMENT, SPEED]].T
    speed = np.maximum(speed, SLOWEST**4)  # the stagnation point may be at the first station
    turbulent, transition = layers.turbulent[stations], np.nan
    if turbulent[0]:  # only a wake can start so
        transition = float(places[0])
    elif turbulent.any():
        k = int(turbulent.argmax())
        share = laminar_share(layers.state, table[k], conditions.reynolds, conditions.n_crit)
        transition = float(places[k - 1] + np.clip(share, 0, 1) * (places[k] - places[k - 1]))
    regimes = [regime_of(is_turbulent, wake) for is_turbulent in turbulent]
    shape, re = displacement / theta, conditions.reynolds * speed * theta
    cf = np.array(list(map(friction, shape, re, regimes))) * speed**2
    delta = np.array(list(map(thickness, theta, shape))) + table["dead_air"]
    displacement = displacement + table["dead_air"]
    return Profile(points, places, theta, displacement, delta, speed, cf, turbulent, transition)
