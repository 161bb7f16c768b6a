"""Checks that a rectangle is a valid integration contour.

The rectangle must lie within the field, enclose the wing, stay clear of the walls, and cross few
enough missing vectors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.geometry import HORIZONTAL_EDGES, OUTWARD, Box, Edge, edge_lengths
from groundeffect.pipeline.core.notes import note
from groundeffect.pipeline.grids.line_integrals import along_edges, within_field
from groundeffect.pipeline.grids.missing_vectors import missing
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField

MAX_BRIDGED = 0.15  # the default for the fraction of a contour's length that may be interpolated
GEOMETRY_ROUNDING = 1e-9  # the round-off allowed in a position (chords) or in a fraction of an edge
FRACTION_ROUNDING = 1e-12  # the round-off allowed in a fraction of the whole contour


class TooManyMissing(CaseError):
    """A box whose position is valid, but which crosses too many missing vectors."""


class MissingShares(NamedTuple):
    """The fraction of each contour, and of each of its edges, that crosses missing vectors."""

    share: Floats  # (..., box)
    by_edge: Floats  # (..., box, edge)

    def acceptable(self, max_bridged: float) -> Mask:
        """Return whether each contour is within the limit and has vectors on every edge."""
        every_edge_has_data = self.by_edge.max(axis=-1) < 1 - GEOMETRY_ROUNDING
        return (self.share <= max_bridged + FRACTION_ROUNDING) & every_edge_has_data


def missing_shares(u: Floats, x: Floats, y: Floats, boxes: Floats) -> MissingShares:
    """Return the fractions of the contours' lengths along which `u` is NaN."""
    missing_lengths, lengths = along_edges(u, u, x, y, boxes, missing), edge_lengths(boxes)
    return MissingShares(
        missing_lengths.sum(axis=-1) / lengths.sum(axis=-1), missing_lengths / lengths
    )


def permitted(classified: ClassifiedField, boxes: Floats, max_bridged: float) -> Mask:
    """Return whether each of many boxes would pass `check_box`."""
    x, y, walls = classified.x, classified.y, classified.walls
    in_field = within_field(x, y, boxes).all(axis=1)
    round_wing = _clear_of_wing(boxes, classified.wing).all(axis=1)
    off_walls = (boxes[:, Edge.BOTTOM] > walls.ground) & (boxes[:, Edge.TOP] < walls.far)
    enough_data = missing_shares(classified.u, x, y, boxes).acceptable(max_bridged)
    return in_field & round_wing & off_walls & enough_data


def check_box(classified: ClassifiedField, box: Box, max_bridged: float) -> None:
    """Raise CaseError if the box is not a valid contour.

    The box must not reach a wall, cut the wing, leave the field or cross too many missing vectors.
    """
    for edge in HORIZONTAL_EDGES:
        wall = classified.walls.facing(edge)
        if (box[edge] - wall) * edge.outward >= -GEOMETRY_ROUNDING:
            raise CaseError(note(Cause.BOX_AT_WALL, edge=edge.label, at=box[edge], wall=wall))
    wing = classified.wing
    (clear,) = _clear_of_wing(box.as_boxes(), wing)
    for edge in Edge:
        if not clear[edge]:
            raise CaseError(note(Cause.BOX_CUTS_WING, edge=edge.label, **wing.extent))
    require_within_field(classified.x, classified.y, box)

    fractions = missing_shares(classified.u, classified.x, classified.y, box.as_boxes())
    if fractions.acceptable(max_bridged).all():
        return
    share = fractions.share.item()
    worst = {"worst": fractions.by_edge.max(), "edge": Edge(int(fractions.by_edge.argmax())).label}
    if share <= max_bridged:
        raise TooManyMissing(note(Cause.EDGE_BRIDGED, **worst))
    raise TooManyMissing(note(Cause.BOX_BRIDGED, share=share, percent=100 * max_bridged, **worst))


def require_within_field(x: Floats, y: Floats, box: Box) -> None:
    """Raise CaseError if the box extends beyond the grid."""
    (inside,) = within_field(x, y, box.as_boxes())
    for edge in Edge:
        if not inside[edge]:
            field = Box(x[0], x[-1], y[0], y[-1])
            raise CaseError(note(Cause.BOX_LEAVES_FIELD, edge=edge.label, **field.extent))


def as_box(numbers: Sequence[float]) -> Box:
    """Return the user's [x0, x1, y0, y1] as a Box, or raise CaseError if they do not form one."""
    refusal = CaseError(
        f"the box {numbers!r} is not a rectangle; give its edges as four numbers, "
        "[x0, x1, y0, y1], with x0 < x1 and y0 < y1"
    )
    try:
        box = Box(*map(float, np.array(numbers, dtype=float)))
    except (TypeError, ValueError):
        raise refusal from None
    if not (box.upstream < box.downstream and box.bottom < box.top):
        raise refusal
    return box


def _clear_of_wing(boxes: Floats, wing: Box) -> Mask:
    """Return whether each edge lies outside the wing, as (box, edge)."""
    return (boxes - np.array(wing)) * OUTWARD > 0
