"""Write a result's files: the dataset, the table, the figures and the report.

Each figure is kept under a key of what it draws, and without the title, which is added as it is
written. Matplotlib is slow to import, so only a job that draws imports it.
"""

import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.data.cases.finding import case_stem
from groundeffect.data.stored_results import case_table, write_csv, write_netcdf
from groundeffect.pipeline.comparison.places import places_of
from groundeffect.pipeline.geometry import Box
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.records import CaseKey
from groundeffect.workflows.execution.cache import StoredRuns, identity
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.once import do_once
from groundeffect.workflows.execution.store import Store, key_of

from .case_outputs import CaseOutputs, case_outputs, runs_to_draw, write_field
from .figures import files
from .figures.curves import CurveModel
from .figures.files import Band, Drawn
from .figures.sheet import MeanSheet
from .provenance import stamp

_DRAWN_ATTRIBUTES = ("gamma_0_d_star", "subtract_baseline", "height_to")
_BOX = ["box_x0", "box_x1", "box_y0", "box_y1"]


class _Figures(NamedTuple):
    overview: list[Drawn]
    by_case: dict[CaseKey, list[Drawn]]
    fields: dict[CaseKey, bytes]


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
    from .page import write_report

    title = results.attrs["title"]
    with tempfile.TemporaryDirectory() as spare:
        store = store or Store(Path(spare))
        overview, by_case, fields = _figures(results, model, stored, store, engine)
        every = [*overview, *(figure for own in by_case.values() for figure in own)]
        _write_figures(every, title, store, folder / "figures")
    if stored:
        (folder / "fields").mkdir()
    for case, netcdf in fields.items():
        write_field(netcdf, title, folder / "fields" / f"{case_stem(*case)}.nc")
    write_report(
        results,
        [figure.picture for figure in overview],
        {case: [figure.picture for figure in own] for case, own in by_case.items()},
        folder / "report.html",
    )


def prepare_to_draw() -> None:
    """The imports, for a worker that would otherwise wait."""
    from .figures import field_pictures, overview  # noqa: F401


def _figures(
    results: xr.Dataset,
    model: Model,
    stored: dict[CaseKey, StoredRuns],
    store: Store,
    engine: Engine,
) -> _Figures:
    case_keys, case_jobs = _case_jobs(results, model, stored)
    outputs = do_once(case_jobs, store, engine, "Comparing fields")

    overview_jobs = _overview_jobs(results, model, store)
    mean_keys, mean_jobs = {}, {}
    for case, key in case_keys.items():
        if mean := outputs[key].mean:
            contour = _contour(results, case)
            mean_keys[case] = key_of("mean", key, contour)
            mean_jobs[mean_keys[case]] = partial(_draw_mean, mean, case, contour)
    jobs = overview_jobs | mean_jobs
    drawn = {key: figure for key in jobs if (figure := store.get(key))}
    missing = {key: job for key, job in jobs.items() if key not in drawn}
    # A few plots take less time than workers to start.
    if not engine.started and mean_jobs.keys().isdisjoint(missing):
        engine = Engine(1, progress=engine.progress)
    drawn |= do_once(missing, store, engine, "Drawing figures")

    figures = _Figures([drawn[key] for key in overview_jobs], {}, {})
    for case, key in case_keys.items():
        _, difference, netcdf = outputs[key]
        figures.by_case[case] = [drawn[mean_keys[case]]] if case in mean_keys else []
        if difference and netcdf:
            figures.by_case[case].append(difference)
            figures.fields[case] = netcdf
    return figures


def _case_jobs(
    results: xr.Dataset, model: Model, stored: dict[CaseKey, StoredRuns]
) -> tuple[dict[CaseKey, str], dict[str, Callable[[], CaseOutputs]]]:
    """The key of each case, and the job of each key."""
    keys: dict[CaseKey, str] = {}
    jobs: dict[str, Callable[[], CaseOutputs]] = {}
    if not stored:
        return keys, jobs
    places = places_of(results, model)
    cases = results[[name for name in ("flags_by_repeat", "status_by_repeat") if name in results]]
    cases = cases.assign(
        angle=places.alpha,
        height=places.d_star,
        has_value=results.gamma_raw.notnull() & results.gamma_model.notnull(),
    )
    shared = key_of("shared", model.attrs(), stamp())
    for case, all_runs in stored.items():
        result = cases.sel(alpha=case.alpha, d_star=case.d_star)
        runs = runs_to_draw(all_runs, result)
        given = case, (result.angle.item(), result.height.item()), result.has_value.item()
        keys[case] = key_of("case", shared, identity(runs), *given)
        jobs[keys[case]] = partial(case_outputs, runs, model, *given)
    return keys, jobs


def _contour(results: xr.Dataset, case: CaseKey) -> Box | None:
    if _BOX[0] not in results:
        return None
    at = {name: results.indexes[name].get_loc(value) for name, value in case._asdict().items()}
    edges = [float(results.variables[name].isel(at).values) for name in _BOX]
    return Box(*edges) if np.isfinite(edges).all() else None


def _overview_jobs(
    results: xr.Dataset, model: Model, store: Store
) -> dict[str, Callable[[], Drawn]]:
    results = results.drop_dims("input_file")
    results.attrs = {
        name: results.attrs[name] for name in _DRAWN_ATTRIBUTES if name in results.attrs
    }
    curves = CurveModel(**vars(model), store=store)
    jobs: dict[str, Callable[[], Drawn]] = {}
    for name, variables in store.kept(key_of("kinds", results), partial(_kinds, results)).items():
        shown = results[variables].assign_coords(alpha=results.alpha, d_star=results.d_star)
        jobs[key_of(name, shown, model.attrs())] = partial(_draw_overview, name, shown, curves)
    return jobs


def _write_figures(figures: Iterable[Drawn], title: str, store: Store, folder: Path) -> None:
    folder.mkdir()
    bands: dict[int, Band] = {}
    for figure in figures:
        width = figure.rows.width
        if width not in bands:
            bands[width] = store.kept(key_of("title", title, width), partial(_band, title, width))
        files.write(figure, bands[width], folder)


def _kinds(results: xr.Dataset) -> dict[str, list[str]]:
    from .figures import overview

    return {name: overview.variables_drawn(name, results) for name in overview.chosen(results)}


def _draw_overview(name: str, results: xr.Dataset, model: Model) -> Drawn:
    from .figures import overview

    return overview.draw(name, results, model)


def _draw_mean(mean: MeanSheet, case: CaseKey, contour: Box | None) -> Drawn:
    from .figures import field_pictures

    return field_pictures.draw_mean(mean, case, contour)


def _band(title: str, width: int) -> Band:
    from .figures.rendering import title_band

    return title_band(title, width)
