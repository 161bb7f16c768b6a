"""Interpolate a CFD mesh linearly onto a uniform grid, by Delaunay triangulation.

Only the mesh's points are read, so the triangulation also spans the wing and any other hole. The
triangles there are far larger than their neighbours, and are left out.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from groundeffect.data.errors import DataError

from .gridding import Floats
from .points import Layout, Points, corners, lattice, round_spacing

# The core is the bounding box of the finer half of a mesh, which lies around the wing. The grid
# covers the core and a margin, and so leaves out the far field.
CORE_TRIM_FRACTION = 0.02  # the fraction of the finer points that lie beyond each side of the core
CORE_MARGIN = 1.5  # in diagonals of the core
RESOLVED_QUANTILE = 0.1  # the grid resolves this quantile of the mesh's cell sizes, if it can
MAX_CELLS_PER_SIDE = 400  # of the grid, unless the user gives the spacing
MESH_SAMPLE_POINTS = 20_000  # about this many points are used to estimate the cell sizes
# With more points, only the nearest to each grid node is triangulated.
MAX_TRIANGULATED_POINTS = 200_000
DUPLICATE_TOL = 1e-3  # duplicate points agree if within this fraction of the median speed
# A triangle spans a hole if its longest side, or the square root of its area, exceeds the local
# mean by this factor. In an irregular mesh the logarithm of the size must also exceed its local
# mean by this many standard deviations.
HOLE_SIZE_RATIO, HOLE_SIZE_SIGMAS = 2.0, 4.0
# The smoothing is estimated where the gradient is above this quantile.
STEEP_GRADIENT_QUANTILE = 0.9


class _Weights(NamedTuple):
    """Three mesh points and their barycentric weights for each grid node. NaN means no data."""

    points: np.ndarray
    barycentric: Floats

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.sum(self.barycentric * values[self.points], axis=-1))


def mesh_layout(frame: Points, spacing: float | None) -> Layout:
    """Choose a uniform grid that covers the refined part of a mesh and its surroundings."""
    z = np.unique(frame.z)
    points = Points(z, z)
    sample = points.where(np.arange(0, z.size, 1 + z.size // MESH_SAMPLE_POINTS))
    tree = KDTree(points.xy, balanced_tree=False)
    # In a square mesh, the distance to the fourth neighbour is the side of a cell.
    cell = tree.query(sample.xy, [5])[0][:, 0]

    low, high = corners(sample.z[cell <= np.median(cell)], CORE_TRIM_FRACTION)
    half_extent = (high - low) / 2 + CORE_MARGIN * abs(high - low) * (1 + 1j)
    from_core = z - (low + high) / 2
    inside = (abs(from_core.real) <= half_extent.real) & (abs(from_core.imag) <= half_extent.imag)
    low, high = corners(z[inside])
    longest = max((high - low).real, (high - low).imag)
    spacing = spacing or round_spacing(
        max(np.quantile(cell, RESOLVED_QUANTILE), longest / MAX_CELLS_PER_SIDE)
    )
    layout = Layout(*lattice(low, high, spacing), binned=False, blur=0.0, cropped=not inside.all())
    return layout._replace(blur=_smoothing_width(frame, layout))


def interpolated(frame: Points, layout: Layout) -> np.ndarray:
    """Return u + iv on (y, x). It is NaN in a hole, and in any triangle with an invalid corner."""
    _, first, index = np.unique(frame.z, return_index=True, return_inverse=True)
    if first.size < frame.z.size and np.isfinite(frame.w).any():
        differ = np.abs(frame.w - frame.w[first][index]) > DUPLICATE_TOL * np.nanmedian(
            abs(frame.w)
        )
        if differ.sum() > first.size / 10:  # a few may lie on the two sides of a cut in the mesh
            raise DataError(
                "some positions occur twice with different velocities, so the file contains "
                "several frames or planes. Export each to a separate file, or number the frames "
                "in a column named `frame`"
            )
    return interpolated_scalar(frame, layout)


def interpolated_scalar(frame: Points, layout: Layout) -> np.ndarray:
    """Return any quantity that is given at the points, such as a Reynolds stress, on (y, x)."""
    return _weights(frame.z.tobytes(), _hashable(layout)).mean(frame.w)


def _smoothing_width(frame: Points, layout: Layout) -> float:
    """Return the width, in grid cells, of a window that smooths as much as the interpolation.

    The values that a window of width W averages have a variance of W²/12 times their squared
    gradient. Here the variance is that of the three values from which each node is interpolated.
    """
    weights = _weights(frame.z.tobytes(), _hashable(layout))
    w = weights.mean(frame.w)
    variance = weights.mean(np.abs(frame.w) ** 2) - np.abs(w) ** 2
    steepness = np.sum(np.abs(np.gradient(w)) ** 2, axis=0)
    known = steepness > 0
    if not known.any():
        return 0.0
    steep = steepness >= np.quantile(steepness[known], STEEP_GRADIENT_QUANTILE)
    return float(np.sqrt(12 * np.median(variance[steep].clip(min=0) / steepness[steep])))


def _hashable(layout: Layout) -> tuple[bytes, bytes]:
    return layout.x.tobytes(), layout.y.tobytes()


@lru_cache(maxsize=1)  # the frames of a simulation share their mesh
def _weights(positions: bytes, axes: tuple[bytes, bytes]) -> _Weights:
    z = np.frombuffer(positions, complex)
    layout = Layout(np.frombuffer(axes[0]), np.frombuffer(axes[1]), binned=False, blur=0.0)
    nodes = layout.x + 1j * layout.y[:, None]
    used = np.unique(z, return_index=True)[1]
    if used.size > MAX_TRIANGULATED_POINTS:
        node = layout.nearest_node(z)
        by_distance = np.argsort(np.abs(z - nodes.ravel()[node]))
        used = by_distance[np.unique(node[by_distance], return_index=True)[1]]

    def in_cells(at: np.ndarray) -> Floats:
        return Points((at.ravel() - nodes[0, 0]) / layout.spacing, at).xy

    try:
        mesh = Delaunay(in_cells(z[used]))
    except QhullError:
        raise DataError("all the points lie along one line; export a plane") from None
    triangle = mesh.find_simplex(in_cells(nodes))
    points = used[mesh.simplices[triangle]]
    # A corner's weight is proportional to the area between the node and the other two corners.
    arms = z[points] - nodes.reshape(-1, 1)
    areas = (np.roll(arms, -1, axis=1).conj() * np.roll(arms, -2, axis=1)).imag
    usable = (triangle >= 0) & ~_span_holes(z[used], mesh.simplices)[triangle]
    barycentric = areas / np.where(usable, areas.sum(axis=1), np.nan)[:, None]
    return _Weights(points.reshape(*nodes.shape, 3), barycentric.reshape(*nodes.shape, 3))


def _span_holes(z: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Return which triangles are degenerate, or so large that they must span a hole."""
    sides = z[triangles] - z[np.roll(triangles, 1, axis=1)]
    area = np.abs((sides[:, 0].conj() * sides[:, 1]).imag) / 2
    flat = area <= 1e-9 * np.abs(sides).max(axis=1) ** 2
    sizes = np.log([np.abs(sides).max(axis=1), np.sqrt(np.where(flat, 1, area))])

    def local_mean(size: Floats, counted: np.ndarray) -> Floats:
        """Return the mean size over two rings of triangles that share corners with each one."""
        total, count = size * counted, 1.0 * counted
        for _ in range(2):
            total, count = (
                np.bincount(triangles.ravel(), np.repeat(part, 3))[triangles].sum(axis=1)
                for part in (total, count)
            )
        return np.where(count > 0, total / np.maximum(count, 1), -np.inf)

    spans = flat
    for _ in range(3):  # a hole's largest triangles hide its smaller ones at first
        for size in sizes:
            excess = size - local_mean(size, ~spans)
            upper, middle = np.quantile(excess[~spans], [0.84, 0.5])
            spans = spans | (
                excess > max(np.log(HOLE_SIZE_RATIO), HOLE_SIZE_SIGMAS * (upper - middle))
            )
    return spans
