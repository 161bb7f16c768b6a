"""A mean field in the flow frame, with all that is not measured flow blanked."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.pipeline.geometry import Solids
from groundeffect.pipeline.mean.average import drop_sparse
from groundeffect.pipeline.mean.stresses import STRESSES
from groundeffect.pipeline.notes import Note, from_reader

from .orientation import Rig, orient
from .solids import blank_solids, check_clearance
from .stream import check_stream
from .unmeasured import blank_filled, blank_shadows


@dataclass(frozen=True)
class Setup:
    """What turns one view's mean, in the files' axes, into a field in the flow frame."""

    name: str  # of its run, which no other run has
    rig: Rig
    alpha: float  # the actual angle and height, not the nominal ones
    d_star: float
    solids: Solids
    min_frames: int = 1
    measure_speed: bool = False  # if so, the rig's speed is a stand-in until the flow is fitted

    def at_speed(self, speed: float) -> Self:
        return replace(self, rig=replace(self.rig, speed=speed))


class Seams(NamedTuple):
    """How the views of one run differ."""

    views: int
    speed_difference: float
    mismatch: float
    # Standard uncertainties in the run's Γ*: one that adds to it, and one in proportion to it.
    added: float
    relative: float
    # The factors that would put the blend at the speed of its slowest view, and of its fastest.
    least_factor: float = 1.0
    most_factor: float = 1.0

    def error_in(self, gamma: float) -> float:
        return float(np.hypot(self.added, self.relative * gamma))


@dataclass(frozen=True)
class Oriented:
    vectors: xr.Dataset
    setup: Setup  # whose rig has the speed that the vectors are over
    notes: list[Note]
    seams: Seams | None = None

    @property
    def speed_is_open(self) -> bool:
        """Whether the fitted stream has a say in the speed that the vectors are over."""
        views_differ = self.seams is not None and self.seams.least_factor < self.seams.most_factor
        return self.setup.measure_speed or views_differ


def orient_mean(mean: xr.Dataset, setup: Setup) -> Oriented:
    vectors = orient(drop_sparse(mean, setup.min_frames), setup.rig, setup.d_star)
    count = vectors.variables["count"]
    vectors = vectors.drop_vars("replaced").assign(
        # Both are of the frames, and blanking leaves them alone.
        valid_share=count / np.median(count.values[count.values > 0]),
        filled_share=vectors.variables["replaced"] / np.maximum(count, 1),
    )
    vectors, notes = blank_shadows(blank_filled(vectors), setup.solids.wing)
    vectors = blank_solids(vectors, setup.solids)
    vectors.attrs = {k: v for k, v in vectors.attrs.items() if k not in ("notes", "checksums")}
    return Oriented(vectors, setup, mean.attrs["notes"] + notes)


def orient_and_check(mean: xr.Dataset, setup: Setup) -> Oriented:
    """Raises `CaseError` if this cannot be the declared case."""
    check_clearance(setup.solids)
    oriented = orient_mean(mean, setup)
    notes = check_stream(oriented.vectors, setup.rig)
    notes += map(from_reader, continuity_warnings(oriented.vectors))
    return replace(oriented, notes=oriented.notes + notes)


def scaled(vectors: xr.Dataset, factor: float) -> xr.Dataset:
    """With every velocity times a factor."""
    factors = dict.fromkeys(("u", "v", "block_u", "block_v"), factor)
    factors |= dict.fromkeys(STRESSES, factor**2)
    return vectors.assign(
        {name: vectors[name].copy(data=k * vectors[name].values) for name, k in factors.items()}
    )
