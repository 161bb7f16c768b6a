"""Parse an aerofoil section from a name such as "NACA 0012", a coordinate file or an array."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from groundeffect.model.errors import ModelError

from .coordinate_files import read_coordinates
from .outlines import spline_section
from .shapes import Arc, Naca, Section, ThickPlate

FLAT_PLATE = Arc("flat plate", 0.0)
_FORMS = '"flat plate", "NACA 0012", "plate 4%", "arc 5%" or a coordinate file'
# These are the axes from which the angle of tabulated coordinates may be measured.
AXES = ("chord", "file")
# This is the largest thickness or camber, in chords. An arc with this camber is a semicircle.
MAX_THICKNESS_OR_CAMBER = 0.5


def section_of_wing(spec: Any, axis: str) -> Section:
    """Parse the section for a wing's constructor, and issue the section's notes as warnings."""
    section = parse_section(spec, axis=axis)
    if section is not spec:  # The notes of an already parsed section have been shown before.
        for note in section.notes:
            warnings.warn(note, stacklevel=4)
    return section


def parse_section(spec: Any, folder: Path = Path(), axis: str = "chord") -> Section:
    """Return the section for a name, a coordinate file in `folder`, or rows of x and y.

    A name or a file name may begin with "inverted".
    """
    if axis not in AXES:
        raise ModelError(f'section_axis must be "chord" or "file", not {axis!r}')
    if isinstance(spec, Section):
        return spec
    if not isinstance(spec, str | os.PathLike):
        return spline_section("the given outline", spec, own_axis=axis == "file")
    text = os.fspath(spec).strip()
    if turned := re.fullmatch(r"inverted\s+(.+)", text, re.IGNORECASE):
        section = parse_section(turned[1], folder, axis)
        return replace(section, name=f"inverted {section.name}", inverted=not section.inverted)
    if (named := _named(text)) is not None:
        return named
    path = section_file(text, folder)
    if path is None:
        raise ModelError(
            f"the section {text!r} is neither a known name nor an existing file; use {_FORMS}"
        )
    try:
        points, notes = read_coordinates(path)
        section = spline_section(path.name, points, own_axis=axis == "file")
    except (ModelError, OSError) as error:
        raise ModelError(f"{path}: {error}") from None
    return replace(section, notes=tuple(f"{path.name}: {note}" for note in notes + section.notes))


def section_file(text: str, folder: Path) -> Path | None:
    """Return the path of the coordinate file that `text` names, or None if it names no file."""
    text = re.sub(r"^(inverted\s+)+", "", text.strip(), flags=re.IGNORECASE)
    path = folder / os.path.expanduser(text.replace("\\", "/"))
    return path if _named(text) is None and os.path.isfile(path) else None


def is_flat_plate(section: Section) -> bool:
    return isinstance(section, Arc) and section.camber == 0


def _named(text: str) -> Section | None:
    words = re.sub(r"[\s_]+", " ", text.lower().replace("\u2212", "-"))
    if re.fullmatch(r"flat[ -]?plate|plate", words):
        return FLAT_PLATE
    if digits := re.fullmatch(r"naca[ -]?(\d)(\d)(\d\d)", words):
        camber, position, thickness = map(int, digits.groups())
        if not thickness or (camber and not position):
            raise ModelError(
                f"{text} has zero thickness, or has camber with its maximum at x/c = 0; correct "
                'the digits, or give a name such as "arc 5%" for a thin cambered wing'
            )
        return Naca(
            f"NACA {''.join(digits.groups())}", camber / 100, position / 10, thickness / 100
        )
    percent = re.search(r"([-+]?(?:\d+[.,]?\d*|\.\d+)(?:e-?\d+)?) ?%", words)
    if not percent:
        return None
    kind = re.sub(r"flat|circular|thick(ness)?|camber|[ ,-]", "", words.replace(percent[0], ""))
    if kind not in ("plate", "arc"):
        return None
    size = float(percent[1].replace(",", ".")) / 100
    smallest = 0 if kind == "plate" else -MAX_THICKNESS_OR_CAMBER
    if not smallest <= size <= MAX_THICKNESS_OR_CAMBER:
        raise ModelError(
            f"{text!r} is out of range: a thickness must be from 0% to 50%, and a camber from "
            "-50% to 50%"
        )
    name = f"{kind} {100 * size:g}%"
    return ThickPlate(name, size) if kind == "plate" and size else Arc(name, size)
