"""The periodic flow round an oscillating wing: cycle means, and loads and fields at any phase."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.cycles import PHASES, at_phases, harmonics, phase_coordinate
from groundeffect.model.errors import ModelError
from groundeffect.model.flows import Flow, Motion, Uniform
from groundeffect.model.geometry.body import Body
from groundeffect.model.geometry.polygons import contains
from groundeffect.model.panels.channel_images import summed_vortex_images
from groundeffect.model.solution import LONG_NAMES, Solution, labelled
from groundeffect.model.streamlines import StreamlineOverlay

from .forces import CYCLE_QUANTITIES, curves
from .kernels import vortex_stream_function, vortex_velocity
from .march import MarchedCycle, TimeMarch
from .pressure import surface_nodes, surface_points, surface_pressures

# In a velocity field, the wake sheet is smoothed over this radius in chords.
FIELD_CORE_RADIUS = 0.04
# The error estimate is this many times the Richardson correction, because the wake's roll-up
# converges more slowly than the extrapolation assumes.
ERROR_SAFETY_FACTOR = 2.0
MEAN_PHASES = 12  # The mean field is the average over this many phases.


class CycleSolution(Solution):
    """The periodic flow round an oscillating wing.

    `gamma`, `loads`, `field` and `surface_pressure` are means over a cycle. Γ* is the circulation
    of a contour that crosses the wake 0.1 chords behind the trailing edge's mean position.

    `error` estimates the largest numerical error in Γ* over the cycle, and `errors` does the same
    for each quantity of `cycle`. `caution` is None, or a warning that says why the results may be
    unreliable.
    """

    def __init__(
        self, wing: Body, flow: Flow, levels: list[tuple[TimeMarch, MarchedCycle]]
    ) -> None:
        self.wing, self.flow = wing, flow
        self.march, self.last_cycle = levels[-1]
        rough, fine = (harmonics(curves(*level)) for level in levels)
        # Apply Richardson extrapolation, for errors of second order in time step and panel size.
        change = np.zeros_like(fine)
        change[:, : rough.shape[1]] = (fine[:, : rough.shape[1]] - rough) / 3
        self._harmonics = fine + change

        sizes = np.abs(self._harmonics[:, 1:]).sum(axis=1)
        transient_error = self.last_cycle.periodicity_error / (sizes[0] or np.inf) * sizes
        self.errors = dict(
            zip(
                CYCLE_QUANTITIES,
                ERROR_SAFETY_FACTOR * np.abs(change).sum(axis=1) + transient_error,
                strict=True,
            )
        )
        self.gamma, self.error = float(self._harmonics[0, 0].real), float(self.errors["gamma"])
        self.caution: str | None = None

    @property
    def steady(self) -> bool:
        """False, since the wing moves."""
        return False

    def _require_steady(self) -> None:
        """Allow pressure and loads, which can be computed because the flow's history is known."""

    def _attrs(self) -> dict[str, Any]:
        return super()._attrs() | ({"caution": self.caution} if self.caution else {})

    def _loads(self) -> tuple[float, float, float]:
        _, lift, drag, moment, _ = self._harmonics[:, 0].real
        return lift, drag, moment

    def loads(self) -> xr.Dataset:
        """Return the circulation, loads and power, averaged over a cycle.

        Returns
        -------
        xarray.Dataset
            `gamma`, `lift_coefficient`, `drag_coefficient`, `moment_coefficient`,
            `power_coefficient` and `efficiency`. A negative drag is a thrust. The power coefficient
            is the input power divided by ½ρU³c. The efficiency is the thrust coefficient divided by
            the power coefficient, and is NaN unless the input power is positive.

        Examples
        --------
        >>> from groundeffect.model import OscillatingAerofoil
        >>> wing = OscillatingAerofoil("flat plate", 0, 0.4, reduced_frequency=1, heave=0.06)
        >>> round(wing.solve().loads().drag_coefficient.item(), 3)
        -0.019
        """
        means = dict(zip(CYCLE_QUANTITIES, self._harmonics[:, 0].real, strict=True))
        power = means["power_coefficient"]
        means["efficiency"] = -means["drag_coefficient"] / power if power > 0 else np.nan
        return labelled(xr.Dataset(means, attrs=self._attrs()))

    def cycle(self, phase: ArrayLike = PHASES) -> xr.Dataset:
        """Return Γ*, the loads and the power through the cycle.

        Parameters
        ----------
        phase : array_like
            The phases in degrees. By default there are 24, evenly spaced.

        Returns
        -------
        xarray.Dataset
            The variables of `loads`, except `efficiency`, on the dimension `phase`.

        Examples
        --------
        >>> from groundeffect.model import OscillatingAerofoil
        >>> wing = OscillatingAerofoil("flat plate", 0, 0.4, reduced_frequency=1, heave=0.06)
        >>> wing.solve().cycle([0, 90]).lift_coefficient.round(2).values.tolist()
        [-0.56, 0.28]
        """
        phase = _checked_phases(phase)
        values = zip(CYCLE_QUANTITIES, at_phases(self._harmonics, phase), strict=True)
        variables = {name: ("phase", curve) for name, curve in values}
        return labelled(xr.Dataset(variables, phase_coordinate(phase), self._attrs()))

    def at_phase(self, phase: float) -> "InstantSolution":
        """Return the flow at one phase, which is given in degrees.

        The result has the methods `field`, `surface_pressure`, `wake` and `plot`.

        Examples
        --------
        >>> from groundeffect.model import OscillatingAerofoil
        >>> wing = OscillatingAerofoil("NACA 0012", 0, 0.5, reduced_frequency=1.5, pitch=5)
        >>> now = wing.solve().at_phase(90)
        >>> sorted(now.wake().variables)
        ['circulation', 'x', 'y']
        """
        phases = _checked_phases(phase)
        if phases.size != 1:
            raise ModelError(
                "at_phase takes one phase; use the method `cycle` for the loads at several phases"
            )
        return InstantSolution(self, float(phases[0]))

    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        phases = 360 * np.arange(MEAN_PHASES) / MEAN_PHASES
        velocity, psi = zip(*(self.at_phase(each)._evaluate(z) for each in phases), strict=True)
        return np.mean(velocity, axis=0), np.mean(psi, axis=0)

    @cached_property
    def pressure_harmonics(self) -> Complexes:
        return harmonics(surface_pressures(self.march, self.last_cycle).T)

    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        points, pressure = _interpolate_on_surface(
            self.march, self.pressure_harmonics[:, 0].real, fraction, side
        )
        return self.wing.leading_edge + points * np.exp(-1j * np.radians(self.wing.alpha)), pressure


class InstantSolution(Solution):
    """A periodic flow at one `phase`. `bound` is the circulation of the wing without its wake."""

    def __init__(self, whole: CycleSolution, phase: float) -> None:
        self.wing, self.phase, self.error, self._whole = whole.wing, phase, whole.error, whole
        self._march = whole.march
        self._now = whole.march.at_phase(whole.last_cycle, np.radians(phase))
        pose = self._now.pose
        motion = Motion(pose.climb, float(np.degrees(pose.turning)), self._march.fraction)
        self.flow, self.bound = Uniform() + motion, self._now.panels.gamma
        self._values = whole.cycle(phase).squeeze("phase")
        self.gamma = self._values.gamma.item()

    @property
    def steady(self) -> bool:
        """False, since the wing moves."""
        return False

    def _require_steady(self) -> None:
        """Allow pressure and loads, which can be computed because the flow's history is known."""

    def _attrs(self) -> dict[str, Any]:
        return self._whole._attrs() | {"phase": self.phase}

    def _loads(self) -> tuple[float, float, float]:
        _, lift, drag, moment, _ = (self._values[name].item() for name in CYCLE_QUANTITIES)
        return lift, drag, moment

    def outline(self) -> Complexes:
        """Return the wing's outline at this phase, as x + iy."""
        return np.asarray(self._now.pose.place(self._march.section.outline - self._march.fraction))

    def _overlay(self) -> StreamlineOverlay:
        return StreamlineOverlay(
            self.outline(), np.empty(0, complex), self._now.wake.subdivided(0.0)[:2]
        )

    def wake(self) -> xr.Dataset:
        """Return `x`, `y` and the clockwise `circulation` of the shed vortices, newest first."""
        z, circulation, _ = self._now.wake.subdivided(0.0)
        positions = {"x": ("vortex", z.real), "y": ("vortex", z.imag)}
        about = {"units": "1", "long_name": LONG_NAMES["gamma"]}
        return labelled(
            xr.Dataset({"circulation": ("vortex", circulation, about)}, positions, self._attrs())
        )

    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        panels, ground, width = self._now.panels, self._march.ground, self._march.width
        fluid = np.isfinite(z) & ((z.imag >= 0) | (not ground)) & (z.imag <= (width or np.inf))
        fluid &= ~contains(self.outline(), z)
        at, wake = z[fluid], self._now.wake.subdivided(FIELD_CORE_RADIUS)
        w, fluid_psi = panels.flow(at)
        w += vortex_velocity(at, 0 * at.real, *wake, ground, width)
        fluid_psi += vortex_stream_function(at, *wake, ground, width)
        if width:
            more_w, more_psi = summed_vortex_images(at, wake.z, wake.circulation, width)
            w, fluid_psi = w + more_w, fluid_psi + more_psi
        velocity, psi = np.full(z.shape, np.nan * 1j), np.full(z.shape, np.nan)
        velocity[fluid], psi[fluid] = w, fluid_psi
        return velocity, psi

    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        everywhere = at_phases(self._whole.pressure_harmonics, np.array([self.phase]))[:, 0]
        points, pressure = _interpolate_on_surface(self._march, everywhere, fraction, side)
        return self._now.pose.place(points - self._march.fraction), pressure


def _checked_phases(phase: ArrayLike) -> Floats:
    try:
        phases = np.atleast_1d(np.asarray(phase, float))
    except (TypeError, ValueError):
        phases = np.array([np.nan])
    if phases.ndim != 1 or not np.isfinite(phases).all():
        raise ModelError(f"a phase must be a number of degrees, not {phase!r}")
    return phases


def _interpolate_on_surface(
    march: TimeMarch, values: Floats, fraction: Floats, side: int
) -> tuple[Complexes, Floats]:
    """Interpolate positions and `values` to chord fractions on the upper or lower surface.

    Positions are measured from the leading edge. The interpolation is in √(x/c), in which both are
    smooth.
    """
    points = surface_points(march)
    half = int(surface_nodes(march).real.argmin())
    surface = slice(half - 1, None, -1) if side > 0 else slice(half, None)
    along, wanted = (np.sqrt(np.maximum(x, 0)) for x in (points.real[surface], fraction))
    return np.interp(wanted, along, points[surface]), np.interp(wanted, along, values[surface])
