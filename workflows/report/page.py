"""Write report.html, a single self-contained file that needs no network."""

import base64
import hashlib
import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import xarray as xr

from groundeffect.data.cases.finding import height_label
from groundeffect.data.stored_results import NOT_MEASURED
from groundeffect.model.geometry.placement import reference_name
from groundeffect.pipeline.comparison.baseline import at_zero
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.notes import flags_on, note
from groundeffect.pipeline.core.quantity import GAMMA, LIFT
from groundeffect.pipeline.core.variables import budget, is_moving, is_ride_height
from groundeffect.pipeline.results import text
from groundeffect.pipeline.uncertainty.rig_checks import RIG_SIGMAS
from groundeffect.pipeline.uncertainty.tolerances import Tolerances

from .cycle_findings import motion_sentence
from .deviation_map import CaseRow, deviation_map
from .explanation import causes_in
from .findings import findings
from .load_findings import is_unreliable_prediction, loads_in
from .messages import (
    all_warnings,
    by_kind,
    missing_loads,
    problems,
    summary_table,
    table_with_notes,
)
from .picture import Picture
from .rig_findings import ALWAYS_PASSING
from .wording import TERM_SOURCES, count, number, round_the

SETTING_DIGITS = 12  # significant digits of a setting; further ones are rounding error


def write_report(
    results: xr.Dataset,
    overview: list[Picture],
    by_case: dict[CaseIndex, list[Picture]],
    path: Path,
    flow: Sequence[Picture] = (),
) -> None:
    """Write the page. `flow` contains the picture of the flow for its first screen, if any."""
    folder, table = files(__package__), table_with_notes(results)
    cases = _cases(results, table, by_case)
    failures, warnings = problems(results, by_kind), all_warnings(results, by_kind)
    in_full = problems(results) + all_warnings(results)
    moving = is_moving(results)
    linked_map = None if moving else deviation_map(cases, results.attrs["subtract_baseline"])
    if linked_map:  # the clickable map replaces the figure of the same data
        overview = [picture for picture in overview if picture["name"] != "deviation_map"]
    prominent = [picture for picture in overview if not picture.get("is_folded")] or overview[:1]
    page = _template().render(
        css=(folder / "report.css").read_text("utf-8"),
        script=(folder / "report.js").read_text("utf-8"),
        attrs=results.attrs,
        found=findings(results),
        motion=motion_sentence(results) if moving else "",
        limits=ALWAYS_PASSING,
        rig_sigmas=RIG_SIGMAS,
        assumed_bias=Tolerances().vectors,
        moving=moving,
        ride_height=is_ride_height(results),
        map=linked_map,
        causes=causes_in(table),
        terms=[str(term) for term in budget(results).term.values],
        sources=TERM_SOURCES,
        flags=_flag_meanings(GAMMA, table),
        circulation=bool(results.gamma_raw.notnull().any()),
        loads=loads_in(table),
        balances=[
            name for name in loads_in(table) if table.filter([f"{name}_balance"]).count().any()
        ],
        load_flags=_flag_meanings(LIFT, table),
        missing_loads=missing_loads(results),
        heights=[] if moving else _heights(results),
        problems=failures,
        warnings=warnings,
        every_problem=in_full if len(in_full) > len(failures + warnings) else [],
        lead_picture=prominent[:1],
        flow=flow,
        telling=prominent[1:],
        folded=[picture for picture in overview if picture not in prominent],
        summary=summary_table(results).to_dict("records"),
        cases=cases,
        versions=json.loads(results.attrs["package_versions"]),
        settings=json.loads(results.attrs["settings"], parse_float=_without_round_off),
        inputs=results.sizes["input_file"],
        digest=hashlib.sha256("".join(sorted(results.input_sha256.values)).encode()).hexdigest(),
    )
    path.write_text(page, encoding="utf-8")


def _without_round_off(text: str) -> float:
    """Read a number without the last digits that a conversion of units may have left."""
    return float(f"{float(text):.{SETTING_DIGITS}g}")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (files(__package__) / name).read_text("utf-8")),
        autoescape=True,
        optimized=False,  # folding its constants takes longer than it saves
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {
        "number": number,
        "counted": count,
        "point": reference_name,
        "round_the": round_the,
        "height_label": height_label,
        "base64": lambda data: base64.b64encode(data).decode(),
    }
    return environment.get_template("report.html.jinja")


def _flag_meanings(quantity: str, table: pd.DataFrame) -> dict[str, str]:
    """Return the meaning of each flag that any case has on this quantity."""
    raised = flags_on(quantity, (each for notes in table.notes for each in notes))
    return {str(flag): str(note(flag)) for flag in raised}


def _cases(
    results: xr.Dataset, table: pd.DataFrame, pictures: dict[CaseIndex, list[Picture]]
) -> list[CaseRow]:
    """Return each case's row of the table, with the other items that the page shows for it."""
    runs, loads = _runs(results), loads_in(table)
    cases = table.to_dict("records")
    for case in cases:
        key, notes = case["case"], case["notes"]
        notices = [*text.warnings_in(notes), text.viscous_warning(notes), text.missing_load(notes)]
        case |= {
            "label": key.label,
            "anchor": key.stem,
            "outcome": text.outcome(notes),
            "is_baseline": results.attrs["subtract_baseline"] and case["alpha"] == 0,
            "runs": runs.get(key, []),
            "pictures": pictures.get(key, []),
            "loads": {name: word for name, word in loads.items() if pd.notna(case.get(name))},
            "is_doubtful": is_unreliable_prediction(notes),
            "notices": [str(notice) for notice in notices if notice],
        }
    return list(cases)


def _runs(results: xr.Dataset) -> dict[CaseIndex, list[dict[str, Any]]]:
    """Return the rows of the repeats of each case that has several."""
    if "status_by_repeat" not in results:
        return {}
    names = [name for name in results if "repeat" in results[name].dims]
    table = results[names].to_dataframe().reset_index()
    runs: dict[CaseIndex, list[dict[str, Any]]] = {}
    for run in table[table.status_by_repeat != NOT_MEASURED].to_dict("records"):
        runs.setdefault(CaseIndex.of({dim: run[dim] for dim in results.status.dims}), []).append(
            run
        )
    return {key: of_case for key, of_case in runs.items() if len(of_case) > 1}


def _heights(results: xr.Dataset) -> list[dict[str, Any]]:
    """Return a row for each height, with the variables that depend only on the height."""
    table = results[[name for name in results if results[name].dims == ("d_star",)]].to_dataframe()
    table["slope_share"] = table.slope / table.slope_model
    table["zero_is_flagged"] = at_zero(results["flags"] != "").values == 1
    rows = table.dropna(subset=["slope", "gamma_zero"], how="all").reset_index().to_dict("records")
    return [row | {"label": height_label(row["d_star"])} for row in rows]
