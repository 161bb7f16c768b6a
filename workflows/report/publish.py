"""Write a result's files: the dataset, the table, the figures and the report."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr
from dask.delayed import delayed

from groundeffect.data.cases.finding import case_stem
from groundeffect.data.stored_results import case_table, write_csv, write_netcdf
from groundeffect.model import ModelError
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.comparison.field_difference import compare_field
from groundeffect.pipeline.examine import with_known_speed
from groundeffect.pipeline.fields.flow_frame import Setup, flow_field
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.records import CaseKey
from groundeffect.workflows.execution.cache import load_mean
from groundeffect.workflows.execution.engine import Engine

from .provenance import stamp

if TYPE_CHECKING:  # Matplotlib is slow to import
    from .figures.style import Picture


@dataclass(frozen=True)
class StoredCase:
    """Where a case's mean field is kept, and how to put it in the flow frame."""

    path: Path
    setup: Setup


def write_outputs(
    results: xr.Dataset,
    model: Model,
    stored: dict[CaseKey, StoredCase],
    folder: Path,
    engine: Engine | None,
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


def _draw_case(case: StoredCase, result: xr.Dataset, model: Model, folder: Path) -> "list[Picture]":
    """Draw the mean field, even of a failed case, and write and draw its comparison."""
    from .figures import field_pictures

    alpha, d_star = result.alpha.item(), result.d_star.item()
    try:
        mean = load_mean(case.path, blocks=case.setup.measure_speed)
        field, _ = flow_field(mean, with_known_speed(mean, case.setup))
    except CaseError:
        return []
    pictures = [field_pictures.draw_mean(field, result, model, folder)]
    if result.gamma_raw.notnull() and result.gamma_model.notnull():
        try:
            compared = compare_field(field, alpha, d_star, model)
        except ModelError:  # all but touching the wall; the circulation stands without the picture
            return pictures
        compared.attrs |= {"title": result.attrs["title"], **stamp()}
        write_netcdf(compared, folder / "fields" / f"{case_stem(alpha, d_star)}.nc")
        pictures.append(field_pictures.draw_difference(compared, result, model, folder))
    return pictures
