"""Write summary.csv and summary.tex: each case's main values, rounded to their uncertainties."""

import math
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from groundeffect.data.stored_results import write_csv
from groundeffect.pipeline.core.cases import FREQUENCY
from groundeffect.pipeline.core.quantity import DRAG, GAMMA, LIFT, MOMENT
from groundeffect.pipeline.core.variables import is_moving, is_ride_height

from .interval_warnings import lacking_in_any, lacking_in_gamma, lacking_in_loads
from .latex import as_latex
from .load_findings import is_unreliable_prediction
from .messages import table_with_notes
from .wording import sources_of

SIGNIFICANT_FIGURES = 2  # of an interval; its value is rounded to the same decimal place
DEFAULT_DECIMALS, MAX_DECIMALS = 4, 6  # the default is for a value that has no interval
ROWS_PER_TABLE = 40  # a longer table would not fit on a page
DOUBTFUL_PREDICTION = "viscous prediction doubtful"
SYMBOLS = {GAMMA: r"$\Gamma^*$", LIFT: "$C_L$", DRAG: "$C_D$", MOMENT: "$C_M$"}
# The file compiles by itself, and may also be read into a paper with \input.
_OPENING = r"""% Written by groundeffect. Compile this file, \input it, or copy a table from it.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\summaryopen{}\def\summaryclose{}\else
\def\summaryopen{\documentclass{article}\begin{document}}\def\summaryclose{\end{document}}\fi
\summaryopen
"""
_CLOSING = "\\summaryclose\n"

Row = Mapping[str, Any]


class Column(NamedTuple):
    heading: str  # in LaTeX
    name: str  # of the variable


def write_summary(results: xr.Dataset, folder: Path) -> None:
    cases = table_with_notes(results)
    settings = [str(dim) for dim in results.status.dims]
    table = pd.DataFrame([_rounded(case, settings) for case in cases.to_dict("records")])
    table = table.dropna(axis="columns", how="all")
    write_csv(table, folder / "summary.csv")
    tables = _latex_tables(table, results, cases)
    (folder / "summary.tex").write_text("\n".join([_OPENING, *tables, _CLOSING]), "ascii")


def decimals_for(interval: float) -> int:
    """Return the number of decimal places that gives an interval two significant figures."""
    if not 0 < interval < math.inf:
        return DEFAULT_DECIMALS
    rounded = float(f"{interval:.{SIGNIFICANT_FIGURES}g}")
    decimals = SIGNIFICANT_FIGURES - 1 - math.floor(math.log10(rounded))
    return min(max(decimals, 0), MAX_DECIMALS)


def _rounded(case: Row, settings: list[str]) -> dict[str, Any]:
    """Return a case's row. Its numbers are Decimals, which keep their trailing zeros."""
    row = {name: case[name] for name in settings}
    for quantity in SYMBOLS:
        names = [quantity + suffix for suffix in ("", "_interval", "_model", "_viscous")]
        decimals = decimals_for(case.get(f"{quantity}_interval", math.nan))
        for name in [*names, "deviation"] if quantity == GAMMA else names:
            value = case.get(name, math.nan)
            row[name] = Decimal(f"{value:z.{decimals}f}") if math.isfinite(value) else None
    remarks = [] if case["status"] == "ok" else [case["status"]]
    remarks += [DOUBTFUL_PREDICTION] if is_unreliable_prediction(case["notes"]) else []
    flags = {name: case.get(name, "") for name in ("flags", "load_flags")}
    return row | flags | {"remarks": "; ".join(remarks)}


def _latex_tables(table: pd.DataFrame, results: xr.Dataset, cases: pd.DataFrame) -> list[str]:
    """Return a table of the circulation, and one of the loads, where each has any value."""
    settings = [
        Column(r"$\alpha$ (deg)", "alpha"),
        Column("ride height$/c$" if is_ride_height(results) else "$D^*$", "d_star"),
        Column("$k$", FREQUENCY),
    ]
    circulation = [
        Column(SYMBOLS[GAMMA], GAMMA),
        Column("potential flow", "gamma_model"),
        Column("viscous", "gamma_viscous"),
        Column("deviation", "deviation"),
    ]
    loads = [Column(SYMBOLS[name], name) for name in (LIFT, DRAG, MOMENT)]
    about_gamma = r"Circulation $\Gamma^* = \Gamma/(cU)$, and its deviation from potential flow."
    if results.attrs["subtract_baseline"]:
        about_gamma += r" The value at $\alpha = 0$ and the same height is subtracted."
    about_loads = "Lift, drag and quarter-chord moment coefficients, with no baseline subtracted."
    shared = " Values are means over the cycle." if is_moving(results) else ""
    shared += r" The $\pm$ values are 95\% intervals."

    tables = []
    for values, flags, about, lacking in (
        (circulation, "flags", about_gamma, lacking_in_gamma(cases)),
        (loads, "load_flags", about_loads, lacking_in_loads(results, cases)),
    ):
        if any(column.name in table for column in values if column.name in SYMBOLS):
            columns = [column for column in (*settings, *values) if column.name in table]
            caption = f"{as_latex(results.attrs['title'])}. {about}{shared}"
            if terms := lacking_in_any(lacking):
                caption += f" They omit the uncertainty from {as_latex(sources_of(terms))}."
            rows = table.to_dict("records")
            for start in range(0, len(rows), ROWS_PER_TABLE):
                tables.append(_latex_table(rows[start:][:ROWS_PER_TABLE], columns, flags, caption))
    return tables


def _latex_table(rows: list[Any], columns: list[Column], flags: str, caption: str) -> str:
    """Return one floating table. Flags are numbered, and are explained below it."""
    notes = ["; ".join(filter(None, (row[flags], row["remarks"]))) for row in rows]
    marks = {
        note: f"({number})" for number, note in enumerate(dict.fromkeys(filter(None, notes)), 1)
    }
    headings = [column.heading for column in columns] + (["flag"] if marks else [])
    body = [
        [_cell(row, column.name) for column in columns] + ([marks.get(note, "")] if marks else [])
        for row, note in zip(rows, notes, strict=True)
    ]
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{caption}}}\smallskip",
        rf"\begin{{tabular}}{{{'r' * len(headings)}}}",
        r"\hline",
        " & ".join(headings) + r" \\ \hline",
        *(" & ".join(cells) + r" \\" for cells in body),
        r"\hline",
        r"\end{tabular}",
        *(rf"\par {mark} {as_latex(note)}" for note, mark in marks.items()),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _cell(row: Row, name: str) -> str:
    value, interval = row[name], row.get(f"{name}_interval")
    if pd.isna(value):
        return "--"
    if not isinstance(value, Decimal):
        return r"$\infty$" if math.isinf(value) else f"${value:g}$"
    return (
        rf"${value} \pm {interval}$" if isinstance(interval, Decimal) and interval else f"${value}$"
    )
