"""report.html: one file that needs no network."""

import base64
import hashlib
import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

from groundeffect.data.cases.finding import case_label, case_stem, height_label
from groundeffect.data.stored_results import NOT_MEASURED, case_table
from groundeffect.pipeline.comparison.budget import budget
from groundeffect.pipeline.flags import FLAGS

from .findings import findings
from .load_findings import loads_in
from .messages import all_warnings, missing_loads, number, problems, summary_table
from .picture import Picture


def write_report(
    results: xr.Dataset,
    overview: list[Picture],
    by_case: dict[tuple[float, float], list[Picture]],
    path: Path,
) -> None:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"number": number, "base64": lambda b: base64.b64encode(b).decode()}
    folder = files(__package__)
    table = case_table(results)
    cases = [
        row
        | {
            "label": case_label(row["alpha"], row["d_star"]),
            "anchor": case_stem(row["alpha"], row["d_star"]),
            "runs": _runs(results, row["alpha"], row["d_star"]),
            "pictures": by_case.get((row["alpha"], row["d_star"]), []),
        }
        for row in table.to_dict("records")
    ]
    page = environment.from_string((folder / "report.html.jinja").read_text("utf-8")).render(
        css=(folder / "report.css").read_text("utf-8"),
        attrs=results.attrs,
        findings=findings(results),
        terms=[str(term) for term in budget(results).term.values],
        flags={name: FLAGS[name] for case in cases for name in case["flags"].split(", ") if name},
        circulation=bool(results.gamma_raw.notnull().any()),
        loads=loads_in(table),
        balances=[
            name for name in loads_in(table) if table.filter([f"{name}_balance"]).count().any()
        ],
        load_flags={
            name: FLAGS.get(name)
            for case in cases
            for name in case.get("load_flags", "").split(", ")
            if name
        },
        missing_loads=missing_loads(results),
        heights=_heights(results),
        problems=problems(results),
        warnings=all_warnings(results),
        overview=overview,
        summary=summary_table(results).to_dict("records"),
        cases=cases,
        versions=json.loads(results.attrs["package_versions"]),
        settings=json.loads(results.attrs["settings"]),
        inputs=results.sizes["input_file"],
        digest=hashlib.sha256("".join(sorted(results.input_sha256.values)).encode()).hexdigest(),
    )
    path.write_text(page, encoding="utf-8")


def _runs(results: xr.Dataset, alpha: float, d_star: float) -> list[dict[str, Any]]:
    """A case's repeats, if it has several."""
    if "status_by_repeat" not in results:
        return []
    names = [name for name in results if "repeat" in results[name].dims]
    table = results[names].sel(alpha=alpha, d_star=d_star).to_dataframe().reset_index()
    table = table[table.status_by_repeat != NOT_MEASURED]
    return table.to_dict("records") if len(table) > 1 else []


def _heights(results: xr.Dataset) -> list[dict[str, Any]]:
    """The variables that have one value a height."""
    table = results[[name for name in results if results[name].dims == ("d_star",)]].to_dataframe()
    rows = table.dropna(subset=["slope", "gamma_zero"], how="all").reset_index().to_dict("records")
    return [row | {"label": height_label(row["d_star"])} for row in rows]
