"""Phase averages of a moving wing's frames, in memory that does not grow with their number."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.data.cases.frames import CaseEnds, Frame, Piece, read_frames
from groundeffect.data.cases.schedule import Clock, Schedule, schedule_of
from groundeffect.data.fields.appended_statistics import left_out_note
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.stress_names import STRESSES
from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.codes import Cause, Flag, Remark
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.harmonics import fourier_basis
from groundeffect.pipeline.core.notes import Note, from_reader, note
from groundeffect.pipeline.core.quantity import UNKNOWN, Estimate

from .frame_sums import Block, require_same_grid
from .frequency import estimate_frequency, probe
from .phase_bins import Groups, group_frames
from .time_average import mean_field

DRIFT_SIGMAS = 3.0  # a frequency error is significant beyond this many standard uncertainties
# The largest drift that raises no flag, in degrees of phase over the record. A smaller drift only
# adds to the uncertainty.
MAX_UNFLAGGED_DRIFT = 3.0

# The attributes of a phase average. "phase" is in degrees. The first row of "waves" is the mean of
# the frames' Fourier terms, and each further row is one block's contribution to the sampling error
# of that mean. "frequency_ratio" and "drift" are the two parts of the record's `Timing`.
PHASE_ATTRS = ("phase", "waves", "frequency_ratio", "drift")


class Timing(NamedTuple):
    """The frequency that a free-running record shows, and the resulting drift in phase."""

    ratio: Estimate = UNKNOWN  # the measured frequency over the declared one
    drift: float = 0.0  # in degrees from the first frame to the last; zero unless significant


class PhaseAverages(NamedTuple):
    """One view's average at each phase, as `mean_field` gives it.

    A moving wing's averages have further attributes, which are named in `PHASE_ATTRS`.
    """

    means: list[xr.Dataset]
    notes: list[Note]
    checksums: dict[str, str]


class _Sums(NamedTuple):
    blocks: dict[tuple[int, int], Block]  # keyed by the indices of the phase and of the block
    used: list[int]  # the indices of the frames that were added
    probes: list[Floats]  # the probes of each of those frames
    statistics: list[str]
    checksums: dict[str, str]


def average_by_phase(
    pieces: Sequence[Piece],
    options: ReadOptions,
    threshold: float | None = None,
    clock: Clock | None = None,
) -> PhaseAverages:
    """Return the average of the frames at each phase.

    The `clock` says how to find each frame's phase. Without one, the pieces or their files state
    the phases in degrees.
    """
    schedule = schedule_of(pieces, options, clock)
    groups = group_frames(schedule)
    notes, outliers = list(groups.notes), list[str]()
    # An outlier frame is found only by comparison with the other frames of its phase, so a second
    # pass is needed to leave it out.
    for _ in range(2):
        sums = _sum_by_phase(pieces, schedule, groups, options, threshold, outliers)
        indices = sorted({group for group, _ in sums.blocks})
        means = [_mean_at(index, sums, schedule, groups) for index in indices]
        if outliers or not (outliers := [n for mean in means for n in mean.attrs["misfired"]]):
            break
    if not means:
        raise CaseError(note(Cause.ONLY_STATISTICS, names=", ".join(sorted(set(sums.statistics)))))
    if outliers:
        notes.append(note(Remark.MISFIRED, names=", ".join(outliers)))
    if sums.statistics:
        notes.append(from_reader(left_out_note(sums.statistics)))

    timing = Timing()
    if (clock := schedule.clock) and schedule.tick is not None:
        timing = _timing(schedule.tick[sums.used], np.array(sums.probes), clock)
        if abs(timing.drift) > MAX_UNFLAGGED_DRIFT:
            details = {"seen": timing.ratio.value * clock.frequency, "drift": abs(timing.drift)}
            notes.append(note(Flag.FREQUENCY, detail=note(Remark.RECORD_SUGGESTS, **details)))
        if lost := int(schedule.tick[-1]) + 1 - schedule.tick.size:
            notes.append(note(Remark.FRAMES_LOST, count=lost))
    for mean in means:
        mean.attrs |= {"frequency_ratio": list(timing.ratio), "drift": timing.drift}
    return PhaseAverages(means, notes, sums.checksums)


def _sum_by_phase(
    pieces: Sequence[Piece],
    schedule: Schedule,
    groups: Groups,
    options: ReadOptions,
    threshold: float | None,
    left_out: Collection[str],
) -> _Sums:
    sums, case = _Sums({}, [], [], [], {}), CaseEnds.of(pieces)
    stops = np.cumsum(schedule.lengths)
    for piece, start, stop in zip(pieces, stops - schedule.lengths, stops, strict=True):
        if not schedule.chosen[start:stop].any():
            continue
        for i, frame in enumerate(read_frames(piece, options, case), start):
            if i >= stop:
                raise CaseError(note(Cause.FILES_CHANGED))
            sums.checksums[frame.name] = frame.checksum
            is_phase_mean = piece.phase is not None and _is_only_frame_of_phase(i, groups)
            if frame.statistic and not is_phase_mean:
                sums.statistics.append(frame.statistic)
            elif schedule.chosen[i] and frame.label not in left_out:
                _block_for(frame, groups.group[i], groups.block[i], sums, threshold).add(frame)
                sums.used.append(i)
                if schedule.tick is not None:
                    sums.probes.append(probe(frame))
    return sums


def _is_only_frame_of_phase(frame: int, groups: Groups) -> bool:
    return np.count_nonzero(groups.group == groups.group[frame]) == 1


def _block_for(frame: Frame, group: int, block: int, sums: _Sums, threshold: float | None) -> Block:
    """Return the block to which a frame is added, creating the block if necessary.

    The first block of a phase contains the second moments of all that phase's blocks.
    """
    if sums.blocks:
        require_same_grid(next(iter(sums.blocks.values())).first, frame)
    if (group, block) not in sums.blocks:
        earlier = [each for (at, _), each in sums.blocks.items() if at == group]
        new_block = Block.on_grid_of(frame, threshold, earlier[0].moments if earlier else None)
        new_block.search_for_spurious = not earlier
        sums.blocks[group, block] = new_block
    return sums.blocks[group, block]


def _mean_at(group: int, sums: _Sums, schedule: Schedule, groups: Groups) -> xr.Dataset:
    """Return the average at one phase, and remove that phase's blocks from `sums`."""
    visited = sorted(block for at, block in sums.blocks if at == group)
    blocks = [sums.blocks.pop((group, block)) for block in visited]
    for block in blocks[1:]:
        block.moments = None
    mean = mean_field(blocks)

    frames = [i for i in sums.used if groups.group[i] == group]
    rows = fourier_basis(schedule.phase[frames])
    in_block = groups.block[frames] == np.array(visited)[:, None]
    shares = in_block @ (rows - rows.mean(axis=0)) / len(frames)

    def on_all_blocks(of_visited: Floats) -> Floats:
        """Spread the visited blocks' errors over all the blocks, with the same standard error."""
        n = len(visited)
        expanded = np.zeros((groups.blocks, *of_visited.shape[1:]), of_visited.dtype)
        expanded[visited] = of_visited * np.sqrt(
            n / max(n - 1, 1) * (groups.blocks - 1) / groups.blocks
        )
        return expanded

    # A mean of products needs the variance about the sample mean, with divisor n, not n − 1.
    about_own_mean = (1 - 1 / np.maximum(mean["count"], 1)).astype(np.float32)
    from_frames = () if mean.attrs["stresses_stated"] else STRESSES
    variables = {name: mean[name] * about_own_mean for name in from_frames}
    variables |= {
        name: xr.DataArray(on_all_blocks(mean[name].values), dims=mean[name].dims)
        for name in ("block_u", "block_v")
    }
    return (
        mean.drop_dims("block")
        .assign(variables)
        .assign_attrs(
            phase=float(groups.phases[group]),
            waves=np.vstack([rows.mean(axis=0), on_all_blocks(shares)]).tolist(),
            block_frames=np.bincount(groups.block[frames], minlength=groups.blocks).tolist(),
            checksums={},
        )
    )


def _timing(tick: np.ndarray, probes: Floats, clock: Clock) -> Timing:
    ratio = estimate_frequency(tick, probes, clock)
    if not abs(ratio.value - 1) > DRIFT_SIGMAS * ratio.uncertainty:
        return Timing(ratio)
    degrees = 360 * float(tick.max()) * clock.cycles_per_frame
    return Timing(ratio, degrees * (ratio.value - 1))
