"""The statistics that PIVlab appends to its frames, and how to tell them where it names none."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Vectors = NDArray[np.complex128]  # u + iv, and NaN where invalid

MEAN, SUM = "MEAN", "SUM"
NAMES = (MEAN, "STDEV", SUM, "TKE")
SPREAD = "STDEV or TKE"  # without a name, the two are not told apart
TAIL = 10  # frames judged at the end: two sets of statistics, and two frames to compare them with
# No measured frame lies this much nearer to the mean than every one of the frames before it.
NEARER = 0.1
# A sum of two frames or more is at least this many times as fast as the fastest of them.
SUM_SPEED = 1.8
SAME_PATTERN = 0.2  # a multiple of the mean misses it by less than this share of its own speed
UNLIKE = 0.3  # of the mean's speed; no unsteadiness moves a whole frame so far
SAMPLE = 200  # vectors, by which a phase's mean is known
SETTLED_FRAMES = 5  # fewer do not show that the stream had settled


def left_out_note(kinds: Iterable[str]) -> str:
    return (
        f"PIVlab's statistics among the frames ({', '.join(dict.fromkeys(kinds))}) "
        "are not measurements, and are left out"
    )


def find_statistics(
    tail: Sequence[Vectors], total: Vectors, count: NDArray[np.integer]
) -> list[str | None]:
    """Which statistic each of the last frames is, or None for a measured frame.

    `total` and `count` are the sum and the number of the valid vectors in the frames before them.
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
    """A phase average appends the mean of every nth frame, for each of its n phases."""
    left = [i for i, kind in enumerate(kinds) if kind is None]
    sample = np.array([frames[i].ravel()[:: 1 + frames[i].size // SAMPLE] for i in left])
    for phases in range(2, len(left) // 3 + 1):
        measured, appended = np.ma.masked_invalid(sample[:-phases]), sample[-phases:]
        if all(
            _size(mean - measured[phase::phases].mean(axis=0).filled(np.nan))
            < NEARER * _size(mean - sample[phase])
            for phase, mean in enumerate(appended)
        ):
            return [MEAN if i in left[-phases:] else kind for i, kind in enumerate(kinds)]
    return kinds


def _kind(
    frame: Vectors, measured: Sequence[Vectors], total: Vectors, count: NDArray[np.integer]
) -> str | None:
    shared = ~np.isnan(frame) & (count > 0)
    if not shared.any():
        return None
    vectors, total, count = frame[shared], total[shared], count[shared]
    mean = total / count
    speed = _size(mean)
    if not speed > 0:
        return None
    earlier = [each[shared] for each in measured]
    multiple = np.vdot(mean, vectors).real / np.vdot(mean, mean).real
    same_pattern = _size(vectors - multiple * mean) < SAME_PATTERN * _size(vectors)
    if _one_signed(vectors) and not same_pattern and _size(vectors - mean) > UNLIKE * speed:
        return SPREAD
    if len(earlier) < 2:
        return None
    nearest = np.min([_size(each - mean) for each in earlier])
    if _size(vectors - mean) < NEARER * nearest:
        return MEAN
    speeds = np.array([_size(each) for each in earlier])
    if _size(vectors) > SUM_SPEED * speeds.max():
        of_all = _size((vectors - total) / count) < NEARER * nearest
        settled = count.max() >= SETTLED_FRAMES and np.ptp(speeds) < UNLIKE * speed
        if of_all or (settled and same_pattern):  # the user may have summed only some frames
            return SUM
    return None


def _size(vectors: Vectors) -> float:
    """The median length, which a few vectors that were marked differently do not move."""
    lengths = np.abs(vectors[~np.isnan(vectors)])
    return float(np.median(lengths)) if lengths.size else np.nan


def _one_signed(vectors: Vectors) -> bool:
    """A spread is never negative, or never positive along an axis that the user reversed."""
    parts = (vectors.real, vectors.imag)
    return all(np.ptp(part) > 0 and (part.min() >= 0 or part.max() <= 0) for part in parts)
