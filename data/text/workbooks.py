"""Convert the sheets of an Excel workbook to delimited text, for the readers of tables."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import openpyxl

from groundeffect.data.errors import DataError

ZIP_MAGIC = b"PK\x03\x04"
# A formula that has never been calculated, as in a workbook that a script wrote, has no value.
_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(path: Path) -> bool:
    """Return whether a file is an .xlsx workbook, or is named as one and is a zip archive."""
    with path.open("rb") as file:
        if file.read(len(ZIP_MAGIC)) != ZIP_MAGIC:
            return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return path.suffix.lower() in (".xlsx", ".xlsm")


def sheets_as_text(path: Path, limit: int) -> dict[str, str]:
    """Return each visible sheet that is not empty, by its name, with a line for each of its rows.

    Neither the unpacked workbook nor the text may exceed `limit` bytes.
    """
    try:
        _check_members(path, limit)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it cannot keep
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            texts = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state them wrongly
                    texts[sheet.title] = _as_text(sheet.iter_rows(values_only=True), limit)
    except DataError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged workbook
        detail = str(error).split("\n")[0][:120]
        raise DataError(
            f"the workbook is truncated or damaged ({detail}); copy or save it again"
        ) from None
    if not any(texts.values()):
        raise DataError(
            "the workbook has no visible sheet that contains data; fill in a sheet, or unhide the "
            "one with the table"
        )
    return {name: text for name, text in texts.items() if text}


def several_sheets(names: Iterable[str]) -> DataError:
    return DataError(
        f"the sheets {' and '.join(map(repr, names))} could each be the table to read; delete or "
        "hide all but one, or save that sheet as a separate file"
    )


def _too_large(limit: int) -> DataError:
    return DataError(
        f"the unpacked workbook is above the limit of {limit / 2**20:,.0f} MiB; save the table "
        "alone in a new workbook"
    )


def _check_members(path: Path, limit: int) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise _too_large(limit)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (
                cell := _WITHOUT_VALUE.search(archive.read(name))
            ):
                raise DataError(
                    f"the formula in cell {cell[1].decode()} has no stored value; open the "
                    "workbook in a spreadsheet program and save it, which calculates the formulas"
                )


def _as_text(rows: Iterable[Sequence[Any]], limit: int) -> str:
    """Return the cells as text, without the columns that are empty throughout."""
    filled, size = [], 0
    for row in rows:
        cells = {i: " ".join(str(cell).split()) for i, cell in enumerate(row) if cell is not None}
        filled.append({i: cell for i, cell in cells.items() if cell})
        size += len(row) + sum(map(len, cells.values())) + 1
        if size > limit:
            raise _too_large(limit)
    columns = sorted({i for cells in filled for i in cells})
    if len(columns) * len(filled) > limit:
        raise _too_large(limit)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";", lineterminator="\n")
    writer.writerows([cells.get(i, "") for i in columns] if cells else [] for cells in filled)
    return text.getvalue() if columns else ""
