"""The boundary layer of a fixed floor by itself, under a given edge speed.

This is used to find the floor's development length from its measured thicknesses. The equations and
the upstream nodes are those of the coupled viscous solution, so that solution reproduces the
thicknesses when it is given that development length.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats

from .closures import DISPLACEMENT, SPEED, THETA
from .march import march
from .nodes import wall_nodes
from .stations import link_wall

# The nodes are spaced as they would be under a wing at this position, in chords.
TYPICAL_WING = np.array([0.2j, 1 + 0.2j])


class FloorThicknesses(NamedTuple):
    displacement: Floats
    momentum: Floats


def floor_thicknesses(
    x: Floats,
    edge_speed: Callable[[Floats], Floats],
    run: float,
    reynolds: float,
    n_crit: float,
    *,
    tripped: bool,
) -> FloorThicknesses:
    """Return δ* and θ at `x`, for a boundary layer that starts at x = −run.

    Lengths are in chords from the wing's leading edge, and speeds are in units of U.
    """
    nodes = wall_nodes(0.0, run, TYPICAL_WING, None, tripped=tripped).real
    nodes = nodes[: np.searchsorted(nodes, x.max()) + 2]
    table = link_wall(nodes, tripped=tripped)
    state, turbulent = np.zeros((table.size, 4)), np.zeros(table.size, bool)
    state[:, SPEED] = edge_speed(nodes[1:])
    order, no_interaction = np.arange(table.size), np.zeros(table.size)
    march(state, turbulent, table, order, no_interaction, float(reynolds), float(n_crit), True)
    # The square of a laminar thickness is linear in x, and is zero at the start.
    squares = (np.append(0, state[:, column] ** 2) for column in (DISPLACEMENT, THETA))
    return FloorThicknesses(*(np.sqrt(np.interp(x, nodes, each)) for each in squares))
