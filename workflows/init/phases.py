"""Detect a moving wing from the phases in file names or files, and write its [motion] keys."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from groundeffect.data.cases.frames import Piece, stated_stamps
from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import TIME
from groundeffect.data.file_patterns import number_from_name
from groundeffect.data.phase_units import likely_setting
from groundeffect.workflows.campaign.declaration import BLANK, toml_value
from groundeffect.workflows.campaign.settings import KEYS
from groundeffect.workflows.report.wording import count, span

from .case_plan import Plan
from .frame_groups import Group
from .guess_pattern import find_values


def phases_in_file(folder: Path, group: Group) -> tuple[set[float], str]:
    """Return the phases that a group's sample file states, if any, and their unit."""
    with suppress(DataError):
        piece = Piece(group.sample, folder / group.sample)
        stamps = stated_stamps(piece, ReadOptions(in_own_units=True))
        if stamps and stamps.unit != TIME:  # a steady wing's frames have times too
            return set(stamps.values.tolist()), stamps.unit
    return set(), ""


def motion_lines(plan: Plan) -> dict[str, list[str]]:
    """Return the starter lines of [motion], or none if there are fewer than two phases."""
    group = plan.contents.groups[0]
    clues = (find_values(name).get("phase") for each in plan.contents.groups for name in each.names)
    in_names = {number_from_name(clue[1]) for clue in clues if clue}
    phases, unit = (in_names, "") if in_names else phases_in_file(plan.folder, group)
    if len(phases) < 2:
        return {}
    extent = span(min(phases), max(phases), "g")
    setting = None if unit else likely_setting(np.array(list(phases)))
    extent += "" if setting else {"rad": " radians", "cycle": " cycles"}.get(unit, " degrees")
    lines = [
        f"# The wing seems to move: the data have {count(len(phases), 'phase')}, from {extent}."
    ]
    unit_lines = {}
    if setting:
        key = KEYS[f"motion.{setting[0]}"]
        why = "proposed, because the phases then span one cycle; check it"
        unit_lines[f"motion.{key.name}"] = [key.line(toml_value(setting[1]), why)]
    if not all(reading.frequency for reading in plan.readings):
        lines.append(KEYS["motion.frequency"].line(BLANK))
    hints = {
        "pitch": 'the amplitude of pitch about the reference point, such as "5 deg", or 0',
        "heave": 'the amplitude of heave, such as "6 mm", or 0',
    }
    return {
        "motion.frequency": lines,
        **unit_lines,
        **{
            f"motion.{key}": [KEYS[f"motion.{key}"].line(BLANK, hint)]
            for key, hint in hints.items()
        },
        "motion.pitch_lead": [KEYS["motion.pitch_lead"].example_line()],
    }
