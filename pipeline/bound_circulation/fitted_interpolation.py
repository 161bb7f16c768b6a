"""Interpolation across the missing vectors on a contour, using the fitted outer flow.

The outer-flow fit gives the shape of the velocity profile across a stretch of missing vectors. The
difference between the data and the fit at the two ends of the stretch is interpolated linearly, and
is added. The fit therefore has no effect where the field is measured.
"""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Floats, Mask
from groundeffect.pipeline.core.geometry import CLOCKWISE, HORIZONTAL_EDGES, VERTICAL_EDGES
from groundeffect.pipeline.grids.interpolation import locate
from groundeffect.pipeline.grids.line_integrals import along_edges
from groundeffect.pipeline.grids.missing_vectors import interpolation_error
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField
from groundeffect.pipeline.outer_flow.fit import OuterFlow
from groundeffect.pipeline.outer_flow.series import Term


class InterpolationTerms(NamedTuple):
    """Changes in the clockwise circulation that arise from the interpolation."""

    fitted: Floats  # (box, edge): on replacing linear interpolation by the fit
    curvature: Floats  # (box, edge): if the residual followed its curvature beside the missing data
    variants: Floats  # (variant, box): the change in `fitted` with the fit's order and region
    fit_uncertainty: Floats  # (box): its change with one standard uncertainty of the fit's Γ*


def interpolate_by_fit(
    classified: ClassifiedField, boxes: Floats, flow: OuterFlow | None
) -> InterpolationTerms:
    """Return the fit's correction to linear interpolation, and the terms of its uncertainty.

    Without a `flow` there is no correction, and the error of linear interpolation is estimated from
    the curvature of the data alone.
    """
    x, y, is_missing = classified.x, classified.y, np.isnan(classified.u)

    def curvature(u: Floats, v: Floats) -> Floats:
        return along_edges(u, v, x, y, boxes, interpolation_error) * CLOCKWISE

    if flow is None:
        of_data = curvature(classified.u, classified.v)
        return InterpolationTerms(
            0 * of_data, of_data, np.zeros((1, len(boxes))), np.zeros(len(boxes))
        )

    with_circulation = flow.covariance[Term.CIRCULATION]
    one_sigma = with_circulation / np.sqrt(with_circulation[Term.CIRCULATION])
    coefficients = np.vstack([flow.coefficients, one_sigma, flow.variants])
    needed = _beside_lines(classified, boxes)
    w = np.zeros((len(coefficients), *is_missing.shape), complex)
    w[:, needed] = flow.velocity((x + 1j * y[:, None])[needed], coefficients)
    u, v = w.real, -w.imag

    linear = along_edges(
        np.where(is_missing, np.nan, u), np.where(is_missing, np.nan, v), x, y, boxes
    )
    fitted, by_one_sigma, *by_variant = (along_edges(u, v, x, y, boxes) - linear) * CLOCKWISE
    return InterpolationTerms(
        fitted=fitted,
        curvature=curvature(classified.u - u[0], classified.v - v[0]),
        variants=np.sum(by_variant, axis=-1),
        fit_uncertainty=by_one_sigma.sum(axis=-1),
    )


def _beside_lines(classified: ClassifiedField, boxes: Floats) -> Mask:
    """Return a mask of the grid's rows and columns between which the boxes' edges run."""
    needed = np.zeros(classified.u.shape, bool)
    rows, _ = locate(classified.y, np.unique(boxes[:, HORIZONTAL_EDGES]))
    columns, _ = locate(classified.x, np.unique(boxes[:, VERTICAL_EDGES]))
    needed[np.union1d(rows, rows + 1), :] = True
    needed[:, np.union1d(columns, columns + 1)] = True
    return needed
