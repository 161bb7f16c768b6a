"""Transformation of a mean field to the flow frame, with masked and spurious vectors removed."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from groundeffect.data.stress_names import STRESSES
from groundeffect.model.arrays import Complexes, Mask
from groundeffect.model.geometry.polygons import contains
from groundeffect.pipeline.averaging.phase_average import PHASE_ATTRS
from groundeffect.pipeline.averaging.time_average import drop_sparse
from groundeffect.pipeline.core.codes import Remark
from groundeffect.pipeline.core.geometry import Solids
from groundeffect.pipeline.core.notes import Note, note

from .continuity import find_spurious_regions
from .floor_position import find_floor
from .orientation import above_ground, in_si, turn
from .setup import Setup
from .solids import blank_solids

# The attributes that describe the frames.
FRAME_ATTRS = ("frames", "block_frames", "outlier_fraction", "sparse_fraction")
# A vector counts as missing if the PIV program interpolated it in more than this fraction of its
# frames.
MAX_FILLED_FRACTION = 0.5
MIN_REPORTED_FRACTION = 0.002  # a smaller fraction of spurious vectors raises no warning
# The width, in cells, of the moving average that smooths as much as linear interpolation does at
# positions spread evenly across a cell.
LINEAR_BLUR = float(np.sqrt(2))


def orient_mean(mean: xr.Dataset, setup: Setup) -> tuple[xr.Dataset, list[Note]]:
    """Return the average at one phase in the flow frame, and any warnings.

    The field's attributes describe its frames, and how its vectors have been smoothed.
    """
    solids = setup.solids_at(mean)
    usable = drop_sparse(_without_masked(in_si(mean, setup.rig), setup.masks), setup.min_frames)
    count = usable.variables["count"]
    filled_share = usable.variables["replaced"] / np.maximum(count, 1)
    usable = _blanked(usable, filled_share.values > MAX_FILLED_FRACTION).drop_vars("replaced")
    # Both fractions describe the frames, and do not change when vectors are removed.
    shares = {
        "valid_share": count / np.median(count.values[count.values > 0]),
        "filled_share": filled_share,
    }
    turned = turn(usable.assign(shares), setup.rig, setup.d_star)
    if setup.rig.tilt:  # the corners of the rotated grid were never in view
        turned = turned.assign({name: turned[name].fillna(0) for name in ("count", *shares)})

    vectors = blank_solids(above_ground(turned, setup.d_star), solids)
    vectors, rejected_fraction = _without_spurious_regions(vectors, solids)
    vectors = _blanked(vectors, np.isnan(vectors.u.values), STRESSES)
    vectors.attrs = {name: usable.attrs[name] for name in FRAME_ATTRS}
    vectors.attrs |= {name: mean.attrs[name] for name in PHASE_ATTRS if name in mean.attrs}
    vectors.attrs |= {
        "rejected_fraction": rejected_fraction,
        **_resolution_attrs(mean, turned, setup),
    }
    x, y, u, v = (turned.variables[name].values for name in "xyuv")
    vectors.attrs["floor"] = find_floor(u, v, y, float(np.median(np.diff(x))), solids)
    notes = (
        [note(Remark.NOT_FLOW, percent=float(f"{100 * rejected_fraction:.1g}"))]
        if rejected_fraction > MIN_REPORTED_FRACTION
        else []
    )
    return vectors, usable.attrs["notes"] + notes


def _without_masked(mean: xr.Dataset, masks: list[Complexes]) -> xr.Dataset:
    """Remove the vectors inside the user's mask polygons. Warn if the polygons contain none."""
    if not masks:
        return mean
    z = mean.x.values + 1j * mean.y.values[:, None]
    masked = np.logical_or.reduce([contains(polygon, z) for polygon in masks])
    notes = mean.attrs["notes"] + ([] if masked.any() else [note(Remark.MASK_MISSES)])
    counts = {name: mean.variables[name].where(~masked, 0) for name in ("count", "replaced")}
    return _blanked(mean, masked).assign(counts).assign_attrs(notes=notes)


def _without_spurious_regions(vectors: xr.Dataset, solids: Solids) -> tuple[xr.Dataset, float]:
    """Return the field without spurious regions, and the fraction of valid vectors removed."""
    x, y, u, v = (vectors.variables[name].values for name in "xyuv")
    variance = sum(
        np.square(vectors.variables[name].values).sum(axis=0) for name in ("block_u", "block_v")
    )
    rejected = find_spurious_regions(u, v, x, y, np.nan_to_num(variance), solids)
    rejected_fraction = float(rejected[~np.isnan(u)].mean()) if rejected.any() else 0.0
    return _blanked(vectors, rejected).assign(
        rejected=(("y", "x"), 1.0 * rejected)
    ), rejected_fraction


def _blanked(field: xr.Dataset, where: Mask, names: Iterable[str] = "uv") -> xr.Dataset:
    if not where.any():
        return field
    return field.assign({name: field.variables[name].where(~where) for name in names})


def _resolution_attrs(mean: xr.Dataset, turned: xr.Dataset, setup: Setup) -> dict[str, float]:
    """Return the vector spacing, the interrogation window and the blur that this package adds.

    All three are lengths normal to the free stream, in chords.
    """
    spacing = float(np.median(np.diff(turned.y.values)))
    cells = mean.attrs["window"]
    window = np.nan if cells is None else spacing * cells
    return {
        "spacing": spacing,
        "window": window if setup.window is None else setup.window / setup.rig.chord,
        "blur": spacing * float(np.hypot(mean.attrs["blur"], LINEAR_BLUR if setup.rig.tilt else 0)),
    }
