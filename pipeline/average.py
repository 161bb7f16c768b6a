"""Average frames over their valid vectors, in memory that does not grow with their number."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..data.frames import Frame
from .errors import CaseError

MAX_BLOCKS = 20
GRID_TOLERANCE = 0.05  # in cells; coordinates are often printed to few digits


@dataclass
class Block:
    """Sums over consecutive frames."""

    first: Frame  # without its vectors: it fixes the grid
    total: NDArray[np.float64]  # u and v
    count: NDArray[np.int32]
    frames: int = 0
    notes: dict[str, None] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)


def sum_frames(frames: Iterable[Frame]) -> Block:
    """Add up one block."""
    block = None
    for frame in frames:
        if block is None:
            grid = frame._replace(u=np.empty(0), v=np.empty(0))
            block = Block(grid, np.zeros((2, *frame.u.shape)), np.zeros(frame.u.shape, np.int32))
        _require_same_grid(block.first, frame)
        valid = ~np.isnan(frame.u)
        np.add(block.total[0], frame.u, out=block.total[0], where=valid)
        np.add(block.total[1], frame.v, out=block.total[1], where=valid)
        block.count += valid
        block.frames += 1
        block.notes |= dict.fromkeys(frame.notes)
        block.checksums[frame.name] = frame.checksum
    if block is None:
        raise CaseError("its files changed while they were being read; run again")
    return block


def mean_field(blocks: Sequence[Block]) -> xr.Dataset:
    """The mean of each vector over the frames in which it is valid, and their count."""
    first = blocks[0].first
    for block in blocks:
        _require_same_grid(first, block.first)
    counts = np.stack([block.count for block in blocks])
    totals = np.stack([block.total for block in blocks], axis=1)
    count = counts.sum(axis=0)
    mean = totals.sum(axis=1) / np.where(count > 0, count, np.nan)
    plane = ("y", "x")
    return xr.Dataset(
        {
            "u": (plane, mean[0], {"units": "m/s"}),
            "v": (plane, mean[1], {"units": "m/s"}),
            "count": (plane, count),
        },
        coords={"x": ("x", first.x, {"units": "m"}), "y": ("y", first.y, {"units": "m"})},
        attrs={
            "frames": sum(block.frames for block in blocks),
            "notes": list({note: None for block in blocks for note in block.notes}),
            "checksums": {name: sha for block in blocks for name, sha in block.checksums.items()},
        },
    )


def _require_same_grid(first: Frame, other: Frame) -> None:
    for a, b in ((first.x, other.x), (first.y, other.y)):
        if a.size != b.size or np.abs(a - b).max() > GRID_TOLERANCE * np.diff(a).min():
            raise CaseError(
                f"{other.name} ({_grid(other)}) is on a different grid from {first.name} "
                f"({_grid(first)}); it is truncated or belongs to another case, so export it "
                "again or narrow the pattern"
            )


def _grid(frame: Frame) -> str:
    x, y = frame.x, frame.y
    return f"{x.size} × {y.size}, x {x[0]:.5g} to {x[-1]:.5g} m, y {y[0]:.5g} to {y[-1]:.5g} m"
