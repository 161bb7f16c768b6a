"""Estimate the leading edge and the free stream before the chord and the walls are known.

This uses the same outer-flow fit as the analysis of a campaign.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.pipeline.core.geometry import Solids, Walls
from groundeffect.pipeline.outer_flow.classified_field import classify_field
from groundeffect.pipeline.outer_flow.fit import MAIN, MIN_SAMPLES
from groundeffect.pipeline.outer_flow.regression import regress_robustly
from groundeffect.pipeline.outer_flow.samples import Samples, gather_samples
from groundeffect.pipeline.outer_flow.search import find_leading_edge
from groundeffect.pipeline.outer_flow.series import Basis, Term
from groundeffect.pipeline.outer_flow.singularity_lines import SingularityLines, singularity_lines
from groundeffect.pipeline.preparation.continuity import find_spurious_regions

from .stream_view import StreamView

# The trial distances from the edge of the field to a wall, in apparent chords.
TRIAL_WALL_DISTANCES = (0.0, 0.1, 0.3, 0.8)
# The largest scatter of the free stream over the trial walls, as a fraction of the typical speed.
MAX_FREE_STREAM_SCATTER = 0.015
# The number of samples whose residuals are correlated. The log evidence is divided by it.
CORRELATED_SAMPLE_COUNT = 4
NO_WALLS = Walls(-np.inf, np.inf)


class FlowEstimate(NamedTuple):
    """What the outer-flow fit gives. A value that it cannot determine is None."""

    leading_edge: complex | None = None
    stream: complex | None = None  # the free-stream velocity, without the wing's disturbance


def fit_wing(view: StreamView, tip: complex, end: complex) -> FlowEstimate:
    """Fit the outer flow, starting from the upstream `tip` and downstream `end` of the mask."""
    if tip.imag <= (view.n[0] + view.n[-1]) / 2:
        return _fit_wing(view, tip, end)
    # The samples are picked starting from one side. A wing in the upper half is therefore mirrored,
    # so that a field and its mirror image give the same fit.
    mirrored = view._replace(n=-view.n[::-1], w=view.w[::-1].conj())
    estimate = _fit_wing(mirrored, tip.conjugate(), end.conjugate())
    return FlowEstimate(*(None if value is None else value.conjugate() for value in estimate))


def _fit_wing(view: StreamView, tip: complex, end: complex) -> FlowEstimate:
    chord = abs(end - tip)
    w, trailing_edge = view.w / view.typical_speed, (end - tip) / chord
    x, y = (view.s - tip.real) / chord, (view.n - tip.imag) / chord
    solids = Solids(np.array([0, trailing_edge, 0]), 0j, trailing_edge, NO_WALLS)
    rejected = find_spurious_regions(w.real, w.imag, x, y, np.zeros(w.shape), solids)
    leading_edge, stream = _fit(np.where(rejected, np.nan, w), x, y, solids)
    if leading_edge is None and rejected.any():
        # The wing's thickness is unknown, so too many vectors may have been rejected as spurious.
        leading_edge = _fit(w, x, y, solids).leading_edge
    return FlowEstimate(
        None if leading_edge is None else tip + chord * leading_edge,
        None if stream is None else view.typical_speed * stream,
    )


def _fit(w: Complexes, x: Floats, y: Floats, solids: Solids) -> FlowEstimate:
    """Fit the outer flow, and average the free stream over the trial positions of a wall.

    Lengths are in apparent chords from the mask's tip, and velocities are over the typical speed.
    """
    plane, valid = ("y", "x"), ~np.isnan(w)
    no_blocks = ("block", *plane), np.zeros((1, *w.shape))
    parts = {"u": w.real, "v": np.where(valid, w.imag, np.nan), "valid_share": 1.0 * valid}
    field = xr.Dataset({name: (plane, part) for name, part in parts.items()}, {"x": x, "y": y})
    field = field.assign(block_u=no_blocks, block_v=no_blocks)
    classified = classify_field(field, solids)
    singularities = singularity_lines(solids, classified)
    samples = gather_samples(classified, solids, singularities)
    if len(samples) < MIN_SAMPLES:
        return FlowEstimate()
    leading_edge = None
    if displacement := find_leading_edge(samples, singularities, NO_WALLS):
        leading_edge = complex(*displacement.by)
        # The mask is assumed to have the same margin at the trailing edge as at the leading edge.
        singularities = replace(
            singularities,
            leading_edge=leading_edge,
            trailing_edge=solids.trailing_edge - leading_edge.conjugate(),
        )

    trials = [NO_WALLS]
    for distance in TRIAL_WALL_DISTANCES:
        trials += [
            Walls(classified.y[0] - distance, np.inf),
            Walls(-np.inf, classified.y[-1] + distance),
        ]
    streams, penalty = np.array(
        [_fit_free_stream(samples, singularities, walls) for walls in trials]
    ).T
    # The image of a lifting wing in a wall changes the fitted free stream, so each trial wall is
    # weighted by its evidence.
    weights = np.exp((penalty.real.min() - penalty.real) / (2 * CORRELATED_SAMPLE_COUNT))
    stream = np.average(streams, weights=weights)
    spread = np.sqrt(np.average(abs(streams - stream) ** 2, weights=weights))
    return FlowEstimate(leading_edge, stream if spread < MAX_FREE_STREAM_SCATTER else None)


def _fit_free_stream(
    samples: Samples, singularities: SingularityLines, walls: Walls
) -> tuple[complex, float]:
    """Return the free stream fitted with these walls, and −2 ln(evidence) of the fit.

    The Bayesian evidence penalises a wall's extra terms unless they improve the fit enough.
    """
    terms = Basis(singularities, walls, MAIN.order).at(samples.z)
    fit = regress_robustly(terms.w, samples.w, samples.weight, terms.scale)
    misfit = 4 * len(samples) * np.log(fit.scatter) + np.sum((fit.coefficients / terms.scale) ** 2)
    _, log_determinant = np.linalg.slogdet(fit.covariance / np.outer(terms.scale, terms.scale))
    return complex(*fit.coefficients[[Term.SPEED, Term.UPWASH]]), float(misfit - log_determinant)
