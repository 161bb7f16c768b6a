"""A case's mean field as it is measured, drawn and handed to the user."""

from dataclasses import dataclass

import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.pipeline.geometry import Solids

from .average import drop_sparse
from .orientation import Rig, orient
from .solids import blank_solids, check_clearance
from .stream import check_stream


@dataclass(frozen=True)
class Setup:
    """What turns one case's mean, in the files' axes, into a field in the flow frame."""

    rig: Rig
    d_star: float
    solids: Solids
    min_frames: int = 1


def flow_field(mean: xr.Dataset, setup: Setup) -> xr.Dataset:
    """Orient a mean field, and blank its sparse and solid parts."""
    field = orient(drop_sparse(mean, setup.min_frames), setup.rig, setup.d_star)
    return blank_solids(field, setup.solids)


def checked_flow_field(mean: xr.Dataset, setup: Setup) -> tuple[xr.Dataset, list[str]]:
    """As `flow_field`, with its warnings. Raises `CaseError` if it cannot be the declared case."""
    check_clearance(setup.solids)
    field = flow_field(mean, setup)
    notes = mean.attrs["notes"] + check_stream(field, setup.rig) + continuity_warnings(field)
    return field, notes
