"""Measurements from the rows of a user's table of circulations or loads."""

from dataclasses import replace

import numpy as np

from groundeffect.data.cases.circulation_table import MeasuredRow
from groundeffect.data.cases.matching import NominalPosition, Setting
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.measurement import Measurement, Run, WeightedRun
from groundeffect.pipeline.core.notes import note
from groundeffect.pipeline.core.quantity import GAMMA, Quantity
from groundeffect.pipeline.prediction.potential_flow import Model

from .tolerances import Tolerances, with_tolerances


def table_cases(
    rows: dict[Setting, MeasuredRow], positions: list[NominalPosition], model: Model
) -> dict[CaseIndex, Measurement]:
    """Return a measurement for each row of the table, with any baseline subtracted from Γ*.

    `positions` contains the nominal angle and height of each row.
    """
    settings = {
        CaseIndex(*position): setting for position, setting in zip(positions, rows, strict=True)
    }
    wanted = "circulation or load" if any(row.loads for row in rows.values()) else "circulation"

    def run(setting: Setting) -> Run:
        return Run(
            str(setting), setting.alpha, setting.d_star, {GAMMA: rows[setting].gamma_raw}, {}
        )

    cases = {}
    for index, setting in settings.items():
        row, case = rows[setting], Measurement(parts=[WeightedRun(1.0, run(setting))])
        if not np.isnan(row.gamma_raw):
            gamma = Quantity(row.gamma_raw).with_terms(stated=row.uncertainty, baseline=0.0)
            baseline = settings.get(index.baseline, setting) if model.subtract_baseline else setting
            if baseline != setting and not np.isnan(rows[baseline].gamma_raw):
                gamma -= Quantity(rows[baseline].gamma_raw).with_terms(
                    baseline=rows[baseline].uncertainty
                )
                case.parts.append(WeightedRun(-1.0, run(baseline)))
            case = with_tolerances(replace(case, quantities={GAMMA: gamma}), model, Tolerances())
        for name, (value, uncertainty, _) in row.loads.items():
            case.quantities[name] = Quantity(value).with_terms(stated=uncertainty)
        cases[index] = (
            case
            if case.quantities
            else Measurement.failure(note(Cause.NOT_IN_TABLE, wanted=wanted))
        )
    return cases
