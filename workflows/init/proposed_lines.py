"""Write a proposed rig as lines of a campaign file, and as a summary for the terminal."""

import math
import textwrap

import xarray as xr

from groundeffect.data.units import OVER_CHORD, OVER_SPEED
from groundeffect.workflows.campaign.declaration import BLANK, PLACEHOLDER, toml_value
from groundeffect.workflows.campaign.settings import KEYS

from .rig_proposal import Proposal

COMMENT_COLUMNS = 100  # characters in a line of comment
SPEED_DIGITS = 3  # significant digits of a proposed speed
# A position is rounded to about one part in this many of the field's width. Finer digits would be
# noise.
POSITION_STEPS = 1000
# For each unit of a field, the conversion factor and the unit in which values are written. An
# unstated unit is left for the user to fill in.
_WRITTEN_UNITS = {"m": (1e3, "mm"), "m/s": (1.0, "m/s"), "unknown": (1.0, PLACEHOLDER)}


def proposed_lines(proposal: Proposal, field: xr.Dataset) -> dict[str, list[str]]:
    """Return the lines for each proposed key, in the form that `starter_lines` takes."""
    lines = {}
    for path, (value, why) in _values(proposal, field).items():
        key = KEYS[path]
        blank = f"[{BLANK}, {BLANK}]" if path == "rig.origin" else BLANK
        if value is None:
            optional = "# " if path in ("rig.tilt", "model.floor") else ""
            lines[path] = [*_comment(f"No value is proposed: {why}."), optional + key.line(blank)]
            continue
        lines[path] = [*_comment(f"Proposed from the data: {why}."), f"{key.name} = {value}"]
        if PLACEHOLDER in value:
            unit = "velocity_unit" if path == "speed" else "length_unit"
            lines[path][-1:-1] = _comment(
                f"The files state no unit, so replace {PLACEHOLDER} with the `{unit}` that you set "
                "in [data]. If the files are in pixels, convert the value to a physical unit."
            )
    lines["speed"][-1:-1] = _comment(
        'To measure the speed of each case from its own field, write speed = "measured".'
    )
    if proposal.chord:
        apparent_chord = _length(proposal.chord, field).replace(PLACEHOLDER, "file units")
        hint = (
            f"The wing looks about {apparent_chord} long, but that is a rough estimate. Enter the "
            "true chord."
        )
        lines["chord"] = [*_comment(hint), KEYS["chord"].line(BLANK)]
    if (origin := proposal.origin.value) is not None:
        lines["rig.origin"][-1:-1] = _comment("If your calibration gives this position, use that.")
        lines["rig.origin_on"] = [KEYS["rig.origin_on"].line(toml_value(origin.on))]
        if origin.reference != "leading_edge":
            lines["rig.reference"] = [
                f"# Proposed from the data: the wing turns about its {origin.point_name}.",
                KEYS["rig.reference"].line(toml_value(origin.reference)),
            ]
    return lines


def _comment(text: str) -> list[str]:
    """Return a text as lines of a TOML comment."""
    return [f"# {line}" for line in textwrap.wrap(text, COMMENT_COLUMNS - 2)]


def summary(proposal: Proposal, field: xr.Dataset) -> list[str]:
    """Return one line for each key, with the proposed value or the reason why there is none."""
    lines = []
    for path, (value, why) in _values(proposal, field).items():
        name = KEYS[path].name
        if value and PLACEHOLDER in value:
            why += f" ({PLACEHOLDER} stands for the unit, which the files do not state)"
        lines.append(
            f"Proposed {name} = {value}: {why}." if value else f"No {name} proposed: {why}."
        )
    return lines


def _values(proposal: Proposal, field: xr.Dataset) -> dict[str, tuple[str | None, str]]:
    """Return each key's value in TOML, or None, with the evidence or the reason."""
    values: dict[str, tuple[str | None, str]] = {"speed": (None, proposal.speed.why)}
    if proposal.speed.value is not None:
        unit = field.u.attrs["units"]
        speed = f"{float(f'{proposal.speed.value:.{SPEED_DIGITS}g}'):g}"
        if unit in _WRITTEN_UNITS:
            values["speed"] = toml_value(f"{speed} {_WRITTEN_UNITS[unit][1]}"), proposal.speed.why
        elif unit == OVER_SPEED:
            values["speed"] = None, "the files' velocities are already divided by the free stream's"
        else:
            values["speed"] = None, f"the speed is {speed} {unit}, which you must convert"
    for path, (direction, why) in (("rig.flow", proposal.flow), ("rig.up", proposal.up)):
        values[path] = toml_value(direction) if direction else None, why
    origin, why = proposal.origin
    values["rig.origin"] = None, why
    if origin is not None:
        x, y = _length(origin.position.real, field), _length(origin.position.imag, field)
        values["rig.origin"] = f'["{x}", "{y}"]', why
        if field.x.attrs["units"] == OVER_CHORD:
            values["rig.origin"] = (
                None,
                f"the files are in chords, so multiply ({x}, {y}) by your chord; {why}",
            )
    tilt, why = proposal.tilt
    if why:
        values["rig.tilt"] = None if tilt is None else toml_value(f"{tilt:.1f} deg"), why
    floor, why = proposal.floor
    if why:
        values["model.floor"] = toml_value(floor) if floor else None, why
    return values


def _length(value: float, field: xr.Dataset) -> str:
    stated = field.x.attrs["units"]
    factor, unit = _WRITTEN_UNITS.get(stated, (1.0, stated))
    step = factor * float(field.x.max() - field.x.min()) / POSITION_STEPS
    return f"{factor * value:z.{max(0, -math.floor(math.log10(step)))}f} {unit}"
