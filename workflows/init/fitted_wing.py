"""A run's own fit of the outer flow, for a wing whose chord and walls are not yet declared."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.pipeline.field.survey import survey_field
from groundeffect.pipeline.geometry import Solids, Walls
from groundeffect.pipeline.outer_flow.fit import MIN_SAMPLES
from groundeffect.pipeline.outer_flow.locate import SHORT_ORDER
from groundeffect.pipeline.outer_flow.regression import regress_robustly
from groundeffect.pipeline.outer_flow.samples import Samples, gather_samples
from groundeffect.pipeline.outer_flow.search import find_outer_flow
from groundeffect.pipeline.outer_flow.skeleton import Skeleton, skeleton_of
from groundeffect.pipeline.outer_flow.terms import Basis, Term

from .stream_view import StreamView

WALL_GAPS = (0.0, 0.1, 0.3, 0.8)  # apparent chords; tried between the frame's side and a wall
MAX_SPEED_UNCERTAINTY = 0.015  # as a share of it
NO_WALLS = Walls(-np.inf, np.inf)


class Seen(NamedTuple):
    """Each is None where the flow does not show it."""

    nose: complex | None = None
    stream: complex | None = None  # its velocity without the wing


def fit_wing(view: StreamView, tip: complex, end: complex) -> Seen:
    """Starting from the two ends of the wing's mask."""
    chord, plane = abs(end - tip), ("y", "x")
    w, tail = view.w / view.typical_speed, (end - tip) / chord
    no_blocks = ("block", *plane), np.zeros((1, *w.shape))
    parts = {"u": (plane, w.real), "v": (plane, w.imag), "valid_share": (plane, 1.0 * ~view.gaps)}
    coords = {"x": (view.s - tip.real) / chord, "y": (view.n - tip.imag) / chord}
    field = xr.Dataset(parts | {"block_u": no_blocks, "block_v": no_blocks}, coords)

    solids = Solids(np.array([0, tail, 0]), 0j, tail, NO_WALLS)
    survey = survey_field(field, solids)
    skeleton = skeleton_of(solids, survey)
    samples = gather_samples(survey, solids, skeleton)
    if len(samples) < MIN_SAMPLES:
        return Seen()
    trials = [NO_WALLS]
    for gap in WALL_GAPS:
        trials += [Walls(survey.y[0] - gap, np.inf), Walls(-np.inf, survey.y[-1] + gap)]
    walls = min(trials, key=lambda trial: _unlikelihood(samples, skeleton, trial))

    fitted = find_outer_flow(survey, replace(solids, walls=walls), stalled=False, seek_ground=False)
    nose = tip + chord * complex(*fitted.nose.by) if fitted.nose else None
    if not fitted.flow or not fitted.flow.estimate(Term.SPEED).uncertainty < MAX_SPEED_UNCERTAINTY:
        return Seen(nose)
    stream = complex(*fitted.flow.coefficients[[Term.SPEED, Term.UPWASH]])
    return Seen(nose, view.typical_speed * stream)


def _unlikelihood(samples: Samples, skeleton: Skeleton, walls: Walls) -> float:
    """Minus twice the log of the evidence. A wall's many terms must earn their place."""
    terms = Basis(skeleton, walls, SHORT_ORDER).at(samples.z)
    fit = regress_robustly(terms.w, samples.w, samples.weight, terms.scale)
    misfit = 4 * len(samples) * np.log(fit.scatter)
    _, narrowing = np.linalg.slogdet(fit.covariance / np.outer(terms.scale, terms.scale))
    return float(misfit + np.sum((fit.coefficients / terms.scale) ** 2) - narrowing)
