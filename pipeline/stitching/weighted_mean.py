"""The weighted mean of a run's views on a common grid, tapered across their overlaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage

from groundeffect.data.stress_names import STRESSES
from groundeffect.model.arrays import Floats
from groundeffect.pipeline.averaging.phase_average import PHASE_ATTRS
from groundeffect.pipeline.core.quantity import UNKNOWN
from groundeffect.pipeline.grids.common_grid import common_axis, resample
from groundeffect.pipeline.preparation.orientation import LONG_NAMES

# The distance, in chords, over which a view's weight rises from its edge, where its vectors are
# poorest.
TAPER_LENGTH = 0.06
SMOOTHING_ATTRS = ("spacing", "window", "blur")  # the lengths that set the spatial resolution
SMALL_HOLE = np.ones((3, 3))  # a smaller hole of missing vectors does not count as an edge


@dataclass(frozen=True)
class StackedViews:
    """The views on their common grid, as (view, y, x), with NaN where a view has no vector."""

    x: Floats
    y: Floats
    fields: Sequence[xr.Dataset]  # the views on their own grids
    u: Floats
    v: Floats
    share: Floats  # each view's weight; the weights sum to one wherever there is a vector

    def resampled(self, values: Floats, view: int) -> Floats:
        """Interpolate values from the grid of one view onto the common grid."""
        own = self.fields[view]
        return resample(values, own.x.values, own.y.values, self.x, self.y)


def stack_views(fields: Sequence[xr.Dataset]) -> StackedViews:
    """Resample fields that are in the flow frame onto a common grid, and weight each view."""
    x, y = (common_axis([field[axis].values for field in fields]).points for axis in "xy")
    u, v, count = (
        np.array([resample(f[name].values, f.x.values, f.y.values, x, y) for f in fields])
        for name in ("u", "v", "count")
    )
    cell = np.median(np.diff(y)), np.median(np.diff(x))
    weight = np.zeros(u.shape)
    for view, valid in enumerate(~np.isnan(u)):
        region = np.pad(valid | ndimage.binary_closing(valid, SMALL_HOLE), 1)
        from_edge = ndimage.distance_transform_edt(region, sampling=cell)[1:-1, 1:-1]
        # The weight is proportional to the number of frames in the view's mean.
        weight[view, valid] = (np.minimum(from_edge / TAPER_LENGTH, 1) * count[view])[valid]
    total = weight.sum(axis=0)
    return StackedViews(x, y, fields, u, v, weight / np.where(total > 0, total, 1))


def weighted_mean(views: StackedViews, gains: Floats) -> xr.Dataset:
    """Return the stitched field, with the velocities of each view multiplied by its gain."""
    plane, fields = ("y", "x"), views.fields
    no_vector = views.share.sum(axis=0) == 0

    def weighted(parts: Sequence[Floats]) -> Floats:
        terms = [
            g * s * np.nan_to_num(p) for g, s, p in zip(gains, views.share, parts, strict=True)
        ]
        return np.where(no_vector, np.nan, sum(terms))

    def on_grid(parts: Sequence[Floats]) -> list[Floats]:
        return [np.nan_to_num(views.resampled(part, i)) for i, part in enumerate(parts)]

    count = np.rint(sum(on_grid([field["count"].values for field in fields]))).astype(int)
    filled = sum(on_grid([(field["filled_share"] * field["count"]).values for field in fields]))

    # The views' blocks are added in order, which is right whether or not the views were recorded
    # simultaneously. If any view has only one block, the sampling error of the whole is unknown.
    sizes = [field.sizes["block"] for field in fields]
    blocks = 1 if min(sizes) == 1 else max(sizes)

    def block_shares(name: str) -> Floats:
        parts = [_spread_over_blocks(field[name].values, blocks) for field in fields]
        return weighted(on_grid(parts)).astype(np.float32)

    def stress(name: str) -> Floats:
        """Return the weighted mean over the views that have this stress, or NaN if none has."""
        has_stress = [bool(field[name].notnull().any()) for field in fields]
        share = views.share[has_stress].sum(axis=0)
        parts = on_grid([field[name].values for field in fields])
        total = weighted([gain * part for gain, part in zip(gains, parts, strict=True)])
        return total / np.where(share > 0, share, np.nan)

    longest = max(fields, key=lambda field: field.attrs["frames"])
    merged = xr.Dataset(
        {
            "u": (plane, weighted(list(views.u))),
            "v": (plane, weighted(list(views.v))),
            "count": (plane, count),
            "filled_share": (plane, np.rint(filled) / np.maximum(count, 1)),
            "valid_share": (
                plane,
                np.max(on_grid([f["valid_share"].values for f in fields]), axis=0),
            ),
            "rejected": (
                plane,
                np.max(on_grid([f["rejected"].values for f in fields]), axis=0) * no_vector,
            ),
            **{name: (plane, stress(name)) for name in STRESSES},
            "view_share": (("view", *plane), views.share),
            "block_u": (("block", *plane), block_shares("block_u")),
            "block_v": (("block", *plane), block_shares("block_v")),
        },
        coords={"x": views.x, "y": views.y},
        attrs={
            "frames": longest.attrs["frames"],
            "floor": next((f.attrs["floor"] for f in fields if f.attrs["floor"].known), UNKNOWN),
            "block_frames": longest.attrs["block_frames"]
            if blocks > 1
            else [longest.attrs["frames"]],
            **{
                name: float(np.mean([field.attrs[name] for field in fields]))
                for name in (
                    "outlier_fraction",
                    "sparse_fraction",
                    "rejected_fraction",
                    *SMOOTHING_ATTRS,
                )
            },
        },
    )
    for name, long_name in LONG_NAMES.items():
        merged[name].attrs = {"units": "1", "long_name": long_name}
    return merged.assign_attrs(_phase_attrs(fields, blocks))


def _phase_attrs(fields: Sequence[xr.Dataset], blocks: int) -> dict[str, Any]:
    """Combine the attributes of a moving wing's fields. The largest phase drift is reported."""
    if "phase" not in fields[0].attrs:
        return {}
    fourier_terms = [np.array(field.attrs["waves"]) for field in fields]
    rows = [np.vstack([each[0], _spread_over_blocks(each[1:], blocks)]) for each in fourier_terms]
    worst = max(fields, key=lambda field: abs(field.attrs["drift"])).attrs
    return {name: worst[name] for name in PHASE_ATTRS} | {"waves": np.mean(rows, axis=0).tolist()}


def _spread_over_blocks(shares: Floats, blocks: int) -> Floats:
    """Spread a view's sampling errors over `blocks` blocks, keeping their standard error."""
    own = len(shares)
    spread = np.zeros((blocks, *shares.shape[1:]))
    if blocks > 1:
        bessel = np.sqrt(own / (own - 1) * (blocks - 1) / blocks)
        spread[np.arange(own) * blocks // own] = bessel * shares
    return spread
