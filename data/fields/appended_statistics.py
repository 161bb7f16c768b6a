"""Detect the statistics (mean, standard deviation, sum and TKE) that PIVlab appends to frames.

Some exports do not label these statistics, so they have to be recognised from their values.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Vectors = NDArray[np.complex128]  # u + iv, and NaN where invalid

MEAN, STDEV, SUM = "MEAN", "STDEV", "SUM"
NAMES = (MEAN, STDEV, SUM, "TKE")
STDEV_OR_TKE = "STDEV or TKE"  # these two cannot be distinguished without a label
# This many final frames are tested: two sets of statistics, and two frames to compare them with.
TAIL = 10
# A frame is the mean if its distance from the mean is below this fraction of that of every earlier
# frame. No measured frame comes so close.
MEAN_DISTANCE_RATIO = 0.1
# The median speed of a sum of frames is at least this many times that of the fastest frame.
MIN_SUM_SPEED_RATIO = 1.8
# A frame is a multiple of the mean if the residual is below this fraction of the frame's speed.
MAX_RESIDUAL = 0.2
# Unsteadiness does not change a whole frame by this fraction of the mean speed.
MAX_UNSTEADY_CHANGE = 0.3
PHASE_SAMPLE_VECTORS = 200  # about this many vectors are compared to recognise a phase average
MIN_STEADY_FRAMES = 5  # fewer frames do not show that the free stream had become steady


def left_out_note(kinds: Iterable[str]) -> str:
    return (
        f"some frames are statistics that PIVlab appended ({', '.join(dict.fromkeys(kinds))}). "
        "They are not measurements, and are left out"
    )


def find_statistics(
    tail: Sequence[Vectors], total: Vectors, count: NDArray[np.integer]
) -> list[str | None]:
    """Return the name of the statistic that each of the last frames is, or None if it is measured.

    `total` and `count` are the sum and the number of the valid vectors in all earlier frames.
    """
    measured: list[Vectors] = []
    kinds = []
    for frame in tail:
        kind = _kind(frame, measured[-TAIL:], total, count)
        kinds.append(kind)
        if kind is None:
            valid = ~np.isnan(frame)
            total, count = total + np.where(valid, frame, 0), count + valid
            measured.append(frame)
    return kinds


def with_phase_means(frames: Sequence[Vectors], kinds: list[str | None]) -> list[str | None]:
    """Return `kinds` with any appended phase averages marked as means too.

    For n phases PIVlab appends n frames, each of which is the mean of every nth measured frame.
    """
    left = [i for i, kind in enumerate(kinds) if kind is None]
    sample = np.array(
        [frames[i].ravel()[:: 1 + frames[i].size // PHASE_SAMPLE_VECTORS] for i in left]
    )
    for phases in range(2, len(left) // 3 + 1):
        measured, appended = np.ma.masked_invalid(sample[:-phases]), sample[-phases:]
        if all(
            _median_abs(mean - measured[phase::phases].mean(axis=0).filled(np.nan))
            < MEAN_DISTANCE_RATIO * _median_abs(mean - sample[phase])
            for phase, mean in enumerate(appended)
        ):
            return [MEAN if i in left[-phases:] else kind for i, kind in enumerate(kinds)]
    return kinds


def _kind(
    frame: Vectors, measured: Sequence[Vectors], total: Vectors, count: NDArray[np.integer]
) -> str | None:
    """Return the name of the statistic that one frame is, or None if it is a measured frame."""
    shared = ~np.isnan(frame) & (count > 0)
    if not shared.any():
        return None
    vectors, total, count = frame[shared], total[shared], count[shared]
    mean = total / count
    speed = _median_abs(mean)
    if not speed > 0:
        return None
    earlier = [each[shared] for each in measured]
    multiple = np.vdot(mean, vectors).real / np.vdot(mean, mean).real
    same_pattern = _median_abs(vectors - multiple * mean) < MAX_RESIDUAL * _median_abs(vectors)
    if (
        _one_signed(vectors)
        and not same_pattern
        and _median_abs(vectors - mean) > MAX_UNSTEADY_CHANGE * speed
    ):
        return STDEV_OR_TKE
    if len(earlier) < 2:
        return None
    nearest = np.min([_median_abs(each - mean) for each in earlier])
    if _median_abs(vectors - mean) < MEAN_DISTANCE_RATIO * nearest:
        return MEAN
    speeds = np.array([_median_abs(each) for each in earlier])
    if _median_abs(vectors) > MIN_SUM_SPEED_RATIO * speeds.max():
        sum_of_all = _median_abs((vectors - total) / count) < MEAN_DISTANCE_RATIO * nearest
        steady = count.max() >= MIN_STEADY_FRAMES and np.ptp(speeds) < MAX_UNSTEADY_CHANGE * speed
        if sum_of_all or (steady and same_pattern):  # the user may have summed only some frames
            return SUM
    return None


def _median_abs(vectors: Vectors) -> float:
    """Return the median magnitude, which is insensitive to a few differently masked vectors."""
    lengths = np.abs(vectors[~np.isnan(vectors)])
    return float(np.median(lengths)) if lengths.size else np.nan


def _one_signed(vectors: Vectors) -> bool:
    """Return whether u and v each vary but keep one sign, as a standard deviation does.

    The sign is negative along an axis that the user has reversed.
    """
    parts = (vectors.real, vectors.imag)
    return all(np.ptp(part) > 0 and (part.min() >= 0 or part.max() <= 0) for part in parts)
