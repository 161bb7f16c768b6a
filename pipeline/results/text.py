"""The conversion of a case's notes to the text variables of the results, and back again."""

import json

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import NOT_MEASURED
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.measurement import Measurement
from groundeffect.pipeline.core.notes import UNSTEADY, VISCOUS, Note, flags_on, several
from groundeffect.pipeline.core.quantity import GAMMA, LIFT, LOADS
from groundeffect.pipeline.core.variables import grid_of


def text_row(case: Measurement, *, loads: bool = False, viscous: bool = False) -> dict[str, str]:
    """Return a case's status, flags and warnings as text, and all its notes as JSON."""
    notes = case.notes
    row = {
        "status": status(notes),
        "flags": ", ".join(map(str, flags_on(GAMMA, notes))),
        "warnings": "\n".join(map(str, warnings_in(notes))),
        "notes": json.dumps(notes, default=Note.to_json, ensure_ascii=False),
    }
    if loads:
        was_sought = "method" in case.details or any(name in case.quantities for name in LOADS)
        row["load_status"] = str(missing_load(notes) or "ok") if was_sought else ""
        row["load_flags"] = ", ".join(map(str, flags_on(LIFT, notes)))
    if viscous:
        # Programs compare this status with short reasons, such as "no viscous prediction: stalled".
        warning = viscous_warning(notes)
        viscous_status = str(warning.without_detail()) if warning else "ok"
        row["viscous_status"] = "" if case.failed else viscous_status
    return row


def notes_of(results: xr.Dataset) -> dict[CaseIndex, list[Note]]:
    """Return the notes of each case that was measured, in the order of results.csv."""
    grid = grid_of(results)
    measured = np.argwhere(results.status.values.T != NOT_MEASURED)[:, ::-1]
    texts = results.notes.values
    return {grid.case(at): json.loads(texts[*at], object_hook=Note.from_json) for at in measured}


def outcome(notes: list[Note]) -> str:
    """Return "ok", "no baseline" or "failed"."""
    cause = failure_in(notes)
    if cause is None:
        return "ok"
    return "no baseline" if cause.code is Cause.NO_BASELINE else "failed"


def status(notes: list[Note]) -> str:
    """Return the outcome, followed by the cause of any failure."""
    cause = failure_in(notes)
    return f"{outcome(notes)}: {cause}" if cause else "ok"


def failure_in(notes: list[Note]) -> Note | None:
    """Return the reason why a case has no Γ* to compare, or None if it has one."""
    return next((n for n in notes if isinstance(n.code, Cause) and GAMMA in n.bears_on), None)


def warnings_in(notes: list[Note]) -> list[Note]:
    """Return the flags and warnings on Γ*, and any note on the unsteady prediction."""
    return [
        n
        for n in notes
        if UNSTEADY in n.bears_on or (GAMMA in n.bears_on and not isinstance(n.code, Cause))
    ]


def missing_load(notes: list[Note]) -> Note | None:
    """Return the reason why any load is missing, or None."""
    causes = (n for n in notes if isinstance(n.code, Cause))
    of_loads = [n for n in causes if not {GAMMA, VISCOUS, UNSTEADY} & {*n.bears_on}]
    return several(of_loads) if of_loads else None


def viscous_warning(notes: list[Note]) -> Note | None:
    """Return the note on the viscous prediction, or None."""
    return next((n for n in notes if VISCOUS in n.bears_on), None)
