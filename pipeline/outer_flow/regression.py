"""Robust least squares for real coefficients of complex terms, each with a plausible size."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from groundeffect.model.arrays import Complexes, Floats

# Of U. No field is taken to follow the terms more closely than this, since even a simulation's
# residuals are not independent from one sample to the next.
LEAST_SCATTER = 0.002
FIRST_SCATTER = 0.01  # a guess, for the first round
OUTLIER = 5.0  # standard deviations at which Tukey's biweight reaches zero
MEDIAN_OF_RAYLEIGH = np.sqrt(2 * np.log(2))  # |residual| over the scatter of one component
ROUNDS = 3


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    residuals: Complexes
    weights: Floats  # of the samples, after outliers have lost theirs
    scatter: float  # assumed for one component of a full sample, in U
    covariance: Floats  # from that scatter and from the terms' scales together
    undetermined: Floats  # the part of the covariance that comes from the scales

    def response(self, terms: Complexes, changes: Complexes) -> Floats:
        """How the coefficients follow changes in the data. From (sample, k) to (term, k)."""
        pull = (terms.conj().T @ (self.weights[:, None] * changes)).real
        return self.covariance @ pull / self.scatter**2


def regress(
    terms: Complexes, w: Complexes, weights: Floats, scales: Floats, scatter: float
) -> Regression:
    """Minimise Σ weight |w − terms·c|² / scatter² + Σ (c / scale)²."""
    root = np.sqrt(weights) / scatter
    weighted = terms * root[:, None] * scales
    design = np.concatenate([weighted.real, weighted.imag])
    data = np.concatenate([root * w.real, root * w.imag])
    # In units of their scales, the coefficients' own constraint is the identity.
    identity = np.eye(scales.size)
    factor = linalg.cho_factor(design.T @ design + identity)
    coefficients = scales * linalg.cho_solve(factor, design.T @ data)
    inverse, units = linalg.cho_solve(factor, identity), np.outer(scales, scales)
    residuals = w - terms @ coefficients
    return Regression(
        coefficients, residuals, weights, scatter, units * inverse, units * (inverse @ inverse)
    )


def regress_robustly(
    terms: Complexes, w: Complexes, weights: Floats, scales: Floats, rounds: int = ROUNDS
) -> Regression:
    """Iterate, so that vectors which no outer flow can follow lose their weight."""
    fit = regress(terms, w, weights, scales, FIRST_SCATTER)
    for _ in range(rounds):
        scatter = float(np.hypot(typical_miss(fit.residuals, weights), LEAST_SCATTER))
        misses = np.abs(fit.residuals) * np.sqrt(weights) / scatter
        trust = np.clip(1 - (misses / OUTLIER) ** 2, 0, None) ** 2
        fit = regress(terms, w, weights * trust, scales, scatter)
    return fit


def typical_miss(residuals: Complexes, weights: Floats) -> float:
    """The scatter of one component of a full sample, which a few wild ones do not sway."""
    return float(np.median(np.abs(residuals) * np.sqrt(weights)) / MEDIAN_OF_RAYLEIGH)
