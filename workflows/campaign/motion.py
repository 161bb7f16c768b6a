"""Find the wing's motion in each recording, from [motion] and the file names or case table."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from groundeffect.data.cases.finding import Case, case_label
from groundeffect.data.cases.schedule import Clock
from groundeffect.data.errors import DataError
from groundeffect.model.geometry.oscillation import Oscillation, checked_oscillation
from groundeffect.pipeline.core.cases import SAME_FREQUENCY_RATIO

from .checking import required
from .settings import Settings
from .values import MEASURED

NOMINAL_DIGITS = 4  # significant digits of a nominal reduced frequency


class RecordingMotion(NamedTuple):
    """The wing's motion in one recording."""

    nominal: Oscillation
    frequency: float  # in Hz
    clock: Clock

    def at(self, speed: float, chord: float) -> Oscillation:
        """Return the oscillation with the reduced frequency k = πfc/U of this speed and chord."""
        return replace(self.nominal, reduced_frequency=math.pi * self.frequency * chord / speed)


def declares_motion(settings: Settings) -> bool:
    """Return whether the campaign file gives any key of [motion]."""
    return any(key.startswith("motion.") for key in settings.stated)


def motions_of(cases: Sequence[Case], settings: Settings, chord: float) -> list[RecordingMotion]:
    """Return the motion of each case, or an empty list for a steady wing."""
    stated = settings.motion
    if not declares_motion(settings):
        if any(c.frequency or piece.phase is not None for c in cases for piece in c.pieces):
            raise DataError(
                "the cases have a {phase} or a {frequency}, which only a moving wing can have; add "
                "a [motion] section with the amplitude of `pitch` or `heave`"
            )
        return []
    _refuse_steady_keys(settings)
    heave = stated.heave.fraction_of(chord) if stated.heave else 0.0
    if not (stated.pitch or heave):
        raise DataError('[motion] needs an amplitude, such as pitch = "5 deg" or heave = "6 mm"')
    frequencies = [c.frequency or required(stated.frequency, "motion.frequency") for c in cases]
    reduced = _nominal_frequencies(_reduced_frequencies(cases, frequencies, settings, chord))
    # Until its speed is measured, a case has no reduced frequency that could be checked.
    for k in {1.0 if math.isnan(k) else k for k in reduced}:
        checked_oscillation(k, stated.pitch, heave, stated.pitch_lead)
    first_step = _first_step(cases, settings)
    return [
        RecordingMotion(
            Oscillation(k, stated.pitch, heave, stated.pitch_lead),
            f,
            _clock(case, f, first_step, settings),
        )
        for case, f, k in zip(cases, frequencies, reduced, strict=True)
    ]


def _refuse_steady_keys(settings: Settings) -> None:
    if settings.model.reynolds or settings.model.viscosity:
        raise DataError(
            "the viscous prediction is steady, so it cannot be made for a wing with [motion]; "
            "remove `reynolds` or `viscosity` from [model]"
        )
    if settings.stated.get("baseline.subtract"):
        raise DataError("no baseline is subtracted from a moving wing; remove [baseline]")


def _reduced_frequencies(
    cases: Sequence[Case], frequencies: list[float], settings: Settings, chord: float
) -> list[float]:
    """Return each case's reduced frequency πfc/U, or NaN if the speed is to be measured."""
    speeds = [case.speed or required(settings.speed, "speed") for case in cases]
    if MEASURED in speeds:
        if len(set(frequencies)) > 1:
            raise DataError(
                'speed = "measured" cannot be used with several frequencies, because the cases are '
                "grouped by reduced frequency before any speed is measured; set a value for "
                "`speed`, or make a campaign for each frequency"
            )
        return [math.nan] * len(cases)
    return [math.pi * f * chord / float(u) for f, u in zip(frequencies, speeds, strict=True)]


def _nominal_frequencies(reduced: list[float]) -> list[float]:
    """Replace each group of nearly equal reduced frequencies by its rounded mean."""
    if math.isnan(reduced[0]):
        return reduced
    groups: list[list[float]] = []
    for k in sorted(set(reduced)):
        if not groups or k > SAME_FREQUENCY_RATIO * groups[-1][0]:
            groups.append([])
        groups[-1].append(k)
    nominal = {k: float(f"{np.mean(same):.{NOMINAL_DIGITS}g}") for same in groups for k in same}
    return [nominal[k] for k in reduced]


def _first_step(cases: Sequence[Case], settings: Settings) -> float:
    """Return the lowest phase number in the campaign, if the phases are numbered steps."""
    steps = settings.motion.phases_per_cycle
    if steps is None:
        return 0.0
    if "motion.phase_unit" in settings.stated:
        raise DataError("[motion] takes `phase_unit` or `phases_per_cycle`, not both; remove one")
    counts = [piece.phase for case in cases for piece in case.pieces if piece.phase is not None]
    if not counts:
        raise DataError(
            "`phases_per_cycle` is set, but no file has the number of a phase; put {phase} in "
            "`files`, or a column `phase` in the case table"
        )
    if fractions := [count for count in counts if count != round(count)]:
        raise DataError(
            "`phases_per_cycle` needs phases that are whole numbers, but one phase is "
            f"{fractions[0]:g}; set `phase_unit` instead"
        )
    return min(counts)


def _clock(case: Case, frequency: float, first_step: float, settings: Settings) -> Clock:
    stated = settings.motion
    is_declared = stated.phases_per_cycle or "motion.phase_unit" in settings.stated
    if (
        case.phase_unit
        and is_declared
        and (stated.phases_per_cycle or case.phase_unit != stated.phase_unit)
    ):
        raise DataError(
            f"the table gives its phases in {case.phase_unit!r}, which [motion] contradicts; "
            "remove `phase_unit` or `phases_per_cycle`, or correct the table"
        )
    if stated.frame_rate and any(piece.phase is not None for piece in case.pieces):
        raise DataError(
            f"{case_label(case.alpha, case.d_star)} has phases in its file names or table rows, "
            "but [motion] also has a `frame_rate`; remove `frame_rate` if the frames are "
            "phase-locked, or remove the phases if they are free-running"
        )
    first = stated.first_phase if case.first_phase is None else case.first_phase
    unit = case.phase_unit or stated.phase_unit
    return Clock(frequency, stated.frame_rate, first, unit, stated.phases_per_cycle, first_step)
