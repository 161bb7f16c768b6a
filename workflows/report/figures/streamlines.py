"""Evenly spread streamlines of a measured field, which may have gaps."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from groundeffect.model.arrays import Complexes

# Lengths are in spacings between lines.
LINES_ALONG, LINES_ACROSS = 30, 9  # the least numbers of spacings in the longer and shorter sides
STEP = 0.2
CLOSEST = 0.25  # a line ends where it comes about this near to another
CLEAR = 3  # a line starts only with this many times as much room on each side
LONGEST_GAP = 2.5  # a line is carried unseen over a gap this long, such as a shadow
SHORTEST = 2.0
LONGEST = 90  # which ends a spiral
HEAD_LENGTH, HEAD_HALF_WIDTH = 0.3, 0.09


class Streamlines(NamedTuple):
    """As x + iy. Each line runs with the flow, and each arrowhead is a triangle."""

    lines: list[Complexes]
    heads: list[Complexes]


def streamlines(field: xr.Dataset) -> Streamlines:
    """They show direction alone. Matplotlib's take longer than all the rest of a picture."""
    x, y = field.x.values.astype(float), field.y.values.astype(float)
    velocity = field.u.values + 1j * field.v.values
    found = Streamlines([], [])
    if not np.isfinite(velocity).any():
        return found
    shorter, longer = sorted([np.ptp(x), np.ptp(y)])
    spacing = max(min(longer / LINES_ALONG, shorter / LINES_ACROSS), longer / LONGEST)
    tracer = _Tracer((x - x[0]) / spacing, (y - y[0]) / spacing, velocity)
    corner = complex(x[0], y[0])
    for seed in tracer.seeds():
        pieces = tracer.line_through(seed)
        found.lines.extend(corner + spacing * piece for piece in pieces)
        if pieces:
            found.heads.append(corner + spacing * _head(max(pieces, key=len)))
    return found


def _head(line: Complexes) -> Complexes:
    at = (line.size - 1) // 6
    heading = np.exp(1j * np.angle(line[at + 1] - line[at]))
    shape = np.array([HEAD_LENGTH, 1j * HEAD_HALF_WIDTH, -1j * HEAD_HALF_WIDTH])
    return line[at] + heading * shape


class _Tracer:
    """Follows the flow from point to point, and remembers where its lines have been."""

    def __init__(self, x: np.ndarray, y: np.ndarray, velocity: Complexes) -> None:
        self.width, self.height = float(x[-1]), float(y[-1])
        missing = ~np.isfinite(velocity)
        nearest = ndimage.distance_transform_edt(missing, None, False, return_indices=True)
        filled = velocity[tuple(nearest)]
        self.stream = complex(filled.mean())
        # An even grid of one step's size, with a spare row and column for the far edges.
        rows, columns = (
            np.interp(np.arange(0, axis[-1] + 2 * STEP, STEP), axis, np.arange(axis.size))
            for axis in (y, x)
        )
        at = np.meshgrid(rows, columns, indexing="ij")
        self.velocity = ndimage.map_coordinates(filled, at, order=1, mode="nearest").tolist()
        self.missing = ndimage.map_coordinates(missing, at, order=0, mode="nearest").tolist()
        self.taken = np.zeros((int(self.height / CLOSEST) + 1, int(self.width / CLOSEST) + 1), bool)

    def seeds(self) -> list[complex]:
        """Upstream ones first."""
        across, up = (np.arange(size % 1 / 2 + 0.5, size, 1) for size in (self.width, self.height))
        points = (across[:, None] + 1j * up).ravel()
        along = points.real if abs(self.stream.real) >= abs(self.stream.imag) else points.imag
        sense = np.sign(max(self.stream.real, self.stream.imag, key=abs))
        return list(points[np.argsort(sense * along, kind="stable")].tolist())

    def line_through(self, seed: complex) -> list[Complexes]:
        """The parts of it that are in measured flow; none if the place is crowded."""
        row, column = int(seed.imag / CLOSEST), int(seed.real / CLOSEST)
        rows, columns = (slice(max(i - CLEAR, 0), i + CLEAR + 1) for i in (row, column))
        if self._in_gap(seed) or self.taken[rows, columns].any():
            return []
        ahead, closed = self._follow(seed, STEP)
        behind = [] if closed else self._follow(seed, -STEP)[0]
        points = np.array([*behind[::-1], seed, *ahead])
        seen = np.isfinite(points)
        if seen.sum() * STEP < SHORTEST:
            return []
        cells = points[seen] / CLOSEST
        self.taken[cells.imag.astype(int), cells.real.astype(int)] = True
        pieces = np.ma.clump_unmasked(np.ma.masked_invalid(points))
        return [points[piece] for piece in pieces if piece.stop - piece.start > 1]

    def _follow(self, seed: complex, step: float) -> tuple[list[complex], bool]:
        """Midpoint steps, which are NaN in gaps; and whether they came back to the seed."""
        points: list[complex] = []
        z, unseen = seed, 0.0
        while len(points) < LONGEST / STEP and unseen <= LONGEST_GAP:
            heading = self._heading(z)
            midway = self._heading(z + step / 2 * heading)
            if (midway * heading.conjugate()).real <= 0:  # still fluid, or the edge
                break
            z += step * midway
            if not self._inside(z) or self.taken[int(z.imag / CLOSEST), int(z.real / CLOSEST)]:
                break
            unseen = unseen + STEP if self._in_gap(z) else 0.0
            points.append(complex(np.nan) if unseen else z)
            if len(points) > SHORTEST / STEP and abs(z - seed) < STEP:
                return [*points, seed], True
        return points, False

    def _inside(self, z: complex) -> bool:
        return 0 <= z.real <= self.width and 0 <= z.imag <= self.height

    def _in_gap(self, z: complex) -> bool:
        return bool(self.missing[round(z.imag / STEP)][round(z.real / STEP)])

    def _heading(self, z: complex) -> complex:
        if not self._inside(z):
            return 0j
        (row, up), (column, across) = divmod(z.imag / STEP, 1), divmod(z.real / STEP, 1)
        lower, upper, i = self.velocity[int(row)], self.velocity[int(row) + 1], int(column)
        below = lower[i] + across * (lower[i + 1] - lower[i])
        above = upper[i] + across * (upper[i + 1] - upper[i])
        velocity: complex = below + up * (above - below)
        return velocity / abs(velocity) if velocity else 0j
