"""Potential flow round any aerofoil section over a wall or in a channel, by a panel method."""

from dataclasses import KW_ONLY, InitVar, dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ContactError, ModelError
from groundeffect.model.exact.paper_wings import CircularArc, FlatPlate
from groundeffect.model.flows import Flow, Uniform
from groundeffect.model.geometry.body import MAX_HEIGHT
from groundeffect.model.geometry.polygons import contains
from groundeffect.model.geometry.section_names import section_of_wing
from groundeffect.model.geometry.shapes import Arc
from groundeffect.model.solution import Solution
from groundeffect.model.wing import Wing

from .vortex_sheet import VortexPanels

GAMMA_TOLERANCE = 1e-5  # This is the target error in Γ*. It is relative where |Γ*| is above 1.
MAX_GAMMA_ERROR = 5e-4  # This error is still accepted at the finest level.
# This bounds the dense solve, whose time grows as the cube of the number of panels.
MAX_PANELS = 2600
FIELD_PANELS = 300  # Local values need this many panels, even where Γ* converges with fewer.
# The error estimate is at least the extrapolation's correction divided by this.
MAX_EXTRAPOLATION_GAIN = 30
SHEET_MULTIPLE = 16  # Panels refined by this multiple stand for the true curve of a thin wing.
ON_SHEET = 1e-14  # A point within this many chords of a flat sheet is on it, to rounding error.
SHEET_STANDOFF = 1e-4  # The panels lie within this fraction of the camber from a curved sheet.
# Two levels differ by more than this fraction of U only within a panel's length of the wing. The
# velocity is not extrapolated there.
MAX_LEVEL_DIFFERENCE = 0.02
# Surface values are taken this fraction of a panel's length off the sheet, to select one side.
SHEET_OFFSET = 1e-5
# Each panel is divided into this many parts, so that linear interpolation adds no error.
SUBDIVISIONS = 32
# Within this many chords of a thin wing's leading edge, the panels do not resolve the singularity
# in the speed.
UNRESOLVED_LEADING_EDGE = 0.005


@dataclass(frozen=True)
class Aerofoil(Wing):
    """A wing of any section in potential flow: in free air, over the ground or between two walls.

    A flat plate or a circular arc is solved exactly, unless there is a second wall. Every other
    geometry is solved by a linear-vorticity panel method, with the walls represented by images. The
    panel method solves only a uniform free stream with the Kutta condition, and does not accept the
    other elementary flows. It refines the panels until the estimated error in Γ* is under 1e-5. At
    its greatest number of panels it accepts up to 5e-4, and otherwise raises `ModelError`.

    `solve()` returns a `Solution`, which gives the circulation, the loads and the velocity field.

    Parameters
    ----------
    section : str, path or array
        A name such as "flat plate", "NACA 0012", "plate 4%" or "arc 5%", the path of a coordinate
        file, or an array with rows of x and y at any scale. Put "inverted" before a name or a path,
        as in "inverted NACA 4412", to mirror the section in its chord line.
    alpha : float
        The angle of attack in degrees, positive nose-up, from −90 to 90.
    d_star : float
        The height of the `reference` point above the ground, in chords. Use `inf` for free air.
    reference : str or float
        The point of the chord whose height is `d_star`: "leading_edge", "quarter_chord",
        "mid_chord", "trailing_edge", or a fraction of the chord such as 0.33.
    channel_width : float, optional
        The distance from the ground to a second, parallel wall, in chords. With `None` or `inf`
        there is only one wall.
    section_axis : {"chord", "file"}
        With "chord", tabulated coordinates are scaled to unit chord. The angle of attack is
        measured from their x axis, as in published data, unless the chord line is over 3° from that
        axis. It is then measured from the chord line. With "file", the coordinates are neither
        scaled nor rotated, and must be in chords. Use that for a section with a deflected flap.

    Examples
    --------
    Thickness alone gives a circulation near the ground:

    >>> from groundeffect.model import Aerofoil
    >>> round(Aerofoil("NACA 0012", alpha=0, d_star=0.3).solve().gamma, 3)
    -0.07
    """

    section: Any
    alpha: float
    d_star: float
    _: KW_ONLY
    reference: str | float = "leading_edge"
    channel_width: float | None = None
    section_axis: InitVar[str] = "chord"

    def __post_init__(self, section_axis: str) -> None:  # type: ignore[override]
        object.__setattr__(self, "section", section_of_wing(self.section, section_axis))
        self._check_position()
        object.__setattr__(self, "channel_width", checked_width(self.channel_width, self.d_star))
        heights = self._placed(self.section.outline).imag
        self._check_clearance(heights.min())
        if self.channel_width and heights.max() >= self.channel_width:
            raise ContactError(
                f"{self!r} touches the far wall; reduce d_star or increase channel_width"
            )

    def _placed(self, points: Complexes) -> Complexes:
        return self.leading_edge + points * np.exp(-1j * np.radians(self.alpha))

    @property
    def trailing_edge(self) -> complex:
        return complex(self._placed(np.asarray(self.section.tail)))

    def outline(self, count: int | None = None) -> Complexes:
        """Return a closed curve round the section, as x + iy in chords.

        The points lie on the section and cluster towards the edges. They include the leading and
        trailing edges, and every corner if there are enough points.

        Parameters
        ----------
        count : int, optional
            The number of points, 3 or more. The last repeats the first. By default there are as
            many as the shape needs.

        Examples
        --------
        >>> from groundeffect.model import Aerofoil
        >>> wing = Aerofoil("plate 4%", alpha=0, d_star=0.3)
        >>> wing.outline(50).size
        50
        >>> wing.outline(4).round(6).tolist()
        [(1+0.32j), 0.3j, (1+0.28j), (1+0.32j)]
        """
        return self._placed(self.section.outline if count is None else self.section.sampled(count))

    def panels(self, multiple: int) -> VortexPanels:
        """Return the panel solution at one level of refinement, in a free stream of unit speed.

        Parameters
        ----------
        multiple : int
            The number of parts into which each of the coarsest panels is divided.

        Examples
        --------
        >>> from groundeffect.model import Aerofoil
        >>> Aerofoil("NACA 0012", 3, 0.3).panels(2).nodes.size
        81
        """
        return VortexPanels(
            self._placed(self.section.nodes(multiple)),
            thin=isinstance(self.section, Arc),
            ground=not self.in_free_air,
            width=self.channel_width,
        )

    def _solve(self, flow: Flow, kutta: bool) -> Solution:
        if isinstance(self.section, Arc) and not self.channel_width:
            position, camber = (self.alpha, self.d_star), self.section.rise
            if camber:
                return CircularArc(*position, camber, reference=self.reference).solve(
                    flow, kutta=kutta
                )
            return FlatPlate(*position, reference=self.reference).solve(flow, kutta=kutta)
        if not (kutta and all(isinstance(term, Uniform) for term in flow.terms)):
            raise ModelError(
                "a thick section, or any section in a channel, can be solved only in a uniform "
                "free stream with the Kutta condition. For other flows, use FlatPlate, "
                "CircularArc, CentredArc or Circle"
            )
        return PanelSolution(self, flow)


def checked_width(width: float | None, d_star: Any) -> float | None:
    """Validate the channel's width and return it, or return None if there is only one wall."""
    if width is None or width == np.inf:
        return None
    if not 0 < width <= MAX_HEIGHT:
        raise ModelError(
            "channel_width must be above 0 and at most 1e6 chords, or None for a single wall"
        )
    if np.isinf(d_star).any():
        raise ModelError(
            "a wing in a channel needs a finite d_star; for the middle of the channel, give half "
            "of channel_width"
        )
    return float(width)


def _extrapolate(coarse: Any, fine: Any) -> Any:
    """Apply Richardson extrapolation, for an error proportional to the panel size squared."""
    return fine + (fine - coarse) / 3


class PanelSolution(Solution):
    """A panel solution, refined by halving the panels until two extrapolations of Γ* agree."""

    wing: Aerofoil

    def __init__(self, wing: Aerofoil, flow: Flow) -> None:
        self.wing, self.flow = wing, flow
        self._free_stream = sum(term.speed for term in flow.terms if isinstance(term, Uniform))
        self._levels = [wing.panels(1), wing.panels(2)]
        while True:
            self._refine()
            coarse, middle, fine = (level.gamma for level in self._levels[-3:])
            gamma = _extrapolate(middle, fine)
            # The second term guards against two extrapolations that agree by chance.
            error = max(
                abs(gamma - _extrapolate(coarse, middle)),
                abs(gamma - fine) / MAX_EXTRAPOLATION_GAIN,
            )
            size = max(1.0, abs(gamma))
            if error <= GAMMA_TOLERANCE * size or 2 * self._levels[-1].nodes.size > MAX_PANELS:
                break
        if not error <= MAX_GAMMA_ERROR * size:
            raise ModelError(
                f"the panel method did not converge for {wing!r}; move the wing further from the "
                "wall, or smooth its outline"
            )
        self.gamma, self.error = self._free_stream * gamma, abs(self._free_stream) * error
        # The levels for local values are stored separately, so that asking for a field does not
        # change the loads.
        self._finer = self._levels

    def _refine(self) -> None:
        self._levels.append(self.wing.panels(2 ** len(self._levels)))

    def _resolved(self) -> list[VortexPanels]:
        """Return the two finest levels, after refining them enough for local values."""
        levels = self._finer
        # Build a new list, since other threads may be reading this one.
        while levels[-1].nodes.size < FIELD_PANELS:
            levels = [*levels, self.wing.panels(2 ** len(levels))]
        self._finer = levels
        return levels[-2:]

    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        wing, (coarse, panels) = self.wing, self._resolved()
        fluid = np.isfinite(z) & (wing.in_free_air | (z.imag >= 0))
        fluid &= z.imag <= (wing.channel_width or np.inf)
        if not isinstance(wing.section, Arc):
            fluid &= ~contains(panels.nodes, z)
        else:
            # The panels lie slightly off a curved sheet. A point between the two would be on the
            # wrong side, so it is excluded.
            along = (z - wing.leading_edge) * np.exp(1j * np.radians(wing.alpha))
            shape = wing.section.nodes(SHEET_MULTIPLE)
            off = np.abs(along.imag - np.interp(along.real, shape.real, shape.imag))
            beyond_edges = abs(along.real - 0.5) > 0.5
            fluid &= beyond_edges | (off > ON_SHEET + SHEET_STANDOFF * abs(wing.section.camber))
        velocity, psi = np.full(z.shape, np.nan * 1j), np.full(z.shape, np.nan)
        rough, fine = coarse.flow(z[fluid]), panels.flow(z[fluid])
        smooth = np.abs(rough.velocity - fine.velocity) < MAX_LEVEL_DIFFERENCE
        velocity[fluid] = np.where(
            smooth, _extrapolate(rough.velocity, fine.velocity), fine.velocity
        )
        psi[fluid] = np.where(smooth, _extrapolate(rough.psi, fine.psi), fine.psi)
        return self._free_stream * velocity, self._free_stream * psi

    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        coarse, fine = self._resolved()
        thin = isinstance(self.wing.section, Arc)
        if thin:
            z, steps = (fine.nodes[1:] + fine.nodes[:-1]) / 2, np.diff(fine.nodes)
            z = z + side * 1j * SHEET_OFFSET * steps
            speed = (fine.flow(z).velocity * np.sign(steps)).real
        else:
            z, speed = coarse.nodes, _extrapolate(coarse.strengths, fine.strengths[::2])
        # Position and speed are smooth functions of the node index, but not of x/c.
        index = np.arange(z.size)
        dense = np.linspace(0, index[-1], SUBDIVISIONS * index[-1] + 1)
        z, speed = CubicSpline(index, z)(dense), CubicSpline(index, speed)(dense)
        along = ((z - self.wing.leading_edge) * np.exp(1j * np.radians(self.wing.alpha))).real
        surface = slice(None) if thin else slice(along.argmin(), None, -side)
        found = np.interp(fraction, along[surface], speed[surface])
        if thin:
            found[fraction < UNRESOLVED_LEADING_EDGE] = np.nan
        return np.interp(fraction, along[surface], z[surface]), 1 - (
            self._free_stream * found / self._speed
        ) ** 2

    def _loads(self) -> tuple[float, float, float]:
        centre = self.wing.on_chord(0.25)
        lift, drag, moment = _extrapolate(*(level.loads(centre) for level in self._levels[-2:]))
        return (
            lift * self._free_stream**2,
            drag * self._free_stream**2,
            moment * self._free_stream**2,
        )
