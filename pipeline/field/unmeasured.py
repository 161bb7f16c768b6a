"""Vectors that hold numbers, and yet were not measured: filled gaps, and unmasked shadows."""

import numpy as np
import xarray as xr
from scipy import ndimage

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.codes import Remark
from groundeffect.pipeline.geometry import Box
from groundeffect.pipeline.notes import Note, note

MOSTLY = 0.5  # of a vector's frames

# In a shadow the PIV program finds no motion. Dead water is as still, but the stream cannot stop
# at its upstream side and start again at the other, as it seems to at a shadow's.
DARK_SPEED = 0.35  # of U
LIT_SPEED = 0.6  # u/U
# Windows that are partly lit blur a shadow's side over some cells, and a wide sheet over a length.
EDGE_CELLS = 3
EDGE_WIDTH = 0.05  # chords
SPECKLE = 5  # cells a side, over which a median stills the random vectors that noise gives there
WING_RIM = 0.05  # chords; a still patch that ends this near the wing is the wing itself
SHADOW_HEIGHT = 0.1  # chords; taller than a separation bubble, or a thin wing that has no mask
SHADOW_ROWS = 4


def blank_filled(field: xr.Dataset) -> xr.Dataset:
    """Drop the vectors that the PIV program made up in most frames."""
    return _blank(field, field["filled_share"].values > MOSTLY)


def blank_shadows(field: xr.Dataset, wing: Box) -> tuple[xr.Dataset, list[Note]]:
    """Drop any unmasked shadow from an oriented field, and say so."""
    x, y, u, v = (field[name].values for name in "xyuv")
    dark = np.hypot(u, v) < DARK_SPEED
    if not dark.any():
        return field, []
    dark |= (np.hypot(_local_median(u), _local_median(v)) < DARK_SPEED) & ~np.isnan(u)
    edge_cells = int(np.clip(round(EDGE_WIDTH / np.median(np.diff(x))), EDGE_CELLS, x.size))
    shadow = np.zeros(u.shape, bool)
    patches, _ = ndimage.label(_between_lit_sides(dark, u, edge_cells), np.ones((3, 3)))
    for number, (rows, columns) in enumerate(ndimage.find_objects(patches), 1):
        if rows.stop - rows.start >= SHADOW_ROWS and np.ptp(y[rows]) >= SHADOW_HEIGHT:
            # It goes on into the layers, where its sides are no longer fast.
            strip = np.zeros(u.shape, bool)
            strip[:, columns] = True
            shadow |= ndimage.binary_propagation(patches == number, mask=dark & strip)
    if not shadow.any():
        return field, []
    heights = y[shadow.any(axis=1)]
    beyond_wing = heights.min() < wing.bottom - WING_RIM or heights.max() > wing.top + WING_RIM
    with_rim = ndimage.binary_dilation(shadow, np.ones((3, 2 * edge_cells - 1)))
    return _blank(field, with_rim), [note(Remark.SHADOW)] if beyond_wing else []


def _local_median(values: Floats) -> Floats:
    """A missing vector counts as fast, so that a mask darkens nothing."""
    return ndimage.median_filter(np.nan_to_num(values, nan=np.inf), SPECKLE)


def _between_lit_sides(dark: Mask, u: Floats, edge_cells: int) -> Mask:
    """The dark runs of each row that have the stream close by at both ends."""
    along_rows = np.array([[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    runs, _ = ndimage.label(dark | np.isnan(u), along_rows)  # a shadow is often partly rejected
    lit, found = u > LIT_SPEED, np.zeros(u.shape, bool)
    for row, columns in ndimage.find_objects(runs):
        before = lit[row, max(columns.start - edge_cells, 0) : columns.start]
        after = lit[row, columns.stop : columns.stop + edge_cells]
        mostly_still = dark[row, columns].mean() > 1 - MOSTLY
        if before.any() and after.any() and mostly_still:
            found[row, columns] = True
    return found


def _blank(field: xr.Dataset, where: Mask) -> xr.Dataset:
    if not where.any():
        return field
    return field.assign({name: field.variables[name].where(~where) for name in "uv"})
