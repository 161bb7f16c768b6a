"""Average frames over their valid vectors, in memory that does not grow with their number."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.cases.frames import Frame
from groundeffect.pipeline.errors import CaseError

from .outliers import reject_outliers

MAX_BLOCKS = 20
GRID_TOLERANCE = 0.05  # in cells; coordinates are often printed to few digits


@dataclass
class Block:
    """Sums over consecutive frames."""

    first: Frame  # without its vectors: it fixes the grid
    total: NDArray[np.float64]  # u and v
    count: NDArray[np.int32]
    offered: int = 0  # valid vectors before the median test
    frames: list["Signature"] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)


class Signature(NamedTuple):
    """Enough of a frame to tell whether it belongs with the others."""

    name: str
    stream: complex  # the mean of u + iv, or NaN if no vector is valid
    one_sign: bool


def _signature(frame: Frame, valid: NDArray[np.bool_]) -> Signature:
    step = 3 if valid[::3, ::3].sum() > 1000 else 1
    u, v = (part[::step, ::step][valid[::step, ::step]] for part in (frame.u, frame.v))
    if not u.size:
        return Signature(frame.name, complex(np.nan), False)
    one_sign = all(part.min() >= 0 or part.max() <= 0 for part in (u, v))
    return Signature(frame.name, complex(u.mean(), v.mean()), one_sign)


def _check_one_flow(frames: Sequence[Signature]) -> list[str]:
    """Refuse a standard deviation among the frames, and warn of any other stranger."""
    frames = [frame for frame in frames if not np.isnan(frame.stream)]
    if len(frames) < 2:
        return []
    streams = np.array([frame.stream for frame in frames])
    typical = complex(np.median(streams.real), np.median(streams.imag))
    if len(frames) < 5:  # too few for a median to stand
        typical = streams[np.abs(streams).argmax()]
    strangers = [frame for frame in frames if abs(frame.stream - typical) > 0.3 * abs(typical)]
    for frame in strangers:
        if frame.one_sign and abs(frame.stream) < abs(typical):
            raise CaseError(
                f"{frame.name} looks like a standard deviation, not a frame: it never changes sign "
                "and is unlike the rest. DaVis writes a mean as B00001 and its standard deviation "
                "as B00002; narrow the pattern to the mean alone"
            )
    if not strangers:
        return []
    return [
        f"the mean flow of {len(strangers)} of the frames, such as {strangers[0].name}, differs "
        "from the rest by over 30%; check that they belong to this case"
    ]


def sum_frames(frames: Iterable[Frame], threshold: float | None = None) -> Block:
    """Add up one block. With a `threshold`, each frame first takes the median test."""
    block = None
    for frame in frames:
        if block is None:
            grid = frame._replace(u=np.empty(0), v=np.empty(0))
            block = Block(grid, np.zeros((2, *frame.u.shape)), np.zeros(frame.u.shape, np.int32))
        _require_same_grid(block.first, frame)
        valid = ~np.isnan(frame.u)
        block.offered += int(valid.sum())
        if threshold:
            frame = reject_outliers(frame, threshold)
            valid = ~np.isnan(frame.u)
        np.add(block.total[0], frame.u, out=block.total[0], where=valid)
        np.add(block.total[1], frame.v, out=block.total[1], where=valid)
        block.count += valid
        block.frames.append(_signature(frame, valid))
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
    totals = np.stack([block.total for block in blocks], axis=1)
    count = counts.sum(axis=0)
    divisor = np.where(count > 0, count, np.nan)
    mean = totals.sum(axis=1) / divisor
    shares = ((totals - counts * mean[:, None]) / divisor).astype(np.float32)
    frames = [frame for block in blocks for frame in block.frames]
    notes = list({note: None for block in blocks for note in block.notes})
    plane = ("y", "x")
    return xr.Dataset(
        {
            "u": (plane, mean[0], {"units": "m/s"}),
            "v": (plane, mean[1], {"units": "m/s"}),
            "count": (plane, count),
            "block_u": (("block", *plane), shares[0]),
            "block_v": (("block", *plane), shares[1]),
        },
        coords={"x": ("x", first.x, {"units": "m"}), "y": ("y", first.y, {"units": "m"})},
        attrs={
            "frames": len(frames),
            "block_frames": [len(block.frames) for block in blocks],
            "outlier_fraction": 1 - int(count.sum()) / (sum(b.offered for b in blocks) or np.nan),
            "notes": notes + _check_one_flow(frames),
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
