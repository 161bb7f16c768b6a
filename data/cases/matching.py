"""Give one nominal angle and height to cases that were meant to be the same."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

SLACK = 1e-9  # so that rounding does not decide a value that is just at a tolerance
ROUND_STEPS = [factor * 10.0**-power for power in range(11) for factor in (1, 0.5)]
MAX_MATCHES_NAMED = 4  # on each axis, in the note


@dataclass(frozen=True)
class Matching:
    """How far a value may lie from its nominal one. Zero matches nothing."""

    angle: float = 0.1  # degrees: what an inclinometer shows of an angle that is set by hand
    height: float = 0.005  # chords: half a millimetre on a small wing


class Place(NamedTuple):
    alpha: float
    d_star: float


class Setting(NamedTuple):
    """Where one recording was made, with any nominal values that the user has stated."""

    alpha: float
    d_star: float
    labels: tuple[str, ...] = ()  # which tell apart the recordings of one case
    nominal_alpha: float | None = None
    nominal_d_star: float | None = None


def nominal_places(
    settings: Sequence[Setting], within: Matching, *, baselines: bool
) -> list[Place]:
    """The nominal case of each setting. Two with the same labels are never brought together.

    With `baselines`, the angle nearest zero at each height becomes 0 if it is near enough.
    """
    angles = [s.alpha if s.nominal_alpha is None else s.nominal_alpha for s in settings]
    given = [s.d_star if s.nominal_d_star is None else s.nominal_d_star for s in settings]

    def differ_only_in_height(i: int, j: int) -> bool:
        alike = abs(angles[i] - angles[j]) <= 2 * within.angle + SLACK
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
    return [Place(*place) for place in zip(angles, heights, strict=True)]


def _baselines(
    settings: Sequence[Setting], angles: list[float], heights: list[float], tolerance: float
) -> list[int]:
    """The settings that are nearest to zero at their height, and near enough."""
    sweeps = defaultdict(list)
    for i, setting in enumerate(settings):
        sweeps[heights[i], setting.labels].append(i)
    nearest, meant = [], set()  # an angle that stands beside a truer zero was meant as it is
    for sweep in sweeps.values():
        first, *others = sorted(sweep, key=lambda i: abs(angles[i]))
        nearest.append(first)
        meant |= {abs(angles[i]) for i in others}
    return [
        i
        for i in nearest
        if abs(angles[i]) <= tolerance
        and abs(angles[i]) not in meant
        and settings[i].nominal_alpha is None
    ]


def _matched(
    values: list[float], stated: set[float], tolerance: float, distinct: Callable[[int, int], bool]
) -> list[float]:
    """Replace each tight group of values by one. Zero and free air are left as they are.

    A group that cannot be one value is cut at its widest gap, and each part is tried again.
    """
    holders = defaultdict(list)
    for i, value in enumerate(values):
        holders[value].append(i)
    levels = sorted(value for value in holders if math.isfinite(value))

    def one_value(group: list[float]) -> float | None:
        spread = group[-1] - group[0]
        outside = [level for level in levels if level not in group]
        gap = min((abs(a - b) for a in outside for b in (group[0], group[-1])), default=math.inf)
        if spread > 2 * tolerance + SLACK or gap <= spread + SLACK:  # the latter is a fine sweep
            return None
        pairs = ((i, j) for a, b in combinations(group, 2) for i in holders[a] for j in holders[b])
        if any(distinct(i, j) for i, j in pairs):
            return None
        low = max(group[-1] - tolerance - SLACK, group[0] - gap / 2 + SLACK)
        high = min(group[0] + tolerance + SLACK, group[-1] + gap / 2 - SLACK)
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
            gaps = [b - a for a, b in pairwise(group)]
            cut = gaps.index(max(gaps)) + 1
            groups += [group[:cut], group[cut:]]
    return [nominal.get(value, value) for value in values]


def _roundest(low: float, high: float, middle: float) -> float:
    candidates = (round(round(middle / step) * step, 12) for step in ROUND_STEPS)
    return next((value for value in candidates if low <= value <= high), middle)


def matching_notes(settings: Sequence[Setting], places: Sequence[Place]) -> list[str]:
    """Say which values were given another nominal one, other than by the user."""
    angles, heights = defaultdict(set), defaultdict(set)
    for setting, place in zip(settings, places, strict=True):
        if setting.nominal_alpha is None and setting.alpha != place.alpha:
            angles[place.alpha].add(setting.alpha)
        if setting.nominal_d_star is None and setting.d_star != place.d_star:
            heights[place.d_star].add(setting.d_star)
    matches = [*_described(angles, "α", "°"), *_described(heights, "D*", "")]
    if not matches:
        return []
    return [f"matched {'; '.join(matches)}. The model is evaluated at the actual values"]


def _described(actual: dict[float, set[float]], symbol: str, unit: str) -> list[str]:
    parts = []
    for nominal in sorted(actual)[:MAX_MATCHES_NAMED]:
        ends = sorted({min(actual[nominal]), max(actual[nominal])})
        span = " to ".join(f"{end:g}{unit}" for end in ends)
        parts.append(f"{symbol} = {span} as {nominal:g}{unit}")
    if len(actual) > MAX_MATCHES_NAMED:
        parts[-1] += f", and {len(actual) - MAX_MATCHES_NAMED} more"
    return parts
