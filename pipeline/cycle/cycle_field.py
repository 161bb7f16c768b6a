"""One run of a moving wing: at each phase, its vectors, layers and fitted outer flow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Floats
from groundeffect.model.cycles import phase_coordinate
from groundeffect.model.geometry.oscillation import Oscillation, Pose
from groundeffect.pipeline.codes import Flag, Remark
from groundeffect.pipeline.field.orientation import scaled
from groundeffect.pipeline.field.oriented import Oriented, Seams, Setup
from groundeffect.pipeline.field.survey import Survey, survey_field
from groundeffect.pipeline.flow_field import SPEED_CONFIRMED, own_speed
from groundeffect.pipeline.geometry import Solids
from groundeffect.pipeline.mean.by_phase import Timing
from groundeffect.pipeline.notes import Note, note
from groundeffect.pipeline.outer_flow.fit import MIN_SAMPLES, OuterFlow, fit_outer_flow
from groundeffect.pipeline.outer_flow.locate import v_is_reversed
from groundeffect.pipeline.outer_flow.samples import gather_samples
from groundeffect.pipeline.outer_flow.skeleton import skeleton_of
from groundeffect.pipeline.outer_flow.terms import Term
from groundeffect.pipeline.quantity import UNKNOWN, Estimate

SIGN_CHECKS = 3  # phases at which the sign of v is tested


class Phase(NamedTuple):
    survey: Survey
    solids: Solids  # where the wing then is
    flow: OuterFlow | None

    @property
    def degrees(self) -> float:
        return float(self.survey.field.attrs["phase"])

    @property
    def waves(self) -> Floats:
        """Its frames' mean, and each block's share in that."""
        return np.array(self.survey.field.attrs["waves"])


@dataclass(frozen=True)
class CycleField:
    phases: list[Phase]
    setup: Setup  # whose solids are at their mean place
    seams: Seams | None
    notes: list[Note]

    @property
    def motion(self) -> Oscillation:
        assert self.setup.motion
        return self.setup.motion

    @property
    def facts(self) -> dict[Any, Any]:
        """The attributes of its first phase."""
        return self.phases[0].survey.field.attrs

    @property
    def blocks(self) -> int:
        return self.phases[0].survey.field.sizes["block"]

    @property
    def timing(self) -> Timing:
        return Timing(Estimate(*self.facts["frequency_ratio"]), self.facts["drift"])

    def vectors(self) -> xr.Dataset:
        """u and v on (phase, y, x)."""
        fields = [phase.survey.field[["u", "v"]].astype(np.float32) for phase in self.phases]
        stacked = xr.concat(fields, "phase", join="outer").drop_attrs(deep=False)
        return stacked.assign_coords(phase_coordinate([phase.degrees for phase in self.phases]))

    def pose(self, degrees: float) -> Pose:
        """It turns and shifts points from their mean place."""
        return self.motion.pose(np.radians(degrees), alpha=0, pivot=0j)

    @property
    def speed(self) -> Estimate:
        """Of the fitted stream, over U."""
        return over_cycle([p.flow.estimate(Term.SPEED) for p in self.phases if p.flow])


def over_cycle(estimates: Sequence[Estimate]) -> Estimate:
    """The mean. The phases may all err alike, so it is no surer than one of them."""
    known = [each for each in estimates if each.known]
    return Estimate(*np.mean(known, axis=0)) if known else UNKNOWN


def cycle_field(run: Sequence[Oriented]) -> CycleField:
    first, phases, reversed_v = run[0], [], []
    for i, each in enumerate(run):
        solids = first.setup.at_phase(each.vectors.attrs["phase"]).solids
        survey, flow = survey_field(each.vectors, solids), None
        skeleton = skeleton_of(solids, survey)
        samples = gather_samples(survey, solids, skeleton)
        if len(samples) >= MIN_SAMPLES:
            flow = fit_outer_flow(samples, skeleton, solids.walls)
            if i % max(len(run) // SIGN_CHECKS, 1) == 0:
                reversed_v.append(v_is_reversed(samples, skeleton, solids.walls))
        phases.append(Phase(survey, solids, flow))
    field = CycleField(phases, first.setup, first.seams, list(first.notes))
    if 2 * sum(reversed_v) > len(reversed_v):
        field.notes.append(note(Flag.REVERSED_V))
    if first.speed_is_open:
        field = _over_own_speed(field)
    if abs(field.speed.value - 1) <= SPEED_CONFIRMED:
        field = replace(field, notes=[n for n in field.notes if n.code is not Remark.MEDIAN_SPEED])
    return field


def _over_own_speed(field: CycleField) -> CycleField:
    factor, setup, seams = own_speed(field.speed, field.setup, field.seams)
    phases = [
        Phase(
            survey_field(scaled(survey.field, factor), solids), solids, flow and flow.scaled(factor)
        )
        for survey, solids, flow in field.phases
    ]
    return CycleField(phases, setup, seams, field.notes)
