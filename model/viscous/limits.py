"""The flows that thin layers cannot describe, even where their equations have a solution."""

import numpy as np

from groundeffect.model.errors import ModelError

from .profiles import WALL_NAMES, Profile

NOT_CONVERGED, STALLED, MERGED = "not converged", "stalled", "layers merge"
# Chords of reversed flow on one face, beyond which it is stalled:
LONGEST_OPEN = 0.5  # up to the tail, so that most of the face has lost its flow
LONGEST_TURBULENT = 0.3  # the same in a turbulent layer: about where the model's lift peaks
LONGEST_IN_ALL = 0.8  # with any closed bubbles, which are then about to burst
NEAR_WAKE = 0.25  # chords behind the tail, within which the wake must be clear of a wall's layer


class ViscousLimit(ModelError):
    """A point that the viscous model cannot answer.

    Its `reason` is "not converged", "stalled" or "layers merge".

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


def stall(layers: dict[str, Profile]) -> str | None:
    """How the flow is stalled, if it is."""
    for name in ("upper", "lower"):
        face = layers[name]
        if (
            face.reversed_length > LONGEST_IN_ALL
            or face.open_length() > LONGEST_OPEN
            or face.open_length(turbulent=True) > LONGEST_TURBULENT
        ):
            return f"the flow is reversed over {face.reversed_length:.2f} chords of the {name} face"
    for name in WALL_NAMES:
        if name in layers and layers[name].friction[-1] < 0:
            return f"the layer on the {name.replace('_', ' ')} separates for good"
    return None


def merging(layers: dict[str, Profile], heights: list[float]) -> str | None:
    """Where no outer flow is left between the wing and a wall at one of these heights."""
    wake = layers["wake"]
    near = np.abs(wake.points - wake.points[0]) < NEAR_WAKE
    points = np.concatenate([layers["upper"].points, layers["lower"].points, wake.points[near]])
    for name, height, facing in zip(WALL_NAMES, heights, ("lower", "upper"), strict=False):
        faces = [layers[face].thickness * (face == facing) for face in ("upper", "lower")]
        filled = np.concatenate([*faces, wake.thickness[near] / 2])
        if name in layers:
            filled += np.interp(points.real, layers[name].places, layers[name].thickness)
        clear = np.abs(points.imag - height) - filled
        if clear.min() <= 0:
            place = points[clear.argmin()].real
            return f"they fill the gap to the {name.replace('_', ' ')} at x/c = {place:.2f}"
    return None
