"""Any section, over a wall or in a channel, solved by panels where no map is known."""

import warnings
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ContactError, ModelError
from groundeffect.model.exact.paper_wings import CircularArc, FlatPlate
from groundeffect.model.flows import Flow, Uniform
from groundeffect.model.geometry.polygons import contains
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.model.geometry.shapes import Arc
from groundeffect.model.solution import Solution
from groundeffect.model.wing import Wing

from .vortex_sheet import Panels

TOLERANCE = 1e-5  # on Γ*, relative where it is above 1
ACCEPTABLE = 5e-4  # the same, at the finest level
MAX_PANELS = 2600
FIELD_PANELS = 300


@dataclass(frozen=True)
class Aerofoil(Wing):
    """A `section` at `alpha` degrees nose-up, with its `reference` point `d_star` above the wall.

    `section` is "flat plate", "NACA 0012", "plate 4%", "arc 5%" or a coordinate file, any of
    them after "inverted", or else rows of x and y. `channel_width`, in chords, adds a second wall.
    """

    section: Any
    alpha: float
    d_star: float
    _: KW_ONLY
    reference: str = "leading_edge"
    channel_width: float | None = None

    def __post_init__(self) -> None:
        given = self.section
        object.__setattr__(self, "section", parse_section(given))
        for note in self.section.notes if self.section is not given else ():
            warnings.warn(note, stacklevel=3)
        self._check_place()
        object.__setattr__(self, "channel_width", checked_width(self.channel_width, self.d_star))
        heights = self._placed(self.section.outline).imag
        self._check_clearance(heights.min())
        if self.channel_width and heights.max() >= self.channel_width:
            raise ContactError(f"{self!r} touches the far wall; lower d_star or widen the channel")

    def _placed(self, points: Complexes) -> Complexes:
        return self.leading_edge + points * np.exp(-1j * np.radians(self.alpha))

    @property
    def trailing_edge(self) -> complex:
        nodes = self.section.nodes(1)
        return complex(
            self._placed(nodes[-1] if isinstance(self.section, Arc) else nodes[[0, -1]].mean())
        )

    def outline(self, count: int = 201) -> Complexes:
        """A closed curve round the section. It has as many points as its shape needs."""
        return self._placed(self.section.outline)

    def panels(self, multiple: int) -> Panels:
        return Panels(
            self._placed(self.section.nodes(multiple)),
            thin=isinstance(self.section, Arc),
            ground=not self.in_free_air,
            width=self.channel_width,
        )

    def _solve(self, flow: Flow, kutta: bool) -> Solution:
        if isinstance(self.section, Arc) and not self.channel_width:
            place, camber = (self.alpha, self.d_star), self.section.rise
            exact = CircularArc(*place, camber, reference=self.reference) if camber else None
            return (exact or FlatPlate(*place, reference=self.reference)).solve(flow, kutta=kutta)
        if not (kutta and all(isinstance(term, Uniform) for term in flow.terms)):
            raise ModelError(
                "a thick section or a channel is solved only in a uniform stream with the Kutta "
                "condition; other flows need one of the exact wings"
            )
        return PanelSolution(self, flow)


def checked_width(width: float | None, d_star: Any) -> float | None:
    """The channel's width, or None for one wall."""
    if width is None or width == np.inf:
        return None
    if not 0 < width <= 1e6:
        raise ModelError("channel_width must be above 0 and at most 1e6 chords, or None")
    if np.isinf(d_star).any():
        raise ModelError("in a channel the wing needs a finite d_star, such as half its width")
    return float(width)


def _extrapolate(coarse: Any, fine: Any) -> Any:
    """Richardson's rule, for an error that falls as the square of the panels' size."""
    return fine + (fine - coarse) / 3


class PanelSolution(Solution):
    """Halves its panels until two successive extrapolations of Γ* agree."""

    wing: Aerofoil

    def __init__(self, wing: Aerofoil, flow: Flow) -> None:
        self.wing, self.flow = wing, flow
        self._stream = sum(term.speed for term in flow.terms if isinstance(term, Uniform))
        self._levels = [wing.panels(1), wing.panels(2)]
        while True:
            self._refine()
            coarse, middle, fine = (level.gamma for level in self._levels[-3:])
            gamma = _extrapolate(middle, fine)
            # The second term guards against two extrapolations that agree by chance.
            error = max(abs(gamma - _extrapolate(coarse, middle)), abs(gamma - fine) / 30)
            size = max(1.0, abs(gamma))
            if error <= TOLERANCE * size or 2 * self._levels[-1].nodes.size > MAX_PANELS:
                break
        if not error <= ACCEPTABLE * size:
            raise ModelError(
                f"the panels did not converge for {wing!r}; raise it, or smooth its outline"
            )
        self.gamma, self.error = self._stream * gamma, abs(self._stream) * error

    def _refine(self) -> None:
        self._levels.append(self.wing.panels(2 ** len(self._levels)))

    def _resolved(self) -> list[Panels]:
        """The last two levels, made fine enough for local values."""
        levels = self._levels
        while levels[-1].nodes.size < FIELD_PANELS:  # a new list, since threads may share this one
            levels = [*levels, self.wing.panels(2 ** len(levels))]
        self._levels = levels
        return levels[-2:]

    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        wing, (coarse, panels) = self.wing, self._resolved()
        fluid = np.isfinite(z) & (wing.in_free_air | (z.imag >= 0))
        fluid &= z.imag <= (wing.channel_width or np.inf)
        if not isinstance(wing.section, Arc):
            fluid &= ~contains(panels.nodes, z)
        else:  # the panels stand a little off a curved sheet, and between the two the side is wrong
            along = (z - wing.leading_edge) * np.exp(1j * np.radians(wing.alpha))
            shape = wing.section.nodes(16)
            off = np.abs(along.imag - np.interp(along.real, shape.real, shape.imag))
            fluid &= (off > 1e-14 + 1e-4 * abs(wing.section.camber)) | (abs(along.real - 0.5) > 0.5)
        velocity, psi = np.full(z.shape, np.nan * 1j), np.full(z.shape, np.nan)
        pairs = list(zip(coarse.flow(z[fluid]), panels.flow(z[fluid]), strict=True))
        smooth = np.abs(np.subtract(*pairs[0])) < 0.02  # not so within a panel's length of the wing
        velocity[fluid], psi[fluid] = (np.where(smooth, _extrapolate(a, b), b) for a, b in pairs)
        return self._stream * velocity, self._stream * psi

    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        from scipy.interpolate import CubicSpline

        coarse, fine = self._resolved()
        thin = isinstance(self.wing.section, Arc)
        if thin:
            z, steps = (fine.nodes[1:] + fine.nodes[:-1]) / 2, np.diff(fine.nodes)
            z = z + side * 1e-5j * steps
            speed = (fine.flow(z)[0] * np.sign(steps)).real
        else:
            z, speed = coarse.nodes, _extrapolate(coarse.strengths, fine.strengths[::2])
        # Both are smooth in the nodes' index, though not along the chord.
        index = np.arange(z.size)
        dense = np.linspace(0, index[-1], 32 * index[-1] + 1)
        z, speed = CubicSpline(index, z)(dense), CubicSpline(index, speed)(dense)
        along = ((z - self.wing.leading_edge) * np.exp(1j * np.radians(self.wing.alpha))).real
        face = slice(None) if thin else slice(along.argmin(), None, -side)
        found = np.interp(fraction, along[face], speed[face])
        if thin:  # the first panels do not resolve the rise to infinity at a sheet's edge
            found[fraction < 0.005] = np.nan
        return np.interp(fraction, along[face], z[face]), np.abs(self._stream * found)

    def _loads(self) -> tuple[float, float, float]:
        centre = self.wing.on_chord(0.25)
        lift, drag, moment = _extrapolate(*(level.loads(centre) for level in self._levels[-2:]))
        return lift * self._stream**2, drag * self._stream**2, moment * self._stream**2
