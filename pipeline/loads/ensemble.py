"""An ensemble of perturbed fields, which propagates the field's errors into the loads.

The first index of every array is the ensemble member. Member 0 is the measured average itself, and
each other member differs from it by one perturbation. A load is computed for all members at once,
and each member's difference from member 0 is the effect of its perturbation.

Velocities are stored as the complex velocity w = u − iv, as in the outer-flow fit.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.pipeline.averaging.sampling_error import sampling_error
from groundeffect.pipeline.core.quantity import Error
from groundeffect.pipeline.grids.missing_vectors import interpolate_missing, nearest_valid
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField
from groundeffect.pipeline.outer_flow.fit import VARIANTS, OuterFlow
from groundeffect.pipeline.outer_flow.series import Term

# The loads depend on the first terms of the wing's series: its circulation, source and doublet.
LEADING_TERMS = range(Term.CIRCULATION, Term.CIRCULATION + 4)
# The longest distance, in chords, across which the fit's residual is interpolated.
MAX_RESIDUAL_SPAN = 0.3


class Member(Enum):
    """The perturbation that makes a member."""

    MEAN = auto()  # none
    BLOCK = auto()  # one block's contribution to the sampling error
    VARIANT = auto()  # another order or region of the outer-flow fit
    FIT_ERROR = auto()  # one standard uncertainty of the outer-flow fit
    NEAREST = auto()  # the nearest vector, where the fit cannot replace a missing one
    NO_STRESSES = auto()  # without the Reynolds stresses
    WINDOW = auto()  # the interrogation window's smoothing, plus one standard uncertainty


STEADY_KINDS = (Member.MEAN, Member.BLOCK, Member.VARIANT, Member.FIT_ERROR)
# The unsteady balance also needs the vectors inside the contour and the wake's gradients.
UNSTEADY_KINDS = (*STEADY_KINDS, Member.NEAREST, Member.NO_STRESSES, Member.WINDOW)


class Spread(NamedTuple):
    """A value, with the errors that the ensemble gives for it."""

    value: float
    sampling: Error
    fit: float  # the standard uncertainty from the fit, where that replaces missing vectors


class Members(NamedTuple):
    """The members of an ensemble, in order."""

    blocks: int  # the number of blocks of frames
    kinds: tuple[Member, ...]

    def are(self, kind: Member) -> Mask:
        """Return whether each member is of this kind."""
        counts = {
            Member.BLOCK: self.blocks,
            Member.VARIANT: len(VARIANTS),
            Member.FIT_ERROR: len(LEADING_TERMS),
        }
        matches = [each is kind for each in self.kinds]
        return np.repeat(matches, [counts.get(each, 1) for each in self.kinds])

    def perturbed(self, mean: Complexes, shares: Complexes) -> Complexes:
        """Return each member's data, from the average and the blocks' sampling errors."""
        is_block = self.are(Member.BLOCK)
        data = np.repeat(mean[None], is_block.size, axis=0)
        data[is_block] += shares
        return data

    def coefficients(self, flow: OuterFlow) -> Floats:
        """Return the coefficients of each member's outer flow, as (member, term)."""
        coefficients = self.perturbed(flow.coefficients, flow.block_shares.T)
        coefficients[self.are(Member.VARIANT)] += flow.variants
        coefficients[self.are(Member.FIT_ERROR)] += _fit_errors(flow.covariance)
        return coefficients

    def changes(self, values: Floats, kind: Member) -> Floats:
        """Return by how much the members of one kind differ from member 0."""
        return values[self.are(kind)] - values[0]

    def spread(self, values: Floats) -> Spread:
        """Return a value with its errors, from that value for each member."""
        variants, errors = (self.changes(values, k) for k in (Member.VARIANT, Member.FIT_ERROR))
        variance = max(np.mean(variants**2), np.sum(errors**2))  # as for the circulation
        sampling = sampling_error(self.changes(values, Member.BLOCK))
        return Spread(float(values[0]), sampling, float(np.sqrt(variance)))


@dataclass(frozen=True)
class Ensemble:
    """A steady wing's mean field and outer flow, with what is needed to perturb them."""

    members: Members
    flow: OuterFlow
    measured: Complexes  # the average, as (y, x)
    shares: Complexes  # each block's contribution to its sampling error, as (block, y, x)
    coefficients: Floats  # (member, term)

    @classmethod
    def of(cls, classified: ClassifiedField, flow: OuterFlow) -> Self:
        measured, shares = complex_velocity(classified.field)
        members = Members(len(shares), STEADY_KINDS)
        return cls(members, flow, measured, shares, members.coefficients(flow))

    def fitted(self, z: Complexes) -> Complexes:
        """Return the velocity of each member's outer flow at these points."""
        return self.flow.velocity(z.ravel(), self.coefficients).reshape(-1, *z.shape)


def complex_velocity(field: xr.Dataset) -> tuple[Complexes, Complexes]:
    """Return u − iv of a field, and each block's contribution to its sampling error."""
    u, v, block_u, block_v = (field.variables[n].values for n in ("u", "v", "block_u", "block_v"))
    return u - 1j * v, block_u - 1j * block_v


def filled(
    data: Complexes, fitted: Complexes, along: Floats, *, carry: Mask | bool = False
) -> Complexes:
    """Replace the missing vectors on lines, as (member, ..., point), by the outer-flow fit.

    The residual, data minus fit, is interpolated and added where the stretch of missing vectors is
    short. On the lines that `carry` selects, it is added however long the stretch is.
    """
    before, after = nearest_valid(data[0].real)
    open_ended = before == after
    span = np.where(open_ended, 2 * np.abs(along - along[before]), along[after] - along[before])
    residual = np.nan_to_num(interpolate_missing(data - fitted, along))
    return fitted + np.where((span <= MAX_RESIDUAL_SPAN) | carry, residual, 0)


def _fit_errors(covariance: Floats) -> list[Floats]:
    """Return independent changes of the coefficients that span the leading terms' covariance."""
    changes = []
    for term in LEADING_TERMS:
        change = covariance[term] / np.sqrt(max(covariance[term, term], np.finfo(float).tiny))
        covariance = covariance - np.outer(change, change)
        changes.append(change)
    return changes
