"""The wing's position, and whether it moves, from the masked vectors along it.

A mask is larger than its wing by an unknown margin on each side. The mask therefore bounds the
wing's position, and the margin sets the uncertainty.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.geometry import Solids, surfaces
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField

MASK_CHORD_RANGE = (0.1, 0.9)  # the range of x/c that is used, because a mask's ends are rounded
# A mask within this many chords of the declared camber line is taken to be the wing's.
MAX_MASK_OFFSET = 0.15
MAX_MASK_MARGIN = 0.12  # in chords on each side; a thicker mask includes a shadow
# The fraction of the columns in that range that must show the mask.
MIN_MASKED_COLUMN_FRACTION = 0.4
# A vector is masked if it is valid in under this fraction of the typical number of frames.
MASKED_SHARE = 0.5

MIN_FRAMES_FOR_MOTION = 5  # fewer frames cannot show that a mask moves
SOMETIMES_MASKED_SHARE = 0.8  # a vector valid in under this fraction is masked in some frames
ALWAYS_MASKED_SHARE = 0.1  # a vector valid in under this fraction counts as always masked
SWEPT_HEIGHT = 0.05  # the least height of a region that the wing sweeps, in chords
SWEPT_CELLS = 3  # the least height of that region, in cells
SWEPT_SPEED = 0.5  # the least u/U in that region
SWEPT_COLUMN_FRACTION = 0.25  # the fraction of the columns that must show such a region


ALONG_Y = [[0, 1, 0], [0, 1, 0], [0, 1, 0]]  # masked vectors are joined only within a column


class WingMask(NamedTuple):
    """The wing's mask in each column of vectors that shows it. Lengths are in chords."""

    x: Floats
    offset: Floats  # the height of the mask's middle above the declared camber line
    margin: Floats  # how far the wing could move up or down and stay inside the mask


class _Segment(NamedTuple):
    """Consecutive masked vectors in one column."""

    column: int
    rows: slice
    offset: float
    height: float
    margin: float


def wing_mask(classified: ClassifiedField, solids: Solids) -> WingMask | None:
    """Return the wing's mask, or None if too few columns show it."""
    columns = _columns_along_wing(classified)
    segments = list(
        _masked_segments(
            classified.field["valid_share"].values < MASKED_SHARE, columns, classified, solids
        )
    )
    if len(segments) < max(MIN_MASKED_COLUMN_FRACTION * columns.size, 3):
        return None
    return WingMask(
        x=classified.x[[segment.column for segment in segments]],
        offset=np.array([segment.offset for segment in segments]),
        margin=np.array([abs(segment.margin) for segment in segments]),
    )


def mask_is_swept(classified: ClassifiedField, solids: Solids) -> bool:
    """Return whether the wing's mask moves between frames.

    A moving wing masks each vector in its path in only some frames, and the flow passes there in
    the others. A stationary wing masks some vectors in every frame, or leaves only slow vectors at
    its position.
    """
    if classified.field.attrs["frames"] < MIN_FRAMES_FOR_MOTION:
        return False
    share, columns = classified.field["valid_share"].values, _columns_along_wing(classified)
    min_height = max(SWEPT_HEIGHT, SWEPT_CELLS * classified.cell.height)
    swept = 0
    for segment in _masked_segments(share < SOMETIMES_MASKED_SHARE, columns, classified, solids):
        never_always_masked = share[segment.rows, segment.column].min() > ALWAYS_MASKED_SHARE
        flow_is_fast = not (classified.u[segment.rows, segment.column] < SWEPT_SPEED).any()
        if segment.height >= min_height and never_always_masked and flow_is_fast:
            swept += 1
    return swept > SWEPT_COLUMN_FRACTION * columns.size


def _columns_along_wing(classified: ClassifiedField) -> Floats:
    start, stop = classified.wing.upstream + classified.wing.width * np.array(MASK_CHORD_RANGE)
    return np.flatnonzero((classified.x > start) & (classified.x < stop))


def _masked_segments(
    masked: Mask, columns: Floats, classified: ClassifiedField, solids: Solids
) -> Iterator[_Segment]:
    """Yield the wing's segment of masked vectors, in each column that clearly has one."""
    if not columns.size:
        return
    y, rejected = classified.y, classified.field["rejected"].values > 0
    runs: dict[int, list[slice]] = {column: [] for column in columns}
    for rows, within in ndimage.find_objects(ndimage.label(masked[:, columns], ALONG_Y)[0]):
        runs[columns[within.start]].append(rows)
    for column, lower, upper in zip(
        columns, *surfaces(solids.outline, classified.x[columns]), strict=True
    ):
        if not np.isfinite(upper - lower):  # the column is beyond the declared wing
            continue
        candidates = []
        for rows in runs[column]:
            if rows.start == 0 or rows.stop == y.size:  # leaves the field, as a shadow does
                continue
            if rejected[rows.start - 1 : rows.stop + 1, column].any():  # may be part of a shadow
                continue
            bottom = (y[rows.start - 1] + y[rows.start]) / 2
            top = (y[rows.stop - 1] + y[rows.stop]) / 2
            offset = (bottom + top - lower - upper) / 2
            margin = (top - bottom - (upper - lower)) / 2
            touches_wall = bottom <= solids.walls.ground or top >= solids.walls.far
            if abs(offset) < MAX_MASK_OFFSET and margin < MAX_MASK_MARGIN and not touches_wall:
                candidates.append(_Segment(column, rows, offset, top - bottom, margin))
        if candidates:
            yield max(candidates, key=lambda segment: segment.height)
