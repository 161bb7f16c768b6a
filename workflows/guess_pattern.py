"""Infer a file pattern from the names in a folder."""

import os
import re
from collections import Counter
from pathlib import Path

from ..data.patterns import NUMBER_IN_NAME, natural_key

_SUFFIXES = {".vc7", ".dat", ".txt", ".csv", ".vec", ".v3d", ".nc", ".mat", ".zarr", ".plt", ".tec"}
_START = r"(?<![a-z])"
_ANGLE, _HEIGHT = NUMBER_IN_NAME["alpha"], NUMBER_IN_NAME["d_star"]
_CLUES = {
    "alpha": (
        rf"(?:alpha|alfa|aoa|angle|α|{_START}a)[_= ]?({_ANGLE})",
        rf"{_START}({_ANGLE})[_ ]?(?:deg|°)",
    ),
    # A height in mm or cm is not in chords, so it is no clue.
    "d_star": (rf"{_START}(?:d_?star|[dh]_?c?)[_= ]?((?>{_HEIGHT}))(?![_ ]?[mc]m)",),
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
    parts = []
    for part in name.split("/"):
        stem, suffix = os.path.splitext(part)
        if suffix.lower() not in _SUFFIXES:
            stem, suffix = part, ""
        for key, clues in _CLUES.items():
            found = next(
                filter(None, (re.search(clue, stem, re.IGNORECASE) for clue in clues)), None
            )
            if found:
                stem = f"{stem[: found.start(1)]}{{{key}}}{stem[found.end(1) :]}"
        parts.append(re.sub(r"\d+", "*", stem) + suffix)
    return "/".join(parts)


def guess_patterns(files: list[Path], root: Path) -> list[tuple[str, list[Path]]]:
    """Each shape of name with its files: those with an angle first, then the most numerous."""
    shapes = {file: template(Path(os.path.relpath(file, root)).as_posix()) for file in files}
    counts = Counter(shapes.values())
    order = sorted(counts, key=lambda shape: ("{alpha}" not in shape, -counts[shape]))
    return [(shape, [file for file in files if shapes[file] == shape]) for shape in order[:20]]
