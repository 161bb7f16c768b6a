"""Find the actual angle and height of each recording, and match it to a nominal case."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from groundeffect.data.cases.finding import Case
from groundeffect.data.cases.matching import (
    Matching,
    Setting,
    matching_notes,
    nominal_positions,
)
from groundeffect.data.cases.spreadsheets import in_chords
from groundeffect.data.errors import DataError
from groundeffect.pipeline.core.cases import FREQUENCY, CaseIndex
from groundeffect.pipeline.prediction.potential_flow import Model

from .settings import ModelSettings, Settings
from .values import MIDDLE


class MatchedCases(NamedTuple):
    cases: list[Case]  # with the actual height of the reference point
    keys: list[CaseIndex]
    notes: list[str]


def match_cases(
    cases: list[Case], reduced: Sequence[float], settings: Settings, model: Model, chord: float
) -> MatchedCases:
    """Match the cases by their heights as given, then convert those to the reference point's.

    `reduced` contains the nominal reduced frequency of each case, if the wing moves.
    """
    if model.ride_height and settings.model.height == MIDDLE:
        raise DataError(
            'height = "middle" cannot be used with height_to = "lowest_point"; set `height` in '
            "[model] to a length"
        )
    several = len({k for k in reduced if not math.isnan(k)}) > 1
    frequency_keys = [((FREQUENCY, k),) for k in reduced] if several else [()] * len(cases)
    cases = _with_height(cases, settings.model, chord)
    tolerances = Matching(settings.matching.angle, settings.matching.height_in_chords(chord))
    keys, notes = _match(cases, frequency_keys, tolerances, model)
    if settings.data.table is not None and (
        remarks := _remark_fields(cases, keys, bool(settings.views))
    ):
        blanks: dict[str, Any] = dict.fromkeys(remarks, "")
        cases = [replace(case, **blanks) for case in cases]
        keys, notes = _match(cases, frequency_keys, tolerances, model)
    recordings = Counter((key, c.repeat, c.view) for key, c in zip(keys, cases, strict=True))
    for (key, _, _), number in recordings.items():
        if number > 1:
            raise DataError(
                f"{number} rows are matched to the same nominal case, {key.label}; keep only one, "
                "or distinguish them in a `repeat` or `view` column"
            )
    actual = [replace(c, d_star=float(model.reference_height(c.alpha, c.d_star))) for c in cases]
    return MatchedCases(actual, keys, notes)


def _match(
    cases: list[Case], frequency_keys: Sequence[Any], tolerances: Matching, model: Model
) -> tuple[list[CaseIndex], list[str]]:
    given = [
        Setting(
            c.alpha,
            c.d_star,
            (c.repeat, c.view, str(frequency_key)),
            c.nominal_alpha,
            c.nominal_d_star,
        )
        for c, frequency_key in zip(cases, frequency_keys, strict=True)
    ]
    positions = nominal_positions(given, tolerances, baselines=model.subtract_baseline)
    keys = [
        CaseIndex(*position, frequency_key)
        for position, frequency_key in zip(positions, frequency_keys, strict=True)
    ]
    return keys, matching_notes(given, positions)


def _remark_fields(cases: list[Case], keys: list[CaseIndex], views_declared: bool) -> list[str]:
    """Return the fields of `Case` whose columns contain only remarks, such as a repeat count.

    A column contains labels only if it distinguishes the rows of one case. Views that are not
    listed at exactly the same angle and height must also make up most of the table. Otherwise a
    remark could merge two neighbouring cases of a fine sweep.
    """

    def rows_sharing_a_case(label: str, positions: Sequence[Hashable]) -> int:
        """Return the number of rows whose case has several different values of this label."""
        pairs = {
            (position, getattr(case, label))
            for position, case in zip(positions, cases, strict=True)
        }
        labels = Counter(position for position, _ in pairs)
        return sum(labels[position] > 1 for position in positions)

    as_listed = [
        (
            case.alpha if case.nominal_alpha is None else case.nominal_alpha,
            case.nominal_d_star or case.d_star,
        )
        for case in cases
    ]
    remarks = [] if rows_sharing_a_case("repeat", keys) else ["repeat"]
    if not (
        views_declared
        or rows_sharing_a_case("view", as_listed)
        or 2 * rows_sharing_a_case("view", keys) > len(cases)
    ):
        remarks += ["view", "flow", "up"]
    return remarks


def _with_height(cases: list[Case], model: ModelSettings, chord: float) -> list[Case]:
    """Give the `height` in [model] to the cases that have no height of their own."""
    width, height = model.channel_width, model.height
    lacks_height = [math.isinf(case.d_star) for case in cases]
    if height is None:
        if width and any(lacks_height):
            raise DataError(
                "`channel_width` is set, so every case needs a height; add the height of the "
                'reference point to [model], as in height = "0.2 m" or height = "middle"'
            )
        return cases
    if not any(lacks_height):
        raise DataError(
            "`height` in [model] would have no effect, because every case already has a height; "
            "remove it"
        )
    if height == MIDDLE:
        if not width:
            raise DataError('height = "middle" needs `channel_width` in [model]')
        height = width / 2
    d_star = in_chords(height, chord)
    with_height = [
        replace(c, d_star=d_star) if f else c for c, f in zip(cases, lacks_height, strict=True)
    ]
    if len({(c.alpha, c.d_star, c.repeat, c.view, c.frequency) for c in with_height}) < len(
        with_height
    ):
        raise DataError(
            "`height` in [model] gives two cases the same angle and height; leave one of them out, "
            "or change `height`"
        )
    return with_height
