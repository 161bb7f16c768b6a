"""Scattered vectors, and the uniform grid on which they are resampled."""

from typing import NamedTuple

import numpy as np

from groundeffect.data.limits import check_size

from .gridding import Floats

ROUND_NUMBERS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


class Points(NamedTuple):
    """The scattered vectors of one frame."""

    z: np.ndarray  # x + iy
    w: np.ndarray  # u + iv, and NaN where invalid

    def where(self, chosen: np.ndarray) -> "Points":
        return Points(self.z[chosen], self.w[chosen])

    @property
    def xy(self) -> Floats:
        return np.column_stack([self.z.real, self.z.imag])


class Layout(NamedTuple):
    """The uniform grid for all the frames of a case, and how vectors are resampled on it."""

    x: Floats
    y: Floats
    binned: bool  # True if vectors are averaged in bins, and False if they are interpolated
    blur: float  # the width in cells of a window that smooths as much as the resampling does
    # The variance of the mean position of a bin's particles, in cells squared. Particles fall
    # anywhere in a bin, so a velocity gradient turns this variance into scatter in the bin's value.
    wander: float = 0.0
    cropped: bool = False  # whether the far field of a mesh is left out

    @property
    def spacing(self) -> float:
        return float(self.x[1] - self.x[0])

    def nearest_node(self, z: np.ndarray) -> np.ndarray:
        """Return the index of the nearest node in the flattened grid, or −1 outside the grid."""
        cell = (z - complex(self.x[0], self.y[0])) / self.spacing
        column, row = np.rint(cell.real), np.rint(cell.imag)
        inside = (column >= 0) & (column < self.x.size) & (row >= 0) & (row < self.y.size)
        return np.where(inside, row * self.x.size + column, -1).astype(np.intp)


def round_spacing(spacing: float) -> float:
    """Round a grid spacing, so that cases of about the same density get the same spacing."""
    choices = ROUND_NUMBERS * 10 ** np.floor(np.log10(spacing))
    return float(choices[np.abs(np.log(choices / spacing)).argmin()])


def lattice(low: complex, high: complex, spacing: float) -> tuple[Floats, Floats]:
    """Return the x and y of a grid between two corners.

    The coordinates are whole multiples of the spacing, so that the grid lines of all cases
    coincide.
    """
    ends = [
        (int(np.ceil(start / spacing)), int(np.floor(stop / spacing)) + 1)
        for start, stop in ((low.real, high.real), (low.imag, high.imag))
    ]
    check_size(*(stop - start for start, stop in ends))
    x, y = (spacing * np.arange(*span, dtype=np.float64) for span in ends)
    return np.asarray(x), np.asarray(y)


def corners(z: np.ndarray, fraction: float = 0.0) -> tuple[complex, complex]:
    """Return two corners of the rectangle that leaves this fraction of points beyond each side."""
    low, high = np.quantile([z.real, z.imag], [fraction, 1 - fraction], axis=1)
    return complex(*low), complex(*high)
