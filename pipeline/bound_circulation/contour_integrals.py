"""The circulation on a set of rectangles, with its contour and interpolation uncertainties.

The frames are averaged in consecutive blocks. averaging/sampling_error.py defines each block's
contribution to the sampling error of the mean.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.geometry import HORIZONTAL_EDGES
from groundeffect.pipeline.grids.line_integrals import circulations, outflows
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField
from groundeffect.pipeline.outer_flow.fit import OuterFlow

from .box_checks import missing_shares
from .fitted_interpolation import InterpolationTerms, interpolate_by_fit

# Γ* is a trimmed mean, so that one bad line cannot affect it. This fraction of the boxes is dropped
# at each end of the range of values.
TRIMMED_FRACTION = 0.2
# The noise that is subtracted from the spread between boxes is itself an estimate, so at least this
# fraction of the standard deviation is always retained.
MIN_SPREAD_FRACTION = 0.25


@dataclass(frozen=True)
class ContourIntegrals:
    """The line integrals of one field on a set of rectangles."""

    boxes: Floats  # (box, edge)
    values: Floats  # Γ* on each box
    selected: NDArray[np.intp]  # the indices of the boxes whose mean is reported
    # (block, box): each block's contribution to the sampling error in `values`.
    block_shares: Floats
    interpolation: InterpolationTerms
    users_box: bool  # if true, the first box gives the value, and the others only its sensitivity
    net_flux: float  # the mean volume flux out of the selected boxes, over cU

    @property
    def gamma(self) -> float:
        return float(self.values[self.selected].mean())

    @property
    def shares_a_line(self) -> bool:
        """Whether all the rectangles pass one side of the wing along the same line."""
        return any(np.ptp(self.boxes[:, edge]) == 0 for edge in HORIZONTAL_EDGES)

    @property
    def gamma_shares(self) -> Floats:
        """Each block's contribution to the sampling error in `gamma`."""
        return self.block_shares[:, self.selected].mean(axis=1)


def integrate_contours(
    classified: ClassifiedField, boxes: Floats, flow: OuterFlow | None, *, users_box: bool
) -> ContourIntegrals:
    """Integrate the circulation and the net flux on every box.

    On automatic contours, missing vectors are interpolated with the fitted outer `flow`. On a
    user's box they are interpolated linearly.
    """
    x, y, u, v = classified.x, classified.y, classified.u, classified.v
    has_missing = missing_shares(u, x, y, boxes).share.any()
    interpolation = interpolate_by_fit(classified, boxes, flow if has_missing else None)
    values = circulations(u, v, x, y, boxes)
    if users_box:
        selected = np.array([0])
    else:
        values = values + interpolation.fitted.sum(axis=-1)
        cut = int(TRIMMED_FRACTION * len(boxes))
        selected = np.argsort(values, kind="stable")[cut : len(boxes) - cut]

    # Integration is linear, so each block's contribution to the error can be integrated too.
    block_u, block_v = (
        np.where(np.isnan(u), np.nan, classified.field.variables[name].values)
        for name in ("block_u", "block_v")
    )
    return ContourIntegrals(
        boxes=boxes,
        values=values,
        selected=selected,
        block_shares=circulations(block_u, block_v, x, y, boxes),
        interpolation=interpolation,
        users_box=users_box,
        net_flux=float(outflows(u, v, x, y, boxes[selected]).mean()),
    )


def contour_term(case: ContourIntegrals, baseline: ContourIntegrals | None = None) -> float:
    """Return the standard deviation between boxes, without the part due to sampling noise."""
    if baseline is None:
        return spread_beyond_noise(case.values, case.block_shares)
    differences = case.values - baseline.values
    return spread_beyond_noise(differences, case.block_shares, baseline.block_shares)


def spread_beyond_noise(values: Floats, *block_shares: Floats) -> float:
    """Return the standard deviation between boxes, with that due to sampling noise removed.

    Each of `block_shares` contains the blocks' contributions to the error in `values`, as (block,
    box).
    """
    if len(values) < 2:
        return np.nan
    noise = sum(
        shares.var(axis=1).sum() * len(shares) / (len(shares) - 1)
        for shares in block_shares
        if len(shares) > 1
    )
    variance = np.var(values)
    return float(np.sqrt(max(variance - noise, MIN_SPREAD_FRACTION**2 * variance)))


def interpolation_term(case: ContourIntegrals, baseline: ContourIntegrals | None = None) -> float:
    """Return the standard uncertainty in Γ* from interpolating across missing vectors.

    The four edges are added in quadrature, so that their errors cannot cancel by chance.
    """
    by_edge, by_variant = _interpolation_errors(case), case.interpolation.variants
    from_fit = [case.interpolation.fit_uncertainty[case.selected].mean()]
    if baseline:
        by_edge = by_edge - _interpolation_errors(baseline)
        by_variant = by_variant - baseline.interpolation.variants
        from_fit.append(baseline.interpolation.fit_uncertainty[case.selected].mean())
    variance = np.sum(by_edge[case.selected].mean(axis=0) ** 2)
    variance += np.mean(by_variant[:, case.selected].mean(axis=1) ** 2) + np.sum(
        np.square(from_fit)
    )
    return float(np.sqrt(variance))


def _interpolation_errors(integrals: ContourIntegrals) -> Floats:
    """Return the estimated error of the interpolation that was used, as (box, edge)."""
    if integrals.users_box:
        return integrals.interpolation.fitted + integrals.interpolation.curvature
    return integrals.interpolation.curvature
