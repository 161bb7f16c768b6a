"""Parse an aerofoil coordinate file into blocks of numbers and their headings."""

import codecs
import re
from pathlib import Path

import numpy as np

from groundeffect.model.errors import ModelError

from .coordinate_layouts import (
    CoordinateBlock,
    Coordinates,
    from_blocks,
    from_four_columns,
    from_three_columns,
    is_outline,
)

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_EMPTY_CELL = r"-*|\.{2,}|nan|n/a"
# This is ample for the largest number of points that an outline may have.
MAX_COORDINATE_BYTES = 2**22
# Fewer rows of four numbers than this are taken as a header, such as the limits of a mesh.
MIN_FOUR_COLUMN_ROWS = 5


def read_coordinates(path: Path) -> Coordinates:
    """Read the points of an outline in order round it, with a note for any that are ignored."""
    lines = _text(path).splitlines()
    blocks = _blocks(lines, widths=(2, 3))
    rows = [row for block in blocks for row in block.rows]
    wide_rows = sum(len(_numbers(line)) == 4 for line in lines)
    if wide_rows >= MIN_FOUR_COLUMN_ROWS and not is_outline(np.array([row[:2] for row in rows])):
        return from_four_columns(_one_table(_blocks(lines, widths=(2, 4))))
    if len({tuple(row[2:]) for row in rows}) > 1:
        return from_three_columns(_one_table(blocks))
    return from_blocks(blocks)


def _text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MAX_COORDINATE_BYTES)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or 0 in data[:4]
    encoding = "utf-16" if wide else "utf-8-sig"
    if data.startswith(b"\0"):
        encoding = "utf-16-be"
    return data.decode(encoding, "replace")


def _content(line: str) -> str:
    return re.sub("[\u2212\u2013]", "-", line.partition("#")[0]).replace('"', "").strip(" \t,;")


def _numbers(line: str) -> list[float]:
    """Return the numbers on a line, or an empty list if the line contains anything else."""
    line = _content(line)
    # A comma is a decimal mark only if something else separates the numbers.
    words = (
        re.split(r"\s*;\s*|\s*,\s+|\s+,?", line) if re.search(r"[;\s]", line) else line.split(",")
    )
    # With two surfaces side by side, the shorter one may be padded with empty cells.
    if len(words) == 4:
        for pair in (slice(2, 4), slice(0, 2)):
            if all(re.fullmatch(_EMPTY_CELL, word, re.IGNORECASE) for word in words[pair]):
                del words[pair]
    if not all(re.fullmatch(_NUMBER, word) for word in words):
        return []
    return [float(re.sub("[dD]", "e", word.replace(",", "."))) for word in words]


def _blocks(lines: list[str], widths: tuple[int, int]) -> list[CoordinateBlock]:
    """Return each group of consecutive numeric rows. Text may precede and follow the groups."""
    blocks: list[CoordinateBlock] = []
    heading: list[str] = []
    interruption, broken = "", True
    for number, line in enumerate(lines, 1):
        row = _numbers(line)
        if len(row) in widths:
            if broken:
                blocks.append(CoordinateBlock(number, heading, interruption, []))
            blocks[-1].rows.append(row)
            heading, interruption, broken = [], "", False
            continue
        broken = True
        if line.strip(' \t,;"'):
            heading.append(line)
        if (text := _content(line)) and blocks and not interruption:
            interruption = (
                f"line {number} is not a pair of numbers: {text[:40]!r}; correct or remove that "
                "line"
            )
    return blocks


def _one_table(blocks: list[CoordinateBlock]) -> CoordinateBlock:
    for block in blocks:
        if block.interruption:
            raise ModelError(block.interruption.replace("a pair", "a row"))
    return blocks[0]._replace(rows=[row for block in blocks for row in block.rows])
