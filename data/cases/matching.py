"""Match nearly equal angles and heights to common nominal values, which label the results."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

EDGE_MARGIN = 1e-9  # so that rounding does not decide whether a value is just within a tolerance
NOMINAL_VALUE_STEPS = [factor * 10.0**-power for power in range(11) for factor in (1, 0.5)]
MAX_MATCHES_NAMED = 4  # the most angles, and the most heights, that the note lists


@dataclass(frozen=True)
class Matching:
    """How far an angle or a height may lie from its nominal value. Zero turns matching off."""

    angle: float = 0.1  # degrees: the error that an inclinometer shows in an angle set by hand
    height: float = 0.005  # chords: half a millimetre on a small wing


class NominalPosition(NamedTuple):
    """The nominal angle of attack in degrees, and the nominal height in chords."""

    alpha: float
    d_star: float


class Setting(NamedTuple):
    """The actual angle and height of one recording, and any nominal values given by the user."""

    alpha: float
    d_star: float
    labels: tuple[str, ...] = ()  # these distinguish the recordings of one case
    nominal_alpha: float | None = None
    nominal_d_star: float | None = None


def nominal_positions(
    settings: Sequence[Setting], within: Matching, *, baselines: bool
) -> list[NominalPosition]:
    """Return the nominal angle and height of each setting.

    Two settings with the same labels are never merged into one case. With `baselines`, the angle
    nearest to zero at each height becomes 0 if it is within the tolerance.
    """
    angles = [s.alpha if s.nominal_alpha is None else s.nominal_alpha for s in settings]
    given = [s.d_star if s.nominal_d_star is None else s.nominal_d_star for s in settings]

    def differ_only_in_height(i: int, j: int) -> bool:
        alike = abs(angles[i] - angles[j]) <= 2 * within.angle + EDGE_MARGIN
        return alike and settings[i].labels == settings[j].labels

    stated = {s.nominal_d_star for s in settings if s.nominal_d_star is not None}
    heights = _matched(given, stated, within.height, differ_only_in_height)

    def differ_only_in_angle(i: int, j: int) -> bool:
        return heights[i] == heights[j] and settings[i].labels == settings[j].labels

    if baselines:
        for i in _baselines(settings, angles, heights, within.angle):
            angles[i] = 0.0
    stated = {s.nominal_alpha for s in settings if s.nominal_alpha is not None}
    angles = _matched(angles, stated, within.angle, differ_only_in_angle)
    return [NominalPosition(*nominal) for nominal in zip(angles, heights, strict=True)]


def _baselines(
    settings: Sequence[Setting], angles: list[float], heights: list[float], tolerance: float
) -> list[int]:
    """Return the index of the angle nearest to zero at each height, if it is within tolerance."""
    sweeps = defaultdict(list)
    for i, setting in enumerate(settings):
        sweeps[heights[i], setting.labels].append(i)
    # An angle is taken as deliberate if any sweep has both it and an angle nearer to zero.
    nearest, deliberate = [], set()
    for sweep in sweeps.values():
        first, *others = sorted(sweep, key=lambda i: abs(angles[i]))
        nearest.append(first)
        deliberate |= {abs(angles[i]) for i in others}
    return [
        i
        for i in nearest
        if abs(angles[i]) <= tolerance
        and abs(angles[i]) not in deliberate
        and settings[i].nominal_alpha is None
    ]


def _matched(
    values: list[float], stated: set[float], tolerance: float, distinct: Callable[[int, int], bool]
) -> list[float]:
    """Replace each cluster of close values by one value. Zero and free air are left as they are.

    A cluster that cannot be merged is split at its widest interval, and each part is tried again.
    """
    indices = defaultdict(list)
    for i, value in enumerate(values):
        indices[value].append(i)
    levels = sorted(value for value in indices if math.isfinite(value))

    def one_value(group: list[float]) -> float | None:
        spread = group[-1] - group[0]
        outside = [level for level in levels if level not in group]
        distance = min(
            (abs(a - b) for a in outside for b in (group[0], group[-1])), default=math.inf
        )
        # A cluster that is as wide as its distance from the next value is part of a fine sweep.
        if spread > 2 * tolerance + EDGE_MARGIN or distance <= spread + EDGE_MARGIN:
            return None
        pairs = ((i, j) for a, b in combinations(group, 2) for i in indices[a] for j in indices[b])
        if any(distinct(i, j) for i, j in pairs):
            return None
        low = max(group[-1] - tolerance - EDGE_MARGIN, group[0] - distance / 2 + EDGE_MARGIN)
        high = min(group[0] + tolerance + EDGE_MARGIN, group[-1] + distance / 2 - EDGE_MARGIN)
        fixed = [level for level in group if level in stated or level == 0]
        value = fixed[0] if fixed else _roundest(low, high, (group[0] + group[-1]) / 2)
        return value if value and len(fixed) <= 1 and low <= value <= high else None

    nominal: dict[float, float] = {}
    groups = [levels] if tolerance else []
    while groups:
        group = groups.pop()
        if len(group) < 2:
            continue
        if (common := one_value(group)) is not None:
            nominal |= dict.fromkeys(group, common)
        else:
            intervals = [b - a for a, b in pairwise(group)]
            cut = intervals.index(max(intervals)) + 1
            groups += [group[:cut], group[cut:]]
    return [nominal.get(value, value) for value in values]


def _roundest(low: float, high: float, middle: float) -> float:
    """Return the roundest number from `low` to `high` that is near `middle`."""
    candidates = (round(round(middle / step) * step, 12) for step in NOMINAL_VALUE_STEPS)
    return next((value for value in candidates if low <= value <= high), middle)


def matching_notes(settings: Sequence[Setting], positions: Sequence[NominalPosition]) -> list[str]:
    """Return a note that lists the angles and heights that were matched automatically."""
    angles, heights = defaultdict(set), defaultdict(set)
    for setting, nominal in zip(settings, positions, strict=True):
        if setting.nominal_alpha is None and setting.alpha != nominal.alpha:
            angles[nominal.alpha].add(setting.alpha)
        if setting.nominal_d_star is None and setting.d_star != nominal.d_star:
            heights[nominal.d_star].add(setting.d_star)
    matches = [*_described(angles, "α", "°"), *_described(heights, "D*", "")]
    if not matches:
        return []
    return [
        f"nearly equal angles or heights were matched to one nominal value: {'; '.join(matches)}. "
        "The results are labelled with the nominal values, but the predictions use the actual "
        "values"
    ]


def _described(actual: dict[float, set[float]], symbol: str, unit: str) -> list[str]:
    parts = []
    for nominal in sorted(actual)[:MAX_MATCHES_NAMED]:
        ends = sorted({min(actual[nominal]), max(actual[nominal])})
        span = " to ".join(f"{end:g}{unit}" for end in ends)
        parts.append(f"{symbol} = {span} as {nominal:g}{unit}")
    if len(actual) > MAX_MATCHES_NAMED:
        parts[-1] += f", and {len(actual) - MAX_MATCHES_NAMED} more"
    return parts
