"""One run's flow field: at each phase, its vectors, its rotational regions and its outer flow."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline.averaging.phase_average import Timing
from groundeffect.pipeline.core.codes import Cause, Flag, Remark
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.geometry import Box, Solids
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.core.quantity import Estimate, mean_over_phases
from groundeffect.pipeline.preparation.orientation import scaled
from groundeffect.pipeline.preparation.prepared_run import PreparedRun, ViewDifferences
from groundeffect.pipeline.preparation.setup import Setup

from .classified_field import ClassifiedField, box_round_wing, classify_field
from .fit import OuterFlow
from .search import OuterFlowFit, find_outer_flows
from .separation import is_stalled
from .series import Term

MAX_MEASURED_SPEED_UNCERTAINTY = 0.03  # the limit on a measured U's relative standard uncertainty
SPEED_TOLERANCE = 0.05  # over U; a fitted free-stream speed this near the declared one confirms it


class Phase(NamedTuple):
    """The flow at one phase. A steady wing's only phase is its time average."""

    classified: ClassifiedField  # its wing is at the declared position
    solids: Solids  # with the wing where it is at this phase
    fitted: OuterFlowFit
    stalled: bool

    @property
    def flow(self) -> OuterFlow | None:
        return self.fitted.flow

    @property
    def reliable_flow(self) -> OuterFlow | None:
        """The outer flow, if it is good enough to replace missing vectors."""
        return None if self.fitted.why_no_circulation or self.stalled else self.flow

    @property
    def for_contours(self) -> ClassifiedField:
        """The field for choosing contours, which must clear the fitted and the declared wing."""
        outline = self.solids.outline
        both = Box.round(np.append(outline, outline + self.fitted.moved_by))
        return replace(self.classified, wing=both)

    @property
    def degrees(self) -> float:
        """The phase of the motion, in degrees."""
        return float(self.classified.field.attrs["phase"])

    @property
    def fourier_terms(self) -> Floats:
        """The mean Fourier terms of this phase's frames, then each block's error in that mean."""
        return np.array(self.classified.field.attrs["waves"])

    def scaled(self, factor: float) -> Self:
        """Multiply the vectors and their fit by a factor."""
        return self._replace(
            classified=replace(self.classified, field=scaled(self.classified.field, factor)),
            fitted=self.fitted._replace(flow=self.flow and self.flow.scaled(factor)),
        )


@dataclass(frozen=True)
class FlowField:
    """The classified vectors and the fitted outer flow at each phase of one run."""

    phases: list[Phase]
    setup: Setup  # its rig has the speed by which the vectors are divided
    view_differences: ViewDifferences | None
    notes: list[Note]
    speed_factor: float = 1.0  # the factor applied to the prepared vectors after the fit
    rig: dict[str, Estimate] = field(default_factory=dict)  # keyed by result variable

    @property
    def mean(self) -> Phase:
        """The time average of a steady run."""
        (only,) = self.phases
        return only

    @property
    def motion(self) -> Oscillation:
        """The motion of a moving wing."""
        assert self.setup.motion
        return self.setup.motion

    @property
    def attrs(self) -> dict[Any, Any]:
        """The attributes of the first phase's field."""
        return self.phases[0].classified.field.attrs

    @property
    def blocks(self) -> int:
        """The number of blocks of frames, whose scatter gives the sampling error."""
        return self.phases[0].classified.field.sizes["block"]

    @property
    def timing(self) -> Timing:
        """The frequency and the phase drift that a moving wing's free-running frames show."""
        return Timing(Estimate(*self.attrs["frequency_ratio"]), self.attrs["drift"])

    @property
    def speed(self) -> Estimate:
        """The speed of the fitted free stream, over U."""
        return mean_over_phases([p.flow.estimate(Term.SPEED) for p in self.phases if p.flow])


def fit_flow_field(run: PreparedRun) -> FlowField:
    """Classify the vectors and fit the outer flow at each phase, and determine the speed U."""
    solids = [run.setup.solids_at(vectors) for vectors in run.fields]
    classified_fields = list(map(classify_field, run.fields, solids))
    # The unsteady momentum balance allows for separated flow, so only a steady wing can stall.
    stalled = not run.setup.motion and is_stalled(
        classified_fields[0], box_round_wing(classified_fields[0]).as_boxes()
    )
    fits = find_outer_flows(classified_fields, solids, stalled=stalled)
    phases = [Phase(*parts, stalled) for parts in zip(classified_fields, solids, fits, strict=True)]
    flow_field = FlowField(phases, run.setup, run.view_differences, run.notes)
    if run.speed_is_open:
        flow_field = _normalised_by_fitted_speed(flow_field)

    notes = list(run.notes)
    if abs(flow_field.speed.value - 1) <= SPEED_TOLERANCE:
        # The median speed is far from U if one side of a lifting wing is in shadow.
        notes = [each for each in notes if each.code is not Remark.MEDIAN_SPEED]
    if any(fit.why_no_circulation == note(Cause.V_REVERSED) for fit in fits):
        notes.append(note(Flag.REVERSED_V))
    return replace(flow_field, notes=notes)


def _normalised_by_fitted_speed(flow_field: FlowField) -> FlowField:
    """Divide the vectors by the speed of the fitted free stream, as far as the data allow."""
    ratio, setup, view_differences = flow_field.speed, flow_field.setup, flow_field.view_differences
    if setup.measure_speed and not ratio.uncertainty < MAX_MEASURED_SPEED_UNCERTAINTY:
        raise CaseError(note(Cause.SPEED_UNSEEN))
    if not ratio.known:
        return flow_field
    factor = float(1 / ratio.value)
    if setup.measure_speed:
        setup = setup.at_speed(setup.rig.speed / factor)
    elif view_differences:
        # Views that were recorded at different speeds cannot all have been at the declared speed.
        # Within the range of their speeds, take the value that is nearest to the declared one.
        factor = float(np.clip(factor, view_differences.min_factor, view_differences.max_factor))
    if view_differences:
        relative = min(view_differences.relative, ratio.uncertainty)
        view_differences = view_differences._replace(
            relative=relative, min_factor=1.0, max_factor=1.0
        )
    phases = [phase.scaled(factor) for phase in flow_field.phases]
    return replace(
        flow_field,
        phases=phases,
        setup=setup,
        view_differences=view_differences,
        speed_factor=factor,
    )
