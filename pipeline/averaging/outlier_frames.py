"""Detection of outlier frames, such as laser misfires, and of frames from different views."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.cases.frames import Frame
from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.notes import Note, note

# The largest departure of a frame's mean velocity from the typical one, as a fraction of the
# typical one. No unsteadiness changes the mean of a whole frame so much.
MAX_MEAN_DEPARTURE = 0.3
MIN_FRAMES_FOR_MEDIAN = 5  # with fewer frames, the median is not taken as typical
# A frame is partly random if its scatter exceeds SCATTER_FACTOR times the median scatter, plus
# SCATTER_ALLOWANCE times the typical speed.
SCATTER_FACTOR = 1.5
SCATTER_ALLOWANCE = 0.1
# The largest fraction of the frames that may be left out. More outliers are a different flow, and
# only the user can choose between the two.
MAX_OUTLIER_FRACTION = 1 / 3
SUBSAMPLE_STRIDE = 3  # for speed, a large frame is judged by every third row and column
MIN_SUBSAMPLED_VECTORS = 1000  # a frame is subsampled only if more valid vectors than this remain

VIEW_TILES = 8  # the number of tiles along each side of a frame
LIT_TILE_FRACTION = 0.6  # a tile is "lit" if more than this fraction of its vectors is valid
DARK_TILE_FRACTION = 0.05  # a tile is dark if less than this fraction of its vectors is valid
# The number of tiles that each of two views must light where the other is dark.
MIN_EXCLUSIVE_TILES = 4


class FrameSummary(NamedTuple):
    """The statistics of a frame that show whether it belongs with the other frames."""

    name: str
    mean_velocity: complex  # the mean of u + iv, or NaN if no vector is valid
    scatter: float  # the RMS of the vectors about that mean
    one_sign: bool  # whether neither u nor v changes sign, as in a standard deviation
    tiles: Floats  # the fraction of valid vectors in each tile
    may_be_statistic: bool = False


def summarise_frame(frame: Frame, valid: Mask) -> FrameSummary:
    step = (
        SUBSAMPLE_STRIDE
        if valid[::SUBSAMPLE_STRIDE, ::SUBSAMPLE_STRIDE].sum() > MIN_SUBSAMPLED_VECTORS
        else 1
    )
    u, v = (part[::step, ::step][valid[::step, ::step]] for part in (frame.u, frame.v))
    tiles = _valid_fraction_by_tile(valid[::step, ::step])
    if not u.size:
        return FrameSummary(frame.label, complex(np.nan), np.nan, False, tiles)
    one_sign = all(part.min() >= 0 or part.max() <= 0 for part in (u, v))
    mean_velocity, scatter = complex(u.mean(), v.mean()), np.sqrt(u.var() + v.var())
    return FrameSummary(
        frame.label, mean_velocity, scatter, one_sign, tiles, frame.may_be_statistic
    )


def _valid_fraction_by_tile(valid: Mask) -> Floats:
    rows, columns, sizes = _tiling(valid.shape)
    counts = np.add.reduceat(np.add.reduceat(valid, rows, dtype=np.int32), columns, axis=1)
    return (counts / sizes).ravel().astype(np.float16)


@lru_cache(maxsize=8)
def _tiling(shape: tuple[int, ...]) -> tuple[NDArray[np.intp], ...]:
    """Return the first row and the first column of each tile, and its number of vectors."""
    rows, columns = (np.unique(np.arange(VIEW_TILES) * size // VIEW_TILES) for size in shape)
    sizes = np.outer(np.diff(rows, append=shape[0]), np.diff(columns, append=shape[1]))
    return rows, columns, sizes


def shows_several_views(frames: Sequence[FrameSummary]) -> bool:
    """Return whether some of these frames have vectors in one region, and others in another.

    Two frames are of different views if each has vectors where the other has none. A frame that is
    merely poor loses vectors without gaining any.
    """
    tiles = np.array([frame.tiles for frame in frames], float)
    lit, dark = tiles > LIT_TILE_FRACTION, tiles < DARK_TILE_FRACTION
    # Compare every frame with the frame that has the most dark tiles which other frames light.
    sometimes_lit = lit.any(axis=0)
    darkness = np.where(
        lit.sum(axis=1) >= MIN_EXCLUSIVE_TILES, (dark & sometimes_lit).sum(axis=1), -1
    )
    darkest = darkness.argmax()
    only_in_darkest = (lit[darkest] & dark).sum(axis=1)
    only_in_other = (dark[darkest] & lit).sum(axis=1)
    return bool((np.minimum(only_in_darkest, only_in_other) >= MIN_EXCLUSIVE_TILES).any())


class OutlierFrames(NamedTuple):
    left_out: list[str]  # the names of frames to leave out
    notes: list[Note]


def find_outlier_frames(frames: Sequence[FrameSummary]) -> OutlierFrames:
    """Return the outlier frames to leave out or, if they are too many, a warning instead.

    Raises `CaseError` if a frame looks like a field of standard deviations, unless it is one of the
    statistics that a PIV program appends.
    """
    frames = [frame for frame in frames if not np.isnan(frame.mean_velocity)]
    if len(frames) < 2:
        return OutlierFrames([], [])
    mean_velocities = np.array([frame.mean_velocity for frame in frames])
    if len(frames) >= MIN_FRAMES_FOR_MEDIAN:
        typical = complex(np.median(mean_velocities.real), np.median(mean_velocities.imag))
    else:  # the mean flow is faster than any other statistic of the flow
        typical = mean_velocities[np.abs(mean_velocities).argmax()]
    outliers = [
        frame
        for frame in frames
        if abs(frame.mean_velocity - typical) > MAX_MEAN_DEPARTURE * abs(typical)
    ]
    standard_deviations = [
        f for f in outliers if f.one_sign and abs(f.mean_velocity) < abs(typical)
    ]
    if standard_deviations:
        # PIVlab appends a standard deviation for each phase, so there may be more of them than
        # `sum_blocks` set aside.
        last = [f.name for f in frames[-len(standard_deviations) :] if f.may_be_statistic]
        if [frame.name for frame in standard_deviations] != last:
            raise CaseError(note(Cause.SPREAD_AS_FRAME, file=standard_deviations[0].name))
        return OutlierFrames(last, [])
    median_scatter = np.median([frame.scatter for frame in frames])
    max_scatter = SCATTER_FACTOR * median_scatter + SCATTER_ALLOWANCE * abs(typical)
    names = [frame.name for frame in outliers]
    left_out = [f.name for f in frames if f.name in names or f.scatter > max_scatter]
    if len(frames) >= MIN_FRAMES_FOR_MEDIAN and 0 < len(left_out) <= MAX_OUTLIER_FRACTION * len(
        frames
    ):
        return OutlierFrames(left_out, [])
    warning = (
        note(Remark.STRANGE_FRAMES, frames=len(names), file=names[0], limit=MAX_MEAN_DEPARTURE)
        if names
        else None
    )
    return OutlierFrames([], [warning] if warning else [])
