"""Viscous flow round a thick aerofoil section, over a moving belt or a fixed floor."""

import math
from dataclasses import KW_ONLY, InitVar, dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.errors import ModelError, joined_warnings
from groundeffect.model.flows import Flow, Uniform
from groundeffect.model.geometry.section_names import parse_section, section_of_wing
from groundeffect.model.geometry.shapes import Arc, Section
from groundeffect.model.panels.aerofoil import Aerofoil
from groundeffect.model.wing import FREE_STREAM, Wing

from .base_shedding import base_shedding
from .boundary_layers import split_boundary_layers
from .continuation import solve_boundary_layers
from .limits import MERGED, NOT_CONVERGED, STALLED, ViscousLimit, describe_merging, describe_stall
from .newton import Conditions, first_guess
from .nodes import wake_nodes, wall_nodes, wing_nodes
from .outer_flow import EquivalentInviscidFlow, ViscousPanels
from .solution import ViscousSolution
from .stations import NO_TRIPS, Mesh, base_width
from .validity import (
    UNKNOWN_SHEDDING,
    angles_to_try,
    flow_warning,
    is_tested_plate,
    nearby_stall_warning,
    shedding_warning,
    sheds_vortices,
    trailing_edge_warning,
)

__all__ = ["ViscousAerofoil", "ViscousLimit", "checked_viscous_settings"]

FLOORS = MOVING, FIXED, TRIPPED = "moving", "fixed", "tripped"
# At this Reynolds number a laminar boundary layer is a sixth of the chord thick, which is not thin.
LEAST_REYNOLDS = 1e3
MAX_REYNOLDS = 1e9  # This is far beyond any wing, and beyond the data behind the turbulent closure.
MAX_FLOOR_RUN = 1e3  # This many chords is longer than the floor of any wind tunnel.


class ViscousSettings(NamedTuple):
    section: Section
    reynolds: float
    n_crit: float
    trip: tuple[float, float] | None
    floor: str
    floor_run: float | None


def _number(value: Any) -> float:
    """Convert to a float. Anything but a single number gives NaN, which fails every range check."""
    try:
        return math.nan if isinstance(value, bool | str) or np.ndim(value) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _checked_trip(trip: Any) -> tuple[float, float] | None:
    if trip is None:
        return None
    given = trip if isinstance(trip, list | tuple) or np.ndim(trip) else (trip, trip)
    positions = [None if position is None else _number(position) for position in given]
    if len(positions) != 2 or not all(
        position is None or 0 <= position <= 1 for position in positions
    ):
        raise ModelError(
            "trip must be an x/c from 0 to 1, either one value or a pair (upper, lower), not "
            f"{trip!r}. A value of 1 leaves transition free on that surface"
        )
    upper, lower = (1.0 if position is None else position for position in positions)
    return None if positions == [None, None] else (upper, lower)


def checked_viscous_settings(
    section: Any, reynolds: Any, n_crit: Any, trip: Any, floor: Any, floor_run: Any
) -> ViscousSettings:
    """Return the settings in a standard form, or raise a ModelError that names the wrong one."""
    section = parse_section(section)
    if isinstance(section, Arc):
        raise ModelError(
            f"the section {section!r} has no thickness, and the viscous model cannot follow a "
            'boundary layer round a sharp leading edge; give the real shape, such as "plate 2%", '
            '"NACA 4402" or a coordinate file'
        )
    if not LEAST_REYNOLDS <= _number(reynolds) <= MAX_REYNOLDS:
        raise ModelError(
            "reynolds is the Reynolds number based on the chord, and must be one number from 1e3 "
            f"to 1e9, not {reynolds!r}"
        )
    if not 0 < _number(n_crit) < math.inf:
        raise ModelError(
            f"n_crit must be a number above 0, not {n_crit!r}; the default of 9 suits a wind "
            "tunnel with low turbulence"
        )
    if not isinstance(floor, str) or floor not in FLOORS:
        raise ModelError(f'floor must be "moving", "fixed" or "tripped", not {floor!r}')
    if floor == MOVING and floor_run is not None:
        raise ModelError(
            'floor_run was given, but a moving floor has no boundary layer; set floor = "fixed", '
            "or leave out floor_run"
        )
    if floor != MOVING and not 0 < _number(floor_run) <= MAX_FLOOR_RUN:
        given = "" if floor_run is None else f", not {floor_run!r}"
        raise ModelError(
            "a fixed floor needs floor_run (--floor-run on the command line), which is the "
            "distance from the start of the floor's boundary layer to the leading edge. It must be "
            f"above 0 and at most {MAX_FLOOR_RUN:g} chords{given}"
        )
    run = None if floor_run is None else float(floor_run)
    return ViscousSettings(section, float(reynolds), float(n_crit), _checked_trip(trip), floor, run)


@dataclass(frozen=True)
class ViscousAerofoil(Wing):
    """A wing with its boundary layers and wake: in free air, over the ground or between two walls.

    Integral boundary layers are coupled to a panel method, as in XFOIL (Drela and Giles, AIAA
    Journal 25, 1987). The model holds for steady, two-dimensional, incompressible flow that is
    attached or only mildly separated.

    Parameters
    ----------
    section : str, path or array
        The section, as for `Aerofoil`. It must have some thickness, as "NACA 0006" has.
    alpha : float
        The angle of attack in degrees, positive nose-up.
    d_star : float
        The height of the `reference` point above the ground, in chords. Use `inf` for free air.
    reynolds : float
        The Reynolds number based on the chord and the free-stream speed, from 1e3 to 1e9.
    n_crit : float
        The amplification factor N at which transition occurs in the eᴺ method. The default of 9
        suits a wind tunnel with low turbulence. Use a smaller value for a more turbulent one.
    trip : float or (float, float), optional
        The x/c at which transition is forced, unless it has occurred already. Specify one value for
        both surfaces, or (upper, lower) as the wing is mounted. Any trip also makes the wake
        turbulent. A value of 1 leaves transition free on the surface, and trips only the wake.
    floor : str
        "moving" is a belt at the free-stream speed, with no boundary layer. "fixed" has its own
        boundary layer, whose transition is set by `n_crit`. "tripped" is a fixed floor whose
        boundary layer is turbulent from its start. A channel's far wall is of the same kind as its
        floor.
    floor_run : float, optional
        The development length of the floor's boundary layer: the distance from its start to the
        wing's leading edge, in chords. It is required for a fixed or tripped floor.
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
    Here the boundary layers reduce the circulation of potential flow by more than a quarter:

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
        placed = self._inviscid  # This validates the angle and the height.
        for name in ("alpha", "d_star", "channel_width"):
            object.__setattr__(self, name, getattr(placed, name))

    @property
    def _inviscid(self) -> Aerofoil:
        position = self.section, self.alpha, self.d_star
        return Aerofoil(*position, reference=self.reference, channel_width=self.channel_width)

    @property
    def trailing_edge(self) -> complex:
        return self._inviscid.trailing_edge

    def outline(self, count: int | None = None) -> Complexes:
        """Return a closed curve round the section, as x + iy in chords: see `Aerofoil.outline`."""
        return self._inviscid.outline(count)

    def solve(self, flow: Flow = FREE_STREAM, *, kutta: bool | None = None) -> ViscousSolution:
        """Solve the boundary layers and the outer flow together, by Newton's method.

        The iteration starts from the inviscid flow, so the result does not depend on any wing that
        was solved earlier.

        Parameters
        ----------
        flow, kutta : optional
            Leave these at their defaults, which are a free stream of unit speed and the Kutta
            condition. Any other value raises `ModelError`.

        Returns
        -------
        ViscousSolution
            The solution has the methods of every `Solution`, and also `boundary_layer` and
            `uncertainty`. Check its `caution`, which is a warning or None.

        Raises
        ------
        ViscousLimit
            If the flow is stalled, if the boundary layers fill the gap between the wing and a wall,
            or if the iteration does not converge.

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

    def _outer_flow(self) -> EquivalentInviscidFlow:
        shape, width = wing_nodes(self.section, self.reynolds), self.channel_width
        nodes = self.leading_edge + shape * np.exp(-1j * np.radians(self.alpha))
        panels = ViscousPanels(nodes, thin=False, ground=not self.in_free_air, width=width)
        run, tripped = self.floor_run or 0.0, self.floor == TRIPPED
        heights = self._wall_heights if run else []
        walls = [wall_nodes(y, run, nodes, width, tripped=tripped) for y in heights]
        shedding = base_shedding(base_width(nodes), self.reynolds)
        mesh = Mesh(nodes, wake_nodes(panels), tuple(walls), shape.real, tripped, shedding)
        return EquivalentInviscidFlow(panels, mesh)

    def _solve(self, flow: Flow, kutta: bool) -> ViscousSolution:
        if not kutta or tuple(flow.terms) != (Uniform(),):
            raise ModelError(
                "the viscous model can be solved only in a free stream of unit speed with the "
                "Kutta condition. Call solve() with no arguments, and set the speed through "
                "reynolds"
            )
        solution = self._steady_flow(flow)
        untripped = self.trip is None or min(self.trip) == 1
        if untripped and is_tested_plate(self.section, self.alpha, self.reynolds, solution.layers):
            return solution
        messages = (
            trailing_edge_warning(self.section),
            flow_warning(solution.layers, self.reynolds, self.trip or NO_TRIPS)
            or self._nearby_stall_warning(solution),
            self._shedding_warning(solution),
        )
        solution.caution = joined_warnings(messages)
        return solution

    def _steady_flow(self, flow: Flow) -> ViscousSolution:
        conditions = Conditions(self.reynolds, self.n_crit, self.trip or NO_TRIPS)
        with np.errstate(all="ignore"):  # A failed iteration is detected from its result.
            outer = self._outer_flow()
            found = solve_boundary_layers(outer, conditions)
            state = found or first_guess(outer, conditions)
            boundary_layers = split_boundary_layers(outer.mesh, state, conditions) if state else {}
        # Even without a solution, a first march that is not stalled may show that the boundary
        # layers merge.
        conclusive = found or (boundary_layers and not describe_stall(boundary_layers))
        if conclusive and (where := describe_merging(boundary_layers, self._wall_heights)):
            raise ViscousLimit(
                MERGED,
                f"{where}, for {self!r}. The viscous model needs some inviscid flow in that gap, "
                "so move the wing further from the wall",
            )
        if found is None:
            cause = "The flow may be stalled, or may have no steady state"
            raise ViscousLimit(NOT_CONVERGED, f"no solution was found for {self!r}. {cause}")
        if how := describe_stall(boundary_layers):
            raise ViscousLimit(
                STALLED, f"{how}, for {self!r}. The viscous model does not apply to stalled flow"
            )
        return ViscousSolution(self, flow, outer, found, conditions)

    def _nearby_stall_warning(self, solution: ViscousSolution) -> str | None:
        for alpha in angles_to_try(self.alpha, solution.layers):
            try:
                replace(self, alpha=alpha)._steady_flow(FREE_STREAM)
            except ModelError as error:
                if isinstance(error, ViscousLimit) and error.reason == STALLED:
                    return nearby_stall_warning(alpha)
        return None

    def _shedding_warning(self, solution: ViscousSolution) -> str | None:
        """Return a warning if a real wake would shed vortices that change Γ* appreciably.

        This applies only if both surfaces are laminar. The effect is estimated by solving the flow
        with both a laminar and a tripped wake, and the second solution is stored in `solution`.
        """
        if any(solution.layers[surface].turbulent.any() for surface in ("upper", "lower")):
            return None
        try:
            free = self.trip is None
            laminar = solution if free else replace(self, trip=None)._steady_flow(FREE_STREAM)
            if not sheds_vortices(laminar.layers["wake"]):
                return None
            mixed = replace(self, trip=1)._steady_flow(FREE_STREAM) if free else solution
        except ViscousLimit:  # The other kind of wake has no solution.
            return UNKNOWN_SHEDDING
        solution.other_wake = mixed if free else laminar
        return shedding_warning(laminar=laminar.gamma, mixed=mixed.gamma)


def values_over_belt(wing: ViscousAerofoil) -> Floats:
    """Return Γ* and the loads if the walls had no boundary layers, or NaN without a solution."""
    try:
        return replace(wing, floor=MOVING, floor_run=None)._steady_flow(FREE_STREAM).values
    except ViscousLimit:
        return np.full(4, np.nan)
