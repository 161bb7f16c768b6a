"""A table of circulations that were integrated elsewhere."""

from pathlib import Path

import pandas as pd

from groundeffect.data.errors import DataError, naming

from .finding import case_label
from .spreadsheets import read_sheet

_BLANK = ("", "nan", "na", "n/a", "#n/a", "-")


def read_circulations(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """Read Γ* by (alpha, d_star), as the columns `gamma_raw` and `uncertainty`, with any warnings.

    The table's `gamma_raw` is used if it has one, and its `gamma` otherwise.
    """
    values: dict[tuple[float, float], list[float]] = {}
    with naming(path):
        rows = read_sheet(path, ("alpha",), ("d_star", "gamma", "gamma_raw", "uncertainty"))
        column = "gamma_raw" if "gamma_raw" in rows[0].cells else "gamma"
        if column not in rows[0].cells:
            raise DataError("it has no gamma column; add one that holds Γ/(cU)")
        if (unit := rows[0].units[column]) not in (None, "-", "1"):
            raise DataError(f"{column} is in {unit!r}; divide it by chord and speed first")
        for row in rows:
            with naming(f"line {row.line}"):
                key = row.case()
                if key in values:
                    raise DataError(f"{case_label(*key)} is listed twice; keep one row a case")
                gamma, uncertainty = [
                    float("nan") if row.cells.get(name, "").lower() in _BLANK else row.number(name)
                    for name in (column, "uncertainty")
                ]
                if uncertainty < 0:
                    raise DataError("an uncertainty cannot be negative")
                values[key] = [gamma, uncertainty]
    index = pd.MultiIndex.from_tuples(list(values), names=["alpha", "d_star"])
    table = pd.DataFrame(list(values.values()), index, ["gamma_raw", "uncertainty"])
    return table, [] if "d_star" in rows[0].cells else rows[0].warnings(path)
