"""Synthetic particle images of the simulated laminar flows, as a camera would record them.

Positions are x + iy in chords, from the point of the floor below the leading edge. Velocities are
u + iv, divided by the free-stream speed.
"""

from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import integrate, interpolate, ndimage, sparse, special

from groundeffect.model.geometry.polygons import contains
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.core.geometry import surfaces
from groundeffect.pipeline.prediction.potential_flow import Model

SECTION, CHORD, SPEED = "NACA 0006", 100.0, 100.0  # mm and mm/s
PIXELS = 432  # per chord
LEFT, LENGTH = -0.42, 2.0  # of the frame, in chords
BELOW_FLOOR, ABOVE_WING = 0.1, 0.55
PER_PIXEL = 0.045  # particles
SPOT = (0.5, 0.8)  # the range of a particle image's standard deviation, in pixels
PEAK, DARK_LEVEL, READ_NOISE = 170, 6, 2.0  # counts
LOST = 0.08  # the fraction of the particles that leave the sheet between the pulses
GLARE, MIRROR = 600, 0.35  # counts on a lit surface; the floor's reflectance
SPREAD = 0.05  # radians by which the sheet fans out, so that a shadow is a wedge
WING_STATIONS, FLOOR_STATIONS = np.arange(2, 10) / 10, np.arange(-1, 6) / 4  # x/c
LAYER_REACH = 0.12  # chords from a wall; every boundary layer of these flows is thinner


class Scene(NamedTuple):
    """A flow and its masks. The arrays are images whose first row is the lowest."""

    z: np.ndarray
    velocity: object  # a function of position
    wing: np.ndarray
    shadow: np.ndarray
    floor: np.ndarray


def scene(floor, alpha, d_star, light):
    """Return one simulated case, with `light` from "above", from "below" or from "both"."""
    folder = files("groundeffect.workflows.demo") / "simulated" / floor
    field = xr.load_dataset(folder / f"alpha{alpha:g}_D{d_star:g}.nc").sel(y=slice(0, None))
    field = field.fillna(0) * 1e3 / SPEED
    field["u"][0] = 1.0 if floor == "moving" else 0.0
    u, v = (
        interpolate.RectBivariateSpline(field.y / CHORD, field.x / CHORD, field[name])
        for name in "uv"
    )
    rows = 16 * round((BELOW_FLOOR + d_star + ABOVE_WING) * PIXELS / 16)
    row, column = np.mgrid[:rows, : round(LENGTH * PIXELS)] + 0.5
    z = LEFT - 1j * BELOW_FLOOR + (column + 1j * row) / PIXELS

    outline = Model(section=parse_section(SECTION)).outline(alpha) + 1j * d_star
    beyond = z.imag - np.interp(z.real, [0, 1], d_star - np.array([0, np.sin(np.radians(alpha))]))
    beyond *= {"below": 1, "above": -1, "both": 0}[light]
    shadow = (beyond > 0) & (abs(z.real - 0.5) < 0.5 + SPREAD * beyond)

    def velocity(at):
        return u.ev(at.imag, at.real) + 1j * v.ev(at.imag, at.real)

    return Scene(z, velocity, contains(outline, z), shadow, z.imag < 0)


def true_thicknesses(scene, floor, alpha, d_star):
    """Return δ* and θ of the flow that carries the particles, by direct integration."""
    outline, turn = (
        Model(section=parse_section(SECTION)).outline(0),
        np.exp(-1j * np.radians(alpha)),
    )
    walls = [("floor", x, complex(x), 1, 1) for x in FLOOR_STATIONS if floor == "fixed"]
    for x in WING_STATIONS:
        near = x + np.array([-0.01, 0, 0.01])
        for name, side, y in zip(("lower", "upper"), (-1, 1), surfaces(outline, near), strict=True):
            before, foot, after = (near + 1j * y) * turn + 1j * d_star
            walls.append((name, x, foot, np.sign(after - before), side))

    rows, n, step = [], np.linspace(0, LAYER_REACH, 400), 0.01
    for name, x, foot, tangent, side in walls:
        behind, on_normal, ahead = (
            scene.velocity(foot + tangent * (along + 1j * side * n)) / tangent
            for along in (-step, 0, step)
        )
        turning = side * (ahead - behind).imag / (2 * step)
        speed = on_normal.real - integrate.cumulative_trapezoid(turning, n, initial=0)
        ratio = speed / speed[-1]
        rows.append((name, x, np.trapezoid(1 - ratio, n), np.trapezoid(ratio * (1 - ratio), n)))
    columns = ["layer", "x_over_c", "displacement_thickness", "momentum_thickness"]
    return pd.DataFrame(rows, columns=columns)


def image_pairs(scene, shift, count, rng):
    """Yield `count` pairs of images, whose first row is the highest.

    The free stream moves the particles by `shift` pixels between the two pulses.
    """
    lit = ndimage.gaussian_filter(1.0 * ~scene.shadow, 1.5) * ~scene.wing
    solid = scene.wing | scene.floor
    surface = (solid & ~ndimage.binary_erosion(solid, border_value=1)) & ~scene.shadow
    roughness = rng.gamma(4, 1 / 4, surface.shape)
    glare = ndimage.gaussian_filter(GLARE * surface * roughness, 1.5)

    top, margin = scene.z.imag.max(), 0.05
    number = round(PER_PIXEL * (LENGTH + 2 * margin) * top * PIXELS**2)
    half_step = shift / PIXELS / 2
    for _ in range(count):
        middle = rng.uniform(LEFT - margin, LEFT + LENGTH + margin, number)
        middle = middle + 1j * rng.uniform(0, top, number)
        size = rng.uniform(*SPOT, number)
        brightness = PEAK * np.exp(-(rng.uniform(-1.3, 1.3, number) ** 2))
        pair = []
        for step in (-half_step, half_step):
            at = middle + step * scene.velocity(middle + step / 2 * scene.velocity(middle))
            seen = brightness * (rng.random(number) > LOST / 2)
            image = _exposed(at, seen, size, lit.shape)
            image += _exposed(at.conj(), MIRROR * seen, size, lit.shape)
            counts = DARK_LEVEL + rng.poisson(3 * (image * lit + glare)) / 3
            counts += READ_NOISE * rng.standard_normal(lit.shape)
            pair.append(counts.round().clip(0, 255).astype(np.uint8)[::-1])
        yield pair


def _exposed(at, peak, size, shape):
    """Return an image of Gaussian spots, each the outer product of its profiles along y and x."""

    def profiles(centres, length):
        edges = np.floor(centres)[:, None] + np.arange(-2, 4)
        fractions = np.diff(special.ndtr((edges - centres[:, None]) / size[:, None]))
        inside = (edges[:, :-1] >= 0) & (edges[:, :-1] < length)
        where = np.nonzero(inside)[0], edges[:, :-1][inside].astype(int)
        return sparse.csr_array((fractions[inside], where), shape=(at.size, length))

    across = profiles((at.imag + BELOW_FLOOR) * PIXELS, shape[0])
    along = profiles((at.real - LEFT) * PIXELS, shape[1])
    return (across.T @ sparse.diags_array(2 * np.pi * size**2 * peak) @ along).toarray()
