"""A thick section in a viscous stream, over a belt or a fixed floor."""

import math
from dataclasses import KW_ONLY, InitVar, dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from groundeffect.model.arrays import Complexes
from groundeffect.model.errors import ModelError
from groundeffect.model.flows import Flow, Uniform
from groundeffect.model.geometry.section_names import parse_section, section_of_wing
from groundeffect.model.geometry.shapes import Arc, Section
from groundeffect.model.panels.aerofoil import Aerofoil
from groundeffect.model.wing import STREAM, Wing

from .cautions import (
    UNKNOWN_SHEDDING,
    angles_to_try,
    flicker_caution,
    flow_caution,
    shedding_caution,
    sheds,
    tail_caution,
)
from .continuation import solve_layers
from .limits import MERGED, NOT_CONVERGED, STALLED, ViscousLimit, merging, stall
from .newton import Conditions, first_guess
from .nodes import wake_nodes, wall_nodes, wing_nodes
from .outer_flow import OpenPanels, OuterFlow
from .profiles import profiles
from .solution import ViscousSolution
from .stations import NO_TRIPS, Mesh

__all__ = ["ViscousAerofoil", "ViscousLimit", "checked_viscous_settings"]

FLOORS = ("moving", "fixed")
LEAST_REYNOLDS = 1e3  # a laminar layer is then a sixth of the chord thick, and no longer thin
MOST_REYNOLDS = 1e9  # far beyond any wing, and the data behind the turbulent closure
LONGEST_RUN = 1e3  # chords: longer than any tunnel's floor


class ViscousSettings(NamedTuple):
    section: Section
    reynolds: float
    n_crit: float
    trip: tuple[float, float] | None
    floor: str
    floor_run: float | None


def _number(value: Any) -> float:
    """NaN for anything that is not one number, so that it fails every test of its range."""
    try:
        return math.nan if isinstance(value, bool | str) or np.ndim(value) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _checked_trip(trip: Any) -> tuple[float, float] | None:
    if trip is None:
        return None
    given = trip if isinstance(trip, list | tuple) or np.ndim(trip) else (trip, trip)
    places = [None if place is None else _number(place) for place in given]
    if len(places) != 2 or not all(place is None or 0 <= place <= 1 for place in places):
        raise ModelError(
            f"trip must be x/c from 0 to 1, one value or (upper, lower), not {trip!r}; "
            "1 leaves a face free up to the tail"
        )
    upper, lower = (1.0 if place is None else place for place in places)
    return None if places == [None, None] else (upper, lower)


def checked_viscous_settings(
    section: Any, reynolds: Any, n_crit: Any, trip: Any, floor: Any, floor_run: Any
) -> ViscousSettings:
    """The settings in their plain form, or a ModelError that says which is wrong."""
    section = parse_section(section)
    if isinstance(section, Arc):
        raise ModelError(
            f"the section {section!r} has no thickness, so a boundary layer cannot pass round its "
            'nose; give the real shape, such as "plate 2%", "NACA 4402" or a coordinate file'
        )
    if not LEAST_REYNOLDS <= _number(reynolds) <= MOST_REYNOLDS:
        raise ModelError(
            f"reynolds must be one number from 1e3 to 1e9, on the chord, not {reynolds!r}"
        )
    if not 0 < _number(n_crit) < math.inf:
        raise ModelError(f"n_crit must be a number above 0, not {n_crit!r}; 9 suits a quiet tunnel")
    if not isinstance(floor, str) or floor not in FLOORS:
        raise ModelError(f'floor must be "moving" or "fixed", not {floor!r}')
    if floor == "moving" and floor_run is not None:
        raise ModelError('a moving floor has no layer; set floor = "fixed", or leave out floor_run')
    if floor == "fixed" and not 0 < _number(floor_run) <= LONGEST_RUN:
        raise ModelError(
            "a fixed floor needs floor_run, the chords ahead of the leading edge at which its "
            f"layer starts: above 0 and at most 1000, not {floor_run!r}"
        )
    run = None if floor_run is None else float(floor_run)
    return ViscousSettings(section, float(reynolds), float(n_crit), _checked_trip(trip), floor, run)


@dataclass(frozen=True)
class ViscousAerofoil(Wing):
    """A thick section of unit chord with its boundary layers and wake, over a wall or in a channel.

    `solve()` raises `ViscousLimit` if the flow is stalled, if the layers fill the gap, or if it
    finds no solution. Otherwise its result also has `boundary_layer()`, and its `gamma` is that of
    a contour which crosses the wake 0.1 chords behind the tail.

    Parameters
    ----------
    section : str, path or array
        As for `Aerofoil`, but it must have a thickness.
    alpha : float
        The angle of attack in degrees, nose-up.
    d_star : float
        The height of the `reference` point over the wall, in chords. `inf` is free air.
    reynolds : float
        The Reynolds number on the chord and the stream's speed, from 1e3 to 1e9.
    n_crit : float
        The amplification eᴺ at which a layer turns turbulent: 9 in a quiet tunnel, less in others.
    trip : float or (float, float), optional
        The x/c by which the layer is turbulent in any case: on both faces, or on the upper and the
        lower as the wing is mounted. At 1 it leaves the face free, and trips only the wake.
    floor : str
        "moving" is a belt at the stream's speed, with no layer. "fixed" has a layer of its own,
        which turns turbulent by `n_crit`. A channel's far wall is of the same kind as its floor.
    floor_run : float, optional
        For a fixed floor, the chords ahead of the leading edge at which its layer starts.
    reference : str or float
        "leading_edge", "quarter_chord", "mid_chord", "trailing_edge", or a fraction such as 0.33.
    channel_width : float, optional
        The height of a second wall, in chords. `None` or `inf` leaves one wall.
    section_axis : {"chord", "file"}
        With "file", coordinates keep their own x axis and scale, as for a deflected flap.

    Examples
    --------
    The layers take over a quarter of the circulation that potential flow gives:

    >>> from groundeffect.model import Aerofoil, ViscousAerofoil
    >>> round(ViscousAerofoil("NACA 0006", 3, 0.6, reynolds=1e4).solve().gamma, 2)
    0.14
    >>> round(Aerofoil("NACA 0006", 3, 0.6).solve().gamma, 2)
    0.19
    """

    section: Any
    alpha: float
    d_star: float
    _: KW_ONLY
    reynolds: float
    n_crit: float = 9
    trip: Any = None
    floor: str = "moving"
    floor_run: float | None = None
    reference: str | float = "leading_edge"
    channel_width: float | None = None
    section_axis: InitVar[str] = "chord"

    def __post_init__(self, section_axis: str) -> None:
        section = section_of_wing(self.section, section_axis)
        settings = checked_viscous_settings(
            section, self.reynolds, self.n_crit, self.trip, self.floor, self.floor_run
        )
        for name, value in settings._asdict().items():
            object.__setattr__(self, name, value)
        placed = self._inviscid  # which checks the place
        for name in ("alpha", "d_star", "channel_width"):
            object.__setattr__(self, name, getattr(placed, name))

    @property
    def _inviscid(self) -> Aerofoil:
        place = self.section, self.alpha, self.d_star
        return Aerofoil(*place, reference=self.reference, channel_width=self.channel_width)

    @property
    def trailing_edge(self) -> complex:
        return self._inviscid.trailing_edge

    def outline(self, count: int | None = None) -> Complexes:
        """A closed curve round the section, as x + iy in chords: see `Aerofoil.outline`."""
        return self._inviscid.outline(count)

    def solve(self, flow: Flow = STREAM, *, kutta: bool | None = None) -> ViscousSolution:
        """Solve the layers and the outer flow together, from a cold start.

        Parameters
        ----------
        flow, kutta : optional
            As for any wing, but only the defaults apply: a unit stream that leaves the tail.

        Examples
        --------
        >>> from groundeffect.model import ViscousAerofoil
        >>> flow = ViscousAerofoil("NACA 0006", 0, 0.3, reynolds=1e4).solve()
        >>> round(flow.loads().drag_coefficient.item(), 2)
        0.03
        """
        return cast(ViscousSolution, super().solve(flow, kutta=kutta))

    @property
    def _wall_heights(self) -> list[float]:
        return [] if self.in_free_air else [0.0, *filter(None, [self.channel_width])]

    def _outer_flow(self) -> OuterFlow:
        shape, width = wing_nodes(self.section, self.reynolds), self.channel_width
        nodes = self.leading_edge + shape * np.exp(-1j * np.radians(self.alpha))
        panels = OpenPanels(nodes, thin=False, ground=not self.in_free_air, width=width)
        run = self.floor_run
        walls = [wall_nodes(y, run, nodes, width) for y in self._wall_heights] if run else []
        return OuterFlow(panels, Mesh(nodes, wake_nodes(panels), tuple(walls), shape.real))

    def _solve(self, flow: Flow, kutta: bool) -> ViscousSolution:
        if not kutta or tuple(flow.terms) != (Uniform(),):
            raise ModelError(
                "a viscous wing is solved only in a stream of unit speed with the Kutta condition; "
                "give the speed through reynolds"
            )
        solution = self._steady_flow(flow)
        doubts = (
            tail_caution(self.section),
            flow_caution(solution.layers, self.reynolds, self.trip or NO_TRIPS)
            or self._flicker_caution(solution),
            self._shedding_caution(solution),
        )
        solution.caution = "; ".join(filter(None, doubts)) or None
        return solution

    def _steady_flow(self, flow: Flow) -> ViscousSolution:
        conditions = Conditions(self.reynolds, self.n_crit, self.trip or NO_TRIPS)
        with np.errstate(all="ignore"):  # an iteration that fails is known by its result
            outer = self._outer_flow()
            found = solve_layers(outer, conditions)
            state = found or first_guess(outer, conditions)
            layers = profiles(outer.mesh, state, conditions) if state else {}
        # Without a solution, a first march that is not stalled may show that there is no room.
        telling = found or (layers and not stall(layers))
        if telling and (where := merging(layers, self._wall_heights)):
            raise ViscousLimit(MERGED, f"{where}, for {self!r}; raise the wing")
        if found is None:
            advice = "the flow may be stalled, or have no steady state"
            raise ViscousLimit(NOT_CONVERGED, f"no solution was found for {self!r}; {advice}")
        if how := stall(layers):
            raise ViscousLimit(STALLED, f"{how}, for {self!r}")
        return ViscousSolution(self, flow, outer, found, conditions)

    def _flicker_caution(self, solution: ViscousSolution) -> str | None:
        for alpha in angles_to_try(self.alpha, solution.layers):
            try:
                replace(self, alpha=alpha)._steady_flow(STREAM)
            except ModelError as error:
                if isinstance(error, ViscousLimit) and error.reason == STALLED:
                    return flicker_caution(alpha)
        return None

    def _shedding_caution(self, solution: ViscousSolution) -> str | None:
        """Behind two laminar faces, compare a laminar wake with one that is tripped at the tail."""
        if any(solution.layers[face].turbulent.any() for face in ("upper", "lower")):
            return None
        try:
            free = self.trip is None
            laminar = solution if free else replace(self, trip=None)._steady_flow(STREAM)
            if not sheds(laminar.layers["wake"]):
                return None
            mixed = replace(self, trip=1)._steady_flow(STREAM) if free else solution
        except ViscousLimit:  # the other wake has no solution
            return UNKNOWN_SHEDDING
        solution.other_wake = mixed if free else laminar
        return shedding_caution(laminar=laminar.gamma, mixed=mixed.gamma)
