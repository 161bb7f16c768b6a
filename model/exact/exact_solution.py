"""Velocity, pressure and loads of the exact potential flow round a conformally mapped wing."""

from typing import NamedTuple

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError
from groundeffect.model.flows import Circulation, Flow, Vortex
from groundeffect.model.solution import Solution

from .blasius import MAX_CONTOUR_DISTANCE, MIN_CONTOUR_DISTANCE, blasius, contour_points
from .mapped_body import MappedBody
from .potentials import potential, vortex_preimage

# A smaller dz/ds is only rounding error, so the point is a sharp edge.
SHARP_EDGE_DERIVATIVE = 1e-13
# This step in s balances the rounding error in 0/0 against the error of interpolation.
EDGE_INTERPOLATION_STEP = 1e-5


class MappedFlow(NamedTuple):
    """The map and the flow at points s = log ζ."""

    z: Complexes  # measured from the leading edge
    dz: Complexes  # dz/ds
    psi: Floats  # the stream function
    rate: Complexes  # dW/ds


class ExactSolution(Solution):
    wing: MappedBody

    def __init__(self, wing: MappedBody, flow: Flow, kutta: bool) -> None:
        self.wing, self.flow, self.kutta = wing, flow, kutta
        self._potentials = [
            potential(term, wing) for term in flow.terms if not isinstance(term, Circulation)
        ]
        self.gamma = float(sum(t.gamma for t in flow.terms if isinstance(t, Circulation)))
        if kutta:  # The Kutta condition makes dW/ds vanish where dz/ds does.
            self.gamma = 0.0
            at_edge = self._sum(np.array([wing.chart.trailing]))
            self.gamma = float(-2 * np.pi * at_edge.rate.item().imag)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.wing, self.flow, self.kutta)

    def _sum(self, s: Complexes) -> MappedFlow:
        """Return the sum of all the elementary flows at the points s."""
        z, dz = self.wing.chart(s)
        psi, rate = potential(Circulation(self.gamma), self.wing)(s, z, dz)
        for term in self._potentials:
            more_psi, more_rate = term(s, z, dz)
            psi, rate = psi + more_psi, rate + more_rate
        return MappedFlow(z, dz, psi, rate)

    def _at_preimage(self, s: Complexes) -> tuple[Complexes, Floats]:
        chart = self.wing.chart
        # This is the length scale of the flow in s.
        scale = 1 if self.wing.in_free_air else min(chart.t, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            _, dz, psi, rate = self._sum(s)
            velocity = rate / dz
        velocity[~(np.abs(dz) > SHARP_EDGE_DERIVATIVE * scale) | ~np.isfinite(psi)] = np.nan * 1j
        if self.kutta and chart.trailing is not None:
            # At the trailing edge the velocity is 0/0, so interpolate from either side.
            step = EDGE_INTERPOLATION_STEP * scale
            offset = np.log(np.exp(s - chart.trailing))
            if (near := np.abs(offset) < step / 2).any():
                _, dz, _, rate = self._sum(chart.trailing + 1j * step * np.array([-1, 1]))
                before, after = rate / dz
                velocity[near] = (
                    before + after + (after - before) * offset[near] / (1j * step)
                ) / 2
        return velocity, psi

    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        s = self.wing.locate(z)
        for term in self.flow.terms:
            if isinstance(term, Vortex):
                s[z == complex(term.x, term.y)] = np.nan
        fluid = ~np.isnan(s)
        velocity, psi = np.full(z.shape, np.nan * 1j), np.full(z.shape, np.nan)
        velocity[fluid], psi[fluid] = self._at_preimage(s[fluid])
        return velocity, psi

    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        z = self.wing.surface(fraction, side)
        velocity, _ = self._at_preimage(self.wing.locate(z, side))
        return z, 1 - np.abs(velocity / self._speed) ** 2

    def _loads(self) -> tuple[float, float, float]:
        wing, chart = self.wing, self.wing.chart
        vortices = [vortex_preimage(wing, t) for t in self.flow.terms if isinstance(t, Vortex)]
        # Each singularity is recorded as its distance in s from the wing.
        singularities = [at.real + chart.t for at in vortices]
        if not wing.in_free_air:
            singularities.append(chart.t)
        distance = min(MAX_CONTOUR_DISTANCE, min(singularities, default=np.inf) / 2)
        if distance < MIN_CONTOUR_DISTANCE:
            raise ModelError(
                "the loads cannot be integrated, because a vortex or the ground is too close to "
                "the wing; move them further apart"
            )
        z, dz, _, rate = self._sum(chart.circle(int(contour_points(distance)), distance))
        lift, drag, moment = blasius(z - np.exp(-1j * np.radians(wing.alpha)) / 4, dz, rate)
        return float(lift), float(drag), float(moment)
