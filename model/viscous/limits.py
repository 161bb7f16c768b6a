"""Detect stall and merging boundary layers, where the viscous model does not apply.

Thin-boundary-layer theory cannot describe these flows, even if its equations have a solution.
"""

import numpy as np

from groundeffect.model.errors import ModelError

from .boundary_layers import WALL_NAMES, IntegralBoundaryLayer

NOT_CONVERGED, STALLED, MERGED = "not converged", "stalled", "layers merge"
# A surface is stalled if its length of reversed flow, in chords, exceeds any of these limits.
# The first is for open separation, which is separation that extends to the trailing edge.
MAX_OPEN_SEPARATION = 0.5
# The second is for open turbulent separation. The model's lift peaks at about this length.
MAX_TURBULENT_SEPARATION = 0.3
# The third includes closed separation bubbles, which are about to burst at this length.
MAX_REVERSED_LENGTH = 0.8
# For this many chords behind the trailing edge, the wake must be clear of a wall's boundary layer.
NEAR_WAKE = 0.25


class ViscousLimit(ModelError):
    """The error raised for a case that is beyond the limits of the viscous model.

    Parameters
    ----------
    reason : str
        "stalled" if much of a surface has separated, or if a wall's boundary layer separates and
        does not reattach. "layers merge" if the boundary layers fill the gap between the wing and a
        wall. "not converged" if the iteration found no solution. It is stored as `reason`.
    detail : str
        A fuller description of the cause, which is stored as `detail`.

    Examples
    --------
    >>> from groundeffect.model import ViscousAerofoil, ViscousLimit
    >>> try:
    ...     ViscousAerofoil("NACA 0006", 3, 0.1, reynolds=5000, floor="fixed", floor_run=3).solve()
    ... except ViscousLimit as limit:
    ...     print(limit.reason)
    layers merge
    """

    def __init__(self, reason: str, detail: str = "") -> None:
        super().__init__(reason, detail)
        self.reason, self.detail = reason, detail

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}" if self.detail else self.reason


def describe_stall(boundary_layers: dict[str, IntegralBoundaryLayer]) -> str | None:
    """Describe how the flow is stalled, or return None if it is not."""
    for name in ("upper", "lower"):
        surface = boundary_layers[name]
        if (
            surface.reversed_length > MAX_REVERSED_LENGTH
            or surface.open_separation() > MAX_OPEN_SEPARATION
            or surface.open_separation(turbulent=True) > MAX_TURBULENT_SEPARATION
        ):
            return (
                f"the flow is reversed over {surface.reversed_length:.2f} chords of the {name} "
                "surface"
            )
    for name in WALL_NAMES:
        if name in boundary_layers and boundary_layers[name].friction[-1] < 0:
            return (
                f"the boundary layer on the {name.replace('_', ' ')} separates and does not "
                "reattach"
            )
    return None


def describe_merging(
    boundary_layers: dict[str, IntegralBoundaryLayer], heights: list[float]
) -> str | None:
    """Describe where the boundary layers fill the space between the wing and a wall, if they do.

    `heights` are the y coordinates of the walls.
    """
    wake = boundary_layers["wake"]
    near = np.abs(wake.points - wake.points[0]) < NEAR_WAKE
    points = np.concatenate(
        [boundary_layers["upper"].points, boundary_layers["lower"].points, wake.points[near]]
    )
    for name, height, facing in zip(WALL_NAMES, heights, ("lower", "upper"), strict=False):
        surfaces = [
            boundary_layers[surface].thickness * (surface == facing)
            for surface in ("upper", "lower")
        ]
        filled = np.concatenate([*surfaces, wake.thickness[near] / 2])
        if name in boundary_layers:
            filled += np.interp(
                points.real, boundary_layers[name].x_over_c, boundary_layers[name].thickness
            )
        clearance = np.abs(points.imag - height) - filled
        if clearance.min() <= 0:
            position = points[clearance.argmin()].real
            return (
                "the boundary layers fill the gap between the wing and the "
                f"{name.replace('_', ' ')} at x/c = {position:.2f}"
            )
    return None
