"""Write a first campaign file for a folder of PIV files."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.cases.finding import cases_from_pattern
from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.workflows.campaign.declaration import BLANK, PLACEHOLDER, toml_value
from groundeffect.workflows.campaign.settings import KEYS
from groundeffect.workflows.campaign.writing import starter_lines

from .guess_pattern import candidate_files, doubt, guess_patterns
from .inspection import first_frame, mean_flow

MAX_OTHER_PATTERNS = 3  # offered beside the likeliest; more would bury it


def write_starter(folder: Path, path: Path | None = None) -> Path:
    """Write what can be inferred, and mark the rest. An existing file is never replaced."""
    path = path or folder / "campaign.toml"
    if not folder.is_dir():
        raise DataError(f"{folder} is not a folder; give the one that holds the PIV files")
    if path.exists():
        raise DataError(f"{path} already exists; move it, or choose another name with -o")
    shapes, refusal = guess_patterns(candidate_files(folder), folder), ""
    for pattern, files in shapes:
        try:
            field = first_frame(files[0], ReadOptions())
        except DataError as error:
            refusal = refusal or f" ({error})"
            continue
        others = [other for other, _ in shapes if other != pattern and "{alpha}" in other]
        prefix = _prefix(folder, path.parent)
        lines = _lines(folder, prefix, pattern, others, field, files[0].relative_to(folder))
        with naming(path), path.open("x", encoding="utf-8", errors="replace") as file:
            file.write("\n".join(lines) + "\n")
        return path
    raise DataError(f"found no readable vector file under {folder}{refusal}; check the folder")


def _prefix(folder: Path, root: Path) -> str:
    """The way from the campaign file to the data."""
    try:
        way = Path(os.path.relpath(folder.resolve(), root.resolve()))
    except ValueError:  # another drive
        way = folder.resolve()
    return "" if way == Path() else way.as_posix() + "/"


def _lines(
    folder: Path, prefix: str, pattern: str, others: list[str], field: xr.Dataset, sample: Path
) -> list[str]:
    sample_name = toml_value(prefix + sample.as_posix())
    files = _case_lines(folder, prefix, pattern)
    for other in others[:MAX_OTHER_PATTERNS]:
        files.append("# " + KEYS["data.files"].line(toml_value(prefix + other), "also here"))
    inferred = {
        "title": [KEYS["title"].line(toml_value(folder.resolve().name))],
        "data.files": files,
        **_unit_lines(field),
        "data.flip_v": [
            "# " + KEYS["data.flip_v"].line("true", note) for note in continuity_warnings(field)
        ],
        **_stream_lines(field),
        "rig.origin": [
            f"# To find the origin: groundeffect inspect {sample_name} --plot",
            KEYS["rig.origin"].line(f"[{BLANK}, {BLANK}]"),
        ],
    }
    return [
        f"# Replace each {PLACEHOLDER}, and check the rest, which was inferred from",
        f"# {sample_name} ({field.attrs['format']}, {field.x.size} × {field.y.size} vectors).",
        *starter_lines(inferred),
    ]


def _stream_lines(field: xr.Dataset) -> dict[str, list[str]]:
    """What the sample's mean flow says of the speed and the axes."""
    mean, direction = mean_flow(field)
    speed = KEYS["speed"].line(BLANK)
    if field.u.attrs["units"] == "m/s" and np.isfinite(mean):
        speed += f"; the sample's mean flow is {abs(mean):.3g} m/s"
    across = "x" if direction in ("+y", "-y") else "y"
    up = KEYS["rig.up"]
    return {
        "speed": [speed],
        "rig.flow": [KEYS["rig.flow"].line(toml_value(direction) if direction else BLANK)],
        "rig.up": [up.line(BLANK, f"+{across} or -{across}: {up.hint}")],
    }


def _case_lines(folder: Path, prefix: str, pattern: str) -> list[str]:
    files = KEYS["data.files"]
    try:
        cases, _ = cases_from_pattern(pattern, folder)
    except DataError:
        return [
            f"# Names such as {toml_value(pattern)} show no clear angle. Give a pattern with",
            "# {alpha} and {d_star}, or instead a table with the columns alpha, d_star and files.",
            files.line(BLANK),
            KEYS["data.table"].example_line(),
        ]
    angles, heights = (
        ", ".join(f"{value:g}" for value in sorted({getattr(case, key) for case in cases}))
        for key in ("alpha", "d_star")
    )
    lines = [f"# {len(cases)} cases. Angles in degrees: {angles}. Heights in chords: {heights}."]
    if "{d_star}" not in pattern:
        lines.append("# The names show no height in chords, so this is taken as free air.")
    if reason := doubt(pattern, cases, folder):
        lines.append(f"# But {reason}. If the cases above are wrong, use a case table.")
        return [*lines, files.line(BLANK, f"perhaps {toml_value(prefix + pattern)}")]
    return [*lines, files.line(toml_value(prefix + pattern))]


def _unit_lines(field: xr.Dataset) -> dict[str, list[str]]:
    """Ask for what the files lack. What they only may lack is offered as a comment."""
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
