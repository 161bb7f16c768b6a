"""Potential flow round a pitching and heaving aerofoil, in free air or near one or two walls."""

import math
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import Any, cast

import numpy as np

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ContactError, ModelError, joined_warnings
from groundeffect.model.flows import Flow, Uniform
from groundeffect.model.geometry.oscillation import Oscillation, checked_oscillation
from groundeffect.model.geometry.placement import about_reference, chord_fraction
from groundeffect.model.geometry.section_names import section_of_wing
from groundeffect.model.panels.aerofoil import checked_width
from groundeffect.model.wing import FREE_STREAM, Wing

from .march import TimeMarch
from .solution import CycleSolution

# This is the number of time steps in a cycle, at the coarser of the two levels.
STEPS_PER_CYCLE = 24
# At a low frequency, steps are added to keep each within this travel in chords, up to this number.
LONGEST_STEP, MAX_STEPS_PER_CYCLE = 0.3, 48
# At a high frequency this smaller number is used, if each step is then shorter than this travel.
SHORT_STEP, MIN_STEPS_PER_CYCLE = 0.1, 16
# With less than this clearance from a wall, in chords, the panels are halved once more.
SMALL_CLEARANCE = 0.08
# A real flow separates above this effective angle of attack at the leading edge, in degrees.
SEPARATION_ANGLE = 15.0
# A warning is given if Γ* changes between cycles by more than this fraction of its amplitude.
MAX_PERIODICITY_ERROR = 0.02
# A warning is given if the error in the lift exceeds this fraction of its amplitude.
MAX_LIFT_ERROR = 0.05


@dataclass(frozen=True)
class OscillatingAerofoil(Wing):
    """A wing that pitches and heaves sinusoidally, with the wake that it sheds.

    The wing pitches about its `reference` point. At the phase φ = 2πft, its angle of attack is
    `alpha` + `pitch` sin(φ + `pitch_lead`), and the height of the reference point is `d_star` +
    `heave` sin φ.

    The flow is solved by an unsteady panel method with a free wake. It is inviscid, and vorticity
    is shed only from the trailing edge. The model therefore holds only while a real flow would stay
    attached at the leading edge, which is up to an effective angle of attack of about 15°.

    Parameters
    ----------
    section, alpha, d_star, reference, channel_width, section_axis
        These are as for `Aerofoil`. `alpha` and `d_star` are the mean angle and height.
    reduced_frequency : float
        The reduced frequency k = πfc/U, from 1e-4 to 20.
    pitch, pitch_lead : float
        The pitch amplitude, and the phase by which pitch leads heave, in degrees.
    heave : float
        The heave amplitude, in chords.

    Examples
    --------
    A pitching plate is pushed away from the ground when close to it, and pulled towards the ground
    when farther off:

    >>> from groundeffect.model import OscillatingAerofoil
    >>> def mean_lift(d_star):
    ...     wing = OscillatingAerofoil("flat plate", 0, d_star, reduced_frequency=1.5, pitch=5)
    ...     return round(wing.solve().loads().lift_coefficient.item(), 2)
    >>> mean_lift(0.35), mean_lift(0.8)
    (0.04, -0.01)
    """

    section: Any
    alpha: float
    d_star: float
    _: KW_ONLY
    reduced_frequency: float
    pitch: float = 0.0
    heave: float = 0.0
    pitch_lead: float = 0.0
    reference: str | float = "leading_edge"
    channel_width: float | None = None
    section_axis: InitVar[str] = "chord"

    def __post_init__(self, section_axis: str) -> None:
        object.__setattr__(self, "section", section_of_wing(self.section, section_axis))
        self._check_position()
        for name, value in vars(self.motion).items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "channel_width", checked_width(self.channel_width, self.d_star))
        if self._clearance <= 0:
            raise ContactError(
                f"{self!r} touches a wall during its cycle, and would cross it by "
                f"{-self._clearance:.3g} chords; move the wing further from the wall, or reduce "
                "the pitch or heave amplitude"
            )

    @property
    def motion(self) -> Oscillation:
        """The reduced frequency, pitch, heave and pitch lead, as one record."""
        return checked_oscillation(self.reduced_frequency, self.pitch, self.heave, self.pitch_lead)

    @property
    def _clearance(self) -> float:
        from_pivot = self.section.outline - chord_fraction(self.reference)
        low, high = self.motion.reach(from_pivot, self.alpha)
        above = self.channel_width - self.d_star - high if self.channel_width else math.inf
        return min(self.d_star + low, above)

    @property
    def trailing_edge(self) -> complex:
        """The trailing edge at its mean position. A deflected flap moves it off the chord."""
        (offset,) = about_reference([self.section.tail], self.alpha, "leading_edge")
        return complex(self.leading_edge + offset)

    def outline(self, count: int | None = None) -> Complexes:
        """Return a closed curve round the section at its mean position: see `Aerofoil.outline`."""
        shape = self.section.outline if count is None else self.section.sampled(count)
        return self.leading_edge + about_reference(shape, self.alpha, "leading_edge")

    def solve(self, flow: Flow = FREE_STREAM, *, kutta: bool | None = None) -> CycleSolution:
        """March the wing and its wake to a periodic state.

        Parameters
        ----------
        flow, kutta : optional
            Leave these at their defaults, which are a free stream of unit speed and the Kutta
            condition. Any other value raises `ModelError`.

        Returns
        -------
        CycleSolution
            Its `gamma`, `loads`, `field` and `surface_pressure` are means over a cycle. Use its
            methods `cycle` and `at_phase` for phase-resolved values.

        Examples
        --------
        >>> from groundeffect.model import OscillatingAerofoil
        >>> wing = OscillatingAerofoil("NACA 0012", 0, 0.5, reduced_frequency=1, heave=0.1)
        >>> round(wing.solve().loads().efficiency.item(), 1)
        0.6
        """
        return cast(CycleSolution, super().solve(flow, kutta=kutta))

    def _solve(self, flow: Flow, kutta: bool) -> CycleSolution:
        if not kutta or tuple(flow.terms) != (Uniform(),):
            raise ModelError(
                "a moving wing can be solved only in a free stream of unit speed with the Kutta "
                "condition. Call solve() with no arguments, and set the speed through "
                "reduced_frequency"
            )
        travel = np.pi / self.reduced_frequency
        steps = min(
            STEPS_PER_CYCLE * math.ceil(travel / LONGEST_STEP / STEPS_PER_CYCLE),
            MAX_STEPS_PER_CYCLE,
        )
        steps = MIN_STEPS_PER_CYCLE if travel / MIN_STEPS_PER_CYCLE < SHORT_STEP else steps
        multiple = 2 if self._clearance < SMALL_CLEARANCE else 1
        fraction, levels = chord_fraction(self.reference), []
        for level in (1, 2):
            march = TimeMarch(
                *(self.section, self.alpha, self.on_chord(fraction), fraction, self.motion),
                ground=not self.in_free_air,
                width=self.channel_width or 0.0,
                steps=level * steps,
                multiple=level * multiple,
            )
            levels.append((march, march.run()))
        if not all(math.isfinite(cycle.periodicity_error) for _, cycle in levels):
            raise ModelError(
                f"the time-marching of the wake diverged for {self!r}; reduce the pitch or heave "
                "amplitude, or the reduced frequency"
            )
        solution = CycleSolution(self, flow, levels)
        solution.caution = joined_warnings(self._warnings(solution))
        return solution

    def _warnings(self, solution: CycleSolution) -> list[str]:
        messages, cycle = [], solution.cycle()
        angle = self.motion.largest_effective_angle(-chord_fraction(self.reference), self.alpha)
        if angle > SEPARATION_ANGLE:
            messages.append(
                f"the effective angle of attack at the leading edge reaches {angle:.0f}°. Above "
                f"about {SEPARATION_ANGLE:.0f}° a real flow would separate there and shed a "
                "leading-edge vortex, which the model leaves out. Treat the predicted "
                "circulation and loads as qualitative"
            )
        gamma, lift = (np.ptp(cycle[name].values) / 2 for name in ("gamma", "lift_coefficient"))
        bound = np.ptp([now.panels.gamma for now in solution.last_cycle.instants]) / 2
        if solution.last_cycle.periodicity_error > MAX_PERIODICITY_ERROR * max(gamma, bound) + 1e-6:
            messages.append(
                "the computed wake does not settle to a periodic state. The results are those of "
                "the last cycle that was computed, and another cycle would give different values"
            )
        elif solution.errors["lift_coefficient"] > MAX_LIFT_ERROR * lift + 1e-3:
            error = solution.errors["lift_coefficient"]
            messages.append(
                "the time step does not resolve the wake well, so the predicted lift coefficient "
                f"may have a numerical error of up to {error:.2g}"
            )
        return messages
