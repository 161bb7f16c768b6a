"""Infer angles, heights, views and repeats from file names."""

import os
import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from groundeffect.data.cases.spreadsheets import MAX_ALPHA
from groundeffect.data.file_patterns import NUMBER_IN_NAME, number_from_name

STORE_SUFFIXES = {".zarr", ".nc"}  # suffixes of datasets that may be folders
SUFFIXES = {  # suffixes of files that may contain vectors
    *(".vc7", ".set", ".mat", ".nc4", ".cdf", ".h5", ".hdf5", ".hdf", *STORE_SUFFIXES),
    *(".dat", ".txt", ".csv", ".tsv", ".asc", ".vec", ".v3d", ".jvc", ".plt", ".tec", ".tp"),
    *(".vtk", ".vtp", ".vtu", ".vti", ".vtr", ".vts", ".raw", ".xlsx", ".gz", ".bz2", ".xz"),
}
MAX_LIKELY_HEIGHT = 8  # chords; a larger number in a name is more likely in mm
_START = r"(?<![a-z])"  # the start of a word
_LETTER = r"(?<![a-z0-9])"  # a lone letter, but not the D of 2D2C
_NOT_COUNTER = r"(?!0\d\d)"  # excludes frame counters, such as A0001 and D000
_NEGATIVE = r"(?:neg(?:ative)?|minus)"
_ANGLE, _HEIGHT = NUMBER_IN_NAME["alpha"], NUMBER_IN_NAME["d_star"]
_VALUE_PATTERNS = {
    "alpha": (
        rf"(?:alpha|alfa|aoa|angle|α|{_LETTER}a{_NOT_COUNTER})[_= ]?({_ANGLE})",
        rf"{_START}({_ANGLE})[_ ]?(?:deg|°)",
    ),
    "height": (
        rf"(?:{_START}(?:height|clearance)|{_LETTER}r?h)[_= ]?((?>{_HEIGHT}))[_ ]?([mc]m)(?![a-z])",
    ),
    "d_star": (
        rf"(?:{_START}d_?star|{_LETTER}[dh]_?c?)[_= ]?{_NOT_COUNTER}((?>{_HEIGHT}))(?![_ ]?[mc]m)",
    ),
}
_PHASE = rf"{_START}(?:phase|phi|ph|φ|t_?(?:over_?)?t)[_= ]?({NUMBER_IN_NAME['phase']})"
# In a name without a phase, a frequency is the camera's frame rate and not the wing's frequency.
_FREQUENCY = rf"((?>{NUMBER_IN_NAME['frequency']}))[_ ]?hz(?![a-z])"
# The words that label a repeat or a view. "run" is not one, because it may number different cases.
# Nor are "front" and "left", which may name another wing.
_LABELS = {
    "repeat": rf"{_START}(?:rep(?:eat)?|day|trial|take)[_ -]?(\d\d?)(?!\d)",
    "view": rf"{_START}((?:cam(?:era)?|view|fov)[_ -]?\d\d?(?!\d)"
    r"|(?:upper|lower|top|bottom|suction|pressure)(?![a-z]))",
}


class NameReading(NamedTuple):
    """The values read from one file name. A value that is absent or ambiguous is None."""

    alpha: float | None
    d_star: float | None
    ambiguities: tuple[str, ...]
    height: float | None = None  # as a length, in `height_unit`
    height_unit: str = ""
    repeat: str = ""
    view: str = ""
    frequency: float | None = None  # in Hz, of a wing that moves


def find_values(name: str) -> dict[str, re.Match[str]]:
    """Return the first match in a path for its angle, height, phase and frequency.

    Group 1 of each match is the number.
    """
    found: dict[str, re.Match[str]] = {}
    phase = re.search(_PHASE, os.path.splitext(name)[0], re.IGNORECASE)
    if phase:
        found["phase"] = phase
        # Hide the phase, so that it is not read as an angle.
        name = name[: phase.start(1)] + "#" * len(phase[1]) + name[phase.end(1) :]
    if (phase or "{phase}" in name) and (frequency := re.search(_FREQUENCY, name, re.IGNORECASE)):
        found["frequency"] = frequency
    start = 0
    for part in name.split("/"):
        stem, suffix = os.path.splitext(part)
        stop = start + len(stem if suffix.lower() in SUFFIXES else part)
        for key, clues in _VALUE_PATTERNS.items():
            matches = (re.compile(clue, re.IGNORECASE).search(name, start, stop) for clue in clues)
            if key not in found and (match := next(filter(None, matches), None)):
                found[key] = match
        start += len(part) + 1
    if "d_star" in found:  # a height in chords needs no unit
        found.pop("height", None)
    return found


def _find_labels(name: str) -> dict[str, re.Match[str]]:
    """Return the matches for a path's repeat and view, each only if it has a single value."""
    found = {key: list(re.finditer(word, name, re.IGNORECASE)) for key, word in _LABELS.items()}
    return {key: hits[0] for key, hits in found.items() if len({hit[1] for hit in hits}) == 1}


def labels_present(readings: list[NameReading]) -> list[str]:
    """Return which of "repeat" and "view" occur in any of the names."""
    return [key for key in _LABELS if any(getattr(reading, key) for reading in readings)]


def with_placeholders(name: str, labels: Collection[str] = ()) -> str:
    """Replace the values in a name, and the requested labels, by placeholders such as {alpha}."""
    clues = find_values(name) | {
        key: hit for key, hit in _find_labels(name).items() if key in labels
    }
    for key, clue in sorted(clues.items(), key=lambda item: -item[1].start(1)):
        name = f"{name[: clue.start(1)]}{{{key}}}{name[clue.end(1) :]}"
    return name


def template(name: str, labels: Collection[str] = ()) -> str:
    """Return a name as a file pattern, with placeholders and with * for every other number."""
    stem, suffix = os.path.splitext(with_placeholders(name, labels))
    return re.sub(r"\d+", "*", stem) + suffix


def read_names(names: list[str]) -> list[NameReading]:
    """Return the values that each name gives unambiguously, judged against the other names."""
    clues = [find_values(name) for name in names]
    angles = [found["alpha"][1] for found in clues if "alpha" in found]
    heights = [found["d_star"][1] for found in clues if "d_star" in found]
    hyphen_is_separator = any(re.fullmatch("-0+", angle) for angle in angles)
    after_hyphen = [
        name[: found["alpha"].start(1)].endswith("-")
        for name, found in zip(names, clues, strict=True)
        if "alpha" in found
    ]
    hyphen_may_be_sign = not all(after_hyphen)  # as in wing-4deg beside wing_4deg
    other_unit = any(
        re.match(r"0\d", height) or not 0 < number_from_name(height) < MAX_LIKELY_HEIGHT
        for height in heights
        if height.lower() != "inf"
    )
    units = {found["height"][2].lower() for found in clues if "height" in found}
    readings = []
    for name, found in zip(names, clues, strict=True):
        values, ambiguities = {}, []
        for key, clue in found.items():
            value = number_from_name(clue[1])
            split = re.match(r"_\d\d?(?!\d)", name[clue.end(1) :]) or (
                re.search(r"(?<![a-z\d])\d\d?_$", name[: clue.start(1)], re.IGNORECASE)
                and clue.start() == clue.start(1)  # as in 2_5deg
            )
            if split and clue[1].lstrip("+-mp").isdigit():
                ambiguities.append("an underscore in a name may stand for a decimal point")
            elif key == "alpha" and value < 0 and hyphen_is_separator:
                ambiguities.append("the hyphen before an angle may not be a minus sign")
            elif key == "alpha" and value > 0 and _may_be_negative(name, clue, hyphen_may_be_sign):
                ambiguities.append("a name leaves it unclear whether its angle is negative")
            elif key == "alpha" and abs(value) > MAX_ALPHA:
                ambiguities.append(f"{value:g} is too large to be an angle of attack")
            elif key == "d_star" and other_unit:
                ambiguities.append("the heights in the names may not be in chords")
            elif key == "height" and (len(units) > 1 or heights):
                ambiguities.append("the heights in the names are not all in one unit")
            elif key == "height" and re.match(r"0\d", clue[1]) and "cm" in units:
                ambiguities.append("a height in a name may lack its decimal point")
            else:
                values[key] = value
        unit = found["height"][2].lower() if "height" in values else ""
        alpha, d_star, height = map(values.get, ("alpha", "d_star", "height"))
        frequency = values.get("frequency")
        readings.append(
            NameReading(alpha, d_star, tuple(ambiguities), height, unit, frequency=frequency)
        )
    return _with_labels(readings, names)


def _with_labels(readings: list[NameReading], names: list[str]) -> list[NameReading]:
    """Add the repeat and view labels that distinguish names which are otherwise the same."""
    found = [{key: hit[1] for key, hit in _find_labels(name).items()} for name in names]
    distinguishing = set()
    for key in _LABELS:
        variants = defaultdict(set)
        for name, labels in zip(names, found, strict=True):
            if key in labels:
                variants[re.sub(_LABELS[key], "", name, flags=re.IGNORECASE)].add(labels[key])
        if any(len(labels) > 1 for labels in variants.values()):
            distinguishing.add(key)
    kept = [{key: labels.get(key, "") for key in distinguishing} for labels in found]
    return [
        reading._replace(repeat=labels.get("repeat", ""), view=labels.get("view", ""))
        for reading, labels in zip(readings, kept, strict=True)
    ]


def _may_be_negative(name: str, angle: re.Match[str], hyphen_may_be_sign: bool) -> bool:
    """Return whether a sign stands next to an angle without being part of it, as in aoa4neg."""
    before, after = name[: angle.start(1)], name[angle.end() :]
    return bool(
        (hyphen_may_be_sign and before.endswith("-"))
        or re.search(rf"{_NEGATIVE}[_ ]?(?:alpha|alfa|aoa|a)?[_ ]?$", before, re.IGNORECASE)
        or re.match(rf"(?:deg)?[_ ]?{_NEGATIVE}(?![a-z])", after, re.IGNORECASE)
    )


def may_contain_height(pattern: str, names: list[str]) -> bool:
    """Return whether a pattern without a height has a number that may be one.

    Such a pattern would wrongly describe the cases as being in free air.
    """
    if "{d_star}" in pattern or "{height}" in pattern:
        return False
    labels = [key for key in _LABELS if f"{{{key}}}" in pattern]
    numbers = (re.findall(r"\d+", with_placeholders(name, labels)) for name in names)
    varying = any(len(set(column)) > 1 for column in zip(*numbers, strict=False))
    return varying or bool(re.search(r"\*[_ ]?[mc]m", pattern))
