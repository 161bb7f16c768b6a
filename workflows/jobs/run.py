"""The main job: from a campaign file to results, figures and a report."""

import os
from functools import partial
from pathlib import Path

import xarray as xr
from dask.delayed import delayed

from groundeffect.data.errors import DataError
from groundeffect.data.source import Source
from groundeffect.pipeline import Rig
from groundeffect.pipeline.analysis import analyse
from groundeffect.pipeline.measure import Contour, Record, failure, measure_height
from groundeffect.pipeline.prediction import Model
from groundeffect.pipeline.variables import gather, labelled
from groundeffect.workflows.campaign.loading import (
    Campaign,
    CampaignSource,
    GivenCases,
    load_campaign,
)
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
    """Analyse a campaign, write results.nc, results.csv, figures/ and report.html, and return it.

    `campaign` is a TOML file, or its tables as a mapping. `cases` takes the place of its `files`
    or `table`: it maps (alpha, d_star) to a Dataset or a path, or to a list of them.

    The work runs on `workers` local processes, or on the dask `scheduler` at an address. With
    neither it runs on the active dask Client, or else on every core.

    A case that fails is NaN, and `status` says why. If none can be analysed, this raises
    `DataError` and leaves any earlier results as they were.
    """
    with Engine(workers, scheduler, progress) as engine:
        engine.warm(prepare_worker)
        return run_on(engine, load_campaign(campaign, cases), Path(output).absolute(), figures)


def prepare_worker() -> None:
    """Nothing: to find this function, a worker imports all that a run needs."""


def run_on(engine: Engine, plan: Campaign, folder: Path, figures: bool) -> xr.Dataset:
    contents = (piece.content for case in plan.cases for piece in case.pieces)
    inputs = [*plan.sources, *(content for content in contents if isinstance(content, Path))]
    with staged(folder, inputs) as scratch:
        stored, records = {}, {}
        means = reduce_cases(plan, folder / "cache", engine)
        for case, rig, mean in zip(plan.cases, plan.rigs, means, strict=True):
            if isinstance(mean, str):
                records[case.alpha, case.d_star] = failure(mean)
            else:
                stored[case.alpha, case.d_star] = StoredCase(mean, rig, plan.contour.min_frames)
        checksums = {path.name: Source(path).checksum() for path in plan.sources}
        for measured, sums in _measure(plan, stored, engine):
            records |= measured
            checksums |= sums

        if not any("gamma_raw" in record for record in records.values()):
            causes = problems(gather(records, plan.model.reference))
            raise DataError("\n  ".join(["no case could be analysed:", *causes]))
        results = analyse(records, plan.model, plan.tolerances)
        results = with_provenance(results, plan.title, plan.model, _settings(plan), checksums)
        notes = "\n".join(plan.notes + campaign_warnings(results))
        results = labelled(results).assign_attrs(campaign=plan.text, warnings=notes)
        write_outputs(results, plan.model, stored, scratch, engine if figures else None)
    return results


def _settings(plan: Campaign) -> dict[str, object]:
    """The settings in force, in SI, with the defaults filled in."""
    rig = plan.rigs[0]
    defaults = {f"rig.{key}": getattr(rig, key) for key in ("flow", "up", "origin_on")}
    defaults["contour.max_bridged"] = plan.contour.max_bridged
    defaults |= {
        "outliers.threshold": plan.threshold,
        "outliers.min_frames": plan.contour.min_frames,
    }
    return defaults | plan.settings


def _measure(
    plan: Campaign, stored: dict[tuple[float, float], StoredCase], engine: Engine
) -> list[tuple[dict[tuple[float, float], Record], dict[str, str]]]:
    tasks = []
    for height in sorted({d_star for _, d_star in stored}):
        cases = {alpha: case for (alpha, d_star), case in stored.items() if d_star == height}
        tasks.append(delayed(partial(_measure_height, cases, height, plan.contour, plan.model))())
    return engine.compute(tasks, "Integrating")


def _measure_height(
    cases: dict[float, StoredCase], d_star: float, contour: Contour, model: Model
) -> tuple[dict[tuple[float, float], Record], dict[str, str]]:
    means: dict[float, tuple[xr.Dataset, Rig]] = {
        alpha: (load_mean(case.path), case.rig) for alpha, case in cases.items()
    }
    records = measure_height(means, d_star, contour, model)
    checksums = {k: v for mean, _ in means.values() for k, v in mean.attrs["checksums"].items()}
    return {(alpha, d_star): record for alpha, record in records.items()}, checksums
