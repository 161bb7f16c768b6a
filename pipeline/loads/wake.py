"""Where the wake is, and the flow in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.pipeline.errors import CaseError
from groundeffect.pipeline.fields.stresses import Stress
from groundeffect.pipeline.fields.survey import Survey
from groundeffect.pipeline.outer.fit import OuterFlow
from groundeffect.pipeline.outer.skeleton import Skeleton

from .ensemble import Ensemble, filled
from .pressure import across_layers

# Chords behind the tail.
FIRST_COLUMN = 0.03
FIRST_STATION = 0.1  # nearer than this, the wing's own pressure field curves sharply
LAST_STATION = 1.0
MIN_STATIONS = 3

SEARCH = 0.35  # chords on each side of the wake's line, and twice that behind a stalled wing
CORE_SEARCH = 0.1  # the wake's slowest part lies this near the line
# Deficits, over U, in the mean of all stations.
EDGE_DEFICIT = 0.002
MERGED_DEFICIT = 0.015  # a wake that never falls below this has no edge
LEAST_HALF_WIDTH = 0.04  # chords
SKIRT = 0.25  # of each side's width, added because the wake is wider at the last stations
MIN_MEASURED = 0.7  # the share of the wake's width that a station must show

NO_WAKE = "no wake is in view; the field must reach 0.15 chords behind the tail, without a mask"
MERGED = "the wake merges with the wall's layer, so their losses cannot be told apart"
CUT_OFF = "the wake runs out of the field's side"


class Band(NamedTuple):
    """The wake's edges, as heights above its line."""

    low: float
    high: float

    def holds(self, z: Complexes, skeleton: Skeleton) -> Mask:
        height = height_above_line(z, skeleton)
        return (z.real > skeleton.tail.real) & (height > self.low) & (height < self.high)


@dataclass(frozen=True)
class Wake:
    """A rectangle of the grid that holds the wake. Flows are on (member, y, x)."""

    x: Floats
    y: Floats
    inside: Mask
    stations: Mask  # of the columns
    w: Complexes  # measured, with its gaps filled
    fitted: Complexes
    stress: Stress

    def pressure(self, stress: Stress) -> Floats:
        return across_layers(self.w.real, -self.w.imag, stress, self.x, self.y, self.inside)


def height_above_line(z: Complexes, skeleton: Skeleton) -> Floats:
    behind = z - skeleton.tail
    return behind.imag - skeleton.wake_slope * behind.real


def find_band(survey: Survey, flow: OuterFlow, *, stalled: bool) -> Band:
    """From the deficit against the outer flow, averaged along the wake to beat down noise."""
    skeleton, cell = flow.basis.skeleton, survey.cell.height
    columns = _columns(survey, skeleton, FIRST_STATION)
    z = survey.x[columns] + 1j * survey.y[:, None]
    height, u = height_above_line(z, skeleton), survey.u[:, columns]
    near = (np.abs(height) < (2 * SEARCH if stalled else SEARCH)) & ~np.isnan(u)
    if columns.size < MIN_STATIONS or not near.any():
        raise CaseError(NO_WAKE)
    deficit = flow.velocity(z[near], flow.coefficients).real - u[near]
    steps, which, count = np.unique(
        np.rint(height[near] / cell), return_inverse=True, return_counts=True
    )
    heights, profile = cell * steps, np.bincount(which, deficit) / count

    in_core = np.flatnonzero(np.abs(heights) < (SEARCH if stalled else CORE_SEARCH))
    if not in_core.size:
        raise CaseError(NO_WAKE)
    core = in_core[profile[in_core].argmax()]
    if profile[core] < MERGED_DEFICIT:  # there is no wake to speak of
        core = int(np.abs(heights).argmin())
    edges = []
    for way, wall in zip((-1, 1), survey.walls, strict=True):
        edge = _edge(profile[core::way], np.abs(heights[core::way] - heights[core]))
        if edge is None:
            raise CaseError(MERGED if abs(wall - skeleton.tail.imag) < 2 * SEARCH else CUT_OFF)
        edges.append(heights[core] + way * edge)
    return Band(*edges)


def _edge(deficit: Floats, distance: Floats) -> float | None:
    """Going outward from the core: where the deficit has gone, or has stopped falling."""
    rises = np.append(np.diff(deficit) > 0, True)
    ends = np.flatnonzero((deficit < EDGE_DEFICIT) | (rises & (deficit < MERGED_DEFICIT)))
    if not ends.size:
        return None
    end = ends[0]
    wanted = max((1 + SKIRT) * distance[end], LEAST_HALF_WIDTH)
    # The skirt stops short of another layer, and leaves a row outside it.
    while end + 2 < distance.size and distance[end] < wanted:
        if deficit[end + 2] > max(deficit[ends[0]], 0) + EDGE_DEFICIT:
            break
        end += 1
    return float(distance[end])


def sample_wake(survey: Survey, ensemble: Ensemble, band: Band) -> Wake:
    skeleton = ensemble.flow.basis.skeleton
    columns = _columns(survey, skeleton, FIRST_COLUMN)
    inside = band.holds(survey.x[columns] + 1j * survey.y[:, None], skeleton)
    held = np.flatnonzero(inside.any(axis=1))
    if not held.size:
        raise CaseError(NO_WAKE)
    rows = np.arange(max(held[0] - 1, 0), min(held[-1] + 2, survey.y.size))
    x, y, inside = survey.x[columns], survey.y[rows], inside[rows]

    def cut(values: Floats) -> Floats:
        return values[..., rows[:, None], columns]

    measured = (~np.isnan(cut(survey.u)) & inside).sum(axis=0) >= MIN_MEASURED * inside.sum(axis=0)
    has_both_edges = ~inside[0] & ~inside[-1]
    stations = measured & has_both_edges & (x > skeleton.tail.real + FIRST_STATION)
    if stations.sum() < MIN_STATIONS:
        raise CaseError(NO_WAKE if has_both_edges.any() else CUT_OFF)

    fitted = ensemble.fitted(x + 1j * y[:, None])
    data = ensemble.data(cut(ensemble.measured), cut(ensemble.shares))
    stress = Stress(*map(cut, Stress.of(survey.field)))
    # A wake changes slowly along its length, so its deficit is carried across any shadow.
    return Wake(x, y, inside, stations, filled(data, fitted, x, carry=True), fitted, stress)


def _columns(survey: Survey, skeleton: Skeleton, start: float) -> Floats:
    behind = survey.x - skeleton.tail.real
    in_view = survey.x <= survey.interior.downstream
    return np.flatnonzero((behind > start) & (behind < LAST_STATION) & in_view)
