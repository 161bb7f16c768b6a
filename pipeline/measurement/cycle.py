"""The Fourier coefficients of a moving wing's loads in one run, and their uncertainties.

A curve is a quantity as a function of phase. A projection is one number taken from a curve, such as
its cycle mean or its value at one phase.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.pipeline.bound_circulation.contour_integrals import spread_beyond_noise
from groundeffect.pipeline.core.harmonics import CYCLE_MEAN, Projection, rate_of
from groundeffect.pipeline.core.measurement import Measurement, Run, WeightedRun
from groundeffect.pipeline.core.notes import Note
from groundeffect.pipeline.core.quantity import BOUND_IN_SIGMAS, GAMMA, LIFT, Estimate, Quantity
from groundeffect.pipeline.loads.ensemble import Member, Members
from groundeffect.pipeline.loads.steady_loads import NEGLECTED, STRESS_UNCERTAINTY
from groundeffect.pipeline.preparation.prepared_run import ViewDifferences
from groundeffect.pipeline.preparation.setup import Setup

# The number of harmonics in a reported curve. Differentiation in time multiplies the noise of each
# harmonic by its order, so the higher ones serve only to estimate an error.
KEPT_HARMONICS = 5
# Standard uncertainties for what the momentum balance neglects, in addition to `NEGLECTED`. They
# are fractions of the curve's amplitude, for a value at one phase and for the cycle mean.
NEGLECTED_AT_PHASE, NEGLECTED_IN_MEAN = 0.005, 0.001


@dataclass(frozen=True)
class Cycle:
    """The measurement of one run of a moving wing."""

    setup: Setup
    phases: list[float]  # degrees; the phases at which the run was recorded
    curves: dict[str, Complexes]  # harmonics, as (member, box, harmonic)
    mean_only: list[str]  # the curves of which only the cycle mean is reliable
    members: Members
    users_box: bool
    has_stresses: bool
    drift: float  # degrees by which the phases drift during the recording
    view_differences: ViewDifferences | None
    rig: dict[str, Estimate]
    notes: list[Note]
    details: dict[str, Any]

    def measurement(self, projection: Projection) -> Measurement:
        """Return one projection of every curve, in the form of a steady run's measurement.

        The tolerances and the repeats can then be treated as they are for a steady wing.
        """
        names = [
            name for name in self.curves if projection == CYCLE_MEAN or name not in self.mean_only
        ]
        quantities = {name: self._quantity(name, projection) for name in names}
        values = {name: quantity.value for name, quantity in quantities.items()}
        setup = self.setup
        run = Run(
            setup.name,
            setup.alpha,
            setup.d_star,
            values,
            self.rig,
            setup.rig.speed,
            setup.measure_speed,
        )
        return Measurement(quantities, [WeightedRun(1.0, run)], self.notes, self.details)

    def _quantity(self, name: str, projection: Projection) -> Quantity:
        retained = self.curves[name][..., : KEPT_HARMONICS + 1]
        by_box, curve = projection.of(retained), self._over_boxes(retained[0].T)
        by_member = self._over_boxes(by_box)
        spread = self.members.spread(by_member)
        value = spread.value
        change = {kind: self.members.changes(by_member, kind) for kind in self.members.kinds}

        amplitude = float(np.linalg.norm(curve[1:]))
        fraction = NEGLECTED_IN_MEAN if projection == CYCLE_MEAN else NEGLECTED_AT_PHASE
        noise = self.members.changes(by_box, Member.BLOCK)
        between_boxes = np.nan_to_num(spread_beyond_noise(by_box[0], noise))
        stresses = (
            STRESS_UNCERTAINTY * change[Member.NO_STRESSES][0] if self.has_stresses else np.nan
        )
        terms = {
            "contour": np.linalg.norm([between_boxes, NEGLECTED, fraction * amplitude]),
            "bridging": change[Member.NEAREST][0] / BOUND_IN_SIGMAS,
            "fit": spread.fit,
            "harmonics": self._truncation_error(name) if projection.only is None else 0.0,
            # On average the frames are half the drift from their declared phases.
            "timing": projection.of(rate_of(curve, np.radians(self.drift) / 2)),
        }
        if name != GAMMA:
            terms |= {"stresses": stresses, "window": change[Member.WINDOW][0]}
        if self.view_differences:
            added = self.view_differences.added * (2 if name == LIFT else 1)
            terms["views"] = np.hypot(added, self.view_differences.relative * value)

        quantity = Quantity(float(value)).with_error(
            "sampling", spread.sampling, self.setup.name + name
        )
        for term, size in terms.items():  # common to all repeats, but independent between curves
            quantity = quantity.with_error(term, abs(float(size)), name)
        return quantity

    def _truncation_error(self, name: str) -> float:
        """Return the RMS of the discarded harmonics, with the sampling noise removed.

        If no harmonic is discarded, the highest one is used.
        """
        terms = self._over_boxes(self.curves[name].swapaxes(1, 2))
        high = terms[:, min(KEPT_HARMONICS + 1, terms.shape[1] - 1) :]
        noise = np.sum(abs(self.members.changes(high, Member.BLOCK)) ** 2)
        return float(np.sqrt(max(np.sum(abs(high[0]) ** 2) - noise, 0) / 2))

    def _over_boxes(self, values: Floats) -> Floats:
        """Return the mean over the boxes (the last axis), or the value on the user's box."""
        return values[..., 0] if self.users_box else values.mean(axis=-1)
