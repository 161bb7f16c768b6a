"""Synthetic PIV of a plate over a wall, with a known circulation.

The outer flow comes from discrete vortices and their images, and shares nothing with the conformal
model. The viscous features are painted on in ways that add no circulation of their own.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

CHORD = 0.095  # m
SPEED = 0.11  # m/s
VORTICES = 24
WALL_LAYER = 0.045  # Gaussian length scales, in chords
WAKE = 0.022
DEFICIT = 0.45

Complex = NDArray[np.complex128]


def bound_vortices(alpha: float, d_star: float) -> tuple[Complex, NDArray[np.float64]]:
    """Positions and clockwise strengths: the ideal ones, with an invented loss and offset."""
    tangent = np.exp(-1j * np.radians(alpha))
    k = np.arange(1, VORTICES + 1)
    at, control = (
        1j * d_star + tangent * (1 - np.cos(np.pi * n / (2 * VORTICES + 1))) / 2
        for n in (2 * k - 1, 2 * k)
    )
    normal_flow = (_vortex_pair(control[:, None], at) * tangent).imag
    ideal = np.linalg.solve(normal_flow, np.full(VORTICES, -tangent.imag))
    spread = np.sin(np.pi * (k - 0.5) / VORTICES) ** 2
    efficiency, offset = 0.96 - 0.04 / d_star, 0.01 + 0.004 / d_star
    return at, efficiency * ideal + offset * spread / spread.sum()


def _vortex_pair(z: Complex, at: Complex) -> Complex:
    """u − iv of a unit clockwise vortex and its image."""
    return 1j / (2 * np.pi) * (1 / (z - at) - 1 / (z - at.conj()))


def synthetic_case(
    alpha: float,
    d_star: float,
    rng: np.random.Generator,
    *,
    frames: int = 20,
    noise: float = 0.02,
    unsteadiness: float = 0.002,
    correlation: float = 0.0,
    spacing: float = 0.018,
    shape: tuple[int, int] | None = None,
    wall_layer: float = WALL_LAYER,
) -> tuple[xr.Dataset, float]:
    """Frames in mm and m/s, with the origin on the wall below the leading edge, and the true Γ*.

    `noise` is the scatter of each vector over U. `unsteadiness` is that of the wing's Γ*, whose
    frame-to-frame `correlation` makes it a first-order autoregression. `wall_layer` is that
    layer's length scale in chords.
    """
    rows, columns = shape or (int(0.82 / spacing), int(1.91 / spacing))
    x = spacing * np.arange(columns) - 0.397
    y = spacing * np.arange(rows) - 0.397 + d_star
    z = x + 1j * y[:, None]
    at, strengths = bound_vortices(alpha, d_star)
    on_plate = (z - 1j * d_star) * np.exp(1j * np.radians(alpha))
    behind, above = on_plate.real, on_plate.imag

    # The layers' deficit grows along the chord; sources supply the flow that they displace.
    growth = np.sqrt(np.clip(behind, 0, 1))
    stations = np.sqrt(np.clip(np.append((at.real[1:] + at.real[:-1]) / 2, 1), 0, 1))
    sources = DEFICIT * WAKE * np.sqrt(np.pi) * np.diff(stations, prepend=0)
    pairs = _vortex_pair(z[..., None], at)
    displaced = (1 / (z[..., None] - at) + 1 / (z[..., None] - at.conj())) @ sources / (2 * np.pi)
    centre = above - np.tan(np.radians(alpha)) * np.clip(behind - 1, 0, None)
    mean = 1 + pairs @ strengths + displaced - DEFICIT * growth * np.exp(-((centre / WAKE) ** 2))
    wall = np.clip(z.imag / wall_layer, 0, 20)
    mean *= 1 - np.exp(-wall * (1 + wall / 2))

    wobble = rng.standard_normal(frames)
    for i in range(1, frames):
        wobble[i] = correlation * wobble[i - 1] + np.sqrt(1 - correlation**2) * wobble[i]
    stack = (frames, *z.shape)
    velocity = mean + unsteadiness * wobble[:, None, None] * pairs.mean(axis=-1)
    velocity += noise * (rng.standard_normal(stack) + 1j * rng.standard_normal(stack))

    wing = np.hypot(behind - np.clip(behind, 0, 1), above) < 0.03
    shadow = (above > 0) & (np.abs(z.real - 0.6 - 0.15 * above) < 0.03)
    velocity[wing | shadow | (z.imag <= 0) | (rng.random(stack) < 0.01)] = complex(np.nan, np.nan)
    dims, speed, length = ("frame", "y", "x"), {"units": "m/s"}, {"units": "mm"}
    field = xr.Dataset(
        {
            "u": (dims, (SPEED * velocity.real).astype(np.float32), speed),
            "v": (dims, (-SPEED * velocity.imag).astype(np.float32), speed),
        },
        coords={"x": ("x", 1e3 * CHORD * x, length), "y": ("y", 1e3 * CHORD * y, length)},
        attrs={"source": "synthetic data, not a measurement"},
    )
    return field, float(strengths.sum())
