"""The first harmonic of the wing's motion, from the edges of its mask or its boundary layers.

The boundary layers are used only if the mask does not show the motion. The unknown margin between
an edge and the wing is the same at every phase, so it does not affect the first harmonic.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline.core.geometry import Box
from groundeffect.pipeline.core.harmonics import fitted, resolved
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField

from .wing_mask import MASKED_SHARE, MAX_MASK_MARGIN

MOTION_CHORD_RANGE = (0.15, 0.85)  # the range of x/c in which the edges are followed
# The fraction of the edge points that gives the motion of each end of the wing.
END_FRACTION = 1 / 3
MIN_EDGE_POINTS = 6  # the fewest edge points that give a motion
MIN_LEVER_ARM = 0.25  # the least distance between the two ends, in chords
MIN_VISIBLE_FRACTION = 0.75  # the fraction of the phases at which an edge point must be visible
MASK_EDGE_ERROR = 0.1  # in cells; the error from a mask's rounding to the grid, over all phases
BOUNDARY_LAYER_EDGE_ERROR = 0.015  # in chords; boundary layers thicken and thin through the cycle
MIN_AMPLITUDE_SIGMAS = 2.5  # a motion of fewer standard uncertainties cannot be checked
# A mask that moves by less than this fraction of the declared motion is taken to be fixed, and
# drawn round the whole region that the wing sweeps.
STATIONARY_MASK_RATIO = 0.25


class FirstHarmonic(NamedTuple):
    """The complex amplitude of the wing's y at two chordwise positions, in chords."""

    x: Floats
    measured: Complexes
    declared: Complexes
    uncertainty: float  # in chords

    @property
    def size(self) -> float:
        """The RMS of the declared amplitudes at the two positions, in chords."""
        return float(np.sqrt(np.mean(abs(self.declared) ** 2)))

    @property
    def ratio(self) -> complex:
        """The measured motion over the declared one. Its argument is the wing's phase lead."""
        return complex(np.mean(self.measured * self.declared.conj()) / self.size**2)

    @property
    def shape_error(self) -> float:
        """The RMS motion in chords that remains once `ratio` is allowed for.

        A wrong pivot or a wrong pitch lead causes such a remainder.
        """
        return float(np.sqrt(np.mean(abs(self.measured - self.ratio * self.declared) ** 2)))

    @property
    def amplitudes(self) -> dict[str, float]:
        """The amplitudes of the pitch in degrees, and of the reference point's heave in chords."""
        slope = (self.measured[1] - self.measured[0]) / (self.x[1] - self.x[0])
        heave = self.measured[0] - slope * self.x[0]
        return {"pitch": float(np.degrees(np.arctan(abs(slope)))), "heave": float(abs(heave))}


def estimate_first_harmonic(
    classified_fields: Sequence[ClassifiedField],
    fourier_terms: Floats,
    swept: Box,
    motion: Oscillation,
    alpha: float,
) -> FirstHarmonic | None:
    """Return the first harmonic of the wing's motion, or None if the fields do not show it.

    `fourier_terms` has one row for the phase of each field.
    """
    first = classified_fields[0]
    start, stop = swept.upstream + swept.width * np.array(MOTION_CHORD_RANGE)
    columns = np.flatnonzero((first.x > start) & (first.x < stop))
    masks = [
        classified.field["valid_share"].values < MASKED_SHARE for classified in classified_fields
    ]
    rotational = [classified.horizontal.sense != 0 for classified in classified_fields]
    rotational_or_unreliable = [
        own | classified.unreliable
        for own, classified in zip(rotational, classified_fields, strict=True)
    ]
    for regions, valid_edges, error in (
        (masks, masks, MASK_EDGE_ERROR * first.cell.height),
        (rotational_or_unreliable, rotational, BOUNDARY_LAYER_EDGE_ERROR),
    ):
        edges = [
            _edges(*own, first, columns, swept) for own in zip(regions, valid_edges, strict=True)
        ]
        harmonic = _fit_first_harmonic(
            np.repeat(first.x[columns], 2), np.array(edges), fourier_terms, motion, alpha, error
        )
        if harmonic and not (regions is masks and abs(harmonic.ratio) < STATIONARY_MASK_RATIO):
            return harmonic
    return None


def _edges(
    region: Mask, valid_edge: Mask, classified: ClassifiedField, columns: Floats, swept: Box
) -> Floats:
    """Return the y of the bottom and top of the region's tallest segment on the wing, by column.

    An end is NaN if it is not in `valid_edge`, or if it is far from the wing, as the end of a
    shadow is.
    """
    y, edges = classified.y, np.full((columns.size, 2), np.nan)
    near_wing = (y > swept.bottom - MAX_MASK_MARGIN) & (y < swept.top + MAX_MASK_MARGIN)
    near_wing[[0, -1]] = False
    on_wing = (y > swept.bottom - classified.cell.height) & (y < swept.top + classified.cell.height)
    for i, column in enumerate(columns):
        segments = [rows for (rows,) in ndimage.find_objects(ndimage.label(region[:, column])[0])]
        if segments := [rows for rows in segments if on_wing[rows].any()]:
            tallest = max(segments, key=lambda rows: near_wing[rows].sum())
            ends = [tallest.start, tallest.stop - 1]
            edges[i] = np.where(near_wing[ends] & valid_edge[ends, column], y[ends], np.nan)
    return edges.ravel()


def _fit_first_harmonic(
    x: Floats, edges: Floats, fourier_terms: Floats, motion: Oscillation, alpha: float, error: float
) -> FirstHarmonic | None:
    """Fit the first harmonic to the heights `edges`, given as (phase, point) at positions `x`."""
    points = []
    for at, heights in zip(x, edges.T, strict=True):
        visible = np.isfinite(heights)
        if visible.mean() >= MIN_VISIBLE_FRACTION and (count := resolved(fourier_terms[visible])):
            _, first, *higher = fitted(
                fourier_terms[visible], heights[visible, None], min(count, 2)
            )[0]
            points.append((at, first, np.sum(np.abs(higher))))
    if len(points) < MIN_EDGE_POINTS:
        return None
    along, terms, second_harmonics = map(np.array, zip(*points, strict=True))
    points_per_end = round(END_FRACTION * along.size)
    parts = slice(points_per_end), slice(-points_per_end, None)
    ends = np.array([np.median(along[part]) for part in parts])
    if np.ptp(ends) < MIN_LEVER_ARM:
        return None
    measured = np.array([np.median(terms[p].real) + 1j * np.median(terms[p].imag) for p in parts])
    line = measured[0] + (measured[1] - measured[0]) * (along - ends[0]) / np.ptp(ends)

    phases = np.radians(np.arange(0, 360, 15))
    poses = [motion.pose(phase, alpha, 0j) for phase in phases]
    path = np.array([pose.pivot.imag - np.tan(pose.angle) * ends for pose in poses])
    declared = 2 * np.exp(-1j * phases) @ path / phases.size
    # An edge that something else hides for part of the cycle has a second harmonic.
    uncertainties = (
        error,
        np.median(abs(terms - line)),
        max(np.median(second_harmonics[p]) for p in parts),
    )
    harmonic = FirstHarmonic(ends, measured, declared, float(np.linalg.norm(uncertainties)))
    return harmonic if harmonic.size > MIN_AMPLITUDE_SIGMAS * harmonic.uncertainty else None
