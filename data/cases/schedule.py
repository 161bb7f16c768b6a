"""Assign each frame of a moving wing to a phase and a cycle of the motion."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import TIME, FrameStamps
from groundeffect.data.frame_order import frame_times
from groundeffect.data.phase_units import DEGREES_IN, in_even_steps, likely_setting, rounding_of

from .frame_range import frames_in
from .frames import Piece, stated_stamps

PHASE_DECIMALS = 3  # phases in degrees that agree to this many decimals are the same
Integers = NDArray[np.intp]
# Frames are taken as phase-locked if their times lie within this many degrees of equal steps of the
# cycle. The margin allows for a rounded frequency.
TIME_ROUNDING = 0.1
MAX_TICK_ERROR = 0.1  # camera periods by which the time of a free-running frame may be rounded


class Clock(NamedTuple):
    """The settings that convert a frame's number, time or stated phase to the motion's phase."""

    frequency: float  # of the motion, in Hz
    frame_rate: float | None  # in Hz; given only for a free-running recording
    first_phase: float  # degrees
    unit: str = "deg"  # of a phase that is stated without one
    steps: int | None = None  # steps per cycle, if such a phase is a step number and not an angle
    first_step: float = 0.0  # the step number at `first_phase`

    @property
    def cycles_per_frame(self) -> float:
        return self.frequency / (self.frame_rate or np.nan)


class Schedule(NamedTuple):
    """The phase and the cycle of each frame. The arrays run through a case's files in order."""

    lengths: list[int]  # the number of frames in each file
    phase: NDArray[np.float64]  # in degrees, from 0 to under 360
    cycle: Integers
    chosen: NDArray[np.bool_]  # whether the campaign's `frames` setting selects the frame
    tick: Integers | None = None  # camera periods since the first frame, if free-running
    clock: Clock | None = None  # with the frame rate, if free-running
    # A key of [motion] and its value to suggest, if phases without a unit do not look like degrees.
    likely_setting: tuple[str, str | int] | None = None


IN_DEGREES = Clock(np.nan, None, 0.0)  # for frames that state their phases


def schedule_of(pieces: Sequence[Piece], options: ReadOptions, clock: Clock | None) -> Schedule:
    """Return the phase and the cycle of each frame.

    If the clock has a frame rate, the recording is free-running. Otherwise each frame must state
    its time or its phase. With a frame rate or with times, the `frames` setting counts from the
    camera's first frame. With stated phases, it counts the frames at each phase separately.
    """
    clock = clock or IN_DEGREES
    if clock.frame_rate:
        lengths = [frames_in(piece, options) for piece in pieces]
        return _free_running(lengths, _camera_periods(pieces, sum(lengths)), options, clock)
    stamps = [_stamps_of(piece, options) for piece in pieces]
    lengths = [each.values.size for each in stamps]
    values = np.concatenate([each.values for each in stamps])
    if len({each.unit for each in stamps}) > 1:
        raise DataError(
            f"{pieces[0].name} and the other files of its case state their phases in different "
            "units, or some state times instead of phases; save them all with the same coordinate "
            "and unit"
        )
    if stamps[0].unit == TIME:
        return _from_times(lengths, values, options, clock)

    is_unitless = not stamps[0].unit
    if is_unitless and clock.steps:
        degrees = (values - clock.first_step) * 360 / clock.steps
    else:
        factor = DEGREES_IN[stamps[0].unit or clock.unit]
        even = in_even_steps(factor * values, factor * rounding_of(values))
        degrees = factor * values if even is None else even
    phase = wrapped(clock.first_phase + degrees)
    cycle = _cycles_of(phase)
    setting = likely_setting(values) if is_unitless else None
    return Schedule(lengths, phase, cycle, _chosen(cycle, options), likely_setting=setting)


def wrapped(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the phases rounded, and reduced to the range from 0° to under 360°."""
    return np.round(np.round(degrees, PHASE_DECIMALS) % 360, PHASE_DECIMALS)


def _free_running(
    lengths: list[int], tick: Integers, options: ReadOptions, clock: Clock
) -> Schedule:
    elapsed_cycles = np.asarray(tick * clock.cycles_per_frame, float)
    in_time = _in_time_order(lengths, elapsed_cycles, options, clock)
    return in_time._replace(tick=tick, clock=clock)


def _in_time_order(
    lengths: list[int], elapsed_cycles: NDArray[np.float64], options: ReadOptions, clock: Clock
) -> Schedule:
    phase = wrapped(clock.first_phase + 360 * elapsed_cycles)
    chosen = _chosen(np.arange(phase.size), options)
    # Cycles are counted from the first frame that is used, so that the first cycle is complete.
    cycle = np.floor(np.round(elapsed_cycles - elapsed_cycles[chosen][0], 9)).astype(np.intp)
    return Schedule(lengths, phase, cycle, chosen)


def _from_times(
    lengths: list[int], seconds: NDArray[np.float64], options: ReadOptions, clock: Clock
) -> Schedule:
    """Return the schedule of frames that state their times. The first is at `first_phase`."""
    elapsed = seconds - seconds[0]
    if not (np.diff(elapsed) > 0).all():
        raise DataError(
            "the times of the frames do not increase from one to the next; number the files in "
            "time order, and distinguish separate runs with {repeat} in the pattern"
        )
    locked = in_even_steps(360 * clock.frequency * elapsed, TIME_ROUNDING)
    if locked is not None:
        return _in_time_order(lengths, locked / 360, options, clock)
    if (tick := _ticks(elapsed)) is not None:
        rate = float(tick[-1] / elapsed[-1])
        return _free_running(lengths, tick, options, clock._replace(frame_rate=rate))
    return _in_time_order(lengths, clock.frequency * elapsed, options, clock)


def _ticks(times: NDArray[np.float64]) -> Integers | None:
    """Convert increasing times to whole camera periods, or return None if no period fits."""
    steps = np.diff(times)
    periods = steps / np.median(steps)
    if periods.min() < 0.5 or np.abs(periods - np.rint(periods)).max() > MAX_TICK_ERROR:
        return None
    return np.append(0, np.cumsum(np.rint(periods))).astype(np.intp)


def _stamps_of(piece: Piece, options: ReadOptions) -> FrameStamps:
    if piece.phase is not None:
        return FrameStamps(np.full(frames_in(piece, options), piece.phase), "")
    stamps = stated_stamps(piece, options)
    if stamps is None:
        raise DataError(
            f"{piece.name}: the phase of the motion is not known for this file. Put {{phase}} in "
            "`files`, a column `phase` in the case table, or a coordinate `phase` or `time` in "
            "the file. For a free-running recording, set `frame_rate` in [motion]"
        )
    return stamps


def _cycles_of(phase: NDArray[np.float64]) -> Integers:
    """Return the cycle of each frame, given the phases.

    The nth frame at a phase belongs to the nth cycle. If phases seldom recur, the frames are taken
    to be in time order instead, and a new cycle starts wherever the phase does not increase.
    """
    if np.unique(phase).size > phase.size / 2:
        return np.append(0, np.cumsum(np.diff(phase) <= 0))
    seen: Counter[float] = Counter()
    cycle = np.empty(phase.size, np.intp)
    for i, each in enumerate(phase):
        cycle[i] = seen[each]
        seen[each] += 1
    return cycle


def _camera_periods(pieces: Sequence[Piece], frames: int) -> Integers:
    """Return each frame's time in camera periods. A skipped file number is a dropped frame."""
    if frames == len(pieces) > 1:
        times = frame_times([piece.name for piece in pieces])
        if times and not all(text.isdecimal() for text in times.texts):
            tick = _ticks(times.values)
            return np.arange(frames) if tick is None else tick
        numbers = [[int(text) for text in re.findall(r"\d{1,15}", each.name)] for each in pieces]
        for column in reversed(list(zip(*numbers, strict=False))):
            steps = np.diff(column)
            if steps.min() > 0 and not (steps % steps.min()).any():
                return np.append(0, np.cumsum(steps // steps.min()))
    return np.arange(frames)


def _chosen(number: Integers, options: ReadOptions) -> NDArray[np.bool_]:
    first, last = options.frames or (1, None)
    chosen = (number >= first - 1) & (number < (last or np.inf))
    if not chosen.any():
        raise DataError(
            f"`frames` in [data] starts at {first}, but this case ends at frame "
            f"{number.max() + 1}; start at an earlier frame, or leave the case out"
        )
    return chosen
