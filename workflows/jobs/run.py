"""The main job: from a campaign file to results, figures and a report."""

import os
from functools import partial
from pathlib import Path
from typing import NamedTuple

import xarray as xr
from dask.delayed import delayed

from groundeffect.data.errors import DataError
from groundeffect.data.source import Source
from groundeffect.pipeline.analysis import analyse
from groundeffect.pipeline.measure import Contour, MeanCase, measure_height
from groundeffect.pipeline.records import CaseKey, Failure, Outcome
from groundeffect.pipeline.variables import gather, labelled
from groundeffect.workflows.campaign.loading import (
    Campaign,
    CampaignSource,
    GivenCases,
    load_campaign,
)
from groundeffect.workflows.campaign.setups import case_setups
from groundeffect.workflows.execution.cache import load_mean
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.reduce import reduce_cases
from groundeffect.workflows.execution.staging import staged
from groundeffect.workflows.report.messages import campaign_warnings, problems
from groundeffect.workflows.report.provenance import with_provenance
from groundeffect.workflows.report.publish import StoredCase, write_outputs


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
        What results.nc holds, on (alpha, d_star). A case that fails is NaN, and `status` says why.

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
        engine.warm(prepare_worker)
        return run_on(engine, load_campaign(campaign, cases), Path(output).absolute(), figures)


def prepare_worker() -> None:
    """Nothing: to find this function, a worker imports all that a run needs."""


class _Height(NamedTuple):
    """What a worker found at one height."""

    outcomes: dict[CaseKey, Outcome]
    checksums: dict[str, str]


def run_on(engine: Engine, plan: Campaign, folder: Path, figures: bool) -> xr.Dataset:
    contents = (piece.content for case in plan.cases for piece in case.pieces)
    inputs = [*plan.sources, *(content for content in contents if isinstance(content, Path))]
    with staged(folder, inputs) as scratch:
        stored: dict[CaseKey, StoredCase] = {}
        outcomes: dict[CaseKey, Outcome] = {}
        means = reduce_cases(plan, folder / "cache", engine)
        for (key, setup), mean in zip(case_setups(plan).items(), means, strict=True):
            if isinstance(mean, Failure):
                outcomes[key] = mean
            else:
                stored[key] = StoredCase(mean, setup)

        checksums = {path.name: Source(path).checksum() for path in plan.sources}
        for height in _measure(plan, stored, engine):
            outcomes |= height.outcomes
            checksums |= height.checksums
        if all(isinstance(outcome, Failure) for outcome in outcomes.values()):
            causes = problems(gather(outcomes, plan.model.reference))
            raise DataError("\n  ".join(["no case could be analysed:", *causes]))

        results = analyse(outcomes, plan.model, plan.tolerances)
        results = with_provenance(results, plan.title, plan.model, plan.settings, checksums)
        notes = "\n".join(plan.notes + campaign_warnings(results))
        results = labelled(results).assign_attrs(campaign=plan.text, warnings=notes)
        write_outputs(results, plan.model, stored, scratch, engine if figures else None)
    return results


def _measure(plan: Campaign, stored: dict[CaseKey, StoredCase], engine: Engine) -> list[_Height]:
    """One task a height, since its angles share their rectangles."""
    tasks = []
    for d_star in sorted({key.d_star for key in stored}):
        cases = {key.alpha: case for key, case in stored.items() if key.d_star == d_star}
        task = partial(_measure_height, cases, d_star, plan.contour, plan.model.subtract_baseline)
        tasks.append(delayed(task)())
    return engine.compute(tasks, "Integrating")


def _measure_height(
    stored: dict[float, StoredCase], d_star: float, contour: Contour, subtract_baseline: bool
) -> _Height:
    cases = {alpha: MeanCase(load_mean(case.path), case.setup) for alpha, case in stored.items()}
    outcomes = measure_height(cases, contour, subtract_baseline=subtract_baseline)
    checksums: dict[str, str] = {}
    for case in cases.values():
        checksums |= case.mean.attrs["checksums"]
    return _Height({CaseKey(alpha, d_star): found for alpha, found in outcomes.items()}, checksums)
