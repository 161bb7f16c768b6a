"""Quality flags for a circulation: rotational flow or bad vectors on the contour, and stall.

Each rule is applied to the median over the set of boxes, edge by edge.
"""

from collections.abc import Sequence

import numpy as np

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.codes import Flag
from groundeffect.pipeline.core.geometry import HORIZONTAL_EDGES, Edge, edge_lengths
from groundeffect.pipeline.grids.line_integrals import along_edges
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField, length_in
from groundeffect.pipeline.outer_flow.rotational_regions import (
    ANTICLOCKWISE_LAYER,
    CLOCKWISE_LAYER,
    RotationalRegions,
)
from groundeffect.pipeline.outer_flow.separation import is_stalled

from .small_clearance import core_rows

# The fraction of an edge that may lie in rotational flow. A horizontal edge runs along a shear
# layer, and so picks up much of its circulation. The upstream edge is short, and its end may graze
# the wall's boundary layer.
HORIZONTAL_VORTICAL = 0.06
UPSTREAM_VORTICAL = 0.15
HORIZONTAL_IN_WING_MASK = 0.12  # the fraction of a horizontal edge that may lie in the wing's mask
NEAR_WALL = 0.3  # chords; a field that ends farther from a wall cannot contain its boundary layer
# The vorticity is clockwise in the ground's boundary layer, and anticlockwise in that of the wing's
# lower surface. Above the wing the signs are reversed.
WALL_LAYER_SENSE = {Edge.BOTTOM: CLOCKWISE_LAYER, Edge.TOP: ANTICLOCKWISE_LAYER}


# The length of an edge, in chords, that may cross near-zero vectors. They change Γ* by as much.
MAX_NEAR_ZERO_LENGTH = 0.01
MAX_NET_FLUX = 0.05  # in cU; noise and interpolation cause only a fraction of this

# The wing is detected if a mask or a shear layer lies near its outline over enough of the chord.
DETECTION_DISTANCE = 0.05  # chords above and below the outline that are searched
DETECTION_CELLS = 2  # grid cells that are added to that distance
DETECTION_OVERHANG = 0.02  # chords beyond the leading and trailing edges that are searched
MIN_DETECTED_FRACTION = 0.4  # the fraction of the searched columns that must show the wing
# A contour need only enclose the wing, but the outer-flow fit fails if the leading edge is not
# where it was declared. For a value from that fit, the wing must therefore be detected within this
# distance of its declared leading edge.
LEADING_EDGE_RANGE = 0.35  # chords; a smaller displacement is found and allowed for
WALL_LAYER_DEPTH = 0.15  # chords; a disturbance this near a wall is no evidence of the wing


def quality_flags(
    classified: ClassifiedField, boxes: Floats, *, net_flux: float, unclean: Sequence[Edge]
) -> set[Flag]:
    """Return the flags for a circulation that is integrated on these boxes.

    `unclean` lists the edges for which no line lies in valid, irrotational flow.
    """
    rotational = {
        sense: _rotational_fraction(classified, boxes, sense)
        for sense in (CLOCKWISE_LAYER, ANTICLOCKWISE_LAYER)
    }
    vortical = rotational[CLOCKWISE_LAYER] + rotational[ANTICLOCKWISE_LAYER]
    in_wing_mask = np.median(
        length_in(classified.wing_mask, classified, boxes) / edge_lengths(boxes), axis=0
    )

    flags = set()
    for edge in HORIZONTAL_EDGES:
        if _in_clearance_core(classified, boxes, edge):
            continue
        near_wall = _near_wall(classified, edge)
        sense = WALL_LAYER_SENSE[edge]
        turns_like_the_wall = rotational[sense][edge] > rotational[-sense][edge]
        if vortical[edge] > HORIZONTAL_VORTICAL and near_wall and turns_like_the_wall:
            flags.add(Flag.WALL_LAYER)
        elif vortical[edge] > HORIZONTAL_VORTICAL or in_wing_mask[edge] > HORIZONTAL_IN_WING_MASK:
            flags.add(Flag.WING_LAYER)
        if near_wall and edge in unclean:
            flags.add(Flag.MERGED_LAYERS)
    if vortical[Edge.UPSTREAM] > UPSTREAM_VORTICAL:
        flags.add(Flag.DISTURBED_INFLOW)
    if unclean:
        flags.add(Flag.NO_CLEAN_CONTOUR)
    if is_stalled(classified, boxes):
        flags.add(Flag.STALL)
    elif _crosses_near_zero_vectors(classified, boxes):
        flags.add(Flag.DEAD_VECTORS)
    if not _wing_detected(classified):
        flags.add(Flag.WING_NOT_SEEN)
    if abs(net_flux) > MAX_NET_FLUX:
        flags.add(Flag.NET_FLUX)
    return flags


def flags_without_contour(
    classified: ClassifiedField, *, stalled: bool, rotational_sides: Sequence[Edge]
) -> set[Flag]:
    """Return the flags for a circulation that comes from the outer-flow fit.

    `rotational_sides` lists the sides of the wing that have no irrotational flow.
    """
    flags = set()
    if stalled:
        flags.add(Flag.STALL)
    for edge in rotational_sides:
        flags.add(Flag.MERGED_LAYERS if _near_wall(classified, edge) else Flag.NO_CLEAN_CONTOUR)
    if not _wing_detected(classified, front_too=True):
        flags.add(Flag.WING_NOT_SEEN)
    return flags


def _in_clearance_core(classified: ClassifiedField, boxes: Floats, edge: Edge) -> bool:
    """Return whether the median edge lies in the irrotational core of a small clearance."""
    core = core_rows([classified], edge, classified.wing)
    return bool(core.size and core.min() <= np.median(boxes[:, edge]) <= core.max())


def _near_wall(classified: ClassifiedField, edge: Edge) -> bool:
    return bool(np.abs(classified.y - classified.walls.facing(edge)).min() < NEAR_WALL)


def _rotational_fraction(classified: ClassifiedField, boxes: Floats, sense: float) -> Floats:
    """Return the fraction of each edge that lies in vorticity of the given sign.

    Missing vectors are interpolated, so they count as rotational if the flow at their ends is.
    """

    def inside(regions: RotationalRegions) -> Floats:
        return np.where(np.isnan(regions.vorticity), np.nan, regions.sense == sense)

    lengths = along_edges(
        inside(classified.horizontal),
        inside(classified.vertical),
        classified.x,
        classified.y,
        boxes,
    )
    return np.median(lengths / edge_lengths(boxes), axis=0)


def _crosses_near_zero_vectors(classified: ClassifiedField, boxes: Floats) -> bool:
    """Return whether the contour crosses near-zero vectors.

    The downstream edge is exempt, because the core of a wake may be nearly at rest.
    """
    near_zero = np.median(length_in(classified.near_zero, classified, boxes), axis=0)
    return any(
        near_zero[edge] > MAX_NEAR_ZERO_LENGTH for edge in Edge if edge is not Edge.DOWNSTREAM
    )


def _wing_detected(classified: ClassifiedField, *, front_too: bool = False) -> bool:
    """Return whether a mask or a shear layer shows the wing at its declared position."""
    wing, walls, x, y = classified.wing, classified.walls, classified.x, classified.y
    disturbed = classified.unreliable | (classified.horizontal.sense != 0)
    off_the_walls = (y > walls.ground + WALL_LAYER_DEPTH) & (y < walls.far - WALL_LAYER_DEPTH)
    if not disturbed[off_the_walls].any():
        return True  # a thin plate at zero incidence leaves no trace in an inviscid simulation
    margin = DETECTION_DISTANCE + DETECTION_CELLS * max(classified.cell)
    rows = (y > wing.bottom - margin) & (y < wing.top + margin)
    columns = (x > wing.upstream - DETECTION_OVERHANG) & (x < wing.downstream + DETECTION_OVERHANG)
    detected = disturbed[np.ix_(rows, columns)].any(axis=0)
    front = detected[x[columns] < wing.upstream + LEADING_EDGE_RANGE]
    if front_too and front.size and not front.any():
        return False
    return bool(detected.mean() > MIN_DETECTED_FRACTION)
