"""Read case tables, which are typed or saved from a spreadsheet with a row for each case."""

import csv
import difflib
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from groundeffect.data.errors import DataError, naming
from groundeffect.data.names import parse_label
from groundeffect.data.phase_units import phase_unit
from groundeffect.data.text.decoding import (
    MAX_SMALL_FILE_BYTES,
    NUMBER,
    parse_number,
    plain,
    read_text,
)
from groundeffect.data.text.workbooks import is_workbook, several_sheets, sheets_as_text
from groundeffect.data.units import find_unit, parse_frequency, parse_positive

_COMMENT = re.compile(r"#(?!#*$|[A-Z/0]+[!?]?$)")  # but not a spreadsheet's #DIV/0! or ####
_SYNONYMS = {"α": "alpha", "aoa": "alpha", "file": "files", "γ": "gamma"}
_SYNONYMS |= {"alphadeg": "alpha", "angle": "alpha", "angleofattack": "alpha", "doverc": "d_star"}
_SYNONYMS |= {"xorigin": "origin_x", "yorigin": "origin_y", "gammauncertainty": "uncertainty"}
_SYNONYMS |= {"alphanominal": "nominal_alpha", "dstarnominal": "nominal_d_star"}
_SYNONYMS |= {"heightnominal": "nominal_height"}
_FREE_AIR = ("inf", "+inf", "infinity", "∞")
_OUT_OF_RANGE = "alpha must lie from -90 to 90 degrees, and d_star must be above zero"
EMPTY_CELLS = ("", "nan", "na", "n/a", "#n/a", "-")  # a cell with no value, in lower case
NOMINAL_COLUMNS = ("nominal_alpha", "nominal_d_star", "nominal_height")
MOTION_COLUMNS = ("phase", "frequency", "first_phase")
UNFILLED = "FILL IN"  # the placeholder for a value that the user must supply
MAX_LINES_NAMED = 8  # in one message
MAX_ALPHA = 90  # degrees either way; beyond it the trailing edge would lead
MAX_PREAMBLE_LINES = 200  # of notes above the headings
MISSPELLING_SIMILARITY = 0.8  # a heading this similar to a known one is taken as a misspelling
_PLAIN_UNITS = (
    *("-", "–", "1", "c", "chord", "chords", "n", "hz"),
    *("°", "deg", "degree", "degrees", "rad", "mn", "kn", "lbf", "gf"),
)
NumberedLines = list[tuple[int, list[str]]]  # the number and the cells of each line


def in_chords(length: float, chord: float) -> float:
    return round(length / chord, 10)  # so that 0.3 is not labelled 0.30000000000000004


class HeightScale(NamedTuple):
    """The chord and the default unit, which convert a height from a length to chords."""

    chord: float = 1.0  # m
    unit: str | None = None  # the unit of a height that is given without one

    def d_star(self, height: str, unit: str | None = None) -> float:
        if height.lower() in _FREE_AIR:
            return float("inf")
        length = parse_positive(height, "length", default_unit=unit or self.unit)
        return in_chords(length, self.chord)


@dataclass(frozen=True)
class TableRow:
    """The cells of one line by column, and the units that the headings state."""

    line: int
    cells: dict[str, str]
    units: dict[str, str | None]
    decimal_comma: bool
    unused: tuple[str, ...]  # the headings of unused columns that contain a number in this row
    claimed: tuple[tuple[str, str], ...] = ()  # (heading, cell) for columns that the caller parses

    def warnings(self, path: Path) -> list[str]:
        if not self.unused:
            return []
        note = f"{path.name}: the columns {', '.join(self.unused)} are not used"
        if not {"d_star", "height"} & self.cells.keys():
            note += ". The table has no d_star column, so every case is taken to be in free air"
        if any("nominal" in heading.lower() for heading in self.unused):
            note += (
                ". To label the cases by nominal_alpha and nominal_d_star, set `nominal_columns`"
            )
        return [note]

    def number(self, column: str) -> float:
        try:
            return parse_number(self.cells[column], decimal_comma=self.decimal_comma)
        except DataError as error:
            raise DataError(f"{column}: {error}") from None

    def case(self, scale: HeightScale | None = None) -> tuple[float, float]:
        """Return the angle in degrees and the height in chords. No height means free air."""
        alpha = self._angle("alpha")
        for column in ("d_star", "height"):
            if column in self.cells:
                return alpha, self._height(column, scale)
        return alpha, float("inf")

    def nominal(self, scale: HeightScale | None = None) -> tuple[float | None, float | None]:
        """Return the nominal angle and height, each of which is None if it is not given."""
        alpha = self._angle("nominal_alpha") if self.cells.get("nominal_alpha") else None
        for column in ("nominal_d_star", "nominal_height"):
            if self.cells.get(column):
                return alpha, self._height(column, scale)
        return alpha, None

    def degrees(self, column: str) -> float | None:
        """Return an optional angle in degrees, or None if the row does not give it."""
        return self._in_degrees(column) if self.cells.get(column) else None

    def phase(self) -> tuple[float | None, str]:
        """Return the phase as it is written, if there is one, and any unit that it states."""
        if not (cell := self.cells.get("phase")):
            return None, ""
        number, in_cell = re.split(r"\s*(?=°|deg|rad|cycle|$)", cell.lower(), maxsplit=1)
        stated = in_cell or (self.units["phase"] or "").strip("-")
        unit = phase_unit(stated) if stated else ""
        if unit is None:
            raise DataError(f"phase is in {stated!r}; give it in deg, rad or cycle")
        return parse_number(number, decimal_comma=self.decimal_comma) + 0.0, unit

    def speed(self) -> float | None:
        """Return the free-stream speed in m/s, or None if the row does not give it."""
        if not self.cells.get("speed"):
            return None
        with naming("speed"):
            return parse_positive(self.cells["speed"], "speed", default_unit=self.units["speed"])

    def frequency(self) -> float:
        """Return the frequency in Hz, or zero if the row does not give it."""
        if not (cell := self.cells.get("frequency")):
            return 0.0
        with naming("frequency"):
            number = cell.replace(",", ".") if self.decimal_comma else cell
            return parse_frequency(number, self.units["frequency"])

    def _angle(self, column: str) -> float:
        if abs(alpha := self._in_degrees(column)) > MAX_ALPHA:
            raise DataError(_OUT_OF_RANGE)
        return alpha

    def _in_degrees(self, column: str) -> float:
        if (self.units[column] or "deg").lower() not in ("deg", "degree", "degrees", "°"):
            raise DataError(f"{column} is in {self.units[column]!r}; give it in degrees")
        angle = re.sub(r"\s*(°|deg(rees?)?)$", "", self.cells[column], flags=re.IGNORECASE)
        return parse_number(angle, decimal_comma=self.decimal_comma) + 0.0

    def _height(self, column: str, scale: HeightScale | None) -> float:
        cell, unit = self.cells[column], self.units[column]
        if scale and column.endswith("height"):
            with naming(column):
                return scale.d_star(cell.replace(",", ".") if self.decimal_comma else cell, unit)
        if not cell:
            raise DataError(f"{column} is empty; give the height in chords, or inf for free air")
        if (unit or "-").lower() not in ("-", "1", "c", "chord", "chords"):
            remedy = ", or name the column height" if scale else ""
            raise DataError(f"{column} is in {unit!r}; give it in chords{remedy}")
        d_star = float("inf") if cell.lower() in _FREE_AIR else self.number(column)
        if d_star <= 0:
            raise DataError(_OUT_OF_RANGE)
        return d_star


def require_nominal(rows: list[TableRow]) -> None:
    if not rows[0].cells.keys() & NOMINAL_COLUMNS:
        raise DataError(
            "the table has no nominal_alpha or nominal_d_star column; add one, or remove "
            "`nominal_columns`"
        )


def read_sheet(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    extra: Sequence[str] = (),
    *,
    claims: Callable[[str], bool] = lambda heading: False,
) -> list[TableRow]:
    """Read the rows under the first line that has the required headings.

    Unknown columns are ignored, unless a heading looks like a misspelling of an `optional` one. The
    `extra` columns have everyday names, so they are not checked for misspellings. Any other column
    for whose heading `claims` returns True is passed on unparsed, in `TableRow.claimed`.

    Of a workbook, the one sheet that has those headings is read.
    """
    if not is_workbook(path):
        rows = _find_rows(read_text(path), required, optional, extra, claims)
    else:
        sheets = {}
        for name, text in sheets_as_text(path, MAX_SMALL_FILE_BYTES).items():
            with naming(f"sheet {name!r}"):
                if found := _find_rows(text, required, optional, extra, claims):
                    sheets[name] = found
        if len(sheets) > 1:
            raise several_sheets(sheets)
        rows = next(iter(sheets.values()), [])
    if not rows:
        raise DataError(
            f"found no row of headings with {' and '.join(required)}; the table's columns can "
            f"include {', '.join((*required, *optional))}"
        )
    return rows


def _find_rows(
    text: str,
    required: Sequence[str],
    optional: Sequence[str],
    extra: Sequence[str],
    claims: Callable[[str], bool],
) -> list[TableRow]:
    """Return the rows of the table in a text, or none if no line has the required headings."""
    known = {parse_label(name).name: name for name in (*required, *optional, *extra)}
    known |= {
        word: name
        for word, name in _SYNONYMS.items()
        if name in extra or name not in NOMINAL_COLUMNS
    }
    for delimiter in ";\t,| ":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        for at, (_, cells) in enumerate(lines[:MAX_PREAMBLE_LINES]):
            cells, rest = _with_units(cells, lines[at + 1 :])
            labels = [parse_label(re.sub(r"^d\s*(\*|/c)", "d_star", c.lower())) for c in cells]
            columns = [known.get(label.name, "") for label in labels]
            if not set(required) <= set(columns):
                continue
            claimed = [not name and claims(c) for name, c in zip(columns, cells, strict=True)]
            if sum(map(bool, columns)) > 1 or (
                any(claimed) and _numbers_follow(rest, columns.index(required[0]))
            ):
                columns = _without_ignored_extras(columns, extra)
                _check_headings(cells, columns, claimed, optional)
                units = {c: label.unit for c, label in zip(columns, labels, strict=True)}
                return _rows(rest, cells, columns, claimed, units, delimiter)
    return []


def _with_units(headings: list[str], lines: NumberedLines) -> tuple[list[str], NumberedLines]:
    """Merge any row of units into the headings. Return the headings and the remaining lines."""
    at = next((i for i, (_, cells) in enumerate(lines) if any(cells)), 0)
    units = [cell.strip("[]()# ") for cell in lines[at][1]] if lines else []
    known = [unit for unit in units if unit.lower() in _PLAIN_UNITS or find_unit(unit)]
    if not any(known) or any(re.match(NUMBER, plain(unit)) and unit != "1" for unit in units):
        return headings, lines
    if set(known) <= {"1", "-"} and "1" in units:  # a case at 1°, or at one chord
        return headings, lines
    joined = [
        f"{heading} [{unit}]" if heading and unit and not parse_label(heading).unit else heading
        for heading, unit in zip(headings, units + [""] * len(headings), strict=False)
    ]
    return joined, lines[at + 1 :]


def _numbers_follow(lines: NumberedLines, column: int) -> bool:
    """Return whether the next row has a number in this column.

    This distinguishes the headings from a sentence above them that has the same words.
    """
    rows = (cells for _, cells in lines if any(cells) and not _COMMENT.match(cells[0]))
    return any(re.match(NUMBER, plain(cell)) for cell in next(rows, [])[column : column + 1])


def _without_ignored_extras(columns: list[str], extra: Sequence[str]) -> list[str]:
    """Ignore a height given as a length if d_star is given too, and any repeated extra column.

    A repeated `height` is not ignored, so that it is reported as an error.
    """
    ignored = {name for name in extra if columns.count(name) > 1} - {"height"}
    ignored |= {name.replace("d_star", "height") for name in columns if name.endswith("d_star")}
    return ["" if name in ignored else name for name in columns]


def _check_headings(
    cells: list[str], columns: list[str], claimed: list[bool], optional: Sequence[str]
) -> None:
    absent = {name.replace("_", ""): name for name in optional if name not in columns}
    no_height = "dstar" in absent and "height" not in columns
    for cell, column, is_claimed in zip(cells, columns, claimed, strict=True):
        if column and columns.count(column) > 1:
            raise DataError(f"the column {column} occurs twice; keep one")
        name = parse_label(cell).name
        close = [
            absent[near]
            for near in difflib.get_close_matches(name, absent, 1, MISSPELLING_SIMILARITY)
        ]
        if name in ("d", "h", "hc", "height", "distance", "clearance") and no_height:
            close = ["d_star"]
        if close and not column and not is_claimed:
            meaning = ", the height in chords" if close[0] == "d_star" else ""
            raise DataError(f"unknown column {cell!r}; did you mean {close[0]}{meaning}?")


def _rows(
    lines: NumberedLines,
    headings: list[str],
    columns: list[str],
    claimed: list[bool],
    units: dict[str, str | None],
    delimiter: str,
) -> list[TableRow]:
    rows = []
    labels_first = columns[0] in ("", "repeat", "view")
    for line, cells in lines:
        numbered = cells and labels_first and re.fullmatch(r"#\d+", cells[0])  # as in run #12
        if not any(cells) or (_COMMENT.match(cells[0]) and not numbered):
            continue
        if any(cells[len(columns) :]):
            raise DataError(
                f"line {line} has more cells than headings; put quotation marks round any cell "
                f"that contains {delimiter!r}"
            )
        padded = cells + [""] * len(columns)
        named = {column: cell for column, cell in zip(columns, padded, strict=False) if column}
        claimed_cells = tuple(compress(zip(headings, padded, strict=False), claimed))
        others = zip(headings, columns, claimed, padded, strict=False)
        unused = tuple(
            h
            for h, column, is_claimed, cell in others
            if h and not (column or is_claimed) and re.match(NUMBER, cell)
        )
        rows.append(TableRow(line, named, units, delimiter != ",", unused, claimed_cells))
    if not rows:
        raise DataError("the table has headings but no rows; add one row per case")
    _require_filled(rows)
    return rows


def _require_filled(rows: list[TableRow]) -> None:
    unfilled: dict[str, list[str]] = {}
    for row in rows:
        for column, cell in row.cells.items():
            if cell.upper() == UNFILLED:
                unfilled.setdefault(column, []).append(str(row.line))
    where = [
        f"{column} on line{'s' * (len(lines) > 1)} {', '.join(lines[:MAX_LINES_NAMED])}"
        + " and more" * (len(lines) > MAX_LINES_NAMED)
        for column, lines in unfilled.items()
    ]
    height = "height is a length" if "height" in rows[0].cells else "d_star is in chords"
    if where:
        columns = " and for ".join(where)
        raise DataError(
            f'replace "{UNFILLED}" with your own value for {columns}, or delete the row. In this '
            f"table alpha is in degrees, and {height} (inf for free air)"
        )
