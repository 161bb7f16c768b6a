"""Small tables that people type or save from a spreadsheet, with one row a case."""

import csv
import difflib
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from groundeffect.data.errors import DataError
from groundeffect.data.names import parse_label
from groundeffect.data.text.decoding import NUMBER, parse_number, read_text

_COMMENT = re.compile(r"#(?!#*$|[A-Z/0]+[!?]?$)")  # but not a spreadsheet's #DIV/0! or ####
_SYNONYMS = {"α": "alpha", "aoa": "alpha", "file": "files", "γ": "gamma"}
_SYNONYMS |= {"alphadeg": "alpha", "angle": "alpha", "angleofattack": "alpha", "doverc": "d_star"}
_SYNONYMS |= {"xorigin": "origin_x", "yorigin": "origin_y", "gammauncertainty": "uncertainty"}
UNFILLED = "FILL IN"  # stands in a cell whose value only the user knows
MAX_LINES_NAMED = 8  # in one message
MAX_ALPHA = 90  # degrees either way; beyond it the trailing edge would lead
MAX_PREAMBLE_LINES = 200  # of notes above the headings
SLIP_LIKENESS = 0.8  # a heading this like a known one is a misspelling, not another column


@dataclass(frozen=True)
class Row:
    """The cells of one line by column, and the units that the headings state."""

    line: int
    cells: dict[str, str]
    units: dict[str, str | None]
    decimal_comma: bool
    unused: tuple[str, ...]  # the headings of other columns that hold a number in this row

    def warnings(self, path: Path) -> list[str]:
        if not self.unused:
            return []
        free = "" if "d_star" in self.cells else ", and without d_star every case is in free air"
        return [f"{path.name}: the columns {', '.join(self.unused)} are not used{free}"]

    def number(self, column: str) -> float:
        try:
            return parse_number(self.cells[column], decimal_comma=self.decimal_comma)
        except DataError as error:
            raise DataError(f"{column}: {error}") from None

    def case(self) -> tuple[float, float]:
        """The row's angle in degrees and height in chords. No height column is free air."""
        if (self.units["alpha"] or "deg").lower() not in ("deg", "degree", "degrees", "°"):
            raise DataError(f"alpha is in {self.units['alpha']!r}; give it in degrees")
        angle = re.sub(r"\s*(°|deg(rees?)?)$", "", self.cells["alpha"], flags=re.IGNORECASE)
        alpha = parse_number(angle, decimal_comma=self.decimal_comma) + 0.0
        height = self.cells.get("d_star", "inf")
        if not height:
            raise DataError("d_star is empty; give the height in chords, or inf for free air")
        if (self.units.get("d_star") or "-").lower() not in ("-", "1", "c", "chord", "chords"):
            raise DataError(f"d_star is in {self.units['d_star']!r}; give it in chords")
        free = height.lower() in ("inf", "+inf", "infinity", "∞")
        d_star = float("inf") if free else self.number("d_star")
        if abs(alpha) > MAX_ALPHA or d_star <= 0:
            raise DataError("alpha must lie from -90 to 90, and d_star must be above zero")
        return alpha, d_star


def read_sheet(path: Path, required: Sequence[str], optional: Sequence[str]) -> list[Row]:
    """Read the rows under the first line that has the required headings.

    Other columns are ignored, unless a name looks like a slip for one that would be used.
    """
    text = read_text(path)
    known = {parse_label(name).name: name for name in (*required, *optional)} | _SYNONYMS
    for delimiter in ";\t,| ":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        for at, (_, cells) in enumerate(lines[:MAX_PREAMBLE_LINES]):
            labels = [parse_label(re.sub(r"^d\s*(\*|/c)", "d_star", c.lower())) for c in cells]
            columns = [known.get(label.name, "") for label in labels]
            if set(required) <= set(columns) and sum(map(bool, columns)) > 1:
                _check_headings(cells, columns, optional)
                units = {c: label.unit for c, label in zip(columns, labels, strict=True)}
                return _rows(lines[at + 1 :], cells, columns, units, delimiter)
    raise DataError(
        f"found no row of headings with {' and '.join(required)}; "
        f"the table takes the columns {', '.join((*required, *optional))}"
    )


def _check_headings(cells: list[str], columns: list[str], optional: Sequence[str]) -> None:
    absent = {name.replace("_", ""): name for name in optional if name not in columns}
    for cell, column in zip(cells, columns, strict=True):
        if column and columns.count(column) > 1:
            raise DataError(f"the column {column} occurs twice; keep one")
        name = parse_label(cell).name
        close = [absent[near] for near in difflib.get_close_matches(name, absent, 1, SLIP_LIKENESS)]
        if name in ("d", "h", "hc", "height", "distance", "clearance") and "dstar" in absent:
            close = ["d_star"]
        if close and not column:
            raise DataError(f"unknown column {cell!r}; did you mean {close[0]}?")


def _rows(
    lines: list[tuple[int, list[str]]],
    headings: list[str],
    columns: list[str],
    units: dict[str, str | None],
    delimiter: str,
) -> list[Row]:
    rows = []
    for line, cells in lines:
        numbered = cells and not columns[0] and re.fullmatch(r"#\d+", cells[0])  # as in run #12
        if not any(cells) or (_COMMENT.match(cells[0]) and not numbered):
            continue
        if any(cells[len(columns) :]):
            raise DataError(
                f"line {line} has more cells than headings; quote any cell that holds {delimiter!r}"
            )
        padded = cells + [""] * len(columns)
        named = {column: cell for column, cell in zip(columns, padded, strict=False) if column}
        others = zip(headings, columns, padded, strict=False)
        unused = tuple(
            h for h, column, cell in others if h and not column and re.match(NUMBER, cell)
        )
        rows.append(Row(line, named, units, delimiter != ",", unused))
    if not rows:
        raise DataError("the table has headings but no rows; add one row a case")
    _require_filled(rows)
    return rows


def _require_filled(rows: list[Row]) -> None:
    unfilled: dict[str, list[str]] = {}
    for row in rows:
        for column, cell in row.cells.items():
            if cell.upper() == UNFILLED:
                unfilled.setdefault(column, []).append(str(row.line))
    places = [
        f"{column} on line{'s' * (len(lines) > 1)} {', '.join(lines[:MAX_LINES_NAMED])}"
        + " and more" * (len(lines) > MAX_LINES_NAMED)
        for column, lines in unfilled.items()
    ]
    if places:
        raise DataError(
            f'replace "{UNFILLED}" with your own value for {" and for ".join(places)}, or delete '
            "the row; alpha is in degrees, and d_star is in chords, or inf for free air"
        )
