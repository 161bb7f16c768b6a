"""Read the measured lift, drag and moment from a table, as coefficients or with their units."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from groundeffect.data.errors import DataError, naming
from groundeffect.data.text.decoding import parse_number, plain

from .forces import ForceScale, LoadUnit, load_unit
from .spreadsheets import EMPTY_CELLS, TableRow

LIFT, DRAG, MOMENT = COEFFICIENTS = ("lift_coefficient", "drag_coefficient", "moment_coefficient")
# No aerofoil reaches these coefficients, so a column that exceeds them must contain a force, drag
# counts or something else.
MAX_COEFFICIENT = {LIFT: 15.0, DRAG: 5.0, MOMENT: 5.0}

_COEFFICIENT = "(?:coefficient|coeff?)"
_QUARTER_CHORD = "(?:c4|14c?|0?25c?|qc|quarterchord)"  # c/4, 1/4 or 0.25, without punctuation
_LOAD_WORDS = {LIFT: "lift|downforce", DRAG: "drag", MOMENT: "(?:pitch(?:ing)?)?moment"}
_LOAD_LETTERS = {LIFT: "l", DRAG: "d", MOMENT: "m"}
_STANDARD_UNCERTAINTY = "(?:(?:standard|std)?uncertainty|unc|u|sigma|σ)"
_AMBIGUOUS_ERROR = "(?:err(?:or)?|std(?:ev|dev)?|sd)"  # may be a bound, or the samples' scatter
_FORCE_UNIT = (
    r"(?:[mk]?n|lbf?|kgf?|gf)(?:[ _.·\u22c5*/-]*(?:per[ _]?)?(?:m|mm|cm|ft|in)){0,3}"
    r"|(?:ft|in)[ _.·\u22c5*-]?lbf?"
)
_NO_UNIT = ("-", "1", "nondimensional", "dimensionless")
_FORMULAS = {
    LIFT: "C_L = L / (½ρU²cb)",
    DRAG: "C_D = D / (½ρU²cb)",
    MOMENT: "C_M = M / (½ρU²c²b), nose-up about the quarter chord",
}


class Reading(NamedTuple):
    """A measured load coefficient."""

    value: float
    uncertainty: float  # the standard uncertainty, or NaN
    # Whether both are still multiplied by U², in m²/s², because U is yet to be measured.
    needs_speed: bool = False

    def at_speed(self, speed: float) -> "Reading":
        """Return the coefficient at this free-stream speed in m/s."""
        if not self.needs_speed:
            return self
        return Reading(self.value / speed**2, self.uncertainty / speed**2)


Readings = dict[str, Reading]  # the loads of one row, by name


class _Column(NamedTuple):
    heading: str
    load: str
    is_uncertainty: bool
    sign: float  # −1 for downforce
    objection: str  # why the column cannot be used, or empty if it can
    unit: LoadUnit | None = None  # None for a coefficient


def is_load(heading: str) -> bool:
    return _column(heading) is not None


def has_forces(rows: Sequence[TableRow]) -> bool:
    """Return whether the table gives its loads only as forces and moments with their units."""
    usable = [column for column in _columns(rows) if not column.objection]
    return bool(usable) and all(column.unit for column in usable)


def _columns(rows: Sequence[TableRow]) -> list[_Column]:
    columns = [column for heading, _ in rows[0].claimed if (column := _column(heading))]
    return [_with_unit_of_cells(column, rows) for column in columns]


def read_loads(
    rows: Sequence[TableRow], scale: ForceScale, *, needed: bool
) -> tuple[list[Readings], list[str]]:
    """Return the load coefficients of each row, and a list of warnings.

    A column that cannot be used is an error if the loads are `needed`. Otherwise the table has
    another purpose and the column may not be a load at all, so it is left out with a warning.
    """
    columns = _columns(rows)
    readings: list[Readings] = [{} for _ in rows]
    notes = []
    for load in COEFFICIENTS:
        own = [column for column in columns if column.load == load]
        values = [column for column in own if not column.is_uncertainty]
        if not values:
            continue
        try:
            column = _usable_column(values)
            if not needed and all(other.load == MOMENT for other in columns):
                _refuse_length(column)
            # Pair a force with an uncertainty that has a unit, and a coefficient with one without.
            alike = [c for c in own if c.is_uncertainty and _is_alike(c, column)]
            errors, left_out = _uncertainties(rows, alike, scale)
            found = _readings(rows, column, _numbers(rows, column, scale), errors, scale)
        except DataError as error:
            if needed:
                raise
            notes.append(f"{load} is not used: {error}")
            continue
        notes += left_out
        if column.sign < 0:
            notes.append(
                f"the column {column.heading!r} is read as downforce, so its sign is reversed to "
                "give the lift coefficient"
            )
        for row, reading in zip(readings, found, strict=True):
            if not math.isnan(reading.value):
                row[load] = reading
    return readings, notes


def _is_alike(uncertainty: _Column, values: _Column) -> bool:
    return bool(uncertainty.objection) or (uncertainty.unit is None) == (values.unit is None)


def _readings(
    rows: Sequence[TableRow],
    column: _Column,
    numbers: list[float],
    errors: list[float],
    scale: ForceScale,
) -> list[Reading]:
    """Return the coefficient of each row. A force is divided by that row's own speed squared."""
    readings = []
    for row, number, error in zip(rows, numbers, errors, strict=True):
        reading = Reading(column.sign * number + 0.0, error, needs_speed=bool(column.unit))
        with naming(f"line {row.line}: {column.heading}"):
            if column.unit and (speed := row.speed() or scale.speed):
                reading = reading.at_speed(speed)
                if abs(reading.value) > MAX_COEFFICIENT[column.load]:
                    raise DataError(
                        f"this value gives a coefficient of {reading.value:.3g}, which is too "
                        "large for any wing; check the column's unit, the span, the density and "
                        "the speed"
                    )
        readings.append(reading)
    return readings


def _with_unit_of_cells(column: _Column, rows: Sequence[TableRow]) -> _Column:
    """Return the column as a force, if its heading has no unit but each of its cells has one."""
    name, in_heading = _name_and_unit(column.heading)
    cells = [dict(row.claimed)[column.heading] for row in rows]
    units = {_number_and_unit(cell)[1] for cell in cells if cell.lower() not in EMPTY_CELLS}
    if in_heading or not column.objection or not units or "" in units:
        return column
    with_unit = _column(f"{name} [{min(units)}]")
    return with_unit._replace(heading=column.heading) if with_unit else column


def _number_and_unit(cell: str) -> tuple[str, str]:
    match = re.fullmatch(rf"(.*[\d.])\s*({_FORCE_UNIT})", cell.lower())
    return (match[1], match[2]) if match else (cell, "")


def _usable_column(columns: list[_Column]) -> _Column:
    """Return the one usable column. A coefficient is preferred to a dimensional load."""
    usable = [column for column in columns if not column.objection]
    usable = [column for column in usable if column.unit is None] or usable
    if not usable:
        raise DataError(f"the column {columns[0].heading!r} {columns[0].objection}")
    if len(usable) > 1:
        first, second = (column.heading for column in usable[:2])
        raise DataError(f"the columns {first!r} and {second!r} give the same quantity; keep one")
    return usable[0]


def _refuse_length(column: _Column) -> None:
    if column.heading in ("cm", "c_m"):  # centimetres, or the chord in metres
        raise DataError(
            f"the column {column.heading!r} may be a length, because the table has no lift or "
            f"drag column. If it is the moment coefficient, name it {MOMENT}"
        )


def _uncertainties(
    rows: Sequence[TableRow], columns: list[_Column], scale: ForceScale
) -> tuple[list[float], list[str]]:
    if all(column.objection for column in columns):
        notes = [f"the column {c.heading!r} is not used, because it {c.objection}" for c in columns]
        return [math.nan] * len(rows), notes
    return _numbers(rows, _usable_column(columns), scale), []


def _numbers(rows: Sequence[TableRow], column: _Column, scale: ForceScale) -> list[float]:
    """Return each row's coefficient. For a force or a moment, return the coefficient times U²."""
    numbers = []
    for row in rows:
        cell = dict(row.claimed)[column.heading]
        with naming(f"line {row.line}: {column.heading}"):
            if cell.lower() in EMPTY_CELLS:
                numbers.append(math.nan)
                continue
            digits, in_cell = _number_and_unit(cell)
            unit = _unit_for(column.load, in_cell) if in_cell else column.unit
            if in_cell and not (column.unit and unit):
                raise DataError(
                    f"{cell!r} has a unit that does not suit this column. "
                    f"{_conversion(column.load)}"
                )
            number = parse_number(digits, decimal_comma=row.decimal_comma)
            if unit:
                number *= scale.per_unit(unit, has_speed=bool(row.speed()))
            elif abs(number) > MAX_COEFFICIENT[column.load]:
                raise DataError(
                    f"{cell} is too large for a coefficient. {_conversion(column.load)}"
                )
            if column.is_uncertainty and number < 0:
                raise DataError("an uncertainty cannot be negative")
        numbers.append(number)
    return numbers


def _unit_for(load: str, text: str) -> LoadUnit | None:
    """Return the unit, if it is that of a moment for the moment, or of a force for the others."""
    unit = load_unit(text)
    return unit if unit and unit.is_moment == (load == MOMENT) else None


def _conversion(load: str) -> str:
    """Return the advice on how to give a load, either with its unit or as a coefficient."""
    example = "moment [N m]" if load == MOMENT else f"{load.partition('_')[0]} [N]"
    return (
        f"For a dimensional load, put its unit in the heading, as in {example}, and set the "
        f"`span` and the `density`. For a coefficient, name the column {load} and give "
        f"{_FORMULAS[load]}, where b is the span"
    )


def _column(heading: str) -> _Column | None:
    """Interpret a heading such as "C_L", "u(CL)" or "Lift [N]". Return None if it is not a load."""
    name, unit = _name_and_unit(heading)
    negated = name.startswith("-")
    name = re.sub(r"[\s_./,{}$\\-]", "", name)
    for load in COEFFICIENTS:
        words, letter = f"(?:{_LOAD_WORDS[load]})", _LOAD_LETTERS[load]
        about = f"{_QUARTER_CHORD}?" if load == MOMENT else ""
        coefficient = rf"(?:c{letter}|{words}{_COEFFICIENT}|{_COEFFICIENT}of{words}){about}"
        force = f"{words}(?:force)?"
        if re.fullmatch(_FORCE_UNIT, unit):
            force += f"|f?{letter}"
        either = f"(?:{coefficient}|{force})"
        if re.fullmatch(either, name):
            is_uncertainty = False
            objection = _unit_objection(load, unit, bool(re.fullmatch(coefficient, name)))
        elif re.fullmatch(f"{_STANDARD_UNCERTAINTY}{either}|{either}{_STANDARD_UNCERTAINTY}", name):
            is_uncertainty = True
            objection = _unit_objection(load, unit, bool(re.search(coefficient, name)))
        elif re.fullmatch(f"{_AMBIGUOUS_ERROR}{coefficient}|{coefficient}{_AMBIGUOUS_ERROR}", name):
            is_uncertainty, objection = True, "may not be a standard uncertainty"
        else:
            continue
        as_force = _unit_for(load, unit) if not re.search(coefficient, name) else None
        if as_force:
            objection = ""
        if is_uncertainty and objection:
            objection = (
                "is not clearly the coefficient's standard uncertainty; give the standard "
                f"uncertainty as a plain number in a column named {load}_uncertainty"
            )
        if negated and load != LIFT:
            objection = f"has a reversed sign; give {_FORMULAS[load]}"
        sign = -1.0 if negated != ("downforce" in name) else 1.0
        return _Column(heading, load, is_uncertainty, sign, objection, as_force)
    return None


def _name_and_unit(heading: str) -> tuple[str, str]:
    text = plain(heading).strip(" \t\"'#").lower()
    text = re.sub(rf"^({_STANDARD_UNCERTAINTY})\s*\((.+?)\)", r"\1 \2", text)  # u(CL)
    if stated := re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]", text):
        return stated[1], stated[2].strip()
    if stated := re.fullmatch(rf"(.+?)[\s_,/]+({_FORCE_UNIT})", text):
        return stated[1], stated[2]
    return text, ""


def _unit_objection(load: str, unit: str, named_coefficient: bool) -> str:
    """Return why a column cannot be read as a coefficient, or an empty string if it can."""
    at_quarter_chord = load == MOMENT and re.fullmatch(_QUARTER_CHORD, re.sub(r"\W", "", unit))
    if unit in _NO_UNIT or (named_coefficient and (not unit or at_quarter_chord)):
        return ""
    what = f"is in {unit!r}" if unit else "may be a force or a coefficient"
    return f"{what}. {_conversion(load)}"
