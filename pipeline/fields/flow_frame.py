"""A case's mean field as it is measured, drawn and handed to the user."""

from dataclasses import dataclass, replace
from typing import Self

import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.pipeline.geometry import Solids

from .average import drop_sparse
from .orientation import Rig, orient
from .solids import blank_solids, check_clearance
from .stream import check_stream
from .unmeasured import blank_filled, blank_shadows


@dataclass(frozen=True)
class Setup:
    """What turns one case's mean, in the files' axes, into a field in the flow frame."""

    rig: Rig
    alpha: float  # the actual angle and height, not the nominal ones
    d_star: float
    solids: Solids
    min_frames: int = 1
    measure_speed: bool = False  # if so, the rig's speed is only a stand-in

    def at_speed(self, speed: float) -> Self:
        return replace(self, rig=replace(self.rig, speed=speed), measure_speed=False)


def flow_field(mean: xr.Dataset, setup: Setup) -> tuple[xr.Dataset, list[str]]:
    """Orient a mean field, and blank all that is not measured flow. Also return any warnings."""
    field = orient(drop_sparse(mean, setup.min_frames), setup.rig, setup.d_star)
    field, notes = blank_shadows(blank_filled(field), setup.solids.wing)
    return blank_solids(field, setup.solids), notes


def checked_flow_field(mean: xr.Dataset, setup: Setup) -> tuple[xr.Dataset, list[str]]:
    """As `flow_field`, but raises `CaseError` if this cannot be the declared case."""
    check_clearance(setup.solids)
    field, notes = flow_field(mean, setup)
    notes += check_stream(field, setup.rig) + continuity_warnings(field)
    return field, mean.attrs["notes"] + notes
