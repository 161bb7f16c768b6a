"""Convert a table with one vector in each row, as the text readers produce, to a field."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.errors import DataError
from groundeffect.data.names import (
    FIELD_ROLES,
    Label,
    find_flags,
    find_positions,
    parse_label,
)
from groundeffect.data.text.decoding import NUMBER
from groundeffect.data.text.number_table import Table, split_line
from groundeffect.data.units import find_unit

from .gridding import Floats
from .options import ReadOptions
from .roles import roles_in
from .rows import FRAME_NAMES, from_rows
from .schema import TIME, FrameStamps, RawField
from .stress_columns import stated_stresses
from .validity_flags import INTERPOLATED, TYPE_NAMES, flag_meaning, usable

Mask = NDArray[np.bool_]
# The headings are sought in this many lines at the end of the header, since other lines, such as
# units, may follow them.
HEADING_LINES = 3


@dataclass
class Columns:
    """A table of numbers with a label for each column."""

    labels: list[Label]
    values: Floats  # (row, column)
    shape: tuple[int, int] | None = None  # the grid's dimensions, if a header gives them
    notes: list[str] = field(default_factory=list)

    def get(self, *names: str) -> Floats | None:
        """Return the first column that has one of these names, as `Label.name` spells them."""
        found = [i for i, label in enumerate(self.labels) if label.name in names]
        return self.values[:, found[0]] if found else None

    def to_field(
        self,
        format_name: str,
        options: ReadOptions,
        *,
        valid: Mask | None = None,
        replaced: Mask | None = None,
        filled: Mask | None = None,
        zeros_mark_invalid: bool = False,
    ) -> RawField:
        """Identify x, y, u and v, apply the validity flags, and arrange the vectors on a grid.

        `valid` is the mask that the format defines, which a flag named in the user's `columns`
        overrides. Without `valid`, flag columns are found by their names. If there are none of
        those either, `zeros_mark_invalid` says whether the format writes invalid vectors as zeros.

        `replaced` and `filled` are as in `RawField`. By default `filled` is taken from PIVlab's
        vector types, if the table has them.
        """
        roles = roles_in(self.labels, lambda i: self.values[:, i], options.columns, self.notes)
        x, y, u, v = (self.values[:, roles[role]] for role in FIELD_ROLES)
        if valid is None or {"valid", "invalid"} & set(options.columns):
            if valid is None:
                self._note_unused_flags(roles)
            valid = self._valid_from_flags(roles, u, v)
        if filled is None and (types := self.get(*TYPE_NAMES)) is not None:
            filled = types == INTERPOLATED
        raw = RawField(
            format_name,
            *(x, y, u if valid is None else np.where(valid, u, np.nan), v),
            units={role: self.labels[roles[role]].unit for role in FIELD_ROLES},
            zeros_invalid=False if valid is not None else zeros_mark_invalid or None,
            replaced=replaced,
            filled=filled,
            stresses=stated_stresses(self.labels, roles, lambda i: self.values[:, i], self.notes),
            frame_numbers=self.get(*FRAME_NAMES),
            notes=self.notes,
        )
        raw.stamps = self._time_reader()
        return from_rows(raw, self.shape, self.values[:, roles["z"]] if "z" in roles else None)

    def _time_reader(self) -> Callable[[], FrameStamps] | None:
        """Return a function that gives each frame's time, if a column has times with a unit."""
        for i, label in enumerate(self.labels):
            unit = find_unit(label.unit or "") if label.name in ("time", "t") else None
            if unit and unit.kind == "time":
                return partial(_distinct_times, unit.factor * self.values[:, i])
        return None

    def _valid_from_flags(self, roles: dict[str, int], u: Floats, v: Floats) -> Mask | None:
        """Combine all flag columns into a mask of valid vectors. Return None without any."""
        valid, flag_columns = None, find_flags(self.labels, roles)
        for role, index in flag_columns:
            flags = self.values[:, index]
            if role == "flag":
                known = u if valid is None else np.where(valid, u, np.nan)
                role = flag_meaning(self.labels[index].text, flags, known, v, notes=self.notes)
            valid = usable(role, flags) & (True if valid is None else valid)
        return valid

    def _note_unused_flags(self, roles: dict[str, int]) -> None:
        flag_columns = find_flags(self.labels, roles)
        for index in set(range(len(self.labels))) - {
            *roles.values(),
            *(i for _, i in flag_columns),
        }:
            column = self.values[:, index]
            if ((column == 0) | (column == 1)).all() and column.any() and not column.all():
                self.notes.append(
                    f"{self.labels[index].text} contains only 0 and 1, like a validity flag, but "
                    "is not used. If that column marks invalid vectors, they are being kept; name "
                    "it in `columns` as `valid` (0 is invalid) or `invalid` (0 is valid)"
                )


def _distinct_times(seconds: Floats) -> FrameStamps:
    return FrameStamps(np.unique(seconds), TIME)


def numbered_labels(width: int, *first: str) -> list[Label]:
    """Return labels for a table without headings: those in `first`, then "column 5" and so on."""
    names = [*first, *(f"column {i + 1}" for i in range(len(first), width))]
    return [parse_label(name) for name in names[:width]]


def split_headings(line: str, delimiter: str) -> list[list[str]]:
    """Return the possible ways to split a line of headings, the likeliest first.

    There are several, because a space may separate two headings or a heading and its unit.
    """
    line = re.sub(r"^\s*[#%]+ ?", "", line)
    cuts = [split_line(line, mark) for mark in dict.fromkeys([delimiter, "\t", ";", ","])]
    cuts.append(re.findall(r"\s*([^\]]+\])", line))
    cuts.append(re.findall(r"[^\s,;\[(]+(?:\s*[\[(][^\])]*[\])])*", line))
    if delimiter == " ":  # splitting at every space would take units for headings
        cuts.insert(0 if '"' in line else len(cuts), cuts.pop(0))
    return cuts + [cells[:-1] for cells in cuts if cells and not cells[-1]]


def find_headings(table: Table) -> list[Label] | None:
    """Return the labels in the last lines of the header, with units from any row under them."""
    width, units = table.values.shape[1], None
    for line in reversed(table.header[-HEADING_LINES:]):
        cuts = split_headings(line, table.delimiter)
        cells = next((cut for cut in cuts if len(cut) == width), None)
        if cells and all(find_unit(cell) or cell.strip("[]() ") in ("", "-") for cell in cells[:4]):
            units = [cell.strip("[]() ") for cell in cells]
        elif cells and (
            _names_axes(line)
            or _names_field(cells)
            or (line is table.header[-1] and _all_words(cells))
        ):
            labels = [parse_label(cell) for cell in cells]
            units = units or [""] * width
            return [
                x._replace(unit=x.unit or u or None) for x, u in zip(labels, units, strict=True)
            ]
        elif any(map(_names_field, cuts)) or (
            _names_axes(line) and re.search(r"\b(u|vx)\b", line, re.IGNORECASE)
        ):
            raise DataError(
                f"the headings {line[:80]!r} do not match the file's {width} columns. If the "
                "numbers have decimal commas, export the file with semicolons or tabs between the "
                "values"
            )
    return None


def _names_axes(line: str) -> bool:
    return all(re.search(rf"\b{axis}(\b|_)", line, re.IGNORECASE) for axis in "xy")


def _names_field(cells: list[str]) -> bool:
    return find_positions([parse_label(cell) for cell in cells]) is not None


def _all_words(cells: list[str]) -> bool:
    """Return whether the cells look like headings. A title has a number or few filled cells."""
    return sum(map(bool, cells)) > 2 and not any(re.fullmatch(NUMBER, cell) for cell in cells)
