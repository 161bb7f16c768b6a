"""Measure a campaign's stored means: one job a height, since its runs share their rectangles."""

from functools import partial
from typing import NamedTuple

from groundeffect.pipeline.measure import Contour, measure_height
from groundeffect.pipeline.records import CaseKey, Failure, Measurement, RunKey
from groundeffect.workflows.campaign.loading import Campaign

from .cache import StoredRuns, identity, load_views
from .engine import Engine
from .once import do_once
from .store import Store, key_of


class Measured(NamedTuple):
    runs: dict[CaseKey, dict[str, Measurement | Failure]]
    checksums: dict[str, str]  # of the files that were read
    keys: list[str]  # which stand for all that this depends on


def measure_cases(
    plan: Campaign, stored: dict[CaseKey, StoredRuns], store: Store, engine: Engine
) -> Measured:
    jobs, settings = {}, (plan.contour, plan.model.subtract_baseline)
    for d_star in sorted({key.d_star for key in stored}):
        cases = {key: runs for key, runs in stored.items() if key.d_star == d_star}
        key = key_of("height", [(case, identity(runs)) for case, runs in cases.items()], settings)
        jobs[key] = partial(_measure_height, cases, d_star, *settings, store)

    measured = Measured(runs={}, checksums={}, keys=list(jobs))
    for height in do_once(jobs, store, engine, "Integrating").values():
        measured.runs.update(height.runs)
        measured.checksums.update(height.checksums)
    return measured


def _measure_height(
    stored: dict[CaseKey, StoredRuns],
    d_star: float,
    contour: Contour,
    subtract_baseline: bool,
    store: Store,
) -> Measured:
    views, keepers = {}, {}
    for case, runs in stored.items():
        for label, recorded in runs.items():
            run = RunKey(case.alpha, label)
            views[run] = load_views(recorded)
            # The outer flow owes nothing to the contour, and so outlasts a change in it.
            keepers[run] = partial(store.kept, key_of("fit", identity({label: recorded})))
    outcomes = measure_height(views, contour, subtract_baseline=subtract_baseline, keepers=keepers)

    height = Measured(runs={case: {} for case in stored}, checksums={}, keys=[])
    for run, own_views in views.items():
        height.runs[CaseKey(run.alpha, d_star)][run.repeat] = outcomes[run]
        for view in own_views:
            if not isinstance(view.mean, Failure):
                height.checksums.update(view.mean.attrs["checksums"])
    return height
