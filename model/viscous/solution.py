"""What can be asked of a converged viscous flow."""

from copy import copy
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.flows import Flow
from groundeffect.model.geometry.body import Body
from groundeffect.model.geometry.polygons import contains
from groundeffect.model.panels.channel_images import source_images
from groundeffect.model.solution import LOADS, Solution, labelled

from .continuation import solve_layers
from .forces import circulation, drag, lift_and_moment
from .newton import Conditions, Layers, converge
from .outer_flow import OpenPanels, OuterFlow, fluxes, middles
from .profiles import profiles
from .sources import chain_flow, mirrored
from .uncertainty import DISTURBED, Errors, errors_of

BATCH = 200  # points at a time, so that their matrices stay in the processor's cache
ON_WALL = 1e-9  # chords off a wall, which is on the fluid's side of its sources
LONG_NAMES = {
    "layer": "face of the wing, wake or fixed wall",
    "station": "count from the start of the layer",
    "position": "x/c: along the chord on the wing, elsewhere downstream of the leading edge",
    "thickness": "thickness of the layer over the chord",
    "displacement_thickness": "displacement thickness over the chord",
    "momentum_thickness": "momentum thickness over the chord",
    "shape_factor": "displacement thickness over momentum thickness",
    "friction_coefficient": "shear stress at the wall over the stream's dynamic pressure",
    "edge_speed": "speed at the edge of the layer over U",
    "transition": "x/c at which the layer turns turbulent",
    "separation": "x/c at which the layer first separates",
    "reattachment": "x/c at which the layer next reattaches",
    "tail_separation": "x/c from which the layer stays separated up to the tail",
}


class ViscousSolution(Solution):
    """The layers, and the outer flow that they displace. Its `error` is not estimated.

    `caution` is None, or says why the numbers are doubtful although the flow was solved.
    """

    error = np.nan

    def __init__(
        self, wing: Body, flow: Flow, outer: OuterFlow, state: Layers, conditions: Conditions
    ) -> None:
        self.wing, self.flow = wing, flow
        self._outer, self._state, self._conditions = outer, state, conditions
        self._mesh, self.layers = outer.mesh, profiles(outer.mesh, state, conditions)
        self._panels = self._panels_with(outer.speeds(state.mass_defect))
        self._fluxes = fluxes(outer.mesh, state.mass_defect)
        self.gamma = circulation(self._panels, self.layers["wake"])
        self.caution: str | None = None
        self.other_wake: ViscousSolution | None = None  # mixed or not, where a laminar one sheds

    def _panels_with(self, speeds: Floats) -> OpenPanels:
        panels = copy(self._outer.panels)
        panels.set_strengths(speeds[: self._mesh.wing.size])
        return panels

    @property
    def _values(self) -> Floats:
        return np.array([self.gamma, *self._loads()])

    def errors(self) -> Errors:
        """The sources of `uncertainty`, with their signs."""
        inviscid = self._panels_with(self._outer.inviscid)
        lift, moment = lift_and_moment(inviscid, [], self.wing.on_chord(0.25))
        earlier = self._conditions._replace(n_crit=DISTURBED * self._conditions.n_crit)
        with np.errstate(all="ignore"):  # an iteration that fails is known by its result
            state = converge(self._state, self._outer, earlier) or solve_layers(
                self._outer, earlier
            )
        disturbed = state and ViscousSolution(self.wing, self.flow, self._outer, state, earlier)
        return errors_of(
            self._values,
            potential=np.array([inviscid.gamma, lift, 0.0, moment]),
            disturbed=disturbed._values if disturbed else None,
            other_wake=self.other_wake._values if self.other_wake else None,
            layers=self.layers,
        )

    def uncertainty(self) -> xr.Dataset:
        """The standard uncertainty of Γ* and of each load, as predictions of a real flow.

        It comes from transition, the wake and the size of the viscous correction. It does not
        cover what a `caution` speaks of.

        Examples
        --------
        >>> from groundeffect.model import ViscousAerofoil
        >>> flow = ViscousAerofoil("NACA 0012", 4, float("inf"), reynolds=3e6).solve()
        >>> round(flow.uncertainty().lift_coefficient.item(), 2)
        0.02
        """
        sizes = zip(("gamma", *LOADS), self.errors().total, strict=True)
        return xr.Dataset(
            {
                name: ((), size, {"units": "1", "long_name": f"standard uncertainty of {name}"})
                for name, size in sizes
            },
            attrs=self._attrs(),
        )

    def _attrs(self) -> dict[str, Any]:
        return super()._attrs() | ({"caution": self.caution} if self.caution else {})

    def _loads(self) -> tuple[float, float, float]:
        faces = [self.layers["upper"], self.layers["lower"]]
        lift, moment = lift_and_moment(self._panels, faces, self.wing.on_chord(0.25))
        return lift, drag(self._panels, self._mesh, self._fluxes, self.layers["wake"]), moment

    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        along = self._mesh.chord_fraction
        # The nose lies between two nodes, and belongs to both faces.
        index = np.arange(along.size)
        nose = int(along.argmin())
        bend, slope, _ = np.polyfit([-1, 0, 1], along[nose - 1 : nose + 2], 2)
        tip = nose - slope / (2 * bend)
        face = index[index < tip][::-1] if side > 0 else index[index > tip]
        foremost = along[nose] - slope**2 / (4 * bend)
        depth = np.sqrt(np.maximum(np.append(foremost, along[face]) - foremost, 0))
        place = np.interp(np.sqrt(np.maximum(fraction - foremost, 0)), depth, np.append(tip, face))
        speed = np.interp(place, index, self._panels.strengths)
        return np.interp(place, index, self._mesh.wing), 1 - speed**2

    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        fluid = np.isfinite(z) & (self.wing.in_free_air | (z.imag >= 0))
        fluid &= (z.imag <= (self.wing.channel_width or np.inf)) & ~contains(self._mesh.wing, z)
        velocity, psi = np.full(z.shape, np.nan * 1j), np.full(z.shape, np.nan)
        chosen = np.flatnonzero(fluid)
        for start in range(0, chosen.size, BATCH):
            batch = chosen[start : start + BATCH]
            velocity[batch], psi[batch] = self._outer_flow(z[batch])
        return velocity, psi

    def _outer_flow(self, z: Complexes) -> tuple[Complexes, Floats]:
        mesh, panels = self._mesh, self._panels
        if panels.ground:
            z = z.real + 1j * np.clip(z.imag, ON_WALL, (panels.width or np.inf) - ON_WALL)
        velocity, psi = panels.flow(z)
        # One chain round the wing and down the wake, so that ψ jumps only across the wake.
        joint = [mesh.wake] if panels.gap else [mesh.wake[1:]]
        on_wing, in_wake, *on_walls = self._fluxes
        chains = [np.concatenate([mesh.wing, *joint]), *mesh.walls]
        flows = [np.concatenate([on_wing, [0.0] * bool(panels.gap), in_wake]), *on_walls]
        for chain, flux in zip(chains, flows, strict=True):
            for image in (chain, *mirrored(chain, panels.ground, panels.width)):
                more_velocity, more_psi = chain_flow(z, image)
                velocity, psi = velocity + more_velocity @ flux, psi + more_psi @ flux
            if panels.width:
                more_velocity, more_psi = source_images(z[:, None], middles(chain), panels.width)
                velocity, psi = velocity + more_velocity @ flux, psi + more_psi @ flux
        return velocity, psi

    def boundary_layer(self) -> xr.Dataset:
        """The layers on the two faces, in the wake and on any fixed wall.

        Returns
        -------
        xarray.Dataset
            On (layer, station): `thickness`, `displacement_thickness`, `momentum_thickness`,
            `shape_factor`, `friction_coefficient` (on the stream's speed) and `edge_speed`, at `x`,
            `y` and `position` (x/c). Each face starts at the stagnation point, and shorter layers
            end in NaN. On `layer`: the x/c of `transition`, of the first `separation` and its
            `reattachment`, and of a `tail_separation` that stays open; each NaN if there is none.

        Examples
        --------
        >>> from groundeffect.model import ViscousAerofoil
        >>> layers = ViscousAerofoil("NACA 0012", 2, 0.5, reynolds=1e6).solve().boundary_layer()
        >>> layers.layer.values.tolist()
        ['upper', 'lower', 'wake']
        >>> layers.transition.round(1).values.tolist()
        [0.5, 0.9, 1.0]
        """
        layers = list(self.layers.values())
        longest = max(layer.points.size for layer in layers)

        def padded(rows: list[Floats]) -> tuple[tuple[str, str], Floats]:
            full = [np.pad(row, (0, longest - row.size), constant_values=np.nan) for row in rows]
            return ("layer", "station"), np.array(full)

        along = {
            "thickness": padded([layer.thickness for layer in layers]),
            "displacement_thickness": padded([layer.displacement for layer in layers]),
            "momentum_thickness": padded([layer.theta for layer in layers]),
            "shape_factor": padded([layer.displacement / layer.theta for layer in layers]),
            "friction_coefficient": padded([layer.friction for layer in layers]),
            "edge_speed": padded([layer.speed for layer in layers]),
        }
        events = {
            name: ("layer", [getattr(layer, name) for layer in layers])
            for name in ("transition", "separation", "reattachment", "tail_separation")
        }
        coords = {
            "layer": list(self.layers),
            "station": np.arange(longest),
            "position": padded([layer.places for layer in layers]),
            "x": padded([layer.points.real for layer in layers]),
            "y": padded([layer.points.imag for layer in layers]),
        }
        result = labelled(xr.Dataset({**along, **events}, coords, self._attrs()))
        for name, long_name in LONG_NAMES.items():
            result[name].attrs = {"units": "1", "long_name": long_name}
        return result
