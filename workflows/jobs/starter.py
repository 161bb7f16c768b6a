"""Write a first campaign file for a folder of PIV files."""

import json
import os
from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.cases.finding import cases_from_pattern
from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.workflows.campaign.settings import PLACEHOLDER

from .guess_pattern import candidate_files, doubt, guess_patterns
from .inspection import first_frame, mean_flow

BLANK = f'"{PLACEHOLDER}"'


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


def _quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)


def _lines(
    folder: Path, prefix: str, pattern: str, others: list[str], field: xr.Dataset, sample: Path
) -> list[str]:
    mean, direction = mean_flow(field)
    hint = ""
    if field.u.attrs["units"] == "m/s" and np.isfinite(mean):
        hint = f"; the sample's mean flow is {abs(mean):.3g} m/s"
    across = "x" if direction and direction[1] == "y" else "y"
    sample_name = _quoted(prefix + sample.as_posix())
    return [
        f"# Replace each {PLACEHOLDER}, and check the rest, which was inferred from",
        f"# {sample_name} ({field.attrs['format']}, {field.x.size} × {field.y.size} vectors).",
        f"title = {_quoted(folder.resolve().name)}",
        f'chord = {BLANK}   # such as "95 mm"',
        f'speed = {BLANK}   # the free stream, such as "0.11 m/s"{hint}',
        "",
        "[data]",
        *_case_lines(folder, prefix, pattern),
        *(f"# files = {_quoted(prefix + other)}   # also here" for other in others[:3]),
        *_unit_lines(field),
        *(f"# flip_v = true   # {note}" for note in continuity_warnings(field)),
        "",
        "[rig]   # in the files' own axes",
        f"flow = {_quoted(direction) if direction else BLANK}   # of the stream: +x, -x, +y or -y",
        f"up = {BLANK}   # +{across} or -{across}: away from the ground, where the nose points at "
        "alpha > 0",
        'reference = "leading_edge"   # whose height is d_star; or quarter_chord, mid_chord, '
        "trailing_edge",
        f"# To find the origin: groundeffect inspect {sample_name} --plot",
        f'origin = [{BLANK}, {BLANK}]   # such as ["0 mm", "-13 mm"]',
        'origin_on = "wing"   # the reference point; or "ground", the point of the wall below it',
        "",
        "[contour]",
        "# Without a box, contours are chosen from the data.",
        "# box = [-0.15, 1.1, -0.125, 0.2]   # x0, x1, y0, y1 in chords from the reference point",
        "",
        "[uncertainty]   # standard uncertainties; any that you leave out is reported as unknown",
        '# angle = "0.05 deg"',
        '# height = "0.3 mm"',
        '# chord = "0.1 mm"',
        '# speed = "1%"',
        "",
        "[model]",
        'section = "flat plate"   # or "NACA 0012", "plate 4%", "arc 5%", or a coordinate file',
        '# channel_width = "0.93 m"   # a second wall, this far from the ground',
        '# height = "middle"   # or a length, if the names carry no height',
    ]


def _case_lines(folder: Path, prefix: str, pattern: str) -> list[str]:
    try:
        cases, _ = cases_from_pattern(pattern, folder)
    except DataError:
        return [
            f"# Names such as {_quoted(pattern)} show no clear angle. Give a pattern with",
            "# {alpha} and {d_star}, or instead a table with the columns alpha, d_star and files.",
            f'files = {BLANK}   # such as "alpha{{alpha}}_D{{d_star}}/*.vc7"',
            '# table = "cases.csv"',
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
        return [*lines, f"files = {BLANK}   # perhaps {_quoted(prefix + pattern)}"]
    return [*lines, f"files = {_quoted(prefix + pattern)}"]


def _unit_lines(field: xr.Dataset) -> list[str]:
    length, speed = field.x.attrs["units"], field.u.attrs["units"]
    lines = []
    if length == "unknown":
        lines.append(f'length_unit = {BLANK}   # the files state none; such as "mm" or "pixel"')
    if speed == "unknown":
        lines.append(f'velocity_unit = {BLANK}   # such as "m/s" or "pixel/frame"')
    if length == "unknown" or "pixel" in length + speed:
        mark = "" if "pixel" in length + speed else "# "
        lines.append(f'{mark}scale = {BLANK}   # for pixels, such as "0.05 mm/px"')
    if speed in ("unknown", "pixel", "m/frame") and "pulse_separation" not in field.attrs:
        mark = "# " if speed == "unknown" else ""
        lines.append(f'{mark}pulse_separation = {BLANK}   # for shifts a frame, such as "500 us"')
    return lines
