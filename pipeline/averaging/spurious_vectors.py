"""Detection of isolated spurious vectors that the PIV program has not marked as invalid.

The vectors are only counted here, for a warning. The median test removes them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from groundeffect.data.cases.frames import Frame
from groundeffect.pipeline.core.codes import Remark
from groundeffect.pipeline.core.notes import Note, note

# A spurious vector differs from every neighbour by this fraction of the frame's median speed. A
# vector in a thin wake or at the edge of a mask has a similar neighbour along that wake or edge,
# and noise is smaller than this.
ISOLATION_SPEED = 0.25
# In a very noisy frame the limit is instead this multiple of the median difference between
# neighbours.
ISOLATION_STEPS = 2.5
# A spurious vector is also this many times as far from its neighbours' median as they typically
# are. This condition spares turbulent regions.
MIN_NORMALISED_RESIDUAL = 5
MIN_VALID_NEIGHBOURS = 5  # out of eight; fewer may all lie to one side
# The fraction of spurious vectors that raises a warning. It is low enough to catch one vector in
# 200 on only one side of the wing.
SPURIOUS_WARNING_FRACTION = 0.0015
# A warning needs spurious vectors at this many grid points, because a sharp edge may isolate one or
# two vectors at the same points in every frame.
MIN_DISTINCT_POSITIONS = 5
MEDIAN_SAMPLE = 500  # the approximate number of vectors from which a frame's medians are taken
_NEIGHBOUR_OFFSETS = np.array([(j, i) for j in (-1, 0, 1) for i in (-1, 0, 1) if j or i])


class SpuriousSample(NamedTuple):
    """The spurious vectors found in one frame."""

    valid: int  # the number of valid vectors in the frame
    positions: NDArray[np.intp]  # the flat indices of the spurious vectors


def find_spurious(frame: Frame) -> SpuriousSample:
    """Return the vectors of a frame that differ strongly from all their neighbours."""
    valid = ~np.isnan(frame.u)
    count = int(np.count_nonzero(valid))
    u, v = (np.pad(part, 1, constant_values=np.nan) for part in (frame.u, frame.v))
    steps_squared = np.diff(u[1:-1]) ** 2 + np.diff(v[1:-1]) ** 2
    known_steps = steps_squared[~np.isnan(steps_squared)]
    if not known_steps.size:
        return SpuriousSample(count, np.empty(0, np.intp))
    subsample = slice(None, None, count // MEDIAN_SAMPLE + 1)
    speed = np.median(np.hypot(frame.u[valid][subsample], frame.v[valid][subsample]))
    tolerance = max(
        ISOLATION_SPEED * speed, ISOLATION_STEPS * np.sqrt(np.median(known_steps[subsample]))
    )

    # For speed, first rule out each vector that is similar to its left or right neighbour.
    alike = steps_squared <= tolerance**2
    suspect = valid & ~(alike[:, :-1] | alike[:, 1:])
    if not suspect.any():
        return SpuriousSample(count, np.empty(0, np.intp))
    row, column = (index + 1 for index in np.nonzero(suspect))
    neighbours = row[:, None] + _NEIGHBOUR_OFFSETS[:, 0], column[:, None] + _NEIGHBOUR_OFFSETS[:, 1]
    own, around = u[row, column] + 1j * v[row, column], u[neighbours] + 1j * v[neighbours]

    isolated = ~(np.abs(around - own[:, None]) <= tolerance).any(axis=1)
    isolated &= np.isfinite(around).sum(axis=1) >= MIN_VALID_NEIGHBOURS
    positions = np.ravel_multi_index((row, column), u.shape)[isolated]
    if not positions.size:
        return SpuriousSample(count, positions)
    own, around = own[isolated], around[isolated]
    median = np.nanmedian(around.real, axis=1) + 1j * np.nanmedian(around.imag, axis=1)
    scatter = np.nanmedian(np.abs(around - median[:, None]), axis=1)
    return SpuriousSample(
        count, positions[np.abs(own - median) > MIN_NORMALISED_RESIDUAL * scatter]
    )


def spurious_notes(samples: Sequence[SpuriousSample]) -> list[Note]:
    """Return a warning if the sampled frames contain enough spurious vectors to matter."""
    if not samples:
        return []
    positions = np.concatenate([sample.positions for sample in samples])
    if np.unique(positions).size < MIN_DISTINCT_POSITIONS:
        return []
    fraction = positions.size / sum(sample.valid for sample in samples)
    if fraction < SPURIOUS_WARNING_FRACTION:
        return []
    percent = float(f"{100 * fraction:.1g}")  # rounded, so that similar cases share a warning
    return [note(Remark.WILD_VECTORS, percent=percent)]
