"""A table of circulations that were integrated elsewhere."""

from pathlib import Path
from typing import NamedTuple

from groundeffect.data.errors import DataError, naming

from .finding import case_label
from .matching import Setting
from .spreadsheets import read_sheet, require_nominal

_BLANK = ("", "nan", "na", "n/a", "#n/a", "-")


class Circulation(NamedTuple):
    gamma_raw: float
    uncertainty: float


def read_circulations(
    path: Path, *, nominal: bool = False
) -> tuple[dict[Setting, Circulation], list[str]]:
    """Read Γ* at each setting, with any nominal values if asked. Also return warnings.

    The table's `gamma_raw` is used if it has one, and its `gamma` otherwise.
    """
    values: dict[tuple[float, float], tuple[Setting, Circulation]] = {}
    with naming(path):
        optional = ("d_star", "gamma", "gamma_raw", "uncertainty")
        extra = ("nominal_alpha", "nominal_d_star") if nominal else ()
        rows = read_sheet(path, ("alpha",), optional, extra)
        if nominal:
            require_nominal(rows)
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
                values[key] = Setting(*key, (), *row.nominal()), Circulation(gamma, uncertainty)
    return dict(values.values()), [] if "d_star" in rows[0].cells else rows[0].warnings(path)
