"""Put the frames of a recording in the order of the numbers in their names.

A name such as 9.55 may be a time, or the 55th frame of run 9. The two readings give different
orders, and the one whose numbers are evenly spaced is taken.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_DECIMAL = r"\d{1,18}(?:[.,p]\d{1,18})?(?:e[-+]?\d{1,2}(?!\d))?"
# A hyphen after a word is a separator, as in frame-2, unless only some of the names have it.
_TIMES = (re.compile(rf"((?:(?<![^/_= ])-)?{_DECIMAL})"), re.compile(rf"(-?{_DECIMAL})"))
_COUNTERS = re.compile(r"(\d{1,18})")
_BEFORE_TIME = re.compile(r"(?:^|/|(?<![a-z])t(?:ime)?[_= -]?)$")
STEP_TOLERANCE = 0.1  # two steps are equal if they differ by less than this fraction
EVENLY_SPACED = 0.75  # the fraction of the steps that must be equal; a few frames may be lost


class Times(NamedTuple):
    """The one number that varies between some names, read as a decimal with a sign."""

    values: NDArray[np.float64]
    before: str  # the text in front of that number
    texts: tuple[str, ...]


def times_in(names: Sequence[str]) -> Times | None:
    """Return the one decimal number in which the names differ, or None if they have none."""
    for pattern in _TIMES:
        parts = [pattern.split(name.lower()) for name in names]
        if len(set(map(len, parts))) > 1:
            continue
        columns = list(zip(*parts, strict=True))
        varying = [i for i, column in enumerate(columns) if len(set(column)) > 1]
        if len(varying) == 1 and varying[0] % 2:
            texts = columns[varying[0]]
            values = np.array([float(re.sub("[,p]", ".", text)) for text in texts])
            if np.unique(values).size == values.size:
                return Times(values, "".join(parts[0][: varying[0]]), texts)
    return None


def frame_order(names: Sequence[str]) -> tuple[list[int], bool]:
    """Return the indices that put the names in time order, and whether that order is uncertain.

    The names must already be sorted as if each run of digits were a frame counter.
    """
    as_given, times = list(range(len(names))), times_in(names)
    if times is None or (np.diff(times.values) > 0).all():
        return as_given, False
    in_time = np.argsort(times.values).tolist()
    if not any(re.fullmatch(r"\d+\D\d+", text) for text in times.texts):
        return in_time, False  # signs and exponents have no other reading
    as_times, as_counters = _evenness(np.sort(times.values)), _evenness(_last_counter(names))
    if _has_unpadded_zero(times.texts) or as_counters > max(as_times, EVENLY_SPACED):
        return as_given, as_counters < EVENLY_SPACED
    return in_time, not as_times > max(as_counters, EVENLY_SPACED)


def frame_times(names: Sequence[str]) -> Times | None:
    """Return the times in names that are in time order, or None if they are frame counters."""
    times = times_in(names)
    if times is None or not (np.diff(times.values) > 0).all():
        return None
    are_whole = all(text.isdecimal() for text in times.texts)
    return None if are_whole and not _BEFORE_TIME.search(times.before) else times


def is_time_series(names: Sequence[str]) -> bool:
    """Return whether sorted names differ only in a time, as a flow solver's output files do."""
    times = frame_times(names)
    if times is None:
        return False
    in_file_name = times.before.count("/") == names[0].count("/")
    is_even = _evenness(times.values) > EVENLY_SPACED
    return bool(_BEFORE_TIME.search(times.before)) or (in_file_name and is_even)


def is_even_series(names: Sequence[str]) -> bool:
    """Return whether unsorted names differ only in evenly spaced times that are not counters."""
    times = times_in(names)
    if times is None or all(text.isdecimal() for text in times.texts):
        return False
    return _evenness(np.sort(times.values)) > EVENLY_SPACED


def _has_unpadded_zero(texts: Sequence[str]) -> bool:
    """Return whether numbers such as 1.9 and 1.10 both occur, which marks them as counters."""
    fractions = [match[1] for text in texts if (match := re.fullmatch(r"\d+\D(\d+)", text))]
    shortest = min(map(len, fractions))
    return any(len(digits) > shortest and digits.endswith("0") for digits in fractions)


def _last_counter(names: Sequence[str]) -> NDArray[np.float64]:
    numbers = [_COUNTERS.findall(name) for name in names]
    columns = [column for column in zip(*numbers, strict=False) if len(set(column)) > 1]
    same_count = len(set(map(len, numbers))) == 1
    return np.array(columns[-1], float) if same_count and columns else np.zeros(len(names))


def _evenness(numbers: NDArray[np.float64]) -> float:
    """Return the fraction of the steps that equal the usual step."""
    steps = np.diff(numbers)
    usual = np.sort(steps)[(steps.size - 1) // 2]
    return float(np.mean(np.abs(steps - usual) < STEP_TOLERANCE * usual))
