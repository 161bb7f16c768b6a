"""The mean of a case's repeated runs, and the uncertainty that their scatter reveals."""

from collections.abc import Mapping, Sequence

import numpy as np

from groundeffect.pipeline.core.codes import Cause, Remark
from groundeffect.pipeline.core.measurement import Measurement, WeightedRun, mean_of
from groundeffect.pipeline.core.notes import Note, distinct, flags_on, note, several
from groundeffect.pipeline.core.quantity import CURVES, GAMMA, Error, ErrorSource, Quantity, mean
from groundeffect.pipeline.prediction.potential_flow import Predictor


def combine_repeats(
    runs: Mapping[str, Measurement], model: Predictor, baseline: Measurement | None
) -> Measurement:
    """Return the mean of a case's usable runs.

    Runs that are flagged or lack a baseline are used only if there are no better ones. `baseline`
    is the measurement of this case's baseline, with its own repeats already combined.
    """
    measured = {label: run for label, run in runs.items() if not run.failed}
    subtracted = {label: run for label, run in measured.items() if run.baselines} or measured
    used = {label: run for label, run in subtracted.items() if not flags_on(GAMMA, run.notes)}
    used = used or subtracted
    left_out = [_why_left_out(label, run) for label, run in runs.items() if label not in used]
    if not used:
        return Measurement.failure(several(left_out))

    each = list(used.values())
    quantities, details = {}, _mean_details(each)
    for name in CURVES:
        if known := [run for run in each if name in run.quantities]:
            quantities[name], scatter = _mean_of_runs(name, known, model)
            if name == GAMMA:
                details["repeat_scatter"] = scatter
    # If the baseline's runs are not paired with the case's, their scatter is a separate error.
    if baseline and not baseline.failed and each[0].baselines and not _paired(each):
        excess = baseline.quantities[GAMMA].errors[ErrorSource("repeats")]
        quantities[GAMMA] = quantities[GAMMA].with_error("repeats", excess, run="baseline")

    notes = distinct(remark for run in each for remark in run.notes)
    notes = [
        n for n in notes if not (isinstance(n.code, Cause) and _all_known(n, quantities, details))
    ]
    parts = [WeightedRun(weight / len(each), run) for one in each for weight, run in one.parts]
    return Measurement(
        quantities, parts, notes + [note(Remark.LEFT_OUT, why=why) for why in left_out], details
    )


def _paired(runs: Sequence[Measurement]) -> bool:
    """Return whether there are several runs, and each has one baseline run of its own."""
    names = [other.name for run in runs for other in run.baselines]
    return 1 < len(runs) == len(names) == len(set(names))


def _mean_of_runs(
    name: str, runs: Sequence[Measurement], model: Predictor
) -> tuple[Quantity, float]:
    """Return the mean of one quantity, and the standard deviation between the runs.

    Any scatter beyond what the runs' own errors explain is added to the mean as an error.
    """
    # Known differences in angle and height between the runs are not errors, so their effect, as the
    # model predicts it, is subtracted.
    departures = [run.quantities[name] - Quantity(_predicted(name, run, model)) for run in runs]
    combined, count = mean([run.quantities[name] for run in runs]), len(runs)
    if count == 1:
        return combined.with_terms(repeats=0.0), np.nan
    about_mean = [departure - mean(departures) for departure in departures]
    observed = sum(each.value**2 for each in about_mean) / (count - 1)
    expected = np.nansum([each.uncertainty**2 for each in about_mean]) / (count - 1)
    excess = Error(np.sqrt(max(observed - expected, 0) / count), freedom=count - 1)
    return combined.with_error("repeats", excess), float(np.sqrt(observed))


def _predicted(name: str, measured: Measurement, model: Predictor) -> float:
    parts = measured.parts_of(name)
    return np.nansum([weight * model.value(name, run.alpha, run.d_star) for weight, run in parts])


def _mean_details(runs: Sequence[Measurement]) -> dict[str, object]:
    details: dict[str, object] = {}
    for name in dict.fromkeys(name for run in runs for name in run.details):
        values = [run.details[name] for run in runs if name in run.details]
        if name == "method":
            details[name] = "fit" if "fit" in values else "contour"
        else:
            details[name] = sum(values) if name == "frames" else mean_of(values)
    # Report the convergence history of the first run, which is more informative than an average of
    # several.
    if "running_gamma" in details:
        raw = [run.runs[0].values[GAMMA] for run in runs]
        details["running_frames"] = runs[0].details["running_frames"]
        details["running_gamma"] = runs[0].details["running_gamma"] - raw[0] + np.mean(raw)
    return details | {"repeats": len(runs)}


def _all_known(
    cause: Note, quantities: Mapping[str, object], details: Mapping[str, object]
) -> bool:
    """Return whether the other runs supply every value that `cause` says one run lacks."""
    return all(name in quantities or name in details for name in cause.bears_on)


def _why_left_out(label: str, run: Measurement) -> Note:
    """Return the reason why a run is left out of the mean."""
    reasons = [each for each in run.notes if GAMMA in each.bears_on] or [note(Cause.NO_BASELINE)]
    return note(Cause.OF_REPEAT, repeat=label, why=several(reasons)) if label else several(reasons)
