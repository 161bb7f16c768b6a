"""The preparation of runs from fields that are given as a Dataset.

Fields from `open_campaign` have been prepared already, and are unpacked. The user's own fields are
averaged and prepared in the same way as a campaign's files.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import xarray as xr

from groundeffect.data.cases.frames import Piece
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.stress_names import STRESSES
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline.analysis import prepare_run
from groundeffect.pipeline.averaging.recording import Recording, average_recording
from groundeffect.pipeline.core.cases import CaseIndex, RunIndex
from groundeffect.pipeline.core.errors import CaseError, failure_as_note
from groundeffect.pipeline.core.notes import Note
from groundeffect.pipeline.execution import Step
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.pipeline.preparation.orientation import Rig
from groundeffect.pipeline.preparation.prepared_run import PreparedRun
from groundeffect.pipeline.preparation.setup import Setup

from .declared import declared_motion
from .packing import RECORD, record_of, unpack

AS_GIVEN = Rig(chord=1.0, speed=1.0)  # the fields are already in chords and over U
IN_CHORDS = ReadOptions(length_unit="m", velocity_unit="m/s")  # so no unit is converted


def prepared_runs(
    fields: xr.Dataset, runs: Iterable[RunIndex], model: Model, given: Oscillation | None
) -> dict[RunIndex, Step[PreparedRun | Note]]:
    """Return a step that prepares each run. `given` is the motion that the user has stated."""

    @lru_cache(maxsize=1)
    def at_height(baseline: CaseIndex) -> xr.Dataset:
        """Compute the lazy fields at one height, with all its angles in parallel."""
        return fields.sel(baseline.coordinates | {"alpha": fields.alpha.values}).compute()

    def case_of(index: CaseIndex) -> xr.Dataset:
        return at_height(index.baseline).sel(alpha=index.alpha)

    prepare = _unpacked if RECORD in fields.coords else _from_own_fields
    return {run: Step(prepare, Step(case_of, run.case), run, model, given) for run in runs}


@failure_as_note
def _unpacked(
    case: xr.Dataset, run: RunIndex, model: Model, given: Oscillation | None
) -> PreparedRun | Note:
    phases = [case.isel(phase=i) for i in np.argsort(case.phase.values)] if given else [case]
    phases = [packed for packed in phases if record_of(packed, run.repeat)]
    record = record_of(phases[0], run.repeat) if phases else None
    if record is None:
        raise CaseError("this run was not recorded at any of the selected phases; select others")
    if isinstance(record, Note):
        return record
    motion = given and declared_motion(case, given)
    if motion and given and given.reduced_frequency is None:  # each run has its own frequency
        motion = replace(motion, reduced_frequency=record["reduced_frequency"])
    alpha, d_star = record["place"]
    return unpack(phases, run.repeat, _setup(run, model, alpha, d_star, motion))


@failure_as_note
def _from_own_fields(
    case: xr.Dataset, run: RunIndex, model: Model, given: Oscillation | None
) -> PreparedRun | Note:
    nominal = run.case
    alpha = float(case.get("alpha_actual", nominal.alpha))
    d_star = float(case.get("d_star_actual", model.reference_height(alpha, nominal.d_star)))
    setup = _setup(run, model, alpha, d_star, given and declared_motion(case, given))

    # The stresses are then computed from the frames.
    has_frames = {"frame", "cycle"} & set(case.dims)
    names = ["u", "v", *(name for name in STRESSES if name in case and not has_frames)]
    (vectors,) = xr.broadcast(case.reset_coords(drop=True)[names])
    piece = Piece("the field", vectors.transpose(..., "y", "x").drop_attrs())
    averages = average_recording(Recording([piece], IN_CHORDS, wing_moves=bool(given)))
    return prepare_run([setup], [averages])


def _setup(
    run: RunIndex, model: Model, alpha: float, d_star: float, motion: Oscillation | None
) -> Setup:
    return Setup(run.label, AS_GIVEN, alpha, d_star, model.solids(alpha, d_star), motion=motion)
