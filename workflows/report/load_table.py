"""Summarise the unflagged load coefficients in a table, for the report and the terminal."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from groundeffect.pipeline.core.quantity import DRAG, LIFT, MOMENT, POWER

from .wording import count, range_of

STEADY_ROWS = {LIFT: "lift", DRAG: "drag", MOMENT: "moment"}
MOVING_ROWS = {
    f"{LIFT}_amplitude": "lift amplitude",
    LIFT: "mean lift",
    DRAG: "mean drag",
    POWER: "input power",
    "efficiency": "efficiency",
}
# The suffix of each variable with which a load is compared, and the heading of its column.
COMPARED_COLUMNS = {
    "_model": "potential flow",
    "_viscous": "viscous",
    "_balance": "balance",
}


class LoadTable(NamedTuple):
    caption: str
    headings: list[str]
    rows: list[list[str]]  # the first cell is the load's name

    def lines(self) -> list[str]:
        """Return the table as lines of aligned text."""
        cells = [self.headings, *self.rows]
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        return [
            "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells
        ]


def load_table(cases: pd.DataFrame, names: Mapping[str, str]) -> LoadTable | None:
    """Return the table of the loads in `names`, or None if none has an unflagged value.

    For one case the table gives values. For several it gives the range of the measured values,
    and the ranges of those values minus each prediction and minus the force balance.
    """
    measured = cases.dropna(subset=[name for name in names if name in cases], how="all")
    unflagged = measured[measured.load_flags == ""] if "load_flags" in measured else measured
    names = {
        name: word for name, word in names.items() if name in unflagged and unflagged[name].count()
    }
    if not names:
        return None
    is_one = len(unflagged) == 1
    interval = "95% interval" if is_one else "median 95% interval"
    columns: dict[str, list[str]] = {"measured": [], interval: []}
    for name in names:
        style = ".4f" if name == DRAG else ".3f"
        columns["measured"].append(range_of(unflagged[name], style))
        intervals = unflagged.reindex(columns=[f"{name}_interval"]).dropna().squeeze(axis=1)
        columns[interval].append(f"±{intervals.median():{style}}" if len(intervals) else "–")
        for suffix, word in COMPARED_COLUMNS.items():
            other = unflagged.reindex(columns=[name + suffix]).squeeze(axis=1)
            if name == DRAG:
                other = other.where(other != 0)  # steady potential flow has no drag
            text = (
                range_of(other, style) if is_one else range_of(unflagged[name] - other, f"+{style}")
            )
            columns.setdefault(word if is_one else f"measured − {word}", []).append(text)
    columns = {heading: cells for heading, cells in columns.items() if set(cells) != {"–"}}

    if is_one:
        caption = f"Load coefficients at {unflagged.case.iloc[0].label}"
    else:
        caption = f"Range of the load coefficients of {len(unflagged)} cases"
    if flagged := len(measured) - len(unflagged):
        caption += f", with {count(flagged, 'flagged case')} left out"
    if not is_one:
        caption += " (summary.csv has each one)"
    rows = zip(names.values(), *columns.values(), strict=True)
    return LoadTable(caption, ["", *columns], [list(row) for row in rows])
