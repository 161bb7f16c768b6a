"""Cases that were run more than once: judge each run by itself, then combine the sound ones."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from groundeffect.data.file_patterns import natural_key
from groundeffect.data.stored_results import NOT_MEASURED

from .analysis import analyse, judge
from .combine import combine_repeats
from .comparison.places import places_of
from .comparison.tolerances import Tolerances
from .prediction import Model
from .records import CaseKey, Failure, Loads, Measurement
from .variables import LOADS

Runs = Mapping[str, Measurement | Failure]  # of one case, by the repeat's label


class _Judged(NamedTuple):
    """One run, analysed as if it were the only one."""

    flags: str
    warnings: list[str]
    departure: float  # from the model at its own angle and height


def analyse_runs(cases: Mapping[CaseKey, Runs], model: Model, tolerances: Tolerances) -> xr.Dataset:
    """As `analyse`. With repeats, each one's values are also kept, on a dimension `repeat`."""
    labels = sorted({label for runs in cases.values() for label in runs}, key=_natural)
    if labels == [""]:
        return analyse({key: runs[""] for key, runs in cases.items()}, model, tolerances)

    alone = {}
    for label in labels:
        outcomes = {key: runs[label] for key, runs in cases.items() if label in runs}
        alone[label] = judge(outcomes, model, tolerances)
    departures = {label: _departure(results, model) for label, results in alone.items()}

    combined = {}
    for key, runs in cases.items():
        at = {"alpha": key.alpha, "d_star": key.d_star}
        judged = {
            label: _Judged(
                flags=alone[label]["flags"].sel(at).item(),
                warnings=alone[label].warnings.sel(at).item().splitlines(),
                departure=departures[label].sel(at).item(),
            )
            for label in runs
        }
        combined[key] = _combine(runs, judged, model)
    return _with_each_run(analyse(combined, model, tolerances), alone)


def _natural(label: str) -> list[Any]:
    return natural_key(Path(f"run {label}"))


def _departure(results: xr.Dataset, model: Model) -> xr.DataArray:
    """Its scatter is that between runs, less what their known differences in setting explain.

    A baseline's gamma is zero in every run, so its raw value is taken.
    """
    raw = results.gamma_raw - places_of(results, model).raw(model)
    return results.deviation.where(results.alpha != 0, raw)


def _combine(runs: Runs, judged: Mapping[str, _Judged], model: Model) -> Measurement | Failure:
    notes = [_of(label, run.reason) for label, run in runs.items() if isinstance(run, Failure)]
    measured = {label: run for label, run in runs.items() if isinstance(run, Measurement)}
    if not measured:
        return Failure("; ".join(notes))
    used = {label: run for label, run in measured.items() if not judged[label].flags} or measured
    notes += [
        _of(label, "; ".join(judged[label].warnings)) for label in measured if label not in used
    ]

    combined = combine_repeats(list(used.values()))
    departures = np.array([judged[label].departure for label in used])
    paired = all(run.baseline_runs == {label} for label, run in used.items())
    return replace(
        combined,
        warnings=combined.warnings + [f"left out, {note}" for note in notes],
        loads=_with_scatter(combined.loads, list(used.values()), model),
        repeats=len(used),
        repeat_scatter=float(departures.std(ddof=1)) if len(used) > 1 else np.nan,
        scatter_includes_baseline=paired and len(used) > 1,
    )


def _with_scatter(loads: Loads, runs: list[Measurement], model: Model) -> Loads:
    """As for the circulation, less what the runs' known differences in setting explain."""
    alpha, d_star = xr.DataArray([[r.actual.alpha_actual, r.actual.d_star_actual] for r in runs]).T
    predicted = model.loads_at(alpha, d_star).fillna(0)
    for name in LOADS:
        each = zip(runs, predicted[f"{name}_coefficient"].values, strict=True)
        departures = [own.value - at for run, at in each if (own := getattr(run.loads, name))]
        if len(departures) > 1:
            load = replace(getattr(loads, name), scatter=float(np.std(departures, ddof=1)))
            loads = replace(loads, **{name: load})
    return loads


def _of(label: str, text: str) -> str:
    return f"repeat {label}: {text}" if label else text


def _with_each_run(results: xr.Dataset, alone: Mapping[str, xr.Dataset]) -> xr.Dataset:
    def stacked(name: str, blank: object) -> xr.DataArray:
        parts = [run[name].reindex_like(results.gamma, fill_value=blank) for run in alone.values()]
        return xr.concat(parts, "repeat")

    return results.assign(
        gamma_raw_by_repeat=stacked("gamma_raw", np.nan),
        gamma_by_repeat=stacked("gamma", np.nan),
        status_by_repeat=stacked("status", NOT_MEASURED),
        flags_by_repeat=stacked("flags", ""),
    ).assign_coords(
        repeat=("repeat", np.array(list(alone), object), {"long_name": "the run's label"})
    )
