"""The distinction between stall and a separation bubble, on a steady wing.

Both contain reversed flow. A bubble closes on the wing: the flow reattaches ahead of the trailing
edge, and a contour that crosses the wake encloses all of the bubble. In a stall the reversed flow
reaches the trailing edge, and the circulation depends on where the contour cuts the wake.
"""

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.geometry import Box, Edge

from .classified_field import ClassifiedField, length_in

WAKE_SPEED = 0.5  # u/U below which a vector counts towards the width of the wake
STALLED_WAKE_WIDTH = 0.15  # in chords; more than the thickness of a section
REVERSED_SPEED = -0.02  # u/U below which the flow is reversed; just beyond the noise
# The area of open reversed flow that indicates stall, in square chords. The base flow of a blunt
# trailing edge is smaller.
STALLED_REVERSED_AREA = 0.005
# A bubble is closed if forward flow is seen along this many chords of the wing behind it.
REATTACHED_LENGTH = 0.08


def is_stalled(classified: ClassifiedField, boxes: Floats) -> bool:
    """Return whether the boxes cut a wide wake, or enclose much reversed flow outside bubbles."""
    in_wake = length_in(classified.u < WAKE_SPEED, classified, boxes)[:, Edge.DOWNSTREAM]
    if np.median(in_wake) > STALLED_WAKE_WIDTH:
        return True
    x, y, box = classified.x, classified.y, Box(*np.median(boxes, axis=0))
    widths = np.where((x > box.upstream) & (x < box.downstream), np.gradient(x), 0)
    heights = np.where((y > box.bottom) & (y < box.top), np.gradient(y), 0)
    reversed_flow = classified.u < REVERSED_SPEED
    if heights @ reversed_flow @ widths <= STALLED_REVERSED_AREA:
        return False
    return bool(
        heights @ _without_bubbles(reversed_flow, classified) @ widths > STALLED_REVERSED_AREA
    )


def _without_bubbles(reversed_flow: Mask, classified: ClassifiedField) -> Mask:
    """Return the regions of reversed flow that are not seen to close on the wing."""
    regions, _ = ndimage.label(reversed_flow, np.ones((3, 3)))
    still_open = reversed_flow.copy()
    for number, (rows, columns) in enumerate(ndimage.find_objects(regions), start=1):
        if _closes_on_wing(rows, columns, classified):
            still_open[regions == number] = False
    return still_open


def _closes_on_wing(rows: slice, columns: slice, classified: ClassifiedField) -> bool:
    """Return whether the flow runs forward between a reversed region and the trailing edge.

    There must be valid vectors there, at the region's own height, because reversed flow that ends
    at a shadow may continue inside the shadow.
    """
    x, wing = classified.x, classified.wing
    behind = (x > x[columns.stop - 1]) & (x < wing.downstream)
    u = classified.u[rows, behind]
    forward = (u > 0).any(axis=0) & ~(u < REVERSED_SPEED).any(axis=0)
    starts_on_wing = x[columns.start] > wing.upstream - REATTACHED_LENGTH
    return bool(starts_on_wing and np.gradient(x)[behind] @ forward > REATTACHED_LENGTH)
