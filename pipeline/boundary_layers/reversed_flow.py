"""The separation and reattachment points of the mean flow on a wall.

A thick separation bubble shows reversed vectors. A thin one may hide its reversed flow within one
interrogation window, but still lifts the shear layer off the wall, which gives the profile a large
shape factor δ*/θ.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.quantity import NORMAL_95, UNKNOWN, Estimate
from groundeffect.pipeline.core.variables import LAYER_STATIONS

from .wall_profiles import STATION_LENGTH

# The probability of a separated profile shape that is enough to show a bubble without reversed
# vectors.
CERTAIN = 0.975
# The numbers of successive stations that must show that shape, or reversed vectors. A patch of
# spurious vectors affects fewer.
STATIONS_BY_SHAPE, STATIONS_REVERSED = 4, 2
UNLIKELY = 0.1  # a station with a smaller probability of separation is surely attached
# The least standard uncertainty of a separation or reattachment point, in chords. The shape factor
# at such a point varies between flows, and each profile is an average along the wall.
END_UNCERTAINTY = 0.03
UNSTABLE_BACKFLOW = -0.1  # u/U; a bubble with more reversed flow than this sheds vortices


class Evidence(NamedTuple):
    """The evidence of separation at each station along a wall."""

    shape: Floats  # the probability of a separated shape; NaN without a profile
    rear_shape: Floats  # the same, if the shear layer is unsteady or turbulent
    least_speed: Floats  # the least velocity along the wall, over U
    reversed_vectors: Mask
    shape_suffices: Mask  # where a separated shape can have no other cause


class SeparatedRegion(NamedTuple):
    """The x/c of the two ends of the longest separated region. An end that is not seen is NaN."""

    separation: Estimate
    reattachment: Estimate
    confirmed: Mask  # the stations of every region that is shown to be separated


def find_separation(evidence: Evidence, start: float | None) -> SeparatedRegion:
    """Return the separation and reattachment points of the longest separated region.

    `start` is the x/c at which the boundary layer begins, and is therefore attached. It is None for
    the floor.
    """
    probability = np.where(evidence.reversed_vectors, 1.0, evidence.shape)
    by_shape = evidence.shape_suffices & (evidence.shape > CERTAIN)
    conclusive = ndimage.binary_opening(by_shape, np.ones(STATIONS_BY_SHAPE, bool))
    conclusive |= ndimage.binary_opening(
        evidence.reversed_vectors, np.ones(STATIONS_REVERSED, bool)
    )
    confirmed = ndimage.binary_propagation(conclusive, mask=probability > 0.5)
    if not confirmed.any():
        return SeparatedRegion(UNKNOWN, UNKNOWN, confirmed)
    if start is not None:
        probability[np.isclose(LAYER_STATIONS, start)] = 0.0
    regions = [rows for (rows,) in ndimage.find_objects(ndimage.label(confirmed)[0])]
    longest = max(regions, key=lambda rows: rows.stop - rows.start)
    rear_probability = probability
    if evidence.least_speed[longest].min() < UNSTABLE_BACKFLOW:
        rear_probability = np.where(evidence.reversed_vectors, 1.0, evidence.rear_shape)
    middle = longest.start + int(np.argmax(conclusive[longest]))
    upstream, downstream = slice(middle, None, -1), slice(middle, None)
    return SeparatedRegion(
        _end(probability[upstream], conclusive[upstream], LAYER_STATIONS[upstream]),
        _end(rear_probability[downstream], conclusive[downstream], LAYER_STATIONS[downstream]),
        confirmed,
    )


def _end(probability: Floats, conclusive: Mask, x: Floats) -> Estimate:
    """Return where the probability of separation falls through ½, going away from the region.

    Stations without a profile widen the uncertainty. An end needs attached flow beyond it.
    """
    known = np.isfinite(probability)
    probability, conclusive, x = probability[known], conclusive[known], x[known]
    attached = np.flatnonzero(probability <= 0.5)
    if not attached.size:
        return UNKNOWN
    after = attached[0]
    pair = [after, after - 1]
    position = float(np.interp(0.5, probability[pair], x[pair]))

    surely_attached = np.flatnonzero(probability[after:] <= UNLIKELY)
    inner = x[:after][conclusive[:after]][-1]
    outer = x[after + surely_attached[0]] if surely_attached.size else x[-1]
    bound = max(abs(position - inner), abs(outer - position)) - STATION_LENGTH / 2
    return Estimate(position, float(np.hypot(END_UNCERTAINTY, max(bound, 0) / NORMAL_95)))
