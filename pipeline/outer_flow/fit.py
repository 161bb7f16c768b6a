"""The least-squares fit of an analytic outer flow to one field, and its uncertainty."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.pipeline.averaging.sampling_error import sampling_error
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.geometry import Walls
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.core.quantity import Estimate

from .correlated_errors import correlated_error_size, gaussian_terms
from .regression import MIN_SCATTER, Regression, regress, regress_robustly
from .samples import Samples, unsampled_side
from .series import Basis, Term
from .singularity_lines import SingularityLines


class Variant(NamedTuple):
    """A variant of the fit: the order of the series, and the range of the samples used.

    `nearest` and `farthest` are distances from the wing, in chords.
    """

    order: int
    nearest: float = 0.0
    farthest: float = np.inf


MAIN = Variant(order=8)  # higher powers are below the noise even at the nearest samples
# The changes from the main fit to these variants show how much it depends on its own settings.
VARIANTS = (
    Variant(order=5),
    Variant(order=11),
    MAIN._replace(nearest=0.08),
    MAIN._replace(farthest=0.4),
)

MIN_SAMPLES = 100  # the fewest samples for a fit; about twice the number of terms
# A standard uncertainty in Γ*. Where a contour crosses the wake it gains a little circulation that
# no outer flow has: the wake's displacement thickness times its slope.
WAKE_CROSSING_ERROR = 0.001
# The largest standard uncertainty at which the fit's Γ* is used. It is the effect of half a degree
# of incidence.
MAX_FIT_UNCERTAINTY = 0.03


@dataclass(frozen=True)
class OuterFlow:
    """The fitted coefficients of the outer flow's terms, with their uncertainties."""

    basis: Basis
    coefficients: Floats  # (term)
    variants: Floats  # (variant, term): the change in the coefficients in each of `VARIANTS`
    covariance: Floats  # (term, term), without the part that the blocks' scatter accounts for
    block_shares: Floats  # (term, block)
    unsampled_side: str | None  # "above" or "below", if the fit lacks samples on that side

    def velocity(self, z: Complexes, coefficients: Floats) -> Complexes:
        """Return u − iv as (..., point), for coefficients given as (..., term)."""
        with np.errstate(divide="ignore", invalid="ignore"):  # a point may lie on a singularity
            return coefficients @ np.nan_to_num(self.basis.at(z).w).T

    def estimate(self, term: Term) -> Estimate:
        """Return a coefficient, with the uncertainties of the fit and of sampling combined."""
        sampling = np.nan_to_num(sampling_error(self.block_shares[term]).size)
        return Estimate(self.coefficients[term], np.hypot(fit_term(self, term=term), sampling))

    def scaled(self, factor: float) -> Self:
        """Return the fit that the same vectors would give if multiplied by a factor."""
        return replace(
            self,
            coefficients=factor * self.coefficients,
            variants=factor * self.variants,
            covariance=factor**2 * self.covariance,
            block_shares=factor * self.block_shares,
        )

    @property
    def gamma(self) -> float:
        return float(self.coefficients[Term.CIRCULATION])

    @property
    def why_undetermined(self) -> Note | None:
        """The reason why this fit gives no circulation, or None if it gives one."""
        if self.unsampled_side:
            return note(Cause.SIDE_UNSEEN, side=self.unsampled_side)
        uncertainty = fit_term(self)
        if uncertainty > MAX_FIT_UNCERTAINTY:
            return note(Cause.UNDETERMINED, uncertainty=uncertainty)
        return None


def fit_outer_flow(samples: Samples, singularities: SingularityLines, walls: Walls) -> OuterFlow:
    """Fit the series to the samples, allowing for outliers and for correlated errors."""
    basis = Basis(singularities, walls, max(variant.order for variant in VARIANTS))
    terms = basis.at(samples.z)

    def flow_scales(variant: Variant) -> Floats:
        return np.where(terms.order <= variant.order, terms.scale, 0)

    robust = regress_robustly(terms.w, samples.w, samples.weight, flow_scales(MAIN))
    columns, error_scales = terms.w, np.empty(0)
    if size := correlated_error_size(robust):
        errors = gaussian_terms(samples.z)
        columns, error_scales = np.hstack([terms.w, errors]), np.full(errors.shape[1], size)

    def fitted(variant: Variant) -> Regression:
        inside = (samples.from_wing > variant.nearest) & (samples.from_wing < variant.farthest)
        scales = np.append(flow_scales(variant), error_scales)
        return regress(columns, samples.w, robust.weights * inside, scales, robust.scatter)

    main, of_flow = fitted(MAIN), slice(terms.scale.size)
    changes = np.array([fitted(variant).coefficients - main.coefficients for variant in VARIANTS])
    covariance = main.covariance
    has_blocks = samples.block_shares.shape[1] > 1
    if has_blocks:
        noise_share = 1 - (MIN_SCATTER / main.scatter) ** 2
        covariance = covariance - noise_share * (covariance - main.undetermined)
    return OuterFlow(
        basis=basis,
        coefficients=main.coefficients[of_flow],
        variants=changes[:, of_flow],
        covariance=covariance[of_flow, of_flow],
        block_shares=main.response(columns, samples.block_shares)[of_flow],
        unsampled_side=unsampled_side(samples.z[robust.weights > 0], singularities),
    )


def fit_term(
    case: OuterFlow, baseline: OuterFlow | None = None, *, term: Term = Term.CIRCULATION
) -> float:
    """Return the fit's standard uncertainty in a coefficient, or in case minus baseline.

    The uncertainty is the larger of two: that from the fit's covariance, and the RMS change of the
    coefficient with the order and the region of the fit. The sampling error is counted separately.
    """
    changes, fit_variance = case.variants[:, term], case.covariance[term, term]
    if baseline:
        changes = changes - baseline.variants[:, term]
        fit_variance += baseline.covariance[term, term]
    variance = max(fit_variance, np.mean(changes**2))
    if term is Term.CIRCULATION:
        variance += WAKE_CROSSING_ERROR**2
    return float(np.sqrt(variance))
