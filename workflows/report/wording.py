"""Format numbers, ranges and lists, in the same way for sentences and for tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from groundeffect.data.text.lists import listed

CASES_NAMED = 3  # the most cases that one sentence names; more would be hard to read
# The source of each term of the uncertainty budgets, in words that can follow "uncertainty from".
TERM_SOURCES = {
    "sampling": "sampling",
    "contour": "the choice of contour",
    "bridging": "interpolation across missing vectors",
    "fit": "the outer-flow fit",
    "harmonics": "the omitted harmonics",
    "timing": "phase drift",
    "views": "differences between views",
    "repeats": "scatter between repeats",
    "stated": "the input table",
    "baseline": "the baseline's sampling",
    "vectors": "the assumed PIV bias",
    "angle": "the angle",
    "height": "the height",
    "chord": "the chord",
    "speed": "the speed",
    "shared_angle": "a common angle error",
    "shared_height": "a common height error",
    "shared_speed": "a common speed error",
    "stresses": "the Reynolds stresses",
    "alignment": "alignment",
    "window": "the interrogation window",
}


class Sentence(NamedTuple):
    text: str
    is_detail: bool = False  # collapsed in the report, and printed only with --details


def detail(text: str) -> Sentence:
    return Sentence(text, is_detail=True)


def number(value: float | None, style: str) -> str:
    """Format a value, or return a dash if it is None or NaN."""
    if value is None or np.isnan(value):
        return "–"
    sign = "+" if style.startswith("+") else ""
    return format(value, f"{sign}z{style.removeprefix('+')}")  # z: never a negative zero


def span(low: float, high: float, style: str) -> str:
    """Format a range, or a single value if both ends round to the same text."""
    first, last = number(low, style), number(high, style)
    return first if first == last else f"{first} to {last}"


def range_of(values: pd.Series, style: str) -> str:
    return span(values.min(), values.max(), style)


def sources_of(terms: Sequence[str]) -> str:
    """List the sources of some uncertainty terms, as in "sampling and the angle"."""
    sources = {term: TERM_SOURCES[term] for term in terms}
    if "sampling" in sources and "baseline" in sources:
        del sources["baseline"]
        sources["sampling"] = "sampling (of each case and its baseline)"
    return listed(sources.values())


def round_the(section: str) -> str:
    """Return the words that name the wing after "potential flow"."""
    return "round a flat plate" if section == "flat plate" else f'round the section "{section}"'


def some_named(labels: Sequence[str]) -> str:
    """Join the first few labels, and say how many more there are."""
    named = "; ".join(labels[:CASES_NAMED])
    return f"{named} and {len(labels) - CASES_NAMED} more" if len(labels) > CASES_NAMED else named


def count(n: int, noun: str) -> str:
    """Return a number with its noun, such as "1 case" or "3 cases"."""
    return f"1 {noun}" if n == 1 else f"{n} {noun}s"


def out_of(n: int, total: int) -> str:
    """Return text such as "2 of 5 cases"."""
    return f"{n} of {count(total, 'case')}"
