"""Describe a folder's recordings as cases, by one file pattern or else by a case table."""

import csv
import io
import os
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from groundeffect.data.cases.finding import cases_from_pattern
from groundeffect.data.cases.spreadsheets import UNFILLED, HeightScale
from groundeffect.data.errors import DataError
from groundeffect.data.file_patterns import COUNTER, match_files
from groundeffect.workflows.report.wording import count

from .folder_contents import FolderContents
from .frame_groups import Group
from .guess_pattern import (
    NameReading,
    labels_present,
    may_contain_height,
    read_names,
    template,
    with_placeholders,
)


class Plan(NamedTuple):
    """How a starter campaign file will list the cases of a folder."""

    contents: FolderContents
    folder: Path
    readings: list[NameReading]  # one for each group
    pattern: str = ""  # empty where a table is needed
    other_patterns: tuple[str, ...] = ()  # further patterns that match the same cases
    reason: str = ""  # why a table is needed


def height_unit(readings: list[NameReading]) -> str:
    """Return the unit of the heights that the names give as lengths, or "" if none does."""
    return max(reading.height_unit for reading in readings)


def plan_cases(found: FolderContents, folder: Path) -> Plan:
    """Return a plan with a file pattern, or with the reason why a case table is needed.

    A pattern is chosen only if it matches each group of frames as one case, and nothing else.
    """
    groups = list(found.groups)
    readings = read_names([group.pattern for group in groups])
    table = Plan(found, folder, readings)
    if ambiguities := [ambiguity for reading in readings for ambiguity in reading.ambiguities]:
        return table._replace(reason=ambiguities[0])
    if any(reading.alpha is None for reading in readings):
        return table._replace(reason="not every file name contains an angle of attack")
    # The * of a time stands for its sign and its decimal point too.
    typical = [group.pattern if "*" in group.pattern else group.sample for group in groups]
    shapes = [template(name, labels_present(readings)) for name in typical]
    shape, *others = (shape for shape, _ in Counter(shapes).most_common())
    chosen = [i for i, each in enumerate(shapes) if each == shape]
    cases = [readings[i] for i in chosen]
    if len(set(cases)) < len(cases):
        return table._replace(reason="the names of one case differ in more than a frame number")
    if may_contain_height(shape, [groups[i].pattern for i in chosen]):
        return table._replace(reason="another number in the names may be a height")
    has_height = "{d_star}" in shape or "{height}" in shape
    only_repeats = not others or (has_height and set(readings) == set(cases))
    for pattern in (shape, shape.replace("*", COUNTER)):
        if only_repeats and _matches_exactly(pattern, [groups[i] for i in chosen], cases, folder):
            repeats = [group for i, group in enumerate(groups) if i not in chosen]
            found.leave_out(repeats, "the same angles and heights, named in another way")
            return Plan(found, folder, cases, pattern, tuple(others))
    return table._replace(reason="no single file pattern matches all the cases")


def _matches_exactly(
    pattern: str, groups: list[Group], readings: list[NameReading], folder: Path
) -> bool:
    """Return whether a pattern yields exactly these groups of files, at the angles read."""
    try:
        cases, _ = cases_from_pattern(pattern, folder, HeightScale(unit=height_unit(readings)))
    except DataError:
        return False
    given = {
        (case.alpha, frozenset(piece.content for piece in case.pieces))
        for case in cases
        if case.pieces
    }
    return given == {
        (reading.alpha, frozenset((folder / name).absolute() for name in group.names))
        for group, reading in zip(groups, readings, strict=True)
    }


def case_table(plan: Plan, prefix: str) -> str:
    """Return a case table as CSV text, with one row for each group of frames.

    A number in a name whose meaning is unknown is mentioned in the note, and never used as a value.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    unit, labels = height_unit(plan.readings), labels_present(plan.readings)
    labels += ["frequency"] if any(reading.frequency for reading in plan.readings) else []
    writer.writerow(["alpha", f"height [{unit}]" if unit else "d_star", *labels, "files", "note"])
    repeats = Counter(plan.readings)
    for group, reading in zip(plan.contents.groups, plan.readings, strict=True):
        values = (reading.alpha, reading.height if unit else reading.d_star)
        notes = [f"has {count(len(group.names), 'file')}", *reading.ambiguities]
        stem = os.path.splitext(with_placeholders(group.pattern, labels))[0]
        stem = re.sub(r"\(\d+x[^)]*\)", "", stem)  # DaVis's interrogation window sizes
        numbers = dict.fromkeys(re.findall(r"\d+(?:[.p]\d+)?(?:[mc]m)?", stem))
        if None in values and numbers:
            notes.append(f"the name contains {' and '.join(numbers)}")
        if None not in values and repeats[reading] > 1:
            notes.append(
                "another row has this angle and height: delete one or add a repeat or view column"
            )
        files = prefix + _files_cell(group, plan.folder)
        # A spreadsheet would read such a cell as a formula, and ~ would mean the home folder.
        if files.startswith(("=", "+", "-", "@", "~", " ")):
            files = "./" + files
        cells = [UNFILLED if value is None else f"{value:.12g}" for value in values]
        writer.writerow(
            [*cells, *(getattr(reading, key) for key in labels), files, " - ".join(notes)]
        )
    return text.getvalue()


def _files_cell(group: Group, folder: Path) -> str:
    """Return a group's `files` entry, with a plain * if that matches no other file."""
    if len(group.names) == 1 and "{phase}" not in group.pattern:
        return group.names[0]
    starred = group.pattern.replace(COUNTER, "*")
    return starred if len(match_files(starred, folder)) == len(group.names) else group.pattern
