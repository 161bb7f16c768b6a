"""Parse a table of numbers under a text header, whatever its delimiter and decimal mark."""

import csv
import io
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from groundeffect.data.errors import DataError

from .plain_numbers import read_plain

_VALUE = r"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)"
_MISSING = ["NaN", "nan", "NAN", "Nan", "-nan", "-NaN", "NA", "N/A", "n/a", "#N/A", "#NV", "null"]
_MISSING += ["NULL", "None", "--", "-", "1.#QNAN", "-1.#IND", "1.#IND", "-nan(ind)", ""]
_MISSING += ["#DIV/0!", "#NUM!"]  # a spreadsheet's infinity and NaN
MAX_HEADER_LINES = 2000
# Bytes; for smaller files, loading the compiled parser takes more time than it saves.
MIN_BYTES_FOR_COMPILED = 200_000
MAX_COLUMNS = 1000
MAX_LINE_BYTES = 2**16  # only this much of a line is examined to classify it
MAX_TEXT_FRACTION = 0.5  # a column that is mostly numbers is not a column of notes
VECTOR_COLUMNS = 4  # x, y, u and v
# A few lines with too few numbers may be counts in the header. More than this many are the table.
MAX_NARROW_LINES = 4


class Table(NamedTuple):
    header: list[str]  # the non-blank lines above the numbers
    delimiter: str  # a space stands for any run of white space
    values: NDArray[np.float64]


class _Split(NamedTuple):
    header: list[str]
    start: int  # the offset of the first row


def split_header(text: bytes) -> tuple[list[str], int]:
    """Return the lines above the first row of numbers, and the offset of that row."""
    header: list[str] = []
    start, narrow = 0, None
    for _ in range(MAX_HEADER_LINES):
        end = text.find(b"\n", start) + 1 or len(text)
        line = (
            text[start : min(end, start + MAX_LINE_BYTES)].decode(errors="replace").rstrip("\r\n")
        )
        words = [word for word in re.split(r"[\s,;|\"']+", line) if word]
        numbers = [bool(re.fullmatch(_VALUE, word, re.IGNORECASE)) for word in words]
        rest = [word for word, number in zip(words, numbers, strict=True) if not number]
        only_numbers = sum(numbers) >= 2 and set(rest) <= set(_MISSING)
        delimiters = len(re.findall("[,;\t]", line))
        with_text = sum(numbers) >= max(VECTOR_COLUMNS, len(rest)) and delimiters >= VECTOR_COLUMNS
        if (only_numbers or with_text) and not re.match(r"\W*#(?![A-Z/0]+[!?]|N/A)", line):
            if max(len(words), delimiters + 1) >= VECTOR_COLUMNS:
                return header, start
            narrow = narrow or _Split(list(header), start)  # a line of counts, or a scalar field
        if narrow and len(header) > len(narrow.header) + MAX_NARROW_LINES:
            break
        if words:
            header.append(line)
        if end == len(text):
            break
        start = end
    if narrow:
        return narrow
    raise DataError(
        "the file contains no rows of numbers, so it is truncated or is not a vector file; export "
        "the vector field again"
    )


def read_table(text: bytes) -> Table:
    """Read a header and the rows of numbers under it."""
    header, start = split_header(text)
    table = Table(header, *read_rows(text, start))
    if header and _is_damaged_row(header[-1], table):
        above = text[:start].rstrip(b" \t\r\n,;|")
        raise _not_numbers(above.count(b"\n") + 1, header[-1])
    return table


def _is_damaged_row(line: str, table: Table) -> bool:
    """Return whether the last header line is really the first row, with one corrupt cell.

    Unlike a title, such a row has the same x or y as the next row.
    """
    cells = split_line(line, table.delimiter)
    rows, width = table.values.shape
    if not rows or len(cells) != width or line.lstrip().startswith(("#", "%")):
        return False
    numbers = np.array([_number_or_nan(cell.replace(",", ".")) for cell in cells])
    numeric = np.isfinite(table.values[0])
    one_corrupt = numeric.sum() >= VECTOR_COLUMNS and np.isnan(numbers[numeric]).sum() == 1
    return bool(one_corrupt and (numbers == table.values[0])[:2].any())


def read_rows(text: bytes, start: int) -> tuple[str, NDArray[np.float64]]:
    """Return the delimiter, and the rows of numbers from offset `start` on."""
    first = (
        text[start : start + MAX_LINE_BYTES]
        .partition(b"\n")[0]
        .decode(errors="replace")
        .strip("\r")
    )
    delimiter = find_delimiter(first)
    width = len(split_line(first, delimiter))
    if width > MAX_COLUMNS:
        raise DataError(
            f"the file's rows are too long for a table of x, y, u and v (more than {MAX_COLUMNS} "
            "values); export one vector per line"
        )
    if len(text) > MIN_BYTES_FOR_COMPILED:
        values = read_plain(text, start, delimiter, width)
        if values is not None:
            return delimiter, values
    body, first_line = text[start:], text.count(b"\n", 0, start) + 1
    if b"'" in body:
        body = body.replace(b"'", b'"')
    if delimiter != ",":
        body = decimal_points(body)
    elif b'"' in body:
        body = re.sub(rb'"\s*([-+]?\d*),(\d+(?:[eE][-+]?\d+)?)\s*"', rb"\1.\2", body)
    text_columns = [i for i, cell in enumerate(split_line(first, delimiter)) if not _is_value(cell)]
    try:
        values = pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype={i: float for i in range(width) if i not in text_columns}
            if text_columns
            else float,
            converters=dict.fromkeys(text_columns, _number_or_nan),
            na_values=_MISSING,
            keep_default_na=False,
            skipinitialspace=True,
            comment="#" if b"\n#" in body and b"#N" not in body else None,
        ).to_numpy(float)
    except (ValueError, IndexError):
        values = _read_line_by_line(body, delimiter, width, first_line)
    for i in text_columns:
        is_missing = np.isnan(values[:, i])
        if is_missing[0] and is_missing.mean() < MAX_TEXT_FRACTION:
            raise _not_numbers(first_line, first)
    if np.isnan(values[:, -1]).any():  # pandas pads a short row, which may have lost any column
        if _has_short_rows(body, delimiter, width, len(values)):
            values = _read_line_by_line(body, delimiter, width, first_line)
        values = values[~np.isnan(values).all(axis=1)]
        if first.rstrip(" ").endswith(delimiter) and np.isnan(values[:, -1]).all():
            values = values[:, :-1]  # every line ends with the delimiter
    return delimiter, values


def _not_numbers(number: int, line: str) -> DataError:
    return DataError(
        f"line {number} is not a row of numbers: {line.strip()[:60]!r}. The file is damaged or "
        "contains more than one table; export it again"
    )


def _is_value(cell: str) -> bool:
    return cell in _MISSING or bool(re.fullmatch(_VALUE, cell, re.IGNORECASE))


def _number_or_nan(cell: str) -> float:
    """Parse a cell of a column that begins with text. True is 1, False is 0, and a note is NaN."""
    try:
        return float({"true": "1", "false": "0"}.get(cell.strip().lower(), cell))
    except ValueError:
        return np.nan


def decimal_points(body: bytes) -> bytes:
    """Turn decimal commas to points, in text whose delimiter is not a comma."""
    if b"," not in body:
        return body
    if mixed := b"." in body and re.search(rb"\d\.\d", body) and re.search(rb"\d+,\d+", body):
        raise DataError(
            f"the file's numbers contain both points and commas, as in {mixed[0][:20].decode()}; "
            "export it with one kind of decimal mark and no thousands separator"
        )
    return body.replace(b",", b".")


def find_delimiter(line: str) -> str:
    """Choose the delimiter from one row of numbers."""
    for mark in ";|":
        if mark in line:
            return mark
    words = line.replace('"', "").split()
    if len(words) > 1 and (
        all(word.endswith(",") for word in words[:-1])
        or all(word.startswith(",") for word in words[1:])
    ):
        return ","  # in "0, 1, 2" each word could also be a number with a decimal comma
    if len(words) > 1 and (all(map(_is_value, words)) or line.count("\t") >= VECTOR_COLUMNS):
        cells = line.split("\t")
        tabbed = len(cells) > 1 and cells[0].strip() and all(len(c.split()) < 2 for c in cells)
        return "\t" if tabbed else " "
    return ","


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into cells, with regard to quotes."""
    if delimiter == " ":
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _has_short_rows(body: bytes, delimiter: str, width: int, rows: int) -> bool:
    if delimiter == " ":
        return len(body.split()) != rows * width
    return body.count(delimiter.encode()) != rows * (width - 1)


def _read_line_by_line(
    body: bytes, delimiter: str, width: int, first_line: int
) -> NDArray[np.float64]:
    """Parse line by line. This is slow, but it skips blank rows and can report a bad line."""
    rows = []
    for number, line in enumerate(body.decode(errors="replace").split("\n"), first_line):
        cells = split_line(line.strip("\r"), delimiter)
        if not any(cells) or line.lstrip().startswith("#"):
            continue
        try:
            row = [np.nan if c in _MISSING else float(c.lower().replace("d", "e")) for c in cells]
        except ValueError:
            raise _not_numbers(number, line) from None
        if len(row) < width or any(cells[width:]):
            raise DataError(
                f"line {number} has {len(row)} values, but the first row has {width}. The file is "
                "truncated or damaged; export it again"
            )
        rows.append(row[:width])
    return np.array(rows, dtype=float).reshape(-1, width)
