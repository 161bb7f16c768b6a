"""A campaign: its cases and everything needed to analyse them."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from groundeffect.data.cases.finding import (
    Case,
    cases_from_mapping,
    cases_from_pattern,
    cases_from_table,
)
from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.text.decoding import code_page_warnings
from groundeffect.model import ModelError
from groundeffect.model.geometry.section_names import parse_section, section_file
from groundeffect.pipeline import CaseError, Rig
from groundeffect.pipeline.comparison.budget import Tolerances
from groundeffect.pipeline.measure import Contour
from groundeffect.pipeline.prediction import Model

from .settings import read_settings, read_toml, shown

_EXAMPLES = {
    "chord": 'chord = "95 mm"',
    "speed": 'speed = "0.11 m/s"',
    "rig.origin": 'origin = ["0 mm", "0 mm"], the position of the reference point in the files',
}


@dataclass(frozen=True)
class Campaign:
    title: str
    text: str  # the campaign file as written
    settings: dict[str, Any]  # its values, in SI
    sources: list[Path]  # the campaign file and the tables that it names
    cases: list[Case]
    rigs: list[Rig]  # one a case
    options: ReadOptions
    threshold: float | None  # of the median test, if it is on
    contour: Contour
    tolerances: Tolerances
    model: Model
    notes: list[str]


CampaignSource = str | os.PathLike[str] | Mapping[str, Any]
GivenCases = Mapping[tuple[float, float], Any] | None


def load_campaign(source: CampaignSource, cases: GivenCases = None) -> Campaign:
    """Read and check a campaign file, or the same tables as a mapping, and find its cases."""
    file = None
    if not isinstance(source, Mapping):
        file = Path(source, "campaign.toml") if Path(source).is_dir() else Path(source)
    with naming(file or "the campaign"):
        if isinstance(source, Mapping):
            tables, text = source, json.dumps(source, indent=2, default=str)
        elif file:
            tables, text = read_toml(file)
        try:
            return _build(read_settings(tables), text, file, cases)
        except (CaseError, ModelError) as error:
            raise DataError(str(error)) from None


def _section(settings: dict[str, Any], name: str, *, without: tuple[str, ...] = ()) -> Any:
    entries = {k.split(".")[1]: v for k, v in settings.items() if k.startswith(f"{name}.")}
    return {key: value for key, value in entries.items() if key not in without}


def _required(settings: dict[str, Any], key: str) -> Any:
    if key not in settings:
        raise DataError(f"{shown(key)} is missing; add a line such as {_EXAMPLES[key]}")
    return settings[key]


def _tolerances(stated: dict[str, Any], rigs: list[Rig]) -> Tolerances:
    chord, speed = rigs[0].chord, min(rig.speed for rig in rigs)
    for key, whole in (("height", chord), ("chord", chord), ("speed", speed)):
        if key in stated:
            stated[key] = stated[key].get("relative", 0) + stated[key].get("absolute", 0) / whole
    return Tolerances(**stated)


def _with_height(cases: list[Case], settings: dict[str, Any]) -> list[Case]:
    """Place a wing whose files' names carry no height."""
    width, height = settings.get("model.channel_width"), settings.get("model.height")
    free = [math.isinf(case.d_star) for case in cases]
    if height is None:
        if width and any(free):
            raise DataError(
                "with channel_width every case needs a height; add to [model] the reference "
                'point\'s distance from the ground, as height = "0.2 m" or height = "middle"'
            )
        return cases
    if not any(free):
        raise DataError("`height` in [model] is for cases that have none of their own; remove it")
    if height == "middle":
        if not width:
            raise DataError('height = "middle" needs channel_width in [model]')
        height = width / 2
    d_star = round(height / settings["chord"], 10)
    placed = [replace(c, d_star=d_star) if f else c for c, f in zip(cases, free, strict=True)]
    if len({(case.alpha, case.d_star) for case in placed}) < len(placed):
        raise DataError("`height` in [model] gives two cases the same angle and height; drop one")
    return placed


def _build(settings: dict[str, Any], text: str, file: Path | None, given: GivenCases) -> Campaign:
    chord = _required(settings, "chord")
    root, sources = (file.parent, [file]) if file else (Path(), [])
    notes: list[str] = []
    if given is not None:
        cases = cases_from_mapping(given, root)
    elif ("data.files" in settings) == ("data.table" in settings):
        raise DataError('[data] needs either `files`, such as "alpha{alpha}/*.dat", or `table`')
    elif "data.files" in settings:
        cases, notes = cases_from_pattern(settings["data.files"], root)
    else:
        sources.append(root / settings["data.table"].replace("\\", "/"))
        cases, notes = cases_from_table(sources[-1], root)
    rigs = [
        Rig(
            chord=chord,
            speed=case.speed or _required(settings, "speed"),
            origin=case.origin or _required(settings, "rig.origin"),
            **_section(settings, "rig", without=("origin", "reference")),
        )
        for case in cases
    ]
    name = "inverted " * settings.get("model.inverted", False)
    name += settings.get("model.section", "flat plate")
    width = settings.get("model.channel_width")
    model = Model(
        section=parse_section(name, root),
        reference=settings.get("rig.reference", "leading_edge"),
        subtract_baseline=settings.get("baseline.subtract", True),
        channel_width=width and width / chord,
    )
    notes += model.section.notes
    notes += [note for source in sources for note in code_page_warnings(source)]
    sources += filter(None, [section_file(name, root)])
    median_test = settings.get("outliers.median_test", "outliers.threshold" in settings)
    return Campaign(
        title=settings.get("title", root.resolve().name),
        text=text,
        settings=settings,
        sources=sources,
        cases=_with_height(cases, settings),
        rigs=rigs,
        options=ReadOptions(
            **_section(settings, "data", without=("files", "table")), cautious=True
        ),
        threshold=settings.get("outliers.threshold", 2.0) if median_test else None,
        contour=Contour(
            **_section(settings, "contour"), min_frames=settings.get("outliers.min_frames", 1)
        ),
        tolerances=_tolerances(_section(settings, "uncertainty"), rigs),
        model=model,
        notes=notes,
    )
