"""The exact flow round a wing that has a conformal map."""

from typing import TYPE_CHECKING

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError
from groundeffect.model.flows import Circulation, Flow, Vortex
from groundeffect.model.solution import Solution

from .blasius import blasius, contour_points
from .potentials import potential, vortex_preimage

if TYPE_CHECKING:
    from .paper_wings import ExactWing


class ExactSolution(Solution):
    wing: "ExactWing"

    def __init__(self, wing: "ExactWing", flow: Flow, kutta: bool) -> None:
        self.wing, self.flow, self.kutta = wing, flow, kutta
        self._potentials = [
            potential(term, wing) for term in flow.terms if not isinstance(term, Circulation)
        ]
        self.gamma = float(sum(t.gamma for t in flow.terms if isinstance(t, Circulation)))
        if kutta:  # dW/ds must vanish where dz/ds does
            self.gamma = 0.0
            self.gamma = float(-2 * np.pi * self._sum(np.array([wing.chart.trailing]))[3][0].imag)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.wing, self.flow, self.kutta)

    def _sum(self, s: Complexes) -> tuple[Complexes, Complexes, Floats, Complexes]:
        """z from the leading edge, dz/ds, the stream function and dW/ds."""
        z, dz = self.wing.chart(s)
        psi, rate = potential(Circulation(self.gamma), self.wing)(s, z, dz)
        for term in self._potentials:
            more_psi, more_rate = term(s, z, dz)
            psi, rate = psi + more_psi, rate + more_rate
        return z, dz, psi, rate

    def _at_preimage(self, s: Complexes) -> tuple[Complexes, Floats]:
        chart = self.wing.chart
        with np.errstate(divide="ignore", invalid="ignore"):
            _, dz, psi, rate = self._sum(s)
            velocity = rate / dz
        velocity[~(np.abs(dz) > 1e-13 * min(chart.t or 1, 1)) | ~np.isfinite(psi)] = np.nan * 1j
        if self.kutta and chart.trailing is not None:
            # At the trailing edge this is 0/0, so interpolate from either side of it.
            step = 1e-5 * min(chart.t or 1, 1)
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
        return z, np.abs(self._at_preimage(self.wing.locate(z, side))[0])

    def _loads(self) -> tuple[float, float, float]:
        wing, chart = self.wing, self.wing.chart
        vortices = [vortex_preimage(wing, t) for t in self.flow.terms if isinstance(t, Vortex)]
        distance = min(chart.t or 1.4, 1.4, *(at.real + chart.t for at in vortices)) / 2
        if distance < 2e-5:
            raise ModelError("a vortex or the wall is too near the wing to integrate the loads")
        z, dz, _, rate = self._sum(chart.circle(int(contour_points(distance)), distance))
        lift, drag, moment = blasius(z - np.exp(-1j * np.radians(wing.alpha)) / 4, dz, rate)
        return float(lift), float(drag), float(moment)
