"""Where an oriented mean field is fit for a contour: irrotational, and well measured."""

import numpy as np
import xarray as xr
from scipy import ndimage

from groundeffect.model.arrays import Complexes, Floats

from .box_checks import wing_extent

# Chords over which vorticity is averaged along an edge. Upright edges end near the wall layer.
WINDOWS = (0.2, 0.06)
VORTICAL = 0.3  # in U/c; a laminar layer 0.1 chords thick peaks at about 15
BROAD = 0.2  # the same, for the mean along the whole wing
DEAD = 0.15  # of U; no outer flow is this slow
NOISE_MULTIPLE = 4.0
SHROUD = 0.04  # chords from the outline
BORDER = 2  # cells


def vorticity(field: xr.Dataset) -> xr.DataArray:
    """∂v/∂x − ∂u/∂y by central differences, so anticlockwise-positive as usual."""
    x, y, u, v = (field.variables[name].values for name in "xyuv")
    return field.u.copy(data=np.gradient(v, x, axis=1) - np.gradient(u, y, axis=0) + 0 * u)


class Survey:
    """One case's field, with what the choice and the checking of contours need to know of it.

    Arrays come in pairs: the first serves level edges, and the second upright ones.
    """

    def __init__(self, field: xr.Dataset, outline: Complexes, walls: tuple[float, float]) -> None:
        wing = wing_extent(outline)
        self.field, self.wing, self.walls = field, wing, walls
        self.x, self.y, self.u, self.v = (field[name].values for name in "xyuv")
        self.cells = tuple(_cell(axis, *wing[i : i + 2]) for axis, i in ((self.x, 0), (self.y, 2)))

        invalid = np.isnan(self.u)
        count = field["count"].values
        sparse = invalid | (count < 0.5 * np.median(count[~invalid]))
        holes = ndimage.binary_dilation(ndimage.binary_opening(sparse, np.ones((2, 2))))
        self.dead = np.hypot(self.u, self.v) < DEAD
        self.doubtful = (sparse | holes | self.dead).astype(float)

        self.shroud = invalid & _beside(outline, self.x, self.y)  # the wing's own mask

        spin = vorticity(field).values
        self.spin = tuple(_smoothed(spin, 1 - i, WINDOWS[i] / self.cells[i]) for i in (0, 1))
        self.noise = tuple(_noise(self.spin[i], 1 - i, WINDOWS[i] / self.cells[i]) for i in (0, 1))
        level, upright = (
            _beyond(part, VORTICAL + NOISE_MULTIPLE * noise)
            for part, noise in zip(self.spin, self.noise, strict=True)
        )
        # A thick, weak layer hides in the noise locally, but not over the whole length of a line.
        over_wing = spin[:, (self.x > wing[0] - 0.1) & (self.x < wing[1] + 0.1)]
        known = np.isfinite(over_wing).sum(axis=1)
        mean = np.nansum(over_wing, axis=1) / np.where(
            known > over_wing.shape[1] / 2, known, np.nan
        )
        broad = _beyond(mean, BROAD + 3 * self.noise[0] * np.sqrt(WINDOWS[0] / 1.2))
        self.vortical = np.where(level == 0, broad[:, None], level), upright
        self.frame = np.array([*_inner(self.x, ~invalid.all(0)), *_inner(self.y, ~invalid.all(1))])


def _beside(outline: Complexes, x: Floats, y: Floats) -> Floats:
    """Whether each point is near the outline."""
    length = np.append(0, np.cumsum(np.abs(np.diff(outline))))
    near = np.zeros((y.size, x.size), bool)
    for point in np.interp(np.linspace(0, length[-1], 60), length, outline):
        near[np.ix_(abs(y - point.imag) < SHROUD, abs(x - point.real) < SHROUD)] = True
    return near


def _cell(axis: Floats, start: float, stop: float) -> float:
    """The typical spacing near the wing."""
    near = (axis[1:] > start - 0.3) & (axis[:-1] < stop + 0.3)
    return float(np.median(np.diff(axis)[near if near.any() else slice(None)]))


def _smoothed(values: Floats, axis: int, cells: float) -> Floats:
    size, known = 2 * int(min(cells, 1e4) / 2 + 0.51) + 1, np.isfinite(values)
    total, weight = (
        ndimage.uniform_filter1d(part, size, axis, mode="constant")
        for part in (np.where(known, values, 0.0), known.astype(float))
    )
    return total / np.where(weight > 0.4, weight, np.nan)


def _noise(spin: Floats, axis: int, cells: float) -> float:
    """From differences a window apart, which a layer along the edge does not enter.

    The quietest third of the field is outer flow, even in a stall.
    """
    along, lag = np.moveaxis(spin, axis, 0), int(min(cells, spin.shape[axis] / 2)) + 1
    sizes = np.abs(along[lag:] - along[:-lag])
    sizes = sizes[np.isfinite(sizes)]
    return float(np.percentile(sizes, 33) / (0.426 * np.sqrt(2))) if sizes.size else 0.0


def _beyond(values: Floats, limit: float) -> Floats:
    return np.where(np.abs(values) > limit, np.sign(values), 0.0)


def _inner(axis: Floats, filled: Floats) -> tuple[float, float]:
    """The ends of the measured range, less its border, where vectors are often poor."""
    inside = axis[filled]
    margin = min(BORDER, (inside.size - 1) // 2)
    return inside[margin], inside[-1 - margin]
