"""The main job: from a campaign file to results, figures and a report."""

import os
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from groundeffect.data.errors import DataError
from groundeffect.data.source import Source
from groundeffect.pipeline.cases import RunIndex
from groundeffect.pipeline.comparison.balance import with_balance
from groundeffect.pipeline.comparison.viscous import with_viscous
from groundeffect.pipeline.flow_field import FlowField
from groundeffect.pipeline.measurement.record import Measurement
from groundeffect.pipeline.notes import Note
from groundeffect.pipeline.results.analysis import analyse
from groundeffect.pipeline.results.cycles import analyse_cycles
from groundeffect.pipeline.uncertainty.budget import with_budgets
from groundeffect.workflows.campaign.loading import (
    Campaign,
    CampaignSource,
    GivenCases,
    load_campaign,
)
from groundeffect.workflows.execution.cycles import cycle_steps
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.means import Mean, stored_means
from groundeffect.workflows.execution.staging import staged
from groundeffect.workflows.execution.steps import field_steps, height_steps
from groundeffect.workflows.execution.store import Step, Store, key_of, make_all
from groundeffect.workflows.report.case_outputs import steady_steps
from groundeffect.workflows.report.cycle_outputs import moving_steps
from groundeffect.workflows.report.messages import Message, campaign_warnings, grouped
from groundeffect.workflows.report.provenance import with_provenance
from groundeffect.workflows.report.publish import CaseSteps, prepare_to_draw, write_outputs


def run_campaign(
    campaign: CampaignSource,
    output: str | os.PathLike[str],
    *,
    cases: GivenCases = None,
    figures: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Analyse a campaign, and write results.nc, results.csv, figures/ and report.html.

    Parameters
    ----------
    campaign : path or mapping
        A campaign file, its folder, or its tables as a mapping.
    output : path
        The folder to write to. Earlier results there are replaced only if this run succeeds.
    cases : mapping, optional
        In place of the campaign's `files` or `table`: from (alpha in degrees, d_star in chords) to
        a Dataset or a path, or to a list of them.
    figures : bool
        Whether to write the figures, the fields and the report.
    workers : int, optional
        The number of local processes. With neither this nor `scheduler`, the work runs on the
        active dask Client, or else on every core.
    scheduler : str, optional
        The address of a dask scheduler to run on.
    progress : bool
        Whether to show progress bars.

    Returns
    -------
    xarray.Dataset
        What results.nc holds, on (alpha, d_star) and any `phase`. A case that fails is NaN, and
        `status` says why.

    Raises
    ------
    DataError
        If the campaign is wrong, or no case can be analysed.

    Examples
    --------
    The exact flow round a plate, given as if it were measured, leaves no deviation:

    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.workflows import run_campaign
    >>> x, y = np.linspace(-0.505, 1.495, 101), np.linspace(0.01, 0.99, 50)
    >>> cases = {(a, 0.5): FlatPlate(a, 0.5).solve().field(x, y).drop_attrs() for a in (0, 3)}
    >>> campaign = {
    ...     "chord": "1 m",
    ...     "speed": "1 m/s",
    ...     "data": {"length_unit": "m", "velocity_unit": "m/s"},
    ...     "rig": {"origin": ["0 m", "0 m"], "origin_on": "ground"},
    ... }
    >>> results = run_campaign(campaign, "out", cases=cases, figures=False, workers=1)
    >>> case = results.sel(alpha=3, d_star=0.5)
    >>> round(case.gamma.item(), 3), round(case.gamma_model.item(), 3)
    (0.194, 0.194)
    """
    with Engine(workers, scheduler, progress) as engine:
        plan = load_campaign(campaign, cases)
        contents = (piece.content for case in plan.cases for piece in case.pieces)
        inputs = [*plan.sources, *(content for content in contents if isinstance(content, Path))]
        with staged(Path(output).absolute(), inputs) as scratch:
            return run_into(scratch, plan, engine, figures)


def run_into(scratch: Path, plan: Campaign, engine: Engine, figures: bool) -> xr.Dataset:
    """Write into an output folder's scratch folder, and keep the steps beside that."""
    started, store = time.time(), Store(scratch.parent / "cache")
    store.folder.mkdir(exist_ok=True)
    means = stored_means(plan, store, engine)
    analysed = _moving if plan.motions else _steady
    results, case_pictures = analysed(plan, means, store, engine, figures)

    checksums = {path.name: Source(path).checksum() for path in plan.sources}
    for _, mean in sorted(
        zip(plan.runs, means, strict=True), key=lambda pair: pair[0].case.baseline
    ):
        checksums |= mean.checksums if isinstance(mean, Mean) else {}
    results = with_provenance(results, plan.title, plan.settings, checksums)
    notes = "\n".join(plan.notes + campaign_warnings(results))
    results = results.assign_attrs(campaign=plan.text, warnings=notes)
    write_outputs(results, plan.model, case_pictures, scratch, engine if figures else None, store)
    store.prune(started)
    return results


def _steady(
    plan: Campaign, means: list[Mean | Note], store: Store, engine: Engine, figures: bool
) -> tuple[xr.Dataset, CaseSteps]:
    runs = field_steps(plan, means, store)
    heights = height_steps(plan, runs, store)
    inputs = [step.key for step in heights], plan.model, plan.tolerances, plan.balance, plan.viscous
    analysis = partial(
        _analyse, plan, [run.field for run in runs.values()], heights, store, engine, figures
    )
    results = store.step(key_of("analysis", *inputs), analysis).value()
    return results, partial(steady_steps, runs, plan.model, store)


def _moving(
    plan: Campaign, means: list[Mean | Note], store: Store, engine: Engine, figures: bool
) -> tuple[xr.Dataset, CaseSteps]:
    runs = cycle_steps(plan, means, store)
    settings = plan.model, plan.motions[0].nominal, plan.tolerances, plan.balance

    def analysis() -> xr.Dataset:
        make_all(runs.values(), engine, "Measuring")
        cycles = {run: step.value().cycle for run, step in runs.items()}
        _require_a_measurement({r: c for r, c in cycles.items() if isinstance(c, Note)}, len(runs))
        return analyse_cycles(cycles, *settings, partial(_solve, "wakes", store, engine))

    key = key_of("analysis", [(run, step.key) for run, step in runs.items()], settings)
    return store.step(key, analysis).value(), partial(moving_steps, runs, plan.model, store)


def _analyse(
    plan: Campaign,
    fields: list[Step[FlowField | Note]],
    heights: list[Step[dict[RunIndex, Measurement]]],
    store: Store,
    engine: Engine,
    figures: bool,
) -> xr.Dataset:
    make_all(fields, engine, "Fitting the outer flow")
    make_all(heights, engine, "Measuring")
    runs = {run: measured for height in heights for run, measured in height.value().items()}
    _require_a_measurement({i: run.notes[0] for i, run in runs.items() if run.failed}, len(runs))
    if figures and engine.started:
        engine.warm(prepare_to_draw)
    cases = with_budgets(runs, plan.model, plan.tolerances)
    cases = {index: with_balance(case, plan.balance[index]) for index, case in cases.items()}
    if plan.viscous:
        cases = with_viscous(
            cases, plan.model, plan.viscous, partial(_solve, "layers", store, engine)
        )
    return analyse(cases, plan.model)


def _solve(what: str, store: Store, engine: Engine, jobs: Sequence[partial[Any]]) -> list[Any]:
    steps = [store.step(key_of(what, job.args), job) for job in jobs]
    make_all(steps, engine, f"Solving the {what}")
    return [step.value() for step in steps]


def _require_a_measurement(failed: Mapping[RunIndex, Note], runs: int) -> None:
    if len(failed) == runs:
        causes = [Message(index.label, cause, "failed: ") for index, cause in failed.items()]
        raise DataError("\n  ".join(["no case could be analysed:", *grouped(causes)]))
