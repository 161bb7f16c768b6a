"""Write a result's files: the dataset, the table, the figures and the report."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import xarray as xr
from dask.delayed import delayed

from ..data.results import case_table, write_csv, write_netcdf
from ..pipeline import CaseError, Rig, orient
from ..pipeline.prediction import Model
from .engine import Engine
from .store import load_mean

Key = tuple[float, float]


@dataclass(frozen=True)
class StoredCase:
    """Where a case's mean field is kept, and how to orient it."""

    path: Path
    rig: Rig


def write_outputs(
    results: xr.Dataset,
    model: Model,
    stored: dict[Key, StoredCase],
    folder: Path,
    engine: Engine | None,
) -> None:
    """Write into `folder`. Without an engine, leave out the figures and the report."""
    write_netcdf(results, folder / "results.nc")
    write_csv(case_table(results), folder / "results.csv")
    if engine is None:
        return
    from .figures import overview  # Matplotlib is slow to import
    from .report import write_report

    (folder / "figures").mkdir()
    folder, small = folder.absolute(), results.drop_dims("input_file")
    jobs = [partial(overview.draw, name, small, model, folder) for name in overview.chosen(small)]
    cases = [
        partial(_draw_case, case, small.sel(alpha=alpha, d_star=d_star), model, folder)
        for (alpha, d_star), case in stored.items()
    ]
    drawn = engine.compute([delayed(job)() for job in jobs + cases], "Drawing figures")
    by_case = dict(zip(stored, drawn[len(jobs) :], strict=True))
    write_report(results, drawn[: len(jobs)], by_case, folder / "report.html")


def _draw_case(case: StoredCase, result: xr.Dataset, model: Model, folder: Path) -> list[object]:
    from .figures import fields

    try:
        field = orient(load_mean(case.path), case.rig, result.d_star.item())
    except CaseError:
        return []
    return [fields.draw_mean(field, result, model, folder)]
