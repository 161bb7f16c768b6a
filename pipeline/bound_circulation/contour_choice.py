"""Automatic choice of rectangular contours that lie in valid, irrotational flow.

Only the data are used. Candidate lines for each edge are scored, and the best are combined into
rectangles. A line is called clean if it lies in well measured, irrotational flow. docs/method.md
describes the rules.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.geometry import HORIZONTAL_EDGES, VERTICAL_EDGES, Box, Edge
from groundeffect.pipeline.core.notes import note
from groundeffect.pipeline.grids.interpolation import ON_LINE, sample_columns, sample_rows
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField
from groundeffect.pipeline.outer_flow.rotational_regions import VERTICAL_WINDOW

from .box_checks import GEOMETRY_ROUNDING, permitted
from .small_clearance import core_rows, why_unresolved

# The minimum distance of each edge from the wing, in chords. It is greater at the leading and
# trailing edges than at the upper and lower surfaces, because the flow turns sharply there.
MIN_WING_DISTANCE = Box(upstream=0.04, downstream=0.05, bottom=0.02, top=0.02)
CANDIDATE_RANGE = 1.0  # chords beyond that minimum distance, within which candidate lines lie
FINEST_STEP = 0.01  # chords between lines; closer lines share their interrogation windows
# Horizontal lines are chosen first. They are scored over the length of a typical box, which extends
# this many chords ahead of the leading edge and behind the trailing edge.
TYPICAL_AHEAD, TYPICAL_BEHIND = 0.1, 0.15

# The limits for a clean line.
MAX_VORTICAL = 0.05  # the fraction of its length in rotational flow
MAX_UNRELIABLE = 0.5  # the fraction of its length with missing or unreliable vectors
STAGNANT_SPEED = 0.1  # u/U below which the flow is separated, even if nearly irrotational
MAX_STAGNANT = 0.1  # the fraction of its length in such flow
# A point between two rows counts as rotational if the nearer row is rotational. A point midway
# between them counts if either row is. This is the interpolation weight above which a row counts.
NEARER_ROW = 0.49

# How much worse than the best line another line may be, and still be used.
UNCLEAN_VORTICITY_FACTOR = 1.25  # times the lowest mean vorticity, if no line is clean
UNRELIABLE_SLACK = 0.03  # the additional fraction of its length with unreliable vectors
UNRELIABLE_SLACK_CELLS = 2.5  # the same in cells; an oblique shadow varies by a cell on each side
VORTICITY_FACTOR = 2.0  # times the lowest mean vorticity
NEGLIGIBLE_VORTICITY = 0.05  # U/c; over the range of the lines it adds at most 0.01 to Γ*

LINES_PER_EDGE = 5  # the most positions for each edge, which gives up to 625 rectangles
# The chosen lines lie within this many chords of the innermost one. The range is shorter
# downstream, because Γ* drifts along a wake.
LINE_RANGE = Box(upstream=0.2, downstream=0.1, bottom=0.2, top=0.2)

# The numbers of steps by which each edge of a user's box is moved. Zero must come first.
NEIGHBOUR_STEPS = (0, -2, -1, 1, 2)
STEP_ROUNDING = 1e-6  # the round-off allowed, as a fraction of a step
MAX_BOXES = 40  # in a sample; the boxes share their lines, so more would add no information


class Choice(NamedTuple):
    """The chosen rectangles, and the edges at which they are unsatisfactory."""

    boxes: Floats  # (box, edge)
    unclean: list[Edge]  # the edges for which no clean line exists
    shadowed: list[Edge]  # those unclean edges on which every line is mostly unreliable vectors


class EdgePositions(NamedTuple):
    """Up to `LINES_PER_EDGE` positions for one edge."""

    at: Floats  # x or y, in chords
    clean: bool  # whether some line is clean in every field
    shadowed: bool  # whether every line is mostly unreliable vectors, as in a shadow


class Span(NamedTuple):
    """The part of a line that is scored, in chords."""

    start: float
    stop: float


class Scores(NamedTuple):
    """The scores of the candidate lines, with one value for each line. Lower is better."""

    unreliable: Floats  # the fraction of the length with missing or unreliable vectors
    vortical: Floats  # the fraction in rotational flow
    stagnant: Floats  # the fraction in nearly stagnant flow
    vorticity: Floats  # the mean of |ω| above the noise, in U/c


def choose_contours(classified_fields: Sequence[ClassifiedField], max_bridged: float) -> Choice:
    """Return rectangles that are suitable for all these fields at once."""
    wing = _box_round_every_wing(classified_fields)
    lines = {edge: _horizontal_lines(classified_fields, edge, wing) for edge in HORIZONTAL_EDGES}
    height = Span(
        *(_scored_end(classified_fields[0], edge, lines[edge]) for edge in HORIZONTAL_EDGES)
    )
    lines |= {edge: _best_lines(classified_fields, edge, wing, height) for edge in VERTICAL_EDGES}

    boxes = np.array(list(product(*(lines[edge].at for edge in Edge))))
    boxes = boxes[_permitted_in_all(classified_fields, boxes, max_bridged)]
    if not len(boxes):
        raise CaseError(note(Cause.ALL_BRIDGED, limit=max_bridged))
    unclean = [edge for edge in Edge if not lines[edge].clean]
    return Choice(boxes, unclean, shadowed=[edge for edge in unclean if lines[edge].shadowed])


def rotational_sides(classified: ClassifiedField) -> list[Edge]:
    """Return the sides of the wing on which the flow is measured but is nowhere irrotational."""
    rotational = []
    for edge in HORIZONTAL_EDGES:
        with suppress(CaseError):  # a side without room for a line shows no rotational flow
            lines = _horizontal_lines([classified], edge, classified.wing)
            if not (lines.clean or lines.shadowed):
                rotational.append(edge)
    return rotational


def neighbours(
    classified_fields: Sequence[ClassifiedField], box: Box, max_bridged: float
) -> Floats:
    """Return a user's box, followed by the valid boxes whose edges are within two steps of it."""
    steps = np.array([max(_coarsest_cell(classified_fields, edge), FINEST_STEP) for edge in Edge])
    moves = np.array(list(product(NEIGHBOUR_STEPS, repeat=len(Edge))))
    nearby = np.array(box) + steps * moves[1:]
    has_width = nearby[:, Edge.UPSTREAM] < nearby[:, Edge.DOWNSTREAM]
    has_height = nearby[:, Edge.BOTTOM] < nearby[:, Edge.TOP]
    nearby = nearby[has_width & has_height]
    return np.vstack([box, nearby[_permitted_in_all(classified_fields, nearby, max_bridged)]])


def _permitted_in_all(
    classified_fields: Sequence[ClassifiedField], boxes: Floats, max_bridged: float
) -> Mask:
    return np.logical_and.reduce(
        [permitted(classified, boxes, max_bridged) for classified in classified_fields]
    )


def _box_round_every_wing(classified_fields: Sequence[ClassifiedField]) -> Box:
    return Box(
        upstream=min(classified.wing.upstream for classified in classified_fields),
        downstream=max(classified.wing.downstream for classified in classified_fields),
        bottom=min(classified.wing.bottom for classified in classified_fields),
        top=max(classified.wing.top for classified in classified_fields),
    )


def _typical_span(wing: Box) -> Span:
    return Span(wing.upstream - TYPICAL_AHEAD, wing.downstream + TYPICAL_BEHIND)


def _scored_end(classified: ClassifiedField, edge: Edge, lines: EdgePositions) -> float:
    """Return the y at which the scored part of a vertical line ends.

    Near a wall the line is shortened, because the window over which its vorticity is averaged would
    reach into the wall's boundary layer.
    """
    end = float(np.median(lines.at))
    if abs(end - classified.walls.facing(edge)) < VERTICAL_WINDOW:
        return end - edge.outward * VERTICAL_WINDOW / 2
    return end


def _coarsest_cell(classified_fields: Sequence[ClassifiedField], edge: Edge) -> float:
    return max(classified.cell.across(edge) for classified in classified_fields)


def _horizontal_lines(
    classified_fields: Sequence[ClassifiedField], edge: Edge, wing: Box
) -> EdgePositions:
    """Return the positions for the bottom or the top edge.

    The ordinary candidates are used if several are clean. Otherwise the irrotational core of a
    small ground clearance is used, if there is one.
    """
    core = core_rows(classified_fields, edge, wing)
    in_core = EdgePositions(_evenly_picked(core), clean=True, shadowed=False) if core.size else None
    try:
        lines = _best_lines(classified_fields, edge, wing, _typical_span(wing))
    except CaseError:
        if in_core:
            return in_core
        coarsest = max(classified_fields, key=lambda classified: classified.cell.height)
        if reason := why_unresolved(coarsest, edge, wing):
            raise CaseError(reason) from None
        raise
    return in_core if in_core and (lines.at.size == 1 or not lines.clean) else lines


def _best_lines(
    classified_fields: Sequence[ClassifiedField], edge: Edge, wing: Box, span: Span
) -> EdgePositions:
    """Score each candidate line in the field where it is worst, and return the best lines."""
    cell = _coarsest_cell(classified_fields, edge)
    step = max(float(f"{cell:.3g}"), FINEST_STEP)
    lines = _candidates(classified_fields, edge, wing, step)
    worst = Scores(
        *np.max([_score(classified, edge, lines, span) for classified in classified_fields], axis=0)
    )
    # The downstream edge must cross the wake, so vorticity is no criterion for it.
    crosses_wake = edge is Edge.DOWNSTREAM

    # Each rule narrows the choice, but always leaves at least one line.
    keep = worst.unreliable <= max(MAX_UNRELIABLE, worst.unreliable.min())
    if not crosses_wake:
        keep = _outside_shear_layers(keep, worst)
    slack = UNRELIABLE_SLACK
    if not edge.vertical:
        slack = max(slack, UNRELIABLE_SLACK_CELLS * cell / (span.stop - span.start))
    keep &= worst.unreliable <= worst.unreliable[keep].min() + slack
    if not crosses_wake:
        least = worst.vorticity[keep].min()
        keep &= worst.vorticity <= max(VORTICITY_FACTOR * least, NEGLIGIBLE_VORTICITY)
    chosen = _nearest_the_wing(lines[keep], max(LINE_RANGE[edge], 2 * step))
    clean = crosses_wake or bool(_clean(worst).any())
    return EdgePositions(chosen, clean, shadowed=bool(worst.unreliable.min() > MAX_UNRELIABLE))


def _candidates(
    classified_fields: Sequence[ClassifiedField], edge: Edge, wing: Box, step: float
) -> Floats:
    """Return the candidate positions that lie inside every field, from the wing outward."""
    # Multiples of the step, so that cases with the same grid spacing have the same candidates.
    first = np.ceil((edge.outward * wing[edge] + MIN_WING_DISTANCE[edge]) / step - STEP_ROUNDING)
    lines = edge.outward * step * (first + np.arange(int(CANDIDATE_RANGE / step) + 1))
    for classified in classified_fields:
        low, high = (
            classified.interior[e] for e in (VERTICAL_EDGES if edge.vertical else HORIZONTAL_EDGES)
        )
        lines = lines[(lines > low - GEOMETRY_ROUNDING) & (lines < high + GEOMETRY_ROUNDING)]
    if not lines.size:
        raise CaseError(note(Cause.NO_ROOM, edge=edge.label))
    return lines


def _score(classified: ClassifiedField, edge: Edge, lines: Floats, span: Span) -> Scores:
    along = classified.y if edge.vertical else classified.x
    scored = (along > span.start - GEOMETRY_ROUNDING) & (along < span.stop + GEOMETRY_ROUNDING)
    if not scored.any():
        raise CaseError(note(Cause.WING_OUT_OF_VIEW))

    def on_lines(values: Floats) -> Floats:
        if edge.vertical:
            return sample_columns(values, classified.x, lines)[:, scored]
        return sample_rows(values, classified.y, lines)[:, scored]

    regions = classified.regions_along(edge)
    vorticity = np.abs(on_lines(regions.vorticity))
    known = np.maximum(np.isfinite(vorticity).sum(axis=1), 1)
    return Scores(
        unreliable=(on_lines(classified.unreliable.astype(float)) > ON_LINE).mean(axis=1),
        vortical=(np.abs(on_lines(regions.sense)) > NEARER_ROW).sum(axis=1) / known,
        stagnant=(on_lines(classified.u) < STAGNANT_SPEED).mean(axis=1),
        vorticity=np.maximum(np.nansum(vorticity, axis=1) / known - regions.noise, 0),
    )


def _clean(scores: Scores) -> Mask:
    return (
        (scores.unreliable <= MAX_UNRELIABLE)
        & (scores.vortical <= MAX_VORTICAL)
        & (scores.stagnant <= MAX_STAGNANT)
    )


def _outside_shear_layers(keep: Mask, scores: Scores) -> Mask:
    """Narrow `keep` to the clean lines or, if there are none, to those with the least vorticity."""
    clean = keep & _clean(scores)
    if clean.any():
        keep = clean
    else:
        least = scores.vorticity[keep].min()
        keep = keep & (scores.vorticity <= UNCLEAN_VORTICITY_FACTOR * least + GEOMETRY_ROUNDING)

    # A shear layer fades out gradually, so stay one step away from it where there is room.
    irrotational = scores.vortical <= MAX_VORTICAL
    inner_is_too = np.append(True, irrotational[:-1])
    outer_is_too = np.append(irrotational[1:], True)
    clear = keep & inner_is_too & outer_is_too
    return clear if clear.any() else keep


def _nearest_the_wing(lines: Floats, spread: float) -> Floats:
    """Return evenly spaced lines from those within `spread` of the innermost."""
    return _evenly_picked(lines[np.abs(lines - lines[0]) <= spread + GEOMETRY_ROUNDING])


def _evenly_picked(lines: Floats) -> Floats:
    picks = np.unique(np.linspace(0, lines.size - 1, LINES_PER_EDGE).round().astype(int))
    return np.sort(lines[picks])


def sample_of_boxes(boxes: Floats) -> Floats:
    """Return a reproducible random sample of the boxes, which favours no line of any edge."""
    return np.random.default_rng(0).permutation(boxes)[:MAX_BOXES]
