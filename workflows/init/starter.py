"""Write a starter campaign file for a folder of PIV files."""

import os
from itertools import count
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.workflows.campaign.declaration import BLANK, PLACEHOLDER, toml_value
from groundeffect.workflows.campaign.settings import KEYS
from groundeffect.workflows.campaign.writing import starter_lines
from groundeffect.workflows.jobs.inspection import first_frame

from .case_plan import Plan, case_table, height_unit, plan_cases
from .folder_contents import scan_folder
from .guess_pattern import labels_present
from .phases import motion_lines
from .proposed_lines import proposed_lines, summary
from .rig_picture import proposal_png
from .rig_proposal import Proposal, propose_rig
from .sample_cases import sample_cases

MAX_OTHER_PATTERNS = 3  # alternative file patterns offered; more would obscure the likeliest


class Starter(NamedTuple):
    """The files that were written, and what became of each file that was found."""

    campaign: Path
    table: Path | None
    summary_lines: list[str]
    picture: Path | None
    proposed: list[str]


def write_starter(folder: Path, path: Path | None = None) -> Starter:
    """Write a campaign file with the settings that can be inferred, and placeholders for the rest.

    An existing file is never replaced.
    """
    path = path or folder / "campaign.toml"
    if not folder.is_dir():
        raise DataError(f"{folder} is not a folder; name the folder that contains the PIV files")
    if path.exists():
        raise DataError(f"{path} already exists; move it, or choose another name with -o")
    found = scan_folder(folder)
    if not found.groups:
        headline = f"found no readable vector file under {folder}; check the folder"
        raise DataError("\n".join([headline, *found.summary_lines()[1:]]))
    plan = plan_cases(found, folder)
    prefix = _prefix(folder, path.parent)
    summary_lines = plan.contents.summary_lines(
        "recording" if labels_present(plan.readings) else "case"
    )
    table = None if plan.pattern else _unused_table_name(path)
    sample = plan.contents.groups[0].sample
    files = _table_lines(plan, table) if table else _pattern_lines(plan, prefix)
    files = [*(f"# {line}" for line in summary_lines), *files]
    field = first_frame(folder / sample, ReadOptions())
    samples = sample_cases(plan, field)
    proposal = propose_rig(samples)
    picture = _unused_name(path, f"{path.stem}_rig", ".png") if samples else None
    reminders = _reminders(plan) | motion_lines(plan)
    lines = _lines(folder, prefix + sample, files, field, proposal, picture, reminders)
    contents = {path: _encoded("\n".join(lines) + "\n", "utf-8")}
    if table:
        # Excel needs the byte-order mark.
        contents[table] = _encoded(case_table(plan, prefix), "utf-8-sig")
    if picture:
        contents[picture] = proposal_png(proposal, samples)
    _create_all(contents)
    return Starter(path, table, summary_lines, picture, summary(proposal, field))


def _encoded(text: str, encoding: str) -> bytes:
    return text.replace("\n", os.linesep).encode(encoding, errors="replace")


def _create_all(contents: dict[Path, bytes]) -> None:
    """Create all the files or none, since a partial set is useless and would block a retry."""
    created = []
    try:
        for path, content in contents.items():
            with naming(path), path.open("xb") as file:
                created.append(path)
                file.write(content)
    except DataError:
        for path in created:
            path.unlink()
        raise


def _unused_table_name(campaign: Path) -> Path:
    stem = "cases" if campaign.stem == "campaign" else f"{campaign.stem}_cases"
    return _unused_name(campaign, stem, ".csv")


def _unused_name(beside: Path, stem: str, suffix: str) -> Path:
    names = (beside.with_name(f"{stem}{f'_{n}' if n > 1 else ''}{suffix}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _prefix(folder: Path, root: Path) -> str:
    """Return the path from the campaign file's folder to the data, as a prefix for file names."""
    try:
        relative = Path(os.path.relpath(folder.resolve(), root.resolve()))
    except ValueError:  # another drive
        relative = folder.resolve()
    return "" if relative == Path() else relative.as_posix() + "/"


def _lines(
    folder: Path,
    sample: str,
    files: list[str],
    field: xr.Dataset,
    proposal: Proposal,
    picture: Path | None,
    reminders: dict[str, list[str]],
) -> list[str]:
    sample_name = toml_value(sample)
    inferred = {
        "title": [KEYS["title"].line(toml_value(folder.resolve().name))],
        "data.files": files,
        **_unit_lines(field),
        "data.flip_v": [
            "# " + KEYS["data.flip_v"].line("true", note) for note in continuity_warnings(field)
        ],
        **proposed_lines(proposal, field),
        **reminders,
    }
    heading = [
        f"# Replace each {PLACEHOLDER} with your own value, and check the other values.",
        "# Until you change [model], the prediction is for a thin flat plate without viscosity.",
        "# To use a key that is commented out, remove its # and replace the example value.",
        f"# The first file read was {sample_name} "
        f"({field.attrs['format']}, {field.x.size} × {field.y.size} vectors).",
    ]
    if picture:
        heading.append(f"# Check the directions and the origin against {toml_value(picture.name)}.")
    return [*heading, "", *starter_lines(inferred)]


def _reminders(plan: Plan) -> dict[str, list[str]]:
    """Return comments on the settings that heights and views in the file names leave open."""
    lines = {}
    if height_unit(plan.readings):
        remark = "if the heights are measured to the wing's lowest point (ride heights)"
        lines["rig.height_to"] = ["# " + KEYS["rig.height_to"].line('"lowest_point"', remark)]
    if view := max(reading.view for reading in plan.readings):
        lines["views"] = [
            "# Every view (camera or laser pass) uses the origin and axes in [rig]. If a view has",
            f"# its own, set origin, flow and up in a section such as [views.{toml_value(view)}].",
        ]
    return lines


def _table_lines(plan: Plan, table: Path) -> list[str]:
    return [
        f"# The cases are listed in a table, because {plan.reason}.",
        f"# Check the table's rows, and replace each {PLACEHOLDER} there too.",
        KEYS["data.table"].line(toml_value(table.name)),
    ]


def _pattern_lines(plan: Plan, prefix: str) -> list[str]:
    angles, heights, lengths = (
        ", ".join(f"{value:g}" for value in sorted(values - {None}))
        for values in (
            {getattr(r, key) for r in plan.readings} for key in ("alpha", "d_star", "height")
        )
    )
    lines = [f"# Angles of attack, in degrees: {angles}."]
    if heights:
        lines.append(f"# Heights, in chords: {heights}.")
    elif lengths:
        lines.append(f"# Heights, in {height_unit(plan.readings)}: {lengths}.")
    else:
        lines.append(
            "# The names contain no height, so the cases are treated as being in free air."
        )
    for key in labels_present(plan.readings):
        labels = dict.fromkeys(getattr(reading, key) for reading in plan.readings)
        lines.append(f"# {key.capitalize()}s: {', '.join(labels)}.")
    files = KEYS["data.files"]
    lines.append(files.line(toml_value(prefix + plan.pattern)))
    for other in plan.other_patterns[:MAX_OTHER_PATTERNS]:
        lines.append(
            "# " + files.line(toml_value(prefix + other), "other files with the same cases")
        )
    if lengths:
        lines.append(KEYS["data.height_unit"].line(toml_value(height_unit(plan.readings))))
    return lines


def _unit_lines(field: xr.Dataset) -> dict[str, list[str]]:
    """Return lines that ask for the units and calibration which the files lack.

    A setting that may or may not be needed is commented out.
    """
    length, speed = field.x.attrs["units"], field.u.attrs["units"]
    needed, possible = [], []
    if length == "unknown":
        needed.append("data.length_unit")
    if speed == "unknown":
        needed.append("data.velocity_unit")
    if "pixel" in length or "pixel" in speed:
        needed.append("data.scale")
    elif length == "unknown":
        possible.append("data.scale")
    if "pulse_separation" not in field.attrs:
        if speed in ("pixel", "m/frame"):
            needed.append("data.pulse_separation")
        elif speed == "unknown":
            possible.append("data.pulse_separation")
    lines = {path: [KEYS[path].line(BLANK)] for path in needed}
    return lines | {path: ["# " + KEYS[path].line(BLANK)] for path in possible}
