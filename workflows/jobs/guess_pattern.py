"""Infer a file pattern from the names in a folder."""

import os
import re
from collections import Counter
from pathlib import Path

from groundeffect.data.cases.finding import Case, mixture_warnings
from groundeffect.data.file_patterns import (
    NUMBER_IN_NAME,
    match_files,
    natural_key,
    number_from_name,
)

_SUFFIXES = {".vc7", ".dat", ".txt", ".csv", ".vec", ".v3d", ".nc", ".mat", ".zarr", ".plt", ".tec"}
MAX_PATTERNS = 20  # each costs the reading of a file
MAX_LIKELY_HEIGHT = 8  # chords; a larger number in a name is more likely in mm
_START = r"(?<![a-z])"
_LETTER = r"(?<![a-z0-9])"  # a lone letter, but not the D of 2D2C
_COUNTER = r"(?!0\d\d)"  # A0001 and D000 count frames
_ANGLE, _HEIGHT = NUMBER_IN_NAME["alpha"], NUMBER_IN_NAME["d_star"]
_CLUES = {
    "alpha": (
        rf"(?:alpha|alfa|aoa|angle|α|{_LETTER}a{_COUNTER})[_= ]?({_ANGLE})",
        rf"{_START}({_ANGLE})[_ ]?(?:deg|°)",
    ),
    # A height in mm or cm is not in chords, so it is no clue.
    "d_star": (
        rf"(?:{_START}d_?star|{_LETTER}[dh]_?c?)[_= ]?{_COUNTER}((?>{_HEIGHT}))(?![_ ]?[mc]m)",
    ),
}


def candidate_files(folder: Path) -> list[Path]:
    """Files whose names suggest vector data, leaving out earlier results."""
    found = []
    for parent, folders, files in os.walk(folder):
        stores = [name for name in folders if Path(name).suffix.lower() in (".zarr", ".nc")]
        skipped = ("cache", "fields", "figures") if "results.nc" in files else ()
        folders[:] = [n for n in folders if not n.startswith(".") and n not in (*stores, *skipped)]
        found += [
            Path(parent, name)
            for name in files + stores
            if Path(name).suffix.lower() in _SUFFIXES and not name.startswith((".", "results."))
        ]
    return sorted(found, key=natural_key)


def template(name: str) -> str:
    """Put placeholders for the angle and the height, and * for every other number."""
    parts, unplaced = [], dict(_CLUES)
    for part in name.split("/"):
        stem, suffix = os.path.splitext(part)
        if suffix.lower() not in _SUFFIXES:
            stem, suffix = part, ""
        for key, clues in list(unplaced.items()):
            found = next(
                filter(None, (re.search(clue, stem, re.IGNORECASE) for clue in clues)), None
            )
            if found:
                del unplaced[key]
                stem = f"{stem[: found.start(1)]}{{{key}}}{stem[found.end(1) :]}"
        parts.append(re.sub(r"\d+", "*", stem) + suffix)
    return "/".join(parts)


def guess_patterns(files: list[Path], root: Path) -> list[tuple[str, list[Path]]]:
    """Each shape of name with its files: those with an angle first, then the most numerous."""
    shapes = {file: template(Path(os.path.relpath(file, root)).as_posix()) for file in files}
    counts = Counter(shapes.values())
    order = sorted(counts, key=lambda shape: ("{alpha}" not in shape, -counts[shape]))
    return [
        (shape, [file for file in files if shapes[file] == shape]) for shape in order[:MAX_PATTERNS]
    ]


def doubt(pattern: str, cases: list[Case], folder: Path) -> str | None:
    """Why a guessed pattern might give the wrong cases, if there is a reason to think so."""
    texts = [found for _, found in match_files(pattern, folder)]
    firsts = [re.findall(r"\d+", case.pieces[0].name) for case in cases if case.pieces]
    varying = sum(len(set(column)) > 1 for column in zip(*firsts, strict=False))
    short_tail = any(re.search(r"\d_\d\d?(?!\d)", p.name) for c in cases for p in c.pieces[:1])
    reasons = {
        "the files of one case differ in more than a frame number": mixture_warnings(cases),
        "an underscore may be a decimal point": "}_*" in pattern and short_tail,
        "the hyphen may not be a minus sign": any(re.fullmatch("-0+", t["alpha"]) for t in texts),
        "the heights may not be in chords": any(
            re.match(r"0\d", t["d_star"])
            or not 0 < number_from_name(t["d_star"]) < MAX_LIKELY_HEIGHT
            for t in texts
            if t.get("d_star", "inf").lower() != "inf"
        ),
        "another number in the names may be a height": "{d_star}" not in pattern
        and (varying > 1 or re.search(r"\*[_ ]?[mc]m", pattern)),
    }
    return next((reason for reason, found in reasons.items() if found), None)
