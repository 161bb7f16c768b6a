"""The mean field beside its plausible variations, so one calculation gives a load's errors too.

The first index of every array here is the member. Member 0 is the mean itself. Each of the others
differs from it by one thing: a block's share of the frames' scatter, or a change in the fit.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats, Mask
from groundeffect.pipeline.field.bridging import bridged, gap_ends
from groundeffect.pipeline.field.survey import Survey
from groundeffect.pipeline.mean.blocks import sampling_error
from groundeffect.pipeline.outer_flow.fit import OuterFlow
from groundeffect.pipeline.outer_flow.terms import Term
from groundeffect.pipeline.quantity import Error

# The loads rest on the first terms of the wing's series: its circulation, source and doublet.
LOAD_TERMS = range(Term.CIRCULATION, Term.CIRCULATION + 4)
LONG_GAP = 0.3  # chords; across more than this, the data's departure from the fit is not carried


class Spread(NamedTuple):
    value: float
    sampling: Error
    fit: float  # the standard uncertainty from the fit, where that stands in for vectors


@dataclass(frozen=True)
class Ensemble:
    flow: OuterFlow
    measured: Complexes  # u − iv of the mean, as (y, x)
    shares: Complexes  # and each block's share of its error
    coefficients: Floats  # (member, term)

    @classmethod
    def of(cls, survey: Survey, flow: OuterFlow) -> "Ensemble":
        block_u, block_v = (survey.field.variables[name].values for name in ("block_u", "block_v"))
        changes = [np.zeros_like(flow.coefficients), flow.block_shares.T, flow.variants]
        changes += leeway_of(flow.covariance)
        coefficients = flow.coefficients + np.vstack(changes)
        return cls(flow, survey.u - 1j * survey.v, block_u - 1j * block_v, coefficients)

    def fitted(self, z: Complexes) -> Complexes:
        """u − iv of each member's outer flow."""
        return self.flow.velocity(z.ravel(), self.coefficients).reshape(-1, *z.shape)

    def data(self, mean: Complexes, shares: Complexes) -> Complexes:
        """Each member's data, from the same sample of `measured` and of `shares`."""
        members = np.repeat(mean[None], len(self.coefficients), axis=0)
        members[1 : 1 + len(shares)] += shares
        return members

    def spread(self, values: Floats) -> Spread:
        """From one value for each member."""
        changes = values[1:] - values[0]
        blocks, variants, leeway = np.split(
            changes, np.cumsum([len(self.shares), len(self.flow.variants)])
        )
        variance = max(np.mean(variants**2), np.sum(leeway**2))  # as for the circulation
        return Spread(float(values[0]), sampling_error(blocks), float(np.sqrt(variance)))

    def block_shares(self, values: Floats) -> Floats:
        return values[1 : 1 + len(self.shares)] - values[0]


def filled(
    data: Complexes, fitted: Complexes, along: Floats, *, carry: Mask | bool = False
) -> Complexes:
    """Fill the gaps of lines, as (member, ..., point), from the fit.

    The data's departure from it is carried across a short gap, and across any in a `carry` line.
    """
    before, after = gap_ends(data[0].real)
    open_ended = before == after
    reach = np.where(open_ended, 2 * np.abs(along - along[before]), along[after] - along[before])
    departure = np.nan_to_num(bridged(data - fitted, along))
    return fitted + np.where((reach <= LONG_GAP) | carry, departure, 0)


def leeway_of(covariance: Floats) -> list[Floats]:
    """Independent changes of the coefficients, which together make up `LOAD_TERMS`' covariance."""
    changes = []
    for term in LOAD_TERMS:
        change = covariance[term] / np.sqrt(max(covariance[term, term], np.finfo(float).tiny))
        covariance = covariance - np.outer(change, change)
        changes.append(change)
    return changes
