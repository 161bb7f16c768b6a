"""A campaign: its cases and everything needed to analyse them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..data.cases import Case, cases_from_pattern, cases_from_table
from ..data.errors import DataError, naming
from ..data.options import ReadOptions
from ..data.text import code_page_warnings
from ..model import ModelError
from ..pipeline import CaseError, Rig
from ..pipeline.measure import Contour
from ..pipeline.prediction import Model
from .settings import read_settings, read_toml, shown

_EXAMPLES = {
    "chord": 'chord = "95 mm"',
    "speed": 'speed = "0.11 m/s"',
    "rig.origin": 'origin = ["0 mm", "0 mm"], the position of the reference point in the files',
    "contour.box": "box = [-0.15, 1.1, -0.125, 0.2]",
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
    contour: Contour
    model: Model
    notes: list[str]


def load_campaign(path: str | os.PathLike[str]) -> Campaign:
    """Read and check a campaign file, and find its cases."""
    file = Path(path, "campaign.toml") if Path(path).is_dir() else Path(path)
    with naming(file):
        tables, text = read_toml(file)
        try:
            return _build(read_settings(tables), text, file)
        except (CaseError, ModelError) as error:
            raise DataError(str(error)) from None


def _section(settings: dict[str, Any], name: str, *, without: tuple[str, ...] = ()) -> Any:
    entries = {k.split(".")[1]: v for k, v in settings.items() if k.startswith(f"{name}.")}
    return {key: value for key, value in entries.items() if key not in without}


def _required(settings: dict[str, Any], key: str) -> Any:
    if key not in settings:
        raise DataError(f"{shown(key)} is missing; add a line such as {_EXAMPLES[key]}")
    return settings[key]


def _build(settings: dict[str, Any], text: str, file: Path) -> Campaign:
    chord, root, sources = _required(settings, "chord"), file.parent, [file]
    notes: list[str] = []
    if ("data.files" in settings) == ("data.table" in settings):
        raise DataError('[data] needs either `files`, such as "alpha{alpha}/*.dat", or `table`')
    if "data.files" in settings:
        cases, notes = cases_from_pattern(settings["data.files"], root)
    else:
        sources.append(root / settings["data.table"].replace("\\", "/"))
        cases = cases_from_table(sources[-1], root)
    rigs = [
        Rig(
            chord=chord,
            speed=case.speed or _required(settings, "speed"),
            origin=case.origin or _required(settings, "rig.origin"),
            **_section(settings, "rig", without=("origin", "reference")),
        )
        for case in cases
    ]
    model = Model(
        reference=settings.get("rig.reference", "leading_edge"),
        subtract_baseline=settings.get("baseline.subtract", True),
        **_section(settings, "model"),
    )
    model.raw(0, float("inf"))
    _required(settings, "contour.box")
    return Campaign(
        title=settings.get("title", root.resolve().name),
        text=text,
        settings=settings,
        sources=sources,
        cases=cases,
        rigs=rigs,
        options=ReadOptions(**_section(settings, "data", without=("files", "table"))),
        contour=Contour(**_section(settings, "contour")),
        model=model,
        notes=notes + [note for source in sources for note in code_page_warnings(source)],
    )
