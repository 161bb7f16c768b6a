"""What a result tells its reader in words, in the terminal and in the report."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.cases.finding import case_label
from groundeffect.data.stored_results import case_table
from groundeffect.pipeline.comparison.summary import summarise
from groundeffect.pipeline.fields.average import COUNTED

from .findings import CASES_NAMED, findings

TERMINAL_WIDTH = 100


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
        named = "; ".join(labels[:CASES_NAMED])
        if len(labels) > CASES_NAMED:
            named += f" and {len(labels) - CASES_NAMED} more"
        total = f"{COUNTED}{counts[message]:,}" if message in counts else ""
        lines.append(f"{named}: {message}{total}")
    return lines


def problems(results: xr.Dataset) -> list[str]:
    """The cases that have no value, and why."""
    rows = case_table(results).itertuples()
    return grouped((case_label(r.alpha, r.d_star), r.status) for r in rows if r.status != "ok")


def missing_loads(results: xr.Dataset) -> list[str]:
    """The cases that were analysed but lack a load, and why."""
    if "load_status" not in results:
        return []
    return grouped(
        (case_label(row.alpha, row.d_star), row.load_status)
        for row in case_table(results).itertuples()
        if row.status == "ok" and row.load_status not in ("ok", "")
    )


def all_warnings(results: xr.Dataset) -> list[str]:
    """The campaign's warnings, then those of its cases."""
    return results.attrs["warnings"].splitlines() + grouped(
        (case_label(row.alpha, row.d_star), line)
        for row in case_table(results).itertuples()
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


def number(value: float | None, style: str) -> str:
    """Format a value, or a dash where there is none."""
    if value is None or np.isnan(value):
        return "–"
    sign = "+" if style.startswith("+") else ""
    return format(value, f"{sign}z{style.removeprefix('+')}")  # z: never a negative zero


def _span(low: float, high: float, style: str) -> str:
    return f"{number(low, style)} to {number(high, style)}"


def summary_table(results: xr.Dataset) -> pd.DataFrame:
    """The summary with its numbers as text."""
    rows = [
        {
            "grouping": row.grouping,
            "group": row.group,
            "cases": str(row.cases),
            "bias": number(row.bias, "+.4f"),
            "RMS": number(row.rms, ".4f"),
            "range": _span(row.min, row.max, "+.4f"),
            "rel. bias": number(row.relative_bias, "+.1%"),
            "rel. RMS": number(row.relative_rms, ".1%"),
            "rel. range": _span(row.relative_min, row.relative_max, "+.1%"),
        }
        for row in summarise(results).itertuples()
    ]
    return pd.DataFrame(rows)


def terminal_summary(results: xr.Dataset) -> str:
    """What a run prints when it ends."""
    lines = [results.attrs["title"]]
    lines += [
        "",
        *(
            textwrap.fill(f"- {s}", TERMINAL_WIDTH, subsequent_indent="  ")
            for s in findings(results)
        ),
    ]
    table = summary_table(results)
    if len(table):
        heading, *rows = table.drop(columns="grouping").to_string(index=False).splitlines()
        lines += ["", "Deviation of Γ* from the model", heading]
        for i, row in enumerate(rows):
            if i > 0 and table.grouping[i] != table.grouping[i - 1]:
                lines.append("")
            lines.append(row)
    return "\n".join(lines)
