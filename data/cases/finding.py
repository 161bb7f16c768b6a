"""The cases of a campaign, from a file pattern or a table."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from groundeffect.data.errors import DataError, naming
from groundeffect.data.file_patterns import (
    NUMBER_IN_NAME,
    match_files,
    near_misses,
    number_from_name,
)
from groundeffect.data.readers.davis_set import set_members
from groundeffect.data.units import parse_positive, parse_quantity

from .frames import Piece
from .spreadsheets import MAX_ALPHA, Row, read_sheet

MAX_MIXTURE_WARNINGS = 3  # they usually share one cause


class _CaseKey(NamedTuple):
    alpha: float
    d_star: float


@dataclass(frozen=True)
class Case:
    """The frames of one view of one run, with its actual place and its own settings in SI."""

    alpha: float
    d_star: float
    pieces: tuple[Piece, ...]
    speed: float | None = None
    origin: tuple[float, float] | None = None
    problem: str = ""  # why it cannot be analysed, where that is known before reading
    view: str = ""
    repeat: str = ""


def height_label(d_star: float) -> str:
    """A height's name in a sentence."""
    return "free air" if np.isinf(d_star) else f"D* = {d_star:g}"


def case_label(alpha: float, d_star: float) -> str:
    """A case's name in a sentence."""
    return f"α = {alpha:g}°, {height_label(d_star)}"


def case_stem(alpha: float, d_star: float) -> str:
    """A case's name in a file name."""
    return f"alpha{alpha:.12g}_D{d_star:.12g}"


def cases_from_pattern(pattern: str, root: Path) -> tuple[list[Case], list[str]]:
    """Group the matching files by the numbers in their names. Also return warnings."""
    placeholders = {name.lower() for name in re.findall(r"\{(\w*)\}", pattern)}
    if "alpha" not in placeholders or placeholders - {*NUMBER_IN_NAME, "frame"}:
        raise DataError(
            f"the pattern {pattern!r} must hold {{alpha}} and may hold {{d_star}} and {{frame}}, "
            'but no other placeholder; for example "alpha{alpha}_D{d_star}/*.dat"'
        )
    matches = match_files(pattern, root)
    matched = {path for path, _ in matches}
    missed = sorted(_shown(p, root) for p in near_misses(pattern, root) if p not in matched)
    if not matches:
        seen = missed[:3] or sorted(os.listdir(root))[:6]
        raise DataError(
            f"no file matches {pattern!r} in {root.resolve()}, which holds {', '.join(seen)}; "
            "correct the pattern, which is relative to the campaign file"
        )
    groups: dict[_CaseKey, list[Path]] = {}
    spellings: dict[_CaseKey, dict[str, str]] = {}
    for path, texts in matches:
        key = _key(texts)
        if abs(key.alpha) > MAX_ALPHA:
            raise DataError(f"{_shown(path, root)} gives alpha = {key.alpha:g}; use a case table")
        if spellings.setdefault(key, texts) != texts:
            raise DataError(
                f"{_shown(groups[key][0], root)} and {_shown(path, root)} are named differently "
                f"but both mean {case_label(*key)}; rename one, or use a case table"
            )
        groups.setdefault(key, []).append(path)
    cases = [Case(*key, _pieces(paths, root)) for key, paths in sorted(groups.items())]
    notes = mixture_warnings(cases)
    if missed:
        notes.append(
            f"{len(missed)} files such as {missed[0]} were left out, because their names have "
            "no plain number where the pattern has one"
        )
    return cases + _empty_folders(pattern, root, set(groups)), notes


def _empty_folders(pattern: str, root: Path, found: set[_CaseKey]) -> list[Case]:
    """A folder named like a case but without frames is a failed case, not an absent one."""
    folders, _, last = pattern.replace("\\", "/").rpartition("/")
    if not folders or "{" in last:
        return []
    empty: dict[_CaseKey, Case] = {}
    for path, texts in match_files(folders, root):
        key = _key(texts)
        if path.is_dir() and key not in found and abs(key.alpha) <= MAX_ALPHA:
            problem = f"{_shown(path, root)} holds no {last} files"
            empty.setdefault(key, Case(*key, (), problem=problem))
    return list(empty.values())


def mixture_warnings(cases: list[Case]) -> list[str]:
    """Frames of one case should differ only in a counter, which never repeats."""
    notes = []
    for case in (case for case in cases if len(case.pieces) > 1):
        names = [piece.name for piece in case.pieces]
        keys = [name.rpartition("/")[0] for name in names]
        for column in zip(*(re.findall(r"\d+", name) for name in names), strict=False):
            if 1 < len(set(column)) < len(names) and len(set(keys)) == 1:
                keys = list(column)
        if other := next((n for n, key in zip(names, keys, strict=True) if key != keys[0]), None):
            notes.append(
                f"the frames of {case_label(case.alpha, case.d_star)}, such as {names[0]} and "
                f"{other}, differ in more than a frame number; check that they are one case"
            )
    return notes[:MAX_MIXTURE_WARNINGS]


def cases_from_table(path: Path, root: Path) -> tuple[list[Case], list[str]]:
    """Read alpha, d_star and files, and any speed and origin, from one row a case. Also warn."""
    cases: dict[tuple[float, float], Case] = {}
    optional = ("d_star", "speed", "origin", "origin_x", "origin_y")
    with naming(path):
        owners: dict[str, int] = {}
        rows = read_sheet(path, ("alpha", "files"), optional)
        for row in rows:
            with naming(f"line {row.line}"):
                key = row.case()
                if key in cases:
                    raise DataError(f"{case_label(*key)} is listed twice; keep one row a case")
                cases[key] = _case(row, path.parent, root)
                for piece in cases[key].pieces:
                    if owners.setdefault(piece.name, row.line) != row.line:
                        raise DataError(
                            f"{piece.name} also belongs to line {owners[piece.name]}; "
                            "narrow the patterns so that each file has one case"
                        )
    found = [cases[key] for key in sorted(cases)]
    return found, mixture_warnings(found) + rows[0].warnings(path)


def cases_from_mapping(given: Mapping[tuple[float, float], Any], root: Path) -> list[Case]:
    """Cases given in Python: (alpha, d_star) to a dataset or a path, or to a list of them."""
    cases = []
    for key, value in given.items():
        if np.shape(key) != (2,) or not _is_possible(*key):
            raise DataError(f"a case's key is (alpha in degrees, d_star above zero), not {key!r}")
        alpha, d_star = map(float, key)
        alpha += 0.0  # −0 becomes 0
        pieces: list[Piece] = []
        for i, item in enumerate(value if isinstance(value, list | tuple) else [value], 1):
            if isinstance(item, xr.Dataset):
                pieces.append(Piece(f"dataset {i} of {case_stem(alpha, d_star)}", item))
            else:
                pieces += _pieces([Path(item).absolute()], root.absolute())
        cases.append(Case(alpha, d_star, tuple(pieces), problem="" if pieces else "it is empty"))
    if not cases:
        raise DataError("`cases` is empty; give at least one")
    return cases


def _is_possible(alpha: float, d_star: float) -> bool:
    return abs(alpha) <= MAX_ALPHA and d_star > 0


def _key(texts: dict[str, str]) -> _CaseKey:
    """The case that a name's placeholders stand for. Without a height it is in free air."""
    return _CaseKey(number_from_name(texts["alpha"]), number_from_name(texts.get("d_star", "inf")))


def _case(row: Row, table_folder: Path, root: Path) -> Case:
    pattern = row.cells["files"]
    # Beside the table or beside the campaign file: either is fine, but not both.
    found = {
        tuple(os.path.abspath(path) for path, _ in matches): [path for path, _ in matches]
        for folder in dict.fromkeys((table_folder, root))
        if (matches := match_files(pattern, folder))
    }
    if len(found) > 1:
        raise DataError(
            f"{pattern!r} matches files beside both the table and the campaign file; "
            "put the two files in one folder"
        )
    speed = None
    if row.cells.get("speed"):
        with naming("speed"):
            speed = parse_positive(row.cells["speed"], "speed", default_unit=row.units["speed"])
    pieces = _pieces(next(iter(found.values()), []), root)
    problem = "" if pieces else f"no file matches {pattern!r}; correct line {row.line} of the table"
    return Case(*row.case(), pieces, speed, _origin(row), problem)


def _origin(row: Row) -> tuple[float, float] | None:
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
            parse_quantity(part, "length", default_unit=row.units[column])
            for part, column in zip(parts, columns, strict=True)
        )
    return x, y


def _pieces(paths: list[Path], root: Path) -> tuple[Piece, ...]:
    files = [file for path in paths for file in set_members(path) or [path]]
    return tuple(Piece(_shown(file, root), file.absolute()) for file in files)


def _shown(path: Path, root: Path) -> str:
    """The path as the campaign would write it, with any undecodable bytes replaced."""
    shown = path.as_posix().removeprefix(root.as_posix() + "/")
    return shown.encode(errors="replace").decode()
