"""Analyse a campaign, and write its results, figures and report."""

import os
import time
from functools import partial
from pathlib import Path

import xarray as xr

from groundeffect.data.errors import DataError
from groundeffect.data.source import Source
from groundeffect.pipeline.analysis import analyse, prepare_runs
from groundeffect.pipeline.core.cases import RunIndex
from groundeffect.pipeline.core.errors import NothingMeasured
from groundeffect.workflows.campaign.loading import (
    Campaign,
    CampaignSource,
    GivenCases,
    load_campaign,
)
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.executor import CachingExecutor
from groundeffect.workflows.execution.staging import staged
from groundeffect.workflows.execution.store import Store
from groundeffect.workflows.report.case_outputs import RunSteps, steady_steps
from groundeffect.workflows.report.cycle_outputs import moving_steps
from groundeffect.workflows.report.messages import Message, grouped
from groundeffect.workflows.report.picture import SUMMARY, Figures, check_figures
from groundeffect.workflows.report.provenance import with_provenance
from groundeffect.workflows.report.publish import prepare_to_draw, write_outputs


def run_campaign(
    campaign: CampaignSource,
    output: str | os.PathLike[str],
    *,
    cases: GivenCases = None,
    figures: Figures = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Analyse a campaign, and write results.nc, results.csv, figures/ and report.html.

    This does the same as the command `groundeffect run`. It measures the circulation, loads and
    boundary layers of each case, and compares them with the predictions. Each step is cached in
    the output folder, so a later run recomputes only what has changed.

    Parameters
    ----------
    campaign : path or mapping
        A campaign file, a folder that contains campaign.toml, or a dictionary with the same
        sections and keys as the file.
    output : path
        The folder to write to. Earlier results there are replaced only if this run succeeds.
    cases : mapping, optional
        The data of each case, to use instead of the campaign's `files` or `table`. Each key is
        (alpha in degrees, d_star in chords). Each value is a Dataset, a path, or a list of them.
    figures : bool or "summary"
        Whether to write the figures, the fields and the report. "summary" leaves out only the
        pictures of each case, which take the longest to draw.
    workers : int, optional
        The number of local processes. If neither `workers` nor `scheduler` is set, the work runs
        on the active dask Client if there is one, and otherwise on every core.
    scheduler : str, optional
        The address of a dask scheduler to run on.
    progress : bool
        Whether to show progress bars.

    Returns
    -------
    xarray.Dataset
        The contents of results.nc, with the dimensions (alpha, d_star), and also `phase` for a
        moving wing. A case that fails is NaN, and the variable `status` says why.

    Raises
    ------
    DataError
        If the campaign file contains a mistake, or no case can be analysed.

    Examples
    --------
    Here the exact flow round a plate is supplied as if it had been measured, so the measured and
    the predicted circulation agree:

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
        contents = (piece.content for view in plan.views for piece in view.recording.pieces)
        inputs = [*plan.sources, *(content for content in contents if isinstance(content, Path))]
        with staged(Path(output).absolute(), inputs) as scratch:
            return run_into(scratch, plan, engine, figures)


def run_into(scratch: Path, plan: Campaign, engine: Engine, figures: Figures) -> xr.Dataset:
    """Analyse a campaign, and write its outputs into `scratch`.

    `scratch` is a temporary folder inside the output folder. The steps are cached in the output
    folder itself.
    """
    check_figures(figures)
    started, store = time.time(), Store(scratch.parent / "cache")
    store.folder.mkdir(exist_ok=True)
    executor = CachingExecutor(store, engine)
    analysis = analyse(prepare_runs(plan.views, executor), plan.analysis, executor)
    if figures and engine.started:
        engine.warm(prepare_to_draw)
    try:
        results = analysis.results.value()
    except NothingMeasured as error:
        causes = [Message(label, cause, "failed: ") for label, cause in error.causes.items()]
        raise DataError("\n  ".join(["no case could be analysed:", *grouped(causes)])) from None

    checksums = {path.name: Source(path).checksum() for path in plan.sources}
    averages = zip(plan.views, executor.averages, strict=True)
    run_steps: dict[RunIndex, RunSteps] = {}
    for view, average in sorted(averages, key=lambda pair: pair[0].run.case.baseline):
        checksums |= average.checksums
        run_steps.setdefault(
            view.run, RunSteps(analysis.fields[view.run], average.step, view.setup)
        )
    results = with_provenance(results, plan.title, plan.settings, checksums)
    results = results.assign_attrs(campaign=plan.text)

    model = plan.analysis.model
    case_steps = partial(
        moving_steps if plan.analysis.motion else steady_steps, run_steps, model, store
    )
    drawing = engine if figures else None
    write_outputs(
        results, model, case_steps, scratch, drawing, store, case_pictures=figures != SUMMARY
    )
    store.prune(started)
    return results
