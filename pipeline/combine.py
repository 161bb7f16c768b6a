"""One record from several: a case's repeats, or one run against each of several baselines."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from .estimate import UNKNOWN, Estimate
from .flags import in_order
from .records import Load, Loads, Measurement


def combine_repeats(runs: Sequence[Measurement]) -> Measurement:
    """The plain mean of the runs. Their frames' errors average down, and the rest do not."""
    if len(runs) == 1:
        return runs[0]
    errors = np.array([run.uncertainty_sampling for run in runs])
    return replace(
        mean_measurement(runs),
        repeats=len(runs),
        loads=_loads_of_repeats([run.loads for run in runs]),
        frames=sum(run.frames for run in runs),
        uncertainty_sampling=float(np.linalg.norm(errors)) / len(runs),
        sampling_freedom=_joint_freedom(errors, [run.sampling_freedom for run in runs]),
    )


def mean_measurement(records: Sequence[Measurement]) -> Measurement:
    """The mean record, in which a baseline's run that several of them share counts once."""
    if len(records) == 1:
        return records[0]
    mean = replace(
        _mean_record(records),
        method="contour" if all(record.method == "contour" for record in records) else "fit",
        flags=in_order({flag for record in records for flag in record.flags}),
        warnings=list(dict.fromkeys(line for record in records for line in record.warnings)),
        baseline_runs=frozenset().union(*(record.baseline_runs for record in records)),
        # How one run converges, and moves with its box, shows more than a mean of that would.
        running_frames=records[0].running_frames,
        running_gamma=records[0].running_gamma - records[0].gamma_raw + _mean_raw(records),
    )
    if not mean.baseline_runs:
        return mean
    runs_each = float(np.mean([len(record.baseline_runs) for record in records]))
    averaged = len(mean.baseline_runs) / runs_each
    errors = np.array([record.uncertainty_baseline for record in records], float)
    return replace(
        mean,
        uncertainty_baseline=float(np.sqrt(np.mean(errors**2) / averaged)),
        baseline_freedom=averaged * (mean.baseline_freedom or np.nan),
    )


def _loads_of_repeats(runs: Sequence[Loads]) -> Loads:
    def combined(each: Sequence[Load | None]) -> Load | None:
        loads = [load for load in each if load]
        if len(loads) < 2:
            return loads[0] if loads else None
        errors = np.array([load.sampling for load in loads])
        return replace(
            _mean_record(loads),
            sampling=float(np.linalg.norm(errors)) / len(loads),
            freedom=_joint_freedom(errors, [load.freedom for load in loads]),
        )

    return Loads(
        lift=combined([run.lift for run in runs]),
        drag=combined([run.drag for run in runs]),
        moment=combined([run.moment for run in runs]),
        surface=_mean([run.surface for run in runs]),
        missing=runs[0].missing if all(run.missing for run in runs) else "",
    )


def _mean_raw(records: Sequence[Measurement]) -> float:
    return float(np.mean([record.gamma_raw for record in records]))


def _joint_freedom(errors: np.ndarray, freedoms: Sequence[float]) -> float:
    """Welch and Satterthwaite's rule."""
    if not errors.any():
        return float(np.sum(freedoms))
    return float(np.sum(errors**2) ** 2 / np.sum(errors**4 / np.array(freedoms)))


def _mean_record(records: Sequence[Any]) -> Any:
    """The mean of each number that the records have. Anything else is the first record's."""
    names = [field.name for field in fields(records[0])]
    means = {name: _mean([getattr(record, name) for record in records]) for name in names}
    return replace(records[0], **means)


def _mean(values: Sequence[Any]) -> Any:
    values = [value for value in values if value is not None]
    if not values:
        return None
    first = values[0]
    if is_dataclass(first):
        return _mean_record(values)
    if isinstance(first, Estimate):
        known = [value for value in values if value.known]
        return Estimate(*np.mean(known, axis=0)) if known else UNKNOWN
    if isinstance(first, float | np.ndarray):
        numbers = np.array(values, float)
        if (numbers == numbers[0]).all():  # a mean would round a nominal value
            return first
        count = np.count_nonzero(~np.isnan(numbers), axis=0)
        return np.nansum(numbers, axis=0) / np.where(count > 0, count, np.nan)
    return first
