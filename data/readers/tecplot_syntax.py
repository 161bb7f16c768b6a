"""The syntax of Tecplot ASCII, which several PIV programs write."""

import math
import re

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.limits import MAX_VECTORS, check_size
from groundeffect.data.names import parse_label
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import MAX_COLUMNS, decimal_points, read_rows

_QUOTED = r'"[^"\n]*"'
_KEYWORD = r"\b(?:zone|datasetauxdata|varauxdata|text|geometry|title|filetype)\b"
_FIRST_NUMBER = re.compile(rb"^[ \t]*\"?(?:[-+]?[.,]?\d|nan)", re.MULTILINE | re.IGNORECASE)
_ZONE = re.compile(rb"^[ \t]*zone\b", re.MULTILINE | re.IGNORECASE)
MAX_HEADER_BYTES = 2**18


def is_tecplot(source: Source) -> bool:
    return bool(re.search(r"^[^#\n]*\bvariables\s*=", source.opening, re.MULTILINE))


def read_zone(source: Source) -> tuple[str, Columns]:
    """Return the header's text and the columns of the file's one ordered zone."""
    text = source.text
    declared = re.search(rb"^[^#\n]*\bvariables\s*=", text[:MAX_HEADER_BYTES], re.M | re.I)
    start = declared and _FIRST_NUMBER.search(text, declared.end(), MAX_HEADER_BYTES)
    if not start:
        raise DataError("no numbers follow its Tecplot header; it is truncated, so export it again")
    offset = start.start()
    header = text[:offset].decode(errors="replace")
    records = re.sub(r"(?m)^\s*#.*", "", header)
    names = _variables(records)
    keywords = re.sub(_QUOTED, '""', records).lower()
    _refuse_other_zones(keywords, text, offset)

    counts = [int(n[1]) for k in "ijk" if (n := re.search(rf"\b{k}\s*=\s*(\d{{1,18}})", keywords))]
    extents = [count for count in counts if count != 1]
    if len(extents) > 2:
        raise DataError("its zone is a volume; export one plane")
    shape = (extents[0], extents[1]) if len(extents) == 2 else None
    check_size(*(shape or (2, max(2, math.prod(counts) // 2))))
    points = math.prod(counts) if counts else None

    if re.search(r"\b(f|datapacking)\s*=\s*block", keywords):
        values = _stream(text[offset:], points, len(names)).reshape(len(names), -1).T
    else:
        values = _point_rows(text, offset, points, len(names))
    if shape is None and points and len(values) != points:
        raise DataError(
            f"it has {len(values)} rows where its header gives {points}; "
            "the file is truncated or damaged, so export it again"
        )
    return header, Columns([parse_label(name) for name in names], values, shape)


def _variables(records: str) -> list[str]:
    blanked = re.sub(_QUOTED, lambda match: "_" * len(match[0]), records)
    found = re.search(rf"\bvariables\s*=(.*?)(?={_KEYWORD}|\Z)", blanked, re.I | re.S)
    listing = records[found.start(1) : found.end(1)] if found else ""
    words = re.findall(r"\"([^\"]*)\"|'([^']*)'|([^\s,;\[(]+(?:\s*[\[(][^\])]*[\])])*)", listing)
    if not 0 < len(words) <= MAX_COLUMNS:
        raise DataError("its Tecplot header has no usable VARIABLES; export it again")
    return ["".join(word) for word in words]


def _refuse_other_zones(keywords: str, text: bytes, offset: int) -> None:
    if re.search(r"\b(zonetype|f)\s*=\s*fe|\b(n|nodes|e|elements|et)\s*=", keywords):
        raise DataError(
            "its Tecplot zone is unstructured (finite-element); interpolate it onto a "
            "rectangular grid and export an ordered zone"
        )
    if "cellcentered" in keywords:
        raise DataError("its Tecplot variables are cell-centred; export them at the nodes")
    later = max(text.find(z, offset) for z in (b"Z", b"z")) > 0 and _ZONE.search(text, offset)
    if later or len(re.findall(r"\bzone\b", keywords)) > 1:
        raise DataError("it holds several Tecplot zones; export one zone, of one frame, a file")


def _point_rows(text: bytes, offset: int, points: int | None, width: int) -> Floats:
    """Rows are usually one a line, but Tecplot lets them wrap."""
    try:
        values = read_rows(text, offset)[1]
        if values.shape[1] == width:
            return values
        fault = DataError(
            f"its rows have {values.shape[1]} values for {width} variables; "
            "the file is truncated or damaged, so export it again"
        )
    except DataError as error:
        fault = error
    try:
        return _stream(text[offset:], points, width).reshape(-1, width)
    except DataError:
        raise fault from None


def _stream(body: bytes, points: int | None, width: int) -> Floats:
    """All the numbers, whatever the line breaks. `3*0.5` repeats a value."""
    if points is None or points * width > 16 * MAX_VECTORS:
        raise DataError("its zone has no usable I and J; export an ordered zone")
    if b"#" in body:
        body = re.sub(rb"(?m)^[ \t]*#.*", b"", body)
    body = body.replace(b";", b" ").replace(b"D", b"e").replace(b"d", b"e")
    words = body.replace(b",", b" ").split()
    if len(words) != points * width and b"." not in body and not re.search(rb",\s", body):
        words = decimal_points(body).split()
    try:
        repeats = [int(word.partition(b"*")[0]) if b"*" in word else 1 for word in words]
        numbers = np.array([float(word.rpartition(b"*")[2]) for word in words])
    except ValueError:
        raise DataError("its zone holds text that is not a number; export it again") from None
    if sum(repeats) != points * width or min(repeats) < 1:
        raise DataError(
            f"its zone has {sum(repeats)} values where its header gives {points} × {width}; "
            "the file is truncated or damaged, so export it again"
        )
    return np.repeat(numbers, repeats)
