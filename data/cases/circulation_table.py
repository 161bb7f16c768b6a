"""Read a table of circulations and load coefficients that were measured elsewhere."""

import math
from pathlib import Path
from typing import NamedTuple

from groundeffect.data.errors import DataError, naming

from .finding import case_label
from .forces import NO_SCALE, ForceScale
from .load_columns import Reading, Readings, has_forces, is_load, read_loads
from .matching import Setting
from .spreadsheets import EMPTY_CELLS, TableRow, read_sheet, require_nominal

_OR_LOADS = "or give lift_coefficient, drag_coefficient or moment_coefficient"


class MeasuredRow(NamedTuple):
    """One row's Γ* before any baseline is subtracted, its uncertainty, and the row's loads."""

    gamma_raw: float
    uncertainty: float
    loads: Readings


def read_measured(
    path: Path, forces: ForceScale = NO_SCALE, *, nominal: bool = False
) -> tuple[dict[Setting, MeasuredRow], list[str]]:
    """Return Γ* and the loads at each angle and height, and a list of warnings.

    The table's `gamma_raw` is used if it has one, and its `gamma` otherwise. With `nominal`, the
    columns of nominal angles and heights are read too.
    """
    values: dict[tuple[float, float], tuple[Setting, MeasuredRow]] = {}
    with naming(path):
        optional = ("d_star", "gamma", "gamma_raw", "uncertainty")
        extra = ("speed", *(("nominal_alpha", "nominal_d_star") if nominal else ()))
        rows = read_sheet(path, ("alpha",), optional, extra, claims=is_load)
        if nominal:
            require_nominal(rows)
        column = "gamma_raw" if "gamma_raw" in rows[0].cells else "gamma"
        if (unit := rows[0].units.get(column)) not in (None, "-", "1"):
            raise DataError(
                f"{column} is in {unit!r}, but must be the dimensionless Γ/(cU); divide it by the "
                "chord and the free-stream speed"
            )
        only_loads = all(row.cells.get(column, "").lower() in EMPTY_CELLS for row in rows)
        loads, notes = read_loads(rows, forces, needed=only_loads)
        if only_loads and not any(loads):
            if column in rows[0].cells:
                raise DataError(f"the gamma column is empty; fill it with Γ/(cU), {_OR_LOADS}")
            raise DataError(
                f"the table has no gamma column; add one that contains Γ/(cU), {_OR_LOADS}"
            )
        for row, own in zip(rows, loads, strict=True):
            with naming(f"line {row.line}"):
                key = row.case()
                if key in values:
                    raise DataError(f"{case_label(*key)} is listed twice; keep one row per case")
                gamma, uncertainty = _number(row, column), _number(row, "uncertainty")
                if uncertainty < 0:
                    raise DataError("an uncertainty cannot be negative")
                if column not in row.cells and not math.isnan(uncertainty):
                    if has_forces(rows):
                        raise DataError(
                            "it is not clear what unit `uncertainty` is in; name the column after "
                            "its load and give the unit, as in lift_uncertainty [N]"
                        )
                    if (unit := row.units["uncertainty"]) not in (None, "-", "1"):
                        raise DataError(
                            f"uncertainty is in {unit!r}; give it as a dimensionless coefficient"
                        )
                    own, uncertainty = (_with_uncertainty(own, uncertainty, loads), math.nan)
                values[key] = (
                    Setting(*key, (), *row.nominal()),
                    MeasuredRow(gamma, uncertainty, own),
                )
    notes = [f"{path.name}: {note}" for note in notes]
    return dict(values.values()), notes + (
        [] if "d_star" in rows[0].cells else rows[0].warnings(path)
    )


def _number(row: TableRow, column: str) -> float:
    return math.nan if row.cells.get(column, "").lower() in EMPTY_CELLS else row.number(column)


def _with_uncertainty(own: Readings, uncertainty: float, table: list[Readings]) -> Readings:
    """Assign the `uncertainty` column to the only load of a table that has no circulation."""
    names = {name for row in table for name in row}
    if len(names) > 1 or any(not math.isnan(reading.uncertainty) for reading in own.values()):
        raise DataError(
            "it is not clear which load `uncertainty` belongs to; give each load exactly one "
            f"column of uncertainties, such as {min(names)}_uncertainty"
        )
    return {name: Reading(reading.value, uncertainty) for name, reading in own.items()}
