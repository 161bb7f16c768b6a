"""What a result tells its reader in words, in the terminal and in the report."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.cases.finding import case_label
from groundeffect.data.stored_results import case_table
from groundeffect.pipeline.comparison.summary import summarise
from groundeffect.pipeline.fields.average import COUNTED

from .wording import number, some_named, span

# What differs between messages of one kind: quoted text, and any word with a digit or a path in it.
_PARTICULARS = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|\S*(?:[\d/\\]|\w\.\w)\S*""")


def run_label(alpha: float, d_star: float, repeat: str) -> str:
    return case_label(alpha, d_star) + (f", repeat {repeat}" if repeat else "")


def grouped(messages: Iterable[tuple[str, str]]) -> list[str]:
    """One line for each distinct message, naming the cases that it concerns.

    Messages that differ only in a closing count are one message, and their counts are added.
    """
    cases: dict[str, list[str]] = {}
    counts: Counter[str] = Counter()
    for label, text in messages:
        message, _, count = text.partition(COUNTED)
        cases.setdefault(message, []).append(label)
        if count:
            counts[message] += int(count.replace(",", ""))
    lines = []
    for message, labels in cases.items():
        total = f"{COUNTED}{counts[message]:,}" if message in counts else ""
        named = f"{some_named(labels)}: " if any(labels) else ""
        lines.append(f"{named}{message}{total}")
    return lines


def by_kind(messages: Iterable[tuple[str, str]]) -> list[str]:
    """One line for each kind of message: the first in full, and how many more are like it."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for label, text in messages:
        kind = " ".join(_PARTICULARS.sub(" ", text.partition(COUNTED)[0]).split())
        kinds.setdefault(kind, []).append((label, text))
    lines = []
    for alike in kinds.values():
        first, *others = grouped(alike)
        shown = alike[0][1].partition(COUNTED)[0]
        more = sum(text.partition(COUNTED)[0] != shown for _, text in alike)
        lines.append(f"{first} (and {more} more like it)" if others else first)
    return lines


Grouping = Callable[[Iterable[tuple[str, str]]], list[str]]


def _cases(results: xr.Dataset, *names: str) -> Iterable[Any]:
    """The cases' status, and those of the variables that exist. The whole table is slow to make."""
    return list(case_table(results[list({"status", *names} & results.keys())]).itertuples())


def problems(results: xr.Dataset, group: Grouping = grouped) -> list[str]:
    """The cases that have no value, and why."""
    rows = _cases(results, "status")
    return group((case_label(r.alpha, r.d_star), r.status) for r in rows if r.status != "ok")


def missing_loads(results: xr.Dataset) -> list[str]:
    """The cases that were analysed but lack a load, and why."""
    if "load_status" not in results:
        return []
    return by_kind(
        (case_label(row.alpha, row.d_star), row.load_status)
        for row in _cases(results, "load_status")
        if row.status == "ok" and row.load_status not in ("ok", "")
    )


def all_warnings(results: xr.Dataset, group: Grouping = grouped) -> list[str]:
    """The campaign's warnings, then those of its cases."""
    of_campaign = group(("", line) for line in results.attrs["warnings"].splitlines())
    return of_campaign + group(
        (case_label(row.alpha, row.d_star), line)
        for row in _cases(results, "warnings", "viscous_status")
        for line in _warnings_of(row)
    )


def _warnings_of(case: Any) -> list[str]:
    lines = case.warnings.splitlines()
    if getattr(case, "viscous_status", "") not in ("", "ok"):
        lines.append(case.viscous_status)
    return list(lines)


def campaign_warnings(results: xr.Dataset) -> list[str]:
    """Signs of a wrong setting that show only when the cases are taken together."""
    agreement = np.sign(results.gamma * results.gamma_model).where(results.alpha != 0)
    if agreement.sum() < 0:
        return [
            "most circulations have the opposite sign to the model's; check `up` in [rig], and "
            "that alpha is positive nose-up and circulation positive clockwise"
        ]
    return []


def summary_table(results: xr.Dataset) -> pd.DataFrame:
    """The summary with its numbers as text."""
    rows = [
        {
            "grouping": row.grouping,
            "group": row.group,
            "cases": str(row.cases),
            "bias": number(row.bias, "+.4f"),
            "RMS": number(row.rms, ".4f"),
            "range": span(row.min, row.max, "+.4f"),
            "rel. bias": number(row.relative_bias, "+.1%"),
            "rel. RMS": number(row.relative_rms, ".1%"),
            "rel. range": span(row.relative_min, row.relative_max, "+.1%"),
        }
        for row in summarise(results).itertuples()
    ]
    return pd.DataFrame(rows)
