"""Find the cases of a campaign from a file pattern, a case table or a Python mapping."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.options import length_or_pixels
from groundeffect.data.file_patterns import (
    LABEL_IN_NAME,
    NUMBER_IN_NAME,
    match_files,
    near_misses,
    number_from_name,
)
from groundeffect.data.frame_order import frame_order, is_time_series
from groundeffect.data.readers.davis_set import set_members

from .forces import NO_SCALE, ForceScale
from .frames import Piece
from .load_columns import Readings, is_load, read_loads
from .pattern_checks import check_pattern, refuse_hidden_unit
from .spreadsheets import (
    MAX_ALPHA,
    MOTION_COLUMNS,
    NOMINAL_COLUMNS,
    HeightScale,
    TableRow,
    read_sheet,
    require_nominal,
)

MAX_MIXTURE_WARNINGS = 3  # further warnings usually have the same cause
_VIEW_NUMBER = re.compile(
    r"(?<![a-z])(?:cam(?:era)?|view|pass|fov)[_ -]?(\d\d?)(?!\d)", re.IGNORECASE
)
_IN_METRES = HeightScale()


class _Recording(NamedTuple):
    """The values that identify one camera view of one run."""

    alpha: float
    d_star: float
    repeat: str = ""
    view: str = ""
    frequency: float = 0.0

    def includes(self, other: "_Recording") -> bool:
        """Return whether `other` is of the same case and has every label that is set here."""
        same_case = (self.alpha, self.d_star) == (other.alpha, other.d_star)
        same_case &= self.frequency in (0, other.frequency)
        return same_case and self.repeat in ("", other.repeat) and self.view in ("", other.view)


@dataclass(frozen=True)
class Case:
    """The files of one view of one run, with its actual angle and height and its own settings.

    The speed is in m/s. The origin is in m, or is text if it was given in pixels.
    """

    alpha: float
    d_star: float
    pieces: tuple[Piece, ...]
    speed: float | None = None
    origin: tuple[float | str, float | str] | None = None
    problem: str = ""  # why the case cannot be analysed, if that is known before it is read
    view: str = ""
    repeat: str = ""
    flow: str = ""  # `flow` and `up` are this view's own axes, if the case table gives them
    up: str = ""
    nominal_alpha: float | None = None  # the nominal values, if the case table gives them
    nominal_d_star: float | None = None
    frequency: float = 0.0  # of a moving wing, in Hz, if the file name or the case table gives it
    first_phase: float | None = None  # in degrees, if the case table gives it
    phase_unit: str = ""  # of the pieces' phases, if the case table states it
    balance: Readings = field(default_factory=dict, compare=False)  # the loads in the case table


def height_label(d_star: float) -> str:
    """Format a height for use in a message."""
    return "free air" if np.isinf(d_star) else f"D* = {d_star:g}"


def case_label(alpha: float, d_star: float) -> str:
    """Format an angle and a height for use in a message."""
    return f"α = {alpha:g}°, {height_label(d_star)}"


def case_stem(alpha: float, d_star: float) -> str:
    """Format an angle and a height for use in a file name."""
    return f"alpha{alpha:.12g}_D{d_star:.12g}"


def cases_from_pattern(
    pattern: str, root: Path, scale: HeightScale = _IN_METRES
) -> tuple[list[Case], list[str]]:
    """Group the matching files by the numbers and labels in their names. Also return warnings."""
    check_pattern(pattern, scale.unit)
    matches = match_files(pattern, root)
    matched = {path for path, _ in matches}
    missed = sorted(_display_path(p, root) for p in near_misses(pattern, root) if p not in matched)
    if not matches:
        seen = missed[:3] or sorted(os.listdir(root))[:6]
        raise DataError(
            f"no file matches {pattern!r} in {root.resolve()}, whose contents include "
            f"{', '.join(seen)}. Correct the pattern, which is relative to the campaign file's "
            "folder"
        )
    refuse_hidden_unit(pattern, matches[0].texts, _display_path(matches[0].path, root))
    groups: dict[_Recording, list[Piece]] = {}
    spellings: dict[_Recording, dict[str, str]] = {}
    for path, texts in matches:
        key = _key(texts, scale)
        phase = number_from_name(texts["phase"]) if "phase" in texts else None
        texts = {name: text for name, text in texts.items() if name != "phase"}
        if abs(key.alpha) > MAX_ALPHA:
            raise DataError(
                f"the name {_display_path(path, root)} gives alpha = {key.alpha:g}, but alpha "
                f"must lie from -{MAX_ALPHA} to {MAX_ALPHA} degrees; correct the pattern, or use "
                "a case table"
            )
        if spellings.setdefault(key, texts) != texts:
            raise DataError(
                f"{groups[key][0].name} and {_display_path(path, root)} are named differently, "
                f"but both mean {case_label(key.alpha, key.d_star)}; rename one, or use a case "
                "table"
            )
        groups.setdefault(key, []).extend(_pieces([path], root, phase))
    cases = [Case(**key._asdict(), pieces=_by_phase(own)) for key, own in sorted(groups.items())]
    cases, notes = _in_frame_order(cases)
    notes += mixture_warnings(cases)
    if missed:
        notes.append(
            f"{len(missed)} of the files, such as {missed[0]}, were left out, because their names "
            "have no readable number where the pattern expects one. If they belong to the "
            "campaign, rename them or use a case table"
        )
    return cases + _empty_folders(pattern, root, scale, list(groups)), notes


def _empty_folders(
    pattern: str, root: Path, scale: HeightScale, found: list[_Recording]
) -> list[Case]:
    """Return a failed case for each folder that is named like a recording but has no frames."""
    parts = pattern.replace("\\", "/").split("/")
    labelled = any(f"{{{name}}}" in pattern.lower() for name in LABEL_IN_NAME)
    if "{" in parts[-1] and not labelled:
        return []
    known, empty = list(found), []
    for depth in range(len(parts) - 1, 0, -1) if labelled else [len(parts) - 1]:
        folders, rest = "/".join(parts[:depth]), "/".join(parts[depth:])
        if any(
            f"{{{name}}}" in rest.lower() and f"{{{name}}}" not in folders.lower()
            for name in NUMBER_IN_NAME.keys() - {"phase"}
        ):
            break  # a folder at this depth contains more than one case
        for path, texts in match_files(folders, root):
            key = _key(texts, scale)
            if path.is_dir() and abs(key.alpha) <= MAX_ALPHA and not any(map(key.includes, known)):
                known.append(key)
                problem = (
                    f"the folder {_display_path(path, root)} contains no {rest} files; add its "
                    "frames, or move the folder away"
                )
                empty.append(Case(**key._asdict(), pieces=(), problem=problem))
    return empty


def _in_frame_order(cases: list[Case]) -> tuple[list[Case], list[str]]:
    """Order frames that are named by their times. Also warn of any uncertain order."""
    ordered, notes = [], []
    for case in cases:
        pieces: list[Piece] = []
        for _, group in groupby(case.pieces, key=lambda piece: piece.phase):
            of_phase = list(group)
            order, is_uncertain = frame_order([piece.name for piece in of_phase])
            pieces += [of_phase[i] for i in order]
            if is_uncertain:
                first = ", ".join(of_phase[i].name for i in order[:3])
                notes.append(
                    f"the order of the frames of {case_label(case.alpha, case.d_star)} is "
                    "uncertain. The numbers in their names could be decimal times or frame "
                    "counters, and neither reading is evenly spaced. The frames are taken in the "
                    f"order {first} and so on. If that is wrong, pad their numbers with zeros to "
                    "the same length"
                )
        ordered.append(replace(case, pieces=tuple(pieces)))
    return ordered, notes[:MAX_MIXTURE_WARNINGS]


def mixture_warnings(cases: list[Case]) -> list[str]:
    """Warn of cases whose file names suggest a mixture of cameras or runs.

    The names of one case's frames should differ only in a frame number, which never repeats.
    """
    notes = []
    for case in (case for case in cases if len(case.pieces) > 1):
        names = [piece.name for piece in case.pieces if piece.phase == case.pieces[0].phase]
        if not is_time_series(names) and (other := _inconsistent_name(names)):
            notes.append(
                f"the frames of {case_label(case.alpha, case.d_star)} have names that differ in "
                f"more than a frame number, such as {names[0]} and {other}. They are all averaged "
                "as one recording. If they come from different cameras, passes or runs, separate "
                "them with {view} or {repeat} in the pattern, or with a `view` or `repeat` column "
                "in the case table"
            )
    return notes[:MAX_MIXTURE_WARNINGS]


def _inconsistent_name(names: list[str]) -> str | None:
    """Return a name that differs from the first in more than its frame number, or None.

    The difference may be in the folder, a word, a camera number or a number that repeats.
    """
    traits: list[Sequence[object]] = [
        [name.rpartition("/")[0] for name in names],
        [re.findall(r"[^\W\d_]+", name.lower()) for name in names],
        [_VIEW_NUMBER.findall(name) for name in names],
    ]
    numbers = zip(*(re.findall(r"\d+", name) for name in names), strict=False)
    traits += [column for column in numbers if len(set(column)) < len(names)]
    odd = (
        n for trait in traits for n, value in zip(names, trait, strict=True) if value != trait[0]
    )
    return next(odd, None)


def cases_from_table(
    path: Path,
    root: Path,
    scale: HeightScale = _IN_METRES,
    *,
    nominal: bool = False,
    moving: bool = False,
    forces: ForceScale = NO_SCALE,
) -> tuple[list[Case], list[str]]:
    """Return the cases in a table that has a row for each view of each run, and any warnings.

    With `nominal`, the columns of nominal angles and heights are read too. A `moving` wing may have
    a row for each phase, and the same case at several speeds.
    """
    cases: dict[tuple[_Recording, float], Case] = {}
    optional = ("d_star", "speed", "origin", "origin_x", "origin_y")
    extra = ("height", "repeat", "view", "flow", "up", *(NOMINAL_COLUMNS if nominal else ()))
    extra += MOTION_COLUMNS if moving else ()
    with naming(path):
        owners: dict[str, int] = {}
        spellings: dict[str, str] = {}  # labels that differ only in letter case are the same
        rows = read_sheet(path, ("alpha", "files"), optional, extra, claims=is_load)
        if nominal:
            require_nominal(rows)
        loads, notes = read_loads(rows, forces, needed=False)
        for row, balance in zip(rows, loads, strict=True):
            with naming(f"line {row.line}"):
                case = _case(row, path.parent, root, scale)
                repeat, view = (
                    spellings.setdefault(t.lower(), t) for t in (case.repeat, case.view)
                )
                case = replace(case, repeat=repeat, view=view, balance=balance)
                recording = _Recording(case.alpha, case.d_star, repeat, view, case.frequency)
                key = recording, (case.speed or 0.0) if moving else 0.0
                cases[key] = _with_phase_row(cases[key], case, row) if key in cases else case
                for piece in case.pieces:
                    if owners.setdefault(piece.name, row.line) != row.line:
                        raise DataError(
                            f"{piece.name} also belongs to line {owners[piece.name]}; narrow the "
                            "patterns so that each file matches only one row"
                        )
    found, order_notes = _in_frame_order([cases[key] for key in sorted(cases)])
    notes = order_notes + [f"{path.name}: {note}" for note in notes]
    return found, mixture_warnings(found) + rows[0].warnings(path) + notes


def _with_phase_row(case: Case, further: Case, row: TableRow) -> Case:
    """Add the files of a further row to a case. Only a new phase may have a further row."""
    phases = {piece.phase for piece in case.pieces}
    if not row.cells.get("phase") or row.phase()[0] in phases:
        raise DataError(
            f"{case_label(case.alpha, case.d_star)} is listed twice; keep one row per case, or "
            "distinguish the rows with a `repeat` or `view` column"
        )
    if (case.origin, case.flow, case.up) != (further.origin, further.flow, further.up):
        raise DataError(
            "the rows for the phases of one case differ in their origin or axes; give them all "
            "the same origin, flow and up"
        )
    if case.phase_unit != further.phase_unit:
        raise DataError(
            "the rows of one case give their phases in different units; use one unit for all of "
            "them"
        )
    pieces = _by_phase([*case.pieces, *further.pieces])
    return replace(case, pieces=pieces, problem=case.problem or further.problem, balance={})


def _by_phase(pieces: Sequence[Piece]) -> tuple[Piece, ...]:
    return tuple(sorted(pieces, key=lambda piece: piece.phase or 0))


def cases_from_mapping(given: Mapping[Any, Any], root: Path) -> list[Case]:
    """Return the cases given in Python, each as a Dataset, a path, or a list of those."""
    cases: dict[_Recording, Case] = {}
    for stated, value in given.items():
        key = _given_key(stated)
        if key in cases:
            raise DataError(f"the case {stated!r} is given twice; keep one")
        stem = "_".join(filter(None, (case_stem(key.alpha, key.d_star), key.repeat, key.view)))
        pieces: list[Piece] = []
        for i, item in enumerate(value if isinstance(value, list | tuple) else [value], 1):
            if isinstance(item, xr.Dataset):
                pieces.append(Piece(f"dataset {i} of {stem}", item))
            else:
                pieces += _pieces([Path(item).absolute()], root.absolute())
        problem = "" if pieces else "no file or Dataset was given for this case"
        cases[key] = Case(**key._asdict(), pieces=tuple(pieces), problem=problem)
    if not cases:
        raise DataError("`cases` is empty; give at least one case")
    return list(cases.values())


def _given_key(key: Any) -> _Recording:
    if np.shape(key) not in ((2,), (4,)) or not _is_possible(*key[:2]):
        raise DataError(
            f"a case's key must be (alpha, d_star) or (alpha, d_star, repeat, view), not {key!r}; "
            f"alpha is in degrees from -{MAX_ALPHA} to {MAX_ALPHA}, and d_star must be above zero"
        )
    alpha, d_star, *labels = key
    labels = ["" if label is None else str(label) for label in labels]
    return _Recording(float(alpha) + 0.0, float(d_star), *labels)  # −0 becomes 0


def _is_possible(alpha: float, d_star: float) -> bool:
    return abs(alpha) <= MAX_ALPHA and d_star > 0


def _key(texts: dict[str, str], scale: HeightScale) -> _Recording:
    """Identify a recording from the placeholders in a name. No height means free air."""
    d_star = number_from_name(texts.get("d_star", "inf"))
    if "height" in texts:  # at zero the wing touches the ground, and only that case fails
        height = number_from_name(texts["height"])
        d_star = scale.d_star(str(height)) if height else 0.0
    alpha = number_from_name(texts["alpha"])
    frequency = number_from_name(texts.get("frequency", "0"))
    return _Recording(alpha, d_star, texts.get("repeat", ""), texts.get("view", ""), frequency)


def _case(row: TableRow, table_folder: Path, root: Path, scale: HeightScale) -> Case:
    alpha, d_star = row.case(scale)
    nominal_alpha, nominal_d_star = row.nominal(scale)
    pattern = row.cells["files"]
    # The pattern may be relative to the table or to the campaign file, but must not match different
    # files in both folders.
    found = {
        tuple(os.path.abspath(path) for path, _ in matches): matches
        for folder in dict.fromkeys((table_folder, root))
        if (matches := match_files(pattern, folder))
    }
    if len(found) > 1:
        raise DataError(
            f"{pattern!r} matches different files in the table's folder and in the campaign "
            "file's folder; put the table and the campaign file in the same folder"
        )
    files: list[Piece] = []
    own_phase, unit = row.phase()
    for path, texts in next(iter(found.values()), []):
        phase = number_from_name(texts["phase"]) if "phase" in texts else own_phase
        files += _pieces([path], root, phase)
    pieces = _by_phase(files)
    problem = "" if pieces else f"no file matches {pattern!r}; correct line {row.line} of the table"
    labels: dict[str, Any] = {
        name: row.cells.get(name, "") for name in ("view", "repeat", "flow", "up")
    }
    return Case(
        alpha,
        d_star,
        pieces,
        row.speed(),
        _origin(row),
        problem,
        nominal_alpha=nominal_alpha,
        nominal_d_star=nominal_d_star,
        frequency=row.frequency(),
        first_phase=row.degrees("first_phase"),
        phase_unit=unit,
        **labels,
    )


def _origin(row: TableRow) -> tuple[float | str, float | str] | None:
    """Return the row's origin in m, or as text if it is in pixels, or None if it is not given."""
    columns = ["origin_x", "origin_y"]
    parts = [row.cells.get(column, "") for column in columns]
    if row.cells.get("origin"):
        columns = ["origin", "origin"]
        text = re.sub(r"[\[\]()\"']", "", row.cells["origin"]).strip()
        parts = re.split(r"\s*;\s*|,\s+|(?<=[a-zA-Z])\s*[,\s]\s*", text)
    if not any(parts):
        return None
    if len(parts) != 2 or not all(parts):
        raise DataError('the origin needs both x and y, as in "12 mm, -3 mm"')
    with naming("origin"):
        x, y = (
            length_or_pixels(
                part if part[-1].isalpha() else f"{part} {row.units[column] or ''}".strip()
            )
            for part, column in zip(parts, columns, strict=True)
        )
    return x, y


def _pieces(paths: list[Path], root: Path, phase: float | None = None) -> tuple[Piece, ...]:
    files = [file for path in paths for file in set_members(path) or [path]]
    return tuple(Piece(_display_path(file, root), file.absolute(), phase=phase) for file in files)


def _display_path(path: Path, root: Path) -> str:
    """Return the path as a campaign file would give it, with any undecodable bytes replaced."""
    shown = path.as_posix().removeprefix(root.as_posix() + "/")
    return shown.encode(errors="replace").decode()
