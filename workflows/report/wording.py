"""Numbers, ranges and lists as text. The sentences and the tables share these, and so agree."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

CASES_NAMED = 3  # a sentence that names more is hard to read


class Sentence(NamedTuple):
    text: str
    is_detail: bool = False  # the report folds it away, and the terminal leaves it out unless asked


def detail(text: str) -> Sentence:
    return Sentence(text, is_detail=True)


def number(value: float | None, style: str) -> str:
    """Format a value, or a dash where there is none."""
    if value is None or np.isnan(value):
        return "–"
    sign = "+" if style.startswith("+") else ""
    return format(value, f"{sign}z{style.removeprefix('+')}")  # z: never a negative zero


def span(low: float, high: float, style: str) -> str:
    """A range, or one value if its ends read alike."""
    first, last = number(low, style), number(high, style)
    return first if first == last else f"{first} to {last}"


def range_of(values: pd.Series, style: str) -> str:
    return span(values.min(), values.max(), style)


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def some_named(labels: Sequence[str]) -> str:
    named = "; ".join(labels[:CASES_NAMED])
    return f"{named} and {len(labels) - CASES_NAMED} more" if len(labels) > CASES_NAMED else named


def count(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n} {noun}s"


def out_of(n: int, total: int) -> str:
    return f"{n} of {count(total, 'case')}"
