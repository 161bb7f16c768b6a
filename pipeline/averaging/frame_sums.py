"""Running sums of the velocity over blocks of consecutive frames.

Statistics that a PIV program has appended to the frames, such as their mean, are left out.
"""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.cases.frames import Frame
from groundeffect.data.fields.appended_statistics import (
    MEAN,
    STDEV,
    TAIL,
    find_statistics,
    left_out_note,
)
from groundeffect.data.stress_names import STRESSES
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.notes import note

from .median_test import reject_outliers
from .outlier_frames import FrameSummary, summarise_frame
from .reynolds_stresses import SecondMoments
from .spurious_vectors import SpuriousSample, find_spurious
from .stated_stresses import StatedSums

GRID_TOLERANCE = 0.05  # allowed mismatch of two grids, in cells; coordinates are often rounded
# For speed, spurious vectors are sought only in the first frame of one block in this many.
SPURIOUS_SEARCH_INTERVAL = 4


@dataclass
class Block:
    """Running sums over one block of consecutive frames.

    If there is a `threshold`, the median test is applied to each frame before it is added.
    """

    first: Frame  # the first frame without its vectors, which defines the grid
    threshold: float | None
    total_u: NDArray[np.float64]
    total_v: NDArray[np.float64]
    count: NDArray[np.int32]
    filled: NDArray[np.int32]  # frames in `count` whose vector the PIV program interpolated
    # To save memory, blocks that are summed together share their second moments, and the first of
    # those blocks contains them.
    moments: SecondMoments | None
    valid_before_test: int = 0  # the number of valid vectors before the median test
    zeros: int = 0  # the number of vectors dropped only for being exactly zero
    search_for_spurious: bool = True  # whether to count spurious vectors in the first frame
    spurious: SpuriousSample | None = None
    frames: list[FrameSummary] = field(default_factory=list)
    deferred: list[Frame] = field(default_factory=list)  # a case's last frames; may be statistics
    statistics: list[str] = field(default_factory=list)  # statistics that the files name as such
    # A mean that its file names as such; used if there are no frames.
    named_mean: Frame | None = None
    named_deviation: Frame | None = None  # likewise its standard deviation
    stated: StatedSums | None = None  # the Reynolds stresses that the files state, if any do
    notes: dict[str, None] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)

    @classmethod
    def on_grid_of(
        cls, frame: Frame, threshold: float | None, moments: SecondMoments | None
    ) -> "Block":
        """Return an empty block on the grid of a frame."""
        grid = frame._replace(u=np.empty(0), v=np.empty(0), filled=None, stresses=None)
        shape = frame.u.shape
        count, filled = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        return cls(grid, threshold, np.zeros(shape), np.zeros(shape), count, filled, moments)

    def add(self, frame: Frame) -> None:
        """Add the valid vectors of a frame to the sums."""
        valid = ~np.isnan(frame.u)
        self.valid_before_test += int(valid.sum())
        self.zeros += frame.zeros
        if self.threshold:
            frame = reject_outliers(frame, self.threshold)
            valid = ~np.isnan(frame.u)
        elif self.search_for_spurious and self.spurious is None:
            self.spurious = find_spurious(frame)
        np.add(self.total_u, frame.u, out=self.total_u, where=valid)
        np.add(self.total_v, frame.v, out=self.total_v, where=valid)
        self.count += valid
        if self.moments is None:
            self.moments = SecondMoments.on_grid(frame.u.shape)
        self.moments.add(frame.u, frame.v)
        if frame.stresses:
            self.stated = self.stated or StatedSums.on_grid(frame.u.shape)
            self.stated.add(frame.stresses, valid)
        if frame.filled is not None:
            self.filled += frame.filled & valid
        self.frames.append(summarise_frame(frame, valid))
        self.notes |= dict.fromkeys(frame.notes)


def sum_blocks(
    frames_by_block: Iterable[Iterable[Frame]],
    threshold: float | None,
    *,
    first_block: int = 0,
    ends_case: bool = True,
    left_out: Collection[str] = (),
) -> list[Block]:
    """Return the sums over each block of frames.

    The last few frames of a case are set aside in `Block.deferred` if they may be statistics that
    the PIV program appended.
    """
    blocks: list[Block] = []
    last_frames: deque[tuple[Block, Frame]] = deque()
    for number, frames in enumerate(frames_by_block, first_block):
        block = None
        for frame in frames:
            if block is None:
                if blocks:
                    require_same_grid(blocks[0].first, frame)
                moments = blocks[0].moments if blocks else SecondMoments.on_grid(frame.u.shape)
                block = Block.on_grid_of(frame, threshold, moments)
                block.search_for_spurious = number % SPURIOUS_SEARCH_INTERVAL == 0
            require_same_grid(block.first, frame)
            block.checksums[frame.name] = frame.checksum
            if frame.label in left_out:
                continue
            if frame.statistic:
                block.statistics.append(frame.statistic)
                if frame.statistic == MEAN:
                    block.named_mean = frame
                elif frame.statistic == STDEV:
                    block.named_deviation = frame
            elif ends_case and (frame.may_be_statistic or last_frames):
                last_frames.append((block, frame))
            else:
                block.add(frame)
            if len(last_frames) > TAIL:
                owner, oldest = last_frames.popleft()
                owner.add(oldest)
        if block is None:
            raise CaseError(note(Cause.FILES_CHANGED))
        blocks.append(block)
    for owner, frame in last_frames:
        owner.deferred.append(frame)
    # A cluster copies each block separately, so shared sums would be counted more than once.
    for block in blocks[1:]:
        block.moments = None
    return blocks


def without_statistics(blocks: Sequence[Block]) -> tuple[list[Block], list[str]]:
    """Finish the sums of a case. Return its blocks, and a warning of any statistics left out."""
    if any(block.deferred or block.named_mean for block in blocks):
        blocks = deepcopy(blocks)
    left_out = [name for block in blocks for name in block.statistics]
    left_out += _add_deferred_frames(blocks)
    if not any(block.frames for block in blocks):
        _add_only_mean(blocks, left_out)
    notes = [left_out_note(left_out)] if left_out else []
    return list(blocks), notes


def _add_deferred_frames(blocks: Sequence[Block]) -> list[str]:
    """Add the deferred frames that are measurements. Return which statistics the others are."""
    deferred = [(block, frame) for block in blocks for frame in block.deferred]
    if not deferred:
        return []
    total = np.sum([block.total_u + 1j * block.total_v for block in blocks], axis=0)
    count = np.sum([block.count for block in blocks], axis=0)
    kinds = find_statistics([frame.u + 1j * frame.v for _, frame in deferred], total, count)
    left_out = []
    for (block, frame), kind in zip(deferred, kinds, strict=True):
        if kind and frame.may_be_statistic:
            left_out.append(kind)
        else:
            block.add(frame)
    return left_out


def _add_only_mean(blocks: Sequence[Block], statistics: list[str]) -> None:
    """Use a file's own mean as the only frame, for a case that contains nothing but statistics.

    A standard deviation beside it gives the normal Reynolds stresses. Those that are used are
    removed from `statistics`.
    """
    if statistics.count(MEAN) != 1:
        raise CaseError(note(Cause.ONLY_STATISTICS, names=", ".join(statistics[:TAIL])))
    block, mean = next((block, block.named_mean) for block in blocks if block.named_mean)
    deviation = next((each.named_deviation for each in blocks if each.named_deviation), None)
    statistics.remove(MEAN)
    if deviation and statistics.count(STDEV) == 1 and deviation.units == mean.units:
        stresses = deviation.u**2, deviation.v**2, np.full_like(mean.u, np.nan)
        mean = mean._replace(stresses=dict(zip(STRESSES, stresses, strict=True)))
        statistics.remove(STDEV)
    block.add(mean)


def require_same_grid(first: Frame, other: Frame) -> None:
    """Raise `CaseError` unless the two frames are on the same grid."""
    for a, b in ((first.x, other.x), (first.y, other.y)):
        if a.size != b.size or np.abs(a - b).max() > GRID_TOLERANCE * np.diff(a).min():
            grids = {"grid": _describe_grid(other), "first_grid": _describe_grid(first)}
            raise CaseError(note(Cause.OTHER_GRID, file=other.name, first=first.name, **grids))


def _describe_grid(frame: Frame) -> str:
    x, y = frame.x, frame.y
    extent = f"x from {x[0]:.5g} to {x[-1]:.5g} m, y from {y[0]:.5g} to {y[-1]:.5g} m"
    return f"{x.size} × {y.size} vectors, {extent}"
