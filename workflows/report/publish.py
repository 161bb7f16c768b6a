"""Write a result's files: the dataset, the table, the figures and the report.

Each figure is kept under a key of what it draws. Matplotlib is slow to import, so only a job that
draws imports it.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import case_table, write_csv, write_netcdf
from groundeffect.pipeline.cases import CaseIndex, RunIndex
from groundeffect.pipeline.geometry import Box
from groundeffect.pipeline.prediction import Model
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.steps import StoredRun
from groundeffect.workflows.execution.store import Step, Store, key_of, make_all

from .case_outputs import CaseOutputs
from .picture import Picture, save


def write_outputs(
    results: xr.Dataset,
    model: Model,
    runs: Mapping[RunIndex, StoredRun],
    folder: Path,
    engine: Engine | None,
    store: Store,
) -> None:
    """Write into `folder`. Without an engine, leave out the figures and the report."""
    write_netcdf(results, folder / "results.nc")
    table = case_table(results)
    write_csv(table, folder / "results.csv")
    if engine is None:
        return
    from .page import write_report

    overview = _overview_steps(results, model, store)
    means: dict[CaseIndex, Step[Any]] = {}
    beside_model: dict[CaseIndex, Step[Any]] = {}
    for row in table.to_dict("records") if runs else []:
        case = CaseIndex.of({dim: row[dim] for dim in results.status.dims})
        outputs = CaseOutputs(
            _runs_shown(runs, case, results), model, case, _place(row, model), results.title
        )
        edges = [row.get(f"box_{edge}", np.nan) for edge in ("x0", "x1", "y0", "y1")]
        box = Box(*edges) if np.isfinite(edges).all() else None
        means[case] = store.step(
            key_of("speed", outputs.key, box), partial(outputs.mean_picture, box)
        )
        if np.isfinite([row["gamma_raw"], row["gamma_model"]]).all():
            beside_model[case] = store.step(outputs.key, outputs.beside_model)

    # A few plots take less time than workers to start.
    if not engine.started and all(store.holds(step.key) for step in means.values()):
        engine = Engine(1, progress=engine.progress)
    make_all([*overview, *beside_model.values(), *means.values()], engine, "Drawing")

    pictures = [step.value() for step in overview]
    by_case = {case: step.value() for case, step in means.items()}
    for case, step in beside_model.items():
        difference, netcdf = step.value()
        if difference:
            by_case[case] += difference
            (folder / "fields").mkdir(exist_ok=True)
            (folder / "fields" / f"{case.stem}.nc").write_bytes(netcdf)
    for picture in (*pictures, *(picture for own in by_case.values() for picture in own)):
        save(picture, folder / "figures")
    write_report(results, pictures, by_case, folder / "report.html")


def prepare_to_draw() -> None:
    """The imports, for a worker that would otherwise wait."""
    from .figures import field_pictures, overview  # noqa: F401


def _runs_shown(
    runs: Mapping[RunIndex, StoredRun], case: CaseIndex, results: xr.Dataset
) -> list[StoredRun]:
    """Those that gave the value."""
    own = {index.repeat: run for index, run in runs.items() if index.case == case}
    if "flags_by_repeat" not in results:
        return list(own.values())
    sound = ((results.flags_by_repeat == "") & (results.status_by_repeat == "ok")).sel(case.place)
    return [run for label, run in own.items() if sound.sel(repeat=label)] or list(own.values())


def _place(row: Mapping[str, Any], model: Model) -> tuple[float, float]:
    """A case that failed is taken to have been at its nominal place."""
    if np.isfinite(row.get("alpha_actual", np.nan)):
        return row["alpha_actual"], row["d_star_actual"]
    return row["alpha"], float(model.reference_height(row["alpha"], row["d_star"]))


def _overview_steps(results: xr.Dataset, model: Model, store: Store) -> list[Step[Picture]]:
    """They are kept under the results' numbers and title, and not their provenance."""
    drawn = results.drop_dims("input_file")
    drawn.attrs = {k: v for k, v in results.attrs.items() if k not in ("campaign", "settings")}
    key = key_of("overview", drawn)
    names = store.step(key, partial(_chosen, drawn)).value()
    return [store.step(f"{key}-{name}", partial(_draw, name, drawn, model)) for name in names]


def _chosen(results: xr.Dataset) -> list[str]:
    from .figures import overview

    return overview.chosen(results)


def _draw(name: str, results: xr.Dataset, model: Model) -> Picture:
    from .figures import overview

    return overview.draw(name, results, model)
