"""The time average of a steady wing's frames, in memory that does not grow with their number."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from groundeffect.data.cases.frames import CaseEnds, Opened, Piece, read_blocks, split
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.stress_names import STRESSES
from groundeffect.pipeline.core.codes import Cause, Flag, Remark
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.notes import from_reader, note

from .frame_sums import Block, require_same_grid, sum_blocks, without_statistics
from .outlier_frames import find_outlier_frames, shows_several_views
from .reynolds_stresses import covariance, reynolds_stresses
from .spurious_vectors import spurious_notes
from .stated_stresses import stresses_from_files

# The largest number of blocks of frames. Twenty give the standard error to within about a sixth,
# and more would need more memory.
MAX_BLOCKS = 20
BATCH_FILES = 50  # the approximate number of files that one job reads

Batch = Callable[[], list[Block]]


def average(
    pieces: Sequence[Piece | Opened], options: ReadOptions, threshold: float | None = None
) -> xr.Dataset:
    """Return the mean of a view's frames, after the median test if there is a `threshold`."""
    blocks = [block for job in batches(pieces, options, threshold) for block in job()]
    return without_outlier_frames(mean_field(blocks), pieces, options, threshold)


def without_outlier_frames(
    mean: xr.Dataset,
    pieces: Sequence[Piece | Opened],
    options: ReadOptions,
    threshold: float | None,
) -> xr.Dataset:
    """Return the mean without its outlier frames, averaging again if there are any.

    An outlier shows only in comparison with all the other frames, and so needs a second pass.
    """
    if not mean.attrs["misfired"]:
        return mean
    jobs = batches(pieces, options, threshold, left_out=mean.attrs["misfired"])
    again = mean_field([block for job in jobs for block in job()])
    left_out = note(Remark.MISFIRED, names=", ".join(mean.attrs["misfired"]))
    return again.assign_attrs(notes=[*again.attrs["notes"], left_out])


def batches(
    pieces: Sequence[Piece | Opened],
    options: ReadOptions,
    threshold: float | None,
    left_out: Collection[str] = (),
) -> list[Batch]:
    """Split the work of `average` into jobs that each sum several consecutive blocks."""
    case = CaseEnds.of(pieces)
    job = partial(_sum_batch, case=case, options=options, threshold=threshold, left_out=left_out)
    if len(pieces) < MAX_BLOCKS:  # a file may contain many frames, and be split between blocks
        return [partial(job, pieces, range(MAX_BLOCKS))]
    blocks = split(pieces, MAX_BLOCKS)
    return [
        partial(job, [piece for number in numbers for piece in blocks[number]], numbers)
        for numbers in split(range(MAX_BLOCKS), math.ceil(len(pieces) / BATCH_FILES))
    ]


def _sum_batch(
    pieces: Sequence[Piece | Opened],
    numbers: Sequence[int],
    case: CaseEnds,
    options: ReadOptions,
    threshold: float | None,
    left_out: Collection[str],
) -> list[Block]:
    frames_by_block = read_blocks(pieces, len(numbers), options, case)
    ends_case = numbers[-1] == MAX_BLOCKS - 1
    return sum_blocks(
        frames_by_block, threshold, first_block=numbers[0], ends_case=ends_case, left_out=left_out
    )


def mean_field(blocks: Sequence[Block]) -> xr.Dataset:
    """Return the mean of each vector over the frames in which it is valid, and their `count`.

    `replaced` is the number of those frames in which the PIV program interpolated the vector from
    its neighbours. A vector from another correlation peak counts as measured, and so does a
    smoothed vector.

    `block_u` and `block_v` contain each block's departure from the mean, weighted by its fraction
    of the valid frames. They sum to zero over the blocks, and their scatter gives the sampling
    error.
    """
    first = blocks[0].first
    for block in blocks:
        require_same_grid(first, block.first)
    checksums = {name: sha for block in blocks for name, sha in block.checksums.items()}
    blocks, left_out = without_statistics(blocks)
    sums = np.sum([block.moments.sums for block in blocks if block.moments], axis=0)
    blocks = [block for block in blocks if block.frames]
    counts = np.stack([block.count for block in blocks])
    count = counts.sum(axis=0)
    divisor = np.where(count > 0, count, np.nan)

    def mean_and_shares(totals: NDArray[np.float64]) -> tuple[np.ndarray, np.ndarray]:
        mean = totals.sum(axis=0) / divisor
        return mean, ((totals - counts * mean) / divisor).astype(np.float32)

    u, block_u = mean_and_shares(np.stack([block.total_u for block in blocks]))
    v, block_v = mean_and_shares(np.stack([block.total_v for block in blocks]))
    layout, (length, speed) = first.layout, first.units
    position_variance = layout.wander if layout else 0.0
    frames = [frame for block in blocks for frame in block.frames]
    stated, stress_notes = stresses_from_files(
        [block.stated for block in blocks if block.stated],
        len(frames),
        covariance(sums, u, v, count, divisor),
        u,
        v,
    )
    own = stated or reynolds_stresses(sums, u, v, count, position_variance)
    stresses = zip(STRESSES, own, strict=True)
    texts = dict.fromkeys(text for block in blocks for text in block.notes)
    notes = [from_reader(text) for text in (*texts, *left_out)] + stress_notes
    if zeros := sum(block.zeros for block in blocks):
        notes.append(note(Remark.ZEROS_DROPPED, count=zeros))
    notes += spurious_notes([block.spurious for block in blocks if block.spurious])
    outliers = find_outlier_frames(frames)
    notes += outliers.notes
    if shows_several_views(frames):
        notes.append(note(Flag.MIXED_VIEWS))
    plane = ("y", "x")
    return xr.Dataset(
        {
            "u": (plane, u, {"units": speed}),
            "v": (plane, v, {"units": speed}),
            "count": (plane, count),
            "replaced": (plane, np.sum([block.filled for block in blocks], axis=0)),
            **{name: (plane, stress.astype(np.float32)) for name, stress in stresses},
            "block_u": (("block", *plane), block_u),
            "block_v": (("block", *plane), block_v),
        },
        coords={"x": ("x", first.x, {"units": length}), "y": ("y", first.y, {"units": length})},
        attrs={
            "frames": len(frames),
            "block_frames": [len(block.frames) for block in blocks],
            "outlier_fraction": 1
            - int(count.sum()) / (sum(b.valid_before_test for b in blocks) or np.nan),
            "stresses_stated": stated is not None,
            "misfired": outliers.left_out,
            # The size of the interrogation window, in cells.
            "window": 0.0 if layout and layout.binned else first.window,
            "blur": layout.blur if layout else 0.0,
            "notes": notes,
            "checksums": checksums,
        },
    )


def drop_sparse(mean: xr.Dataset, min_frames: int) -> xr.Dataset:
    """Set to NaN the vectors that are valid in fewer than `min_frames` frames."""
    count = mean.variables["count"]
    enough = count >= min_frames
    if not enough.any():
        raise CaseError(note(Cause.TOO_SPARSE, least=min_frames, frames=mean.attrs["frames"]))
    dropped = 1 - int(enough.sum()) / int((count > 0).sum())
    blanked = mean.assign({c: mean.variables[c].where(enough) for c in "uv"}) if dropped else mean
    return blanked.assign_attrs(sparse_fraction=dropped)
