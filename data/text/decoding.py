"""Decode text in any common encoding and line ending, and parse the numbers in it."""

import codecs
import re
from pathlib import Path

from groundeffect.data.errors import DataError

from .compression import read_unpacked

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
MAX_SMALL_FILE_BYTES = 2**26  # far above any campaign file or table that a person writes


def decode(data: bytes) -> str:
    """Decode by byte-order mark, else as UTF-8, else as Windows-1252. Lines end in LF."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    # UTF-16 without a byte-order mark is easy to detect: in Latin text, about every other byte is
    # zero.
    start = data[:200]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        text = data.decode(encoding, errors="replace")
    else:
        try:  # incremental, so that the head of a file may end inside a character
            text = codecs.getincrementaldecoder("utf-8")().decode(data)
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def plain(text: str) -> str:
    """Replace typographic minus signs and spaces with the ASCII ones."""
    if text.isascii():
        return text
    return re.sub("[\u00a0\u2009\u202f]", " ", re.sub("[\u2212\u2013]", "-", text))


def read_text(path: Path) -> str:
    """Read a small text file that a person wrote. It may be compressed."""
    data = read_unpacked(path, MAX_SMALL_FILE_BYTES + 1)
    text = decode(data)
    if len(data) > MAX_SMALL_FILE_BYTES or "\0" in text:
        raise DataError(
            f"this is not a plain text file, or is larger than {MAX_SMALL_FILE_BYTES // 2**20} "
            "MiB; save it as text or CSV"
        )
    return text


def code_page_warnings(path: Path) -> list[str]:
    """Warn if a file was read as Windows-1252, since its accented letters may then be wrong.

    A file in a legacy code page does not say which code page it uses.
    """
    data = read_unpacked(path, MAX_SMALL_FILE_BYTES)
    if 0 in data or data.decode(errors="ignore").encode() == data:
        return []
    return [
        f"{path.name} is not UTF-8, so it was read as Windows-1252. If any accented letters or "
        "symbols look wrong, save the file as UTF-8"
    ]


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """Parse one number, with a decimal point or a decimal comma.

    A comma that could also separate thousands, as in 1,500, is an error unless `decimal_comma` is
    set.
    """
    word = plain(text).strip()
    if not re.fullmatch(NUMBER, word):
        raise DataError(f"{text!r} is not a number; write a plain number, such as -1.5")
    if not decimal_comma and re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", word):
        raise DataError(
            f"{text!r} could mean {word.replace(',', '.')} or {word.replace(',', '')}; write the "
            "one that you mean, without the comma"
        )
    value = float(word.replace(",", "."))
    if abs(value) == float("inf"):
        raise DataError(f"{text!r} is too large; check its exponent")
    return value
