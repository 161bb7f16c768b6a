"""Newton's method on the layers and the outer flow together.

Given the change of the mass defect m = uₑδ* at every station, the layers' equations give all other
changes by substitution downstream, even through separation. What remains is one dense system, which
says that the layers' edge speeds are those of the outer flow.
"""

from typing import Any, NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats, Mask
from groundeffect.model.compiled import compiled

from .closures import DISPLACEMENT, DISTURBANCE, LEAST_SHAPE, LEAST_WAKE_SHAPE, SPEED, THETA
from .equations import SLOWEST, differentiate, residuals
from .march import march
from .outer_flow import OuterFlow
from .stations import IN_WAKE, STAGNATION, SURFACE, WAKE_START, WALL_START, Stations, link

ITERATIONS = 40
TOLERANCE = 1e-5  # on the largest relative change, of which the square is then left
# The limits on a step are XFOIL's.
LARGEST_FALL, LARGEST_RISE = 0.5, 1.5  # of a thickness or a stress in one step, relative
LARGEST_SPEED_CHANGE = 0.25  # of U, in one step
HERE, BEFORE, OTHER = range(3)  # the stations on which a station's equations depend


class Conditions(NamedTuple):
    reynolds: float
    n_crit: float
    trips: tuple[float, float]  # x/c on the upper and the lower face


class Layers(NamedTuple):
    stations: Stations
    state: Floats  # a `Layer` in each row
    turbulent: Mask

    @property
    def mass_defect(self) -> Floats:
        """uₑδ* with any dead air, signed as the outer flow's speeds are."""
        width = self.state[:, DISPLACEMENT] + self.stations.table["dead_air"]
        return self.stations.sense * self.state[:, SPEED] * width


@compiled
def _linearise(
    state: Floats, turbulent: Mask, table: Any, reynolds: float, n_crit: float
) -> tuple[Floats, Floats]:
    """The residuals, and their derivatives, with room for a fourth equation at each station."""
    values, slopes = np.zeros((table.size, 4)), np.zeros((table.size, 3, 4, 4))
    for i in range(table.size):
        station = table[i]
        base = residuals(state, turbulent, station, i, reynolds, n_crit)
        values[i, 0], values[i, 1], values[i, 2] = base
        amplifying = station.kind in (SURFACE, IN_WAKE) and not turbulent[station.before]
        needs_other = station.kind == WAKE_START or (amplifying and station.other != station.before)
        needed = (True, station.kind != WALL_START, needs_other)
        for k, by in enumerate((i, station.before, station.other)):
            if needed[k]:
                differentiate(
                    state, turbulent, station, i, by, base, reynolds, n_crit, slopes[i, k]
                )
    return values, slopes


@compiled
def _substitute(
    table: Any, order: Floats, own: Floats, carried: Floats, outer: Floats, out: Floats
) -> None:
    """Each unknown's change, as a row of factors of every change in m, and then a constant."""
    count = table.size
    for i in order:
        station = table[i]
        for unknown in range(4):
            row = out[i, unknown]
            for column in range(count + 1):
                row[column] = 0.0
            row[i], row[count] = own[i, unknown, 0], own[i, unknown, 1]
            for k, by in enumerate((station.before, station.other)):
                for cause in range(4):
                    factor = carried[i, k, unknown, cause]
                    if factor != 0:
                        # Only its speed is needed of the station across the stagnation point.
                        source = outer[by] if station.kind == STAGNATION else out[by, cause]
                        for column in range(count + 1):
                            row[column] += factor * source[column]


def _newton_step(layers: Layers, outer: OuterFlow, conditions: Conditions, work: Floats) -> Floats:
    (table, order, sense, _), state = layers.stations, layers.state
    values, slopes = _linearise(
        state, layers.turbulent, table, conditions.reynolds, conditions.n_crit
    )
    slopes[:, HERE, 3, DISPLACEMENT] = state[:, SPEED]  # the fourth equation defines m
    slopes[:, HERE, 3, SPEED] = state[:, DISPLACEMENT] + table["dead_air"]
    inverse = np.linalg.inv(slopes[:, HERE])
    own = np.concatenate([inverse[:, :, 3:], -inverse @ values[:, :, None]], axis=2)
    carried = -inverse[:, None] @ slopes[:, BEFORE:]

    shortfall = sense * outer.speeds(layers.mass_defect) - state[:, SPEED]
    outside = np.column_stack([sense[:, None] * outer.influence * sense, shortfall])
    _substitute(table, order, own, carried, outside, work)
    mismatch = work[:, SPEED] - outside
    return work @ np.append(np.linalg.solve(mismatch[:, :-1], -mismatch[:, -1]), 1)


def _dividing_node(speeds: Floats, near: int) -> int | None:
    """The node after which the clockwise speed changes sign, of those the nearest to `near`."""
    nodes = 2 + np.flatnonzero((speeds[2:-3] > 0) & (speeds[3:-2] <= 0))
    return int(nodes[np.abs(nodes - near).argmin()]) if nodes.size else None


def _relinked(layers: Layers, outer: OuterFlow, conditions: Conditions) -> Layers | None:
    """Follow the stagnation point. It may pass a node a little, lest it hop to and fro."""
    stations, state, node = layers.stations, layers.state, layers.stations.stagnation
    pair = state[node : node + 2, SPEED]
    if pair.min() < -SLOWEST * pair.max() / 2:
        speeds = stations.sense * state[:, SPEED]
        found = _dividing_node(speeds[: outer.mesh.wing.size], node)
        if found is None:
            return None
        stations = link(outer.mesh, found, conditions.trips)
        state[:, SPEED] = stations.sense * speeds
    _keep_forwards(state, stations)
    return Layers(stations, state, layers.turbulent)


def _keep_forwards(state: Floats, stations: Stations) -> None:
    """The equations need an edge speed that runs away from the stagnation point."""
    backwards = (state[:, SPEED] <= 0) & (stations.table["kind"] != STAGNATION)
    state[backwards, SPEED] = 0.01


def _march(layers: Layers, outer: OuterFlow, conditions: Conditions, cold: bool) -> None:
    table, order, *_ = layers.stations
    reynolds, n_crit, _ = conditions
    march(layers.state, layers.turbulent, table, order, outer.own_answer, reynolds, n_crit, cold)


def first_guess(outer: OuterFlow, conditions: Conditions) -> Layers | None:
    """The layers in the inviscid flow."""
    mesh = outer.mesh
    node = _dividing_node(outer.inviscid[: mesh.wing.size], int(mesh.chord_fraction.argmin()))
    if node is None:
        return None
    stations, state = link(mesh, node, conditions.trips), np.zeros((outer.inviscid.size, 4))
    state[:, SPEED] = stations.sense * outer.inviscid
    _keep_forwards(state, stations)
    layers = Layers(stations, state, np.zeros(len(state), bool))
    _march(layers, outer, conditions, cold=True)
    return layers


def converge(start: Layers | None, outer: OuterFlow, conditions: Conditions) -> Layers | None:
    """The solution that Newton's method reaches from `start`, if it reaches one."""
    if start is None:
        return None
    stations = link(outer.mesh, start.stations.stagnation, conditions.trips)
    layers: Layers | None = Layers(stations, start.state.copy(), start.turbulent.copy())
    least = np.where(stations.table["kind"] >= WAKE_START, LEAST_WAKE_SHAPE, LEAST_SHAPE)
    work = np.empty((least.size, 4, least.size + 1))
    for _ in range(ITERATIONS):
        if layers is None:
            break
        state = layers.state
        _march(layers, outer, conditions, cold=False)
        try:
            change = _newton_step(layers, outer, conditions, work)
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(change).all():
            break
        relative = change[:, :SPEED] / np.maximum(state[:, :SPEED], 1e-30)
        relative[~layers.turbulent, DISTURBANCE] = 0  # the march finds n afresh
        speed_change = np.abs(change[:, SPEED]).max()
        excess = max(
            -relative.min() / LARGEST_FALL,
            relative.max() / LARGEST_RISE,
            speed_change / LARGEST_SPEED_CHANGE,
        )
        state += change / max(excess, 1)
        state[:, DISPLACEMENT] = np.maximum(state[:, DISPLACEMENT], least * state[:, THETA])
        if max(np.abs(relative).max(), speed_change) < TOLERANCE:
            return layers
        layers = _relinked(layers, outer, conditions)
    return None
