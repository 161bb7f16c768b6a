"""A mean field in the flow frame, with all that is not measured flow blanked."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.units import OVER_SPEED
from groundeffect.model.arrays import Complexes, Mask
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.model.geometry.polygons import contains
from groundeffect.pipeline.codes import Remark
from groundeffect.pipeline.errors import CaseError
from groundeffect.pipeline.geometry import Solids
from groundeffect.pipeline.mean.average import drop_sparse
from groundeffect.pipeline.mean.stresses import STRESSES
from groundeffect.pipeline.notes import Note, from_reader, note

from .continuity import not_flow
from .floor import find_floor
from .orientation import Rig, above_ground, in_si, turn
from .solids import blank_solids, check_clearance
from .stream import check_stream

FRAME_FACTS = ("frames", "block_frames", "outlier_fraction", "sparse_fraction")
MOSTLY = 0.5  # of a vector's frames; one that the PIV program made up more often is a gap
MINOR_SHARE = 0.002  # of the field; fewer false vectors than this are not worth a warning
# Linear interpolation at places all across a cell smooths as a window of this many cells does.
LINEAR_BLUR = float(np.sqrt(2))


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
    masks: list[Complexes] = field(default_factory=list)  # polygons, in the files' axes
    window: float | None = None  # m; the campaign's, which comes before the files' own
    motion: Oscillation | None = None  # about `solids`, with its frequency reduced by the rig's U

    def at_speed(self, speed: float) -> Self:
        motion = self.motion and replace(
            self.motion, reduced_frequency=self.motion.reduced_frequency * self.rig.speed / speed
        )
        return replace(self, rig=replace(self.rig, speed=speed), motion=motion)

    def at_phase(self, degrees: float) -> Self:
        assert self.motion
        return replace(self, solids=self.solids.at_phase(self.motion, degrees))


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

    @property
    def details(self) -> dict[str, float]:
        """By the names of the result's variables."""
        differences = {
            "view_speed_difference": self.speed_difference,
            "view_mismatch": self.mismatch,
        }
        return {"views": self.views, **differences}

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
    """Its attributes hold the frames' facts, and how the vectors have been smoothed."""
    usable = drop_sparse(_without_masked(in_si(mean, setup.rig), setup.masks), setup.min_frames)
    count = usable.variables["count"]
    filled_share = usable.variables["replaced"] / np.maximum(count, 1)
    usable = _blanked(usable, filled_share.values > MOSTLY).drop_vars("replaced")
    # Both are of the frames, and blanking leaves them alone.
    shares = {
        "valid_share": count / np.median(count.values[count.values > 0]),
        "filled_share": filled_share,
    }
    turned = turn(usable.assign(shares), setup.rig, setup.d_star)
    if setup.rig.tilt:  # the corners of the level grid were never in view
        turned = turned.assign({name: turned[name].fillna(0) for name in ("count", *shares)})

    vectors = blank_solids(above_ground(turned, setup.d_star), setup.solids)
    vectors, share = _without_false_vectors(vectors, setup.solids)
    vectors = _blanked(vectors, np.isnan(vectors.u.values), STRESSES)
    vectors.attrs = {name: usable.attrs[name] for name in FRAME_FACTS}
    vectors.attrs |= {"rejected_fraction": share, **_smoothing(mean, turned, setup)}
    x, y, u, v = (turned.variables[name].values for name in "xyuv")
    vectors.attrs["floor"] = find_floor(u, v, y, float(np.median(np.diff(x))), setup.solids)
    notes = (
        [note(Remark.NOT_FLOW, percent=float(f"{100 * share:.1g}"))] if share > MINOR_SHARE else []
    )
    return Oriented(vectors, setup, usable.attrs["notes"] + notes)


def _without_masked(mean: xr.Dataset, masks: list[Complexes]) -> xr.Dataset:
    if not masks:
        return mean
    z = mean.x.values + 1j * mean.y.values[:, None]
    masked = np.logical_or.reduce([contains(polygon, z) for polygon in masks])
    notes = mean.attrs["notes"] + ([] if masked.any() else [note(Remark.MASK_MISSES)])
    counts = {name: mean.variables[name].where(~masked, 0) for name in ("count", "replaced")}
    return _blanked(mean, masked).assign(counts).assign_attrs(notes=notes)


def _without_false_vectors(vectors: xr.Dataset, solids: Solids) -> tuple[xr.Dataset, float]:
    """Also their share of the vectors that are clear of the solids."""
    x, y, u, v = (vectors.variables[name].values for name in "xyuv")
    variance = sum(
        np.square(vectors.variables[name].values).sum(axis=0) for name in ("block_u", "block_v")
    )
    rejected = not_flow(u, v, x, y, np.nan_to_num(variance), solids)
    share = float(rejected[~np.isnan(u)].mean()) if rejected.any() else 0.0
    return _blanked(vectors, rejected).assign(rejected=(("y", "x"), 1.0 * rejected)), share


def _blanked(field: xr.Dataset, where: Mask, names: Iterable[str] = "uv") -> xr.Dataset:
    if not where.any():
        return field
    return field.assign({name: field.variables[name].where(~where) for name in names})


def _smoothing(mean: xr.Dataset, turned: xr.Dataset, setup: Setup) -> dict[str, float]:
    """In chords across the stream: the vectors' spacing, their window, and our own blurring."""
    spacing = float(np.median(np.diff(turned.y.values)))
    cells = mean.attrs["window"]
    window = np.nan if cells is None else spacing * cells
    return {
        "spacing": spacing,
        "window": window if setup.window is None else setup.window / setup.rig.chord,
        "blur": spacing * float(np.hypot(mean.attrs["blur"], LINEAR_BLUR if setup.rig.tilt else 0)),
    }


def orient_and_check(mean: xr.Dataset, setup: Setup) -> Oriented:
    """Raises `CaseError` if this cannot be the declared case."""
    check_clearance(setup.solids.wing, setup.solids.walls)
    if setup.measure_speed and mean.u.attrs["units"] == OVER_SPEED:
        raise CaseError("its velocities are over U, so they cannot show it; give `speed`")
    oriented = orient_mean(mean, setup)
    notes = check_stream(oriented.vectors, setup.rig)
    notes += map(from_reader, continuity_warnings(oriented.vectors))
    return replace(oriented, notes=oriented.notes + notes)
