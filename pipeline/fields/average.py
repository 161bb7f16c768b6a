"""Average frames over their valid vectors, in memory that does not grow with their number."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.cases.frames import Frame, Opened, Piece, read_blocks
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline.errors import CaseError

from .outliers import reject_outliers
from .strangers import Signature, check_one_flow, signature

MAX_BLOCKS = 20  # enough for a standard error good to a sixth; memory grows with it
GRID_TOLERANCE = 0.05  # in cells; coordinates are often printed to few digits


@dataclass
class Block:
    """Sums over consecutive frames."""

    first: Frame  # without its vectors: it fixes the grid
    total_u: NDArray[np.float64]
    total_v: NDArray[np.float64]
    count: NDArray[np.int32]
    offered: int = 0  # valid vectors before the median test
    frames: list[Signature] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)


def sum_blocks(
    pieces: Sequence[Piece | Opened], blocks: int, options: ReadOptions, threshold: float | None
) -> list[Block]:
    """Read some files, and add up their frames in at most so many consecutive blocks."""
    return [sum_frames(frames, threshold) for frames in read_blocks(pieces, blocks, options)]


def sum_frames(frames: Iterable[Frame], threshold: float | None = None) -> Block:
    """Add up one block. With a `threshold`, each frame first takes the median test."""
    block = None
    for frame in frames:
        if block is None:
            grid = frame._replace(u=np.empty(0), v=np.empty(0))
            shape = frame.u.shape
            block = Block(grid, np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int32))
        _require_same_grid(block.first, frame)
        valid = ~np.isnan(frame.u)
        block.offered += int(valid.sum())
        if threshold:
            frame = reject_outliers(frame, threshold)
            valid = ~np.isnan(frame.u)
        np.add(block.total_u, frame.u, out=block.total_u, where=valid)
        np.add(block.total_v, frame.v, out=block.total_v, where=valid)
        block.count += valid
        block.frames.append(signature(frame, valid))
        block.notes |= dict.fromkeys(frame.notes)
        block.checksums[frame.name] = frame.checksum
    if block is None:
        raise CaseError("its files changed while they were being read; run again")
    return block


def mean_field(blocks: Sequence[Block]) -> xr.Dataset:
    """The mean of each vector over the frames in which it is valid, and their count.

    `block_u` and `block_v` hold each block's departure from the mean, weighted by its share of
    the valid frames. They sum to zero, and their scatter gives the sampling error.
    """
    first = blocks[0].first
    for block in blocks:
        _require_same_grid(first, block.first)
    counts = np.stack([block.count for block in blocks])
    count = counts.sum(axis=0)
    divisor = np.where(count > 0, count, np.nan)

    def mean_and_shares(totals: NDArray[np.float64]) -> tuple[np.ndarray, np.ndarray]:
        mean = totals.sum(axis=0) / divisor
        return mean, ((totals - counts * mean) / divisor).astype(np.float32)

    u, block_u = mean_and_shares(np.stack([block.total_u for block in blocks]))
    v, block_v = mean_and_shares(np.stack([block.total_v for block in blocks]))
    frames = [frame for block in blocks for frame in block.frames]
    notes = list({note: None for block in blocks for note in block.notes})
    plane = ("y", "x")
    return xr.Dataset(
        {
            "u": (plane, u, {"units": "m/s"}),
            "v": (plane, v, {"units": "m/s"}),
            "count": (plane, count),
            "block_u": (("block", *plane), block_u),
            "block_v": (("block", *plane), block_v),
        },
        coords={"x": ("x", first.x, {"units": "m"}), "y": ("y", first.y, {"units": "m"})},
        attrs={
            "frames": len(frames),
            "block_frames": [len(block.frames) for block in blocks],
            "outlier_fraction": 1 - int(count.sum()) / (sum(b.offered for b in blocks) or np.nan),
            "notes": notes + check_one_flow(frames),
            "checksums": {name: sha for block in blocks for name, sha in block.checksums.items()},
        },
    )


def drop_sparse(mean: xr.Dataset, min_frames: int) -> xr.Dataset:
    """Blank the vectors that are valid in too few frames."""
    count = mean.variables["count"]
    enough = count >= min_frames
    if not enough.any():
        raise CaseError(
            f"no vector is valid in {min_frames} of its {mean.attrs['frames']} frames; "
            "check the files' masks, and min_frames in [outliers]"
        )
    dropped = 1 - int(enough.sum()) / int((count > 0).sum())
    kept = mean.assign({c: mean.variables[c].where(enough) for c in "uv"}) if dropped else mean
    return kept.assign_attrs(sparse_fraction=dropped)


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
