"""Collect the force-balance readings of each run from a campaign's case table."""

import math
from collections.abc import Sequence

from groundeffect.data.cases.finding import Case
from groundeffect.data.cases.load_columns import COEFFICIENTS, Readings
from groundeffect.pipeline.core.cases import RunIndex


def balance_by_run(
    cases: Sequence[Case], indices: Sequence[RunIndex]
) -> tuple[dict[RunIndex, Readings], list[str]]:
    """Return the balance readings of each run, and warnings about rows that disagree.

    A run has one reading of each load, which may be given in the row of any of its views.
    """
    views: dict[RunIndex, list[Readings]] = {}
    for case, index in zip(cases, indices, strict=True):
        views.setdefault(index, []).append(case.balance)
    runs: dict[RunIndex, Readings] = {}
    warnings = []
    for index, rows in views.items():
        run: Readings = {}
        for load in COEFFICIENTS:
            given = [row[load] for row in rows if load in row]
            values = {reading.value for reading in given}
            uncertainties = {r.uncertainty for r in given if not math.isnan(r.uncertainty)}
            if len(values) > 1 or len(uncertainties) > 1:
                warnings.append(
                    f"{index.label}: the rows of its views differ in {load} or in its uncertainty, "
                    "so that balance reading is not used; enter it in only one of the rows, or "
                    "make the rows agree"
                )
            elif values:
                uncertainty = uncertainties.pop() if uncertainties else math.nan
                run[load] = given[0]._replace(uncertainty=uncertainty)
        runs[index] = run
    return runs, warnings
