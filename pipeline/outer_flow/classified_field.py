"""Classification of a mean field's vectors as rotational, unreliable or valid outer flow.

A contour, and the fit of the outer flow, need vectors that are irrotational and well measured.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.geometry import OUTWARD, Box, Edge, Solids, Walls, near_outline
from groundeffect.pipeline.grids.line_integrals import along_edges
from groundeffect.pipeline.grids.vorticity import vorticity

from .rotational_regions import (
    RotationalRegions,
    regions_along_horizontal_lines,
    regions_along_vertical_lines,
)

NEAR_ZERO_SPEED = 0.15  # over U; no outer flow is this slow
MIN_VALID_SHARE = 0.5  # a reliable vector's least count of valid frames, over the typical count
WING_MASK_MARGIN = 0.04  # in chords; missing vectors this near the outline are the wing's mask
BORDER_CELLS = 2  # cells at the field's edge, whose interrogation windows overhang the image
# In chords; the typical spacing of an uneven grid is taken within this distance of the wing.
SPACING_DISTANCE = 0.3
TYPICAL_CONTOUR_MARGIN = 0.15  # the distance of a typical contour from the wing, in chords


class Cell(NamedTuple):
    """The grid's typical spacing near the wing, in chords."""

    width: float
    height: float

    def across(self, edge: Edge) -> float:
        """Return the spacing normal to an edge."""
        return self.width if edge.vertical else self.height


@dataclass(frozen=True)
class ClassifiedField:
    """A mean field, with the masks that are needed to choose and to check contours."""

    field: xr.Dataset
    wing: Box
    walls: Walls
    cell: Cell
    interior: Box  # the measured field without its border
    near_zero: Mask  # nearly zero vectors
    unreliable: Mask  # nearly zero, missing or rarely valid vectors, and those next to a mask
    wing_mask: Mask  # missing vectors at the wing
    horizontal: RotationalRegions  # as detected along horizontal lines
    vertical: RotationalRegions  # as detected along vertical lines

    @property
    def x(self) -> Floats:
        return self.field.variables["x"].values

    @property
    def y(self) -> Floats:
        return self.field.variables["y"].values

    @property
    def u(self) -> Floats:
        return self.field.variables["u"].values

    @property
    def v(self) -> Floats:
        return self.field.variables["v"].values

    def regions_along(self, edge: Edge) -> RotationalRegions:
        """Return the rotational regions as detected along lines parallel to an edge."""
        return self.vertical if edge.vertical else self.horizontal


def classify_field(field: xr.Dataset, solids: Solids) -> ClassifiedField:
    """Find the rotational regions and the unreliable vectors of a field in the flow frame."""
    x, y, u, v = (field[name].values for name in "xyuv")
    wing = solids.wing
    cell = Cell(_spacing(x, wing.upstream, wing.downstream), _spacing(y, wing.bottom, wing.top))
    valid = ~np.isnan(u)
    near_zero = np.hypot(u, v) < NEAR_ZERO_SPEED
    curl = vorticity(field).values
    upstream, downstream = _without_border(x[valid.any(axis=0)])
    bottom, top = _without_border(y[valid.any(axis=1)])
    return ClassifiedField(
        field=field,
        wing=wing,
        walls=solids.walls,
        cell=cell,
        interior=Box(upstream, downstream, bottom, top),
        near_zero=near_zero,
        unreliable=near_zero | _poorly_measured(valid, field["valid_share"].values),
        wing_mask=~valid & near_outline(solids.outline, x, y, WING_MASK_MARGIN),
        horizontal=regions_along_horizontal_lines(curl, x, cell.width, wing),
        vertical=regions_along_vertical_lines(curl, cell.height),
    )


def _poorly_measured(valid: Mask, share: Floats) -> Mask:
    """Return the missing and rarely valid vectors, and those next to a patch of such vectors.

    The interrogation window of a vector next to such a patch overlaps the patch.
    """
    sparse = ~valid | (share < MIN_VALID_SHARE)
    holes = ndimage.binary_opening(sparse, np.ones((2, 2)))  # one missing vector is not a patch
    return sparse | ndimage.binary_dilation(holes)


def _spacing(axis: Floats, start: float, stop: float) -> float:
    steps = np.diff(axis)
    near = (axis[1:] > start - SPACING_DISTANCE) & (axis[:-1] < stop + SPACING_DISTANCE)
    return float(np.median(steps[near] if near.any() else steps))


def _without_border(measured: Floats) -> tuple[float, float]:
    margin = min(BORDER_CELLS, (measured.size - 1) // 2)
    return measured[margin], measured[-1 - margin]


def box_round_wing(classified: ClassifiedField) -> Box:
    """Return a typical contour, for the checks that must be made before a contour is chosen."""
    x, y = classified.x, classified.y
    box = np.array(classified.wing) + TYPICAL_CONTOUR_MARGIN * OUTWARD
    box[Edge.BOTTOM] = max(box[Edge.BOTTOM], (classified.wing.bottom + classified.walls.ground) / 2)
    box[Edge.TOP] = min(box[Edge.TOP], (classified.wing.top + classified.walls.far) / 2)
    return Box(*np.clip(box, [x[0], x[0], y[0], y[0]], [x[-1], x[-1], y[-1], y[-1]]))


def length_in(region: Mask, classified: ClassifiedField, boxes: Floats) -> Floats:
    """Return the length of each edge that lies in a region, as (box, edge)."""
    inside = region.astype(float)
    return along_edges(inside, inside, classified.x, classified.y, boxes)
