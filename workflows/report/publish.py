"""Write a result's files: the dataset, the table, the figures and the report."""

from contextlib import suppress
from functools import partial
from pathlib import Path

import xarray as xr
from dask.delayed import delayed

from groundeffect.data.cases.finding import case_stem
from groundeffect.data.stored_results import case_table, write_csv, write_netcdf
from groundeffect.model import ModelError
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.comparison.field_difference import compare_field
from groundeffect.pipeline.comparison.places import actual_place
from groundeffect.pipeline.fields.flow_frame import flow_field
from groundeffect.pipeline.observe import observe
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.records import CaseKey
from groundeffect.pipeline.views.mean_of_runs import mean_of_runs
from groundeffect.workflows.execution.cache import StoredRuns, load_views
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.store import Store

from .picture import Picture
from .provenance import stamp


def write_outputs(
    results: xr.Dataset,
    model: Model,
    stored: dict[CaseKey, StoredRuns],
    folder: Path,
    engine: Engine | None,
    store: Store | None = None,
) -> None:
    """Write into `folder`. Without an engine, leave out the figures and the report."""
    write_netcdf(results, folder / "results.nc")
    write_csv(case_table(results), folder / "results.csv")
    if engine is None:
        return
    from .figures import overview
    from .page import write_report

    (folder / "figures").mkdir()
    if stored:
        (folder / "fields").mkdir()
    folder, small = folder.absolute(), results.drop_dims("input_file")
    jobs = [partial(overview.draw, name, small, model, folder) for name in overview.chosen(small)]
    cases = [
        partial(_draw_case, case, small.sel(alpha=alpha, d_star=d_star), model, folder)
        for (alpha, d_star), case in stored.items()
    ]
    drawn = engine.compute([delayed(job)() for job in jobs + cases], "Drawing figures")
    by_case = zip(stored, drawn[len(jobs) :], strict=True)
    write_report(results, drawn[: len(jobs)], dict(by_case), folder / "report.html")


def _draw_case(runs: StoredRuns, result: xr.Dataset, model: Model, folder: Path) -> "list[Picture]":
    """Draw the mean field, even of a failed case, and write and draw its comparison."""
    from .figures import field_pictures

    fields = _fields_to_draw(runs, result)
    if not fields:
        return []
    field = mean_of_runs(fields)
    alpha, d_star = result.alpha.item(), result.d_star.item()
    pictures = [field_pictures.draw_mean(field, result, model, folder)]
    if result.gamma_raw.notnull() and result.gamma_model.notnull():
        try:
            compared = compare_field(field, *actual_place(result), model)
        except ModelError:  # all but touching the wall; the circulation stands without the picture
            return pictures
        compared.attrs |= {"title": result.attrs["title"], **stamp()}
        write_netcdf(compared, folder / "fields" / f"{case_stem(alpha, d_star)}.nc")
        pictures.append(field_pictures.draw_difference(compared, result, model, folder))
    return pictures


def _fields_to_draw(runs: StoredRuns, result: xr.Dataset) -> list[xr.Dataset]:
    """Those of the runs that gave the value. A field that fails its checks is shown as it is."""
    if "flags_by_repeat" in result:
        sound = (result.flags_by_repeat == "") & (result.status_by_repeat == "ok")
        runs = {label: views for label, views in runs.items() if sound.sel(repeat=label)} or runs
    checked, unchecked = [], []
    for recorded in runs.values():
        views = load_views(recorded)
        try:
            checked.append(observe(views).field)
        except CaseError:
            _, mean, setup = views[0]
            if isinstance(mean, xr.Dataset) and not setup.measure_speed:
                with suppress(CaseError):
                    unchecked.append(flow_field(mean, setup)[0])
    return checked or unchecked[:1]
