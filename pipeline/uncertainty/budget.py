"""Complete each run's budget and flags, and combine the runs of each case."""

from collections.abc import Mapping
from dataclasses import replace

from groundeffect.pipeline.cases import CaseIndex, RunIndex, in_order
from groundeffect.pipeline.errors import CaseError, cause_of, failing_alone
from groundeffect.pipeline.measurement.record import Measurement
from groundeffect.pipeline.prediction import Model

from .repeats import combine_repeats
from .rig_checks import with_rig_flags
from .tolerances import Tolerances, with_tolerances


def with_budgets(
    runs: Mapping[RunIndex, Measurement], model: Model, stated: Tolerances
) -> dict[CaseIndex, Measurement]:
    """Where runs have labels, each case also keeps them as its `repeats`."""

    def checked(index: CaseIndex, measured: Measurement) -> Measurement:
        is_baseline = model.subtract_baseline and index == index.baseline
        return with_rig_flags(measured, model, stated, is_baseline=is_baseline)

    by_case: dict[CaseIndex, dict[str, Measurement]] = {}
    for (index, label), run in runs.items():
        try:
            with failing_alone():
                completed = checked(index, with_tolerances(run, model, stated))
        except CaseError as error:
            completed = Measurement.failure(cause_of(error))
        by_case.setdefault(index, {})[label] = completed
    if not any(label for _, label in runs):
        return {index: repeats[""] for index, repeats in by_case.items()}

    cases: dict[CaseIndex, Measurement] = {}
    for index in sorted(by_case, key=lambda index: index != index.baseline):  # baselines first
        repeats = {label: by_case[index][label] for label in in_order(by_case[index])}
        combined = combine_repeats(repeats, model, cases.get(index.baseline))
        # The mean is surer than any run, so a fault may matter to it that mattered to none.
        cases[index] = replace(checked(index, combined), repeats=repeats)
    return cases
