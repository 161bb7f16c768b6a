"""Choose rectangles from the data alone. The model plays no part."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from groundeffect.pipeline.errors import CaseError

from .circulation import bridged_share, usable
from .line_integrals import EDGES, OUTWARD, Floats, sample_rows, within_field
from .survey import Survey

LINES = 5  # for each edge, which gives up to 625 rectangles
MARGINS = (0.04, 0.05, 0.02, 0.02)  # the least distance of each edge from the wing, in chords
REACH = 1.0  # and the greatest
SPANS = (0.2, 0.1, 0.2, 0.2)  # over which each edge's lines are spread
GRAZING = 0.05  # the share of a clean line that may be vortical


class Choice(NamedTuple):
    boxes: Floats
    unclean: list[str]  # the edges for which no clean line exists


def choose_contours(surveys: Sequence[Survey], max_bridged: float) -> Choice:
    """Rectangles that serve all these fields at once."""
    wing = (np.array([survey.wing for survey in surveys]) * OUTWARD).max(axis=0) * OUTWARD
    lines: dict[int, Floats] = {}
    unclean, span = [], (wing[0] - 0.1, wing[1] + 0.15)
    for edge in (2, 3, 0, 1):
        if edge == 0:
            span = float(np.median(lines[2])), float(np.median(lines[3]))
        lines[edge], clean = _best_lines(surveys, edge, wing[edge], span)
        unclean += [] if clean else [EDGES[edge]]
    boxes = np.array(list(product(*(lines[edge] for edge in range(4)))))
    for survey in surveys:
        boxes = boxes[permitted(survey, boxes, max_bridged)] if len(boxes) else boxes
    if not len(boxes):
        raise CaseError(
            f"every rectangle round the wing would be bridged over more than {max_bridged:.0%} of "
            "its length, or over a whole edge; check the origin, or raise max_bridged in [contour]"
        )
    return Choice(boxes, unclean)


def permitted(survey: Survey, boxes: Floats, max_bridged: float) -> Floats:
    """Which boxes lie in the field, enclose the wing, clear the wall and have enough data."""
    placed = within_field(survey.x, survey.y, boxes) & ((boxes - survey.wing) * OUTWARD > 0)
    between = (boxes[:, 2] > survey.walls[0]) & (boxes[:, 3] < survey.walls[1])
    enough = usable(*bridged_share(survey.u, survey.x, survey.y, boxes), max_bridged)
    return placed.all(axis=1) & between & enough


def neighbours(surveys: Sequence[Survey], box: Floats, max_bridged: float) -> Floats:
    """A user's box, and then those with each edge moved by up to two steps either way."""
    cells = np.max([survey.cells for survey in surveys], axis=0).clip(min=0.01)
    boxes = box + np.repeat(cells, 2) * np.array(list(product((0, -2, -1, 1, 2), repeat=4)))
    boxes = boxes[(boxes[:, 0] < boxes[:, 1]) & (boxes[:, 2] < boxes[:, 3])]
    keep = np.all([permitted(survey, boxes, max_bridged) for survey in surveys], axis=0)
    return boxes[keep | (np.arange(len(boxes)) == 0)]


def _best_lines(
    surveys: Sequence[Survey], edge: int, wing: float, span: tuple[float, float]
) -> tuple[Floats, bool]:
    """Up to `LINES` positions for one edge, and whether they are clean in every field."""
    cell = max(survey.cells[edge // 2] for survey in surveys)
    step, outward = max(float(f"{cell:.3g}"), 0.01), OUTWARD[edge]
    # Multiples of the step, so that cases with the same grid spacing have the same candidates.
    first = np.ceil((outward * wing + MARGINS[edge]) / step - 1e-6)
    lines = outward * step * (first + np.arange(int(REACH / step) + 1))
    for survey in surveys:
        low, high = survey.frame[2 * (edge // 2) :][:2]
        lines = lines[(lines > low - 1e-9) & (lines < high + 1e-9)]
    if not lines.size:
        raise CaseError(
            f"the field leaves no room for a contour's {EDGES[edge]} edge between the wing and the "
            "frame's border or the wall; check the origin and the chord, or give a box in [contour]"
        )
    gaps, grazing, spin, slow = np.max([_scores(s, edge, lines, span) for s in surveys], axis=0)

    # Each rule narrows the choice, unless it would leave nothing.
    keep = gaps <= max(0.5, gaps.min())
    clean = keep & (gaps <= 0.5) & (grazing <= GRAZING) & (slow == 0)
    if edge != 1:  # the downstream edge must cross the wake, so vorticity says nothing of it
        keep = clean if clean.any() else keep & (spin <= 1.25 * spin[keep].min() + 1e-9)
        # A layer fades out gradually, so stay a step from it where there is room.
        clear = (
            keep
            & np.append(True, grazing[:-1] <= GRAZING)
            & np.append(grazing[1:] <= GRAZING, True)
        )
        keep = clear if clear.any() else keep
    tolerance = max(0.03, 2.5 * cell / (span[1] - span[0])) if edge > 1 else 0.03
    keep &= gaps <= gaps[keep].min() + tolerance
    if edge != 1:
        keep &= spin <= max(2 * spin[keep].min(), 0.05)
    chosen = lines[keep]
    chosen = chosen[np.abs(chosen - chosen[0]) <= max(SPANS[edge], 2 * step) + 1e-9]
    picks = np.unique(np.linspace(0, chosen.size - 1, LINES).round().astype(int))
    return np.sort(chosen[picks]), bool(edge == 1 or clean.any())


def _scores(survey: Survey, edge: int, lines: Floats, span: tuple[float, float]) -> Floats:
    """For each line: its doubtful and vortical shares, |ω| above the noise, and dead water."""
    upright = edge < 2
    across, along = (survey.x, survey.y) if upright else (survey.y, survey.x)
    inside = (along > span[0] - 1e-9) & (along < span[1] + 1e-9)
    if not inside.any():
        raise CaseError("the wing is outside the field; check the origin and the chord")

    def on_lines(values: Floats) -> Floats:
        return sample_rows(values.T if upright else values, across, lines)[:, inside]

    spin = np.abs(on_lines(survey.spin[upright]))
    known = np.maximum(np.isfinite(spin).sum(axis=1), 1)
    return np.array(
        [
            (on_lines(survey.doubtful) > 0.01).mean(axis=1),
            (np.abs(on_lines(survey.vortical[upright])) > 0.49).sum(axis=1) / known,
            np.maximum(np.nansum(spin, axis=1) / known - survey.noise[upright], 0),
            (on_lines(survey.u) < 0.1).mean(axis=1) > 0.1,
        ]
    )
