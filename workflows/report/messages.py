"""Format the failures, warnings and statistics of the results, for the terminal and report."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
import xarray as xr

from groundeffect.data.stored_results import case_table
from groundeffect.pipeline.comparison.summary import summarise
from groundeffect.pipeline.core.notes import Note, from_reader
from groundeffect.pipeline.core.variables import is_moving
from groundeffect.pipeline.results import text

from .wording import number, some_named, span


def table_with_notes(results: xr.Dataset) -> pd.DataFrame:
    """Return the table of cases, with the added columns `case` (its index) and `notes`."""
    notes, table = text.notes_of(results), case_table(results).copy()
    table["case"] = pd.Series(list(notes), table.index, object)
    table["notes"] = pd.Series(list(notes.values()), table.index, object)
    return table


class Message(NamedTuple):
    where: str  # the label of the case or run; empty for the whole campaign
    note: Note
    prefix: str = ""

    def with_count(self, total: int) -> str:
        """Return the message's text, with `total` in place of any count that it contains."""
        return f"{self.prefix}{replace(self.note, values=self.note.values | {'count': total})}"


Grouping = Callable[[Iterable[Message]], list[str]]


def grouped(messages: Iterable[Message]) -> list[str]:
    """Return one line for each distinct message, naming the cases that it concerns.

    Messages that differ only in a count are one message, and their counts are added.
    """
    lines = []
    for same in _grouped_by(lambda message: message.with_count(0), messages):
        named = some_named([message.where for message in same if message.where])
        sentence = same[0].with_count(sum(message.note.values.get("count", 0) for message in same))
        lines.append(f"{named}: {sentence}" if named else sentence)
    return lines


def by_kind(messages: Iterable[Message]) -> list[str]:
    """Return one line for each kind of message: the first in full, and a count of the others."""
    lines = []
    for alike in _grouped_by(lambda message: message.note.kind, messages):
        more = sum(message.with_count(0) != alike[0].with_count(0) for message in alike)
        lines.append(grouped(alike)[0] + (f" (and {more} more like it)" if more else ""))
    return lines


def _grouped_by(
    key: Callable[[Message], Hashable], messages: Iterable[Message]
) -> list[list[Message]]:
    groups: dict[Hashable, list[Message]] = {}
    for message in messages:
        groups.setdefault(key(message), []).append(message)
    return list(groups.values())


def problems(results: xr.Dataset, group: Grouping = grouped) -> list[str]:
    """Return lines that say which cases have no value, and why."""
    return group(
        Message(case.label, cause, f"{text.outcome(notes)}: ")
        for case, notes in text.notes_of(results).items()
        if (cause := text.failure_in(notes))
    )


def missing_loads(results: xr.Dataset) -> list[str]:
    """Return lines that say which analysed cases lack a load, and why."""
    return by_kind(
        Message(case.label, cause)
        for case, notes in text.notes_of(results).items()
        if (cause := text.missing_load(notes)) and not text.failure_in(notes)
    )


def all_warnings(results: xr.Dataset, group: Grouping = grouped) -> list[str]:
    """Return the warnings of the whole campaign, followed by those of its cases."""
    messages = [Message("", from_reader(line)) for line in results.attrs["warnings"].splitlines()]
    for case, notes in text.notes_of(results).items():
        warnings = [*text.warnings_in(notes), text.viscous_warning(notes)]
        messages += [Message(case.label, warning) for warning in warnings if warning]
    return group(messages)


def summary_table(results: xr.Dataset) -> pd.DataFrame:
    """Return the statistics of the deviation, with the numbers formatted as text."""
    if is_moving(results):  # a moving wing has curves, and not one deviation for each case
        return pd.DataFrame()
    rows = [
        {
            "grouping": row.grouping,
            "group": row.group,
            "cases": str(row.cases),
            "mean": number(row.bias, "+.4f"),
            "RMS": number(row.rms, ".4f"),
            "range": span(row.min, row.max, "+.4f"),
            "rel. mean": number(row.relative_bias, "+.1%"),
            "rel. RMS": number(row.relative_rms, ".1%"),
            "rel. range": span(row.relative_min, row.relative_max, "+.1%"),
        }
        for row in summarise(results).itertuples()
    ]
    return pd.DataFrame(rows)
