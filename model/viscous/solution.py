"""The loads, velocity field, boundary layers and uncertainty of a converged viscous flow."""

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

from .boundary_layers import split_boundary_layers
from .continuation import solve_boundary_layers
from .forces import circulation, lift_and_drag, lift_and_moment
from .newton import BoundaryLayerState, Conditions, converge
from .outer_flow import EquivalentInviscidFlow, ViscousPanels, fluxes, midpoints
from .sources import chain_flow, mirrored
from .stations import base_width
from .uncertainty import N_CRIT_FACTOR, ViscousErrors, errors_of

# This many points are evaluated at a time, so that their matrices stay in the processor's cache.
FIELD_BATCH = 200
# A point on a wall is moved this many chords into the fluid, to the correct side of the wall's
# sources.
WALL_OFFSET = 1e-9
BOUNDARY_LAYER_LONG_NAMES = {
    "layer": "the boundary layer's location: a surface of the wing, the wake or a fixed wall",
    "station": "index of the station, counted from the start of the boundary layer",
    "position": (
        "x/c, measured along the chord on the wing and in the streamwise direction elsewhere"
    ),
    "thickness": "boundary-layer thickness, in chords",
    "displacement_thickness": "displacement thickness, in chords",
    "momentum_thickness": "momentum thickness, in chords",
    "shape_factor": "shape factor: displacement thickness divided by momentum thickness",
    "friction_coefficient": "wall shear stress divided by the free-stream dynamic pressure",
    "edge_speed": "speed at the edge of the boundary layer divided by the free-stream speed U",
    "transition": "x/c at which the boundary layer becomes turbulent",
    "separation": "x/c at which the boundary layer first separates",
    "reattachment": "x/c at which the boundary layer reattaches after its first separation",
    "tail_separation": (
        "x/c from which the boundary layer stays separated up to the trailing edge"
    ),
}


class ViscousSolution(Solution):
    """The viscous flow round a wing: the boundary layers, and the outer flow that they displace.

    `gamma` is the circulation Γ/(cU) of a contour that crosses the wake 0.1 chords behind the
    trailing edge. Its numerical `error` is not estimated, and is NaN. `caution` is None, or a
    warning that says why the results may be unreliable although the solution converged.

    `field`, `at` and `plot` give the outer flow. Inside a boundary layer or the wake they give a
    continuation of the outer flow, which is not the real velocity.
    """

    error = np.nan

    def __init__(
        self,
        wing: Body,
        flow: Flow,
        outer: EquivalentInviscidFlow,
        state: BoundaryLayerState,
        conditions: Conditions,
    ) -> None:
        self.wing, self.flow = wing, flow
        self._outer, self._state, self._conditions = outer, state, conditions
        self._mesh, self.layers = outer.mesh, split_boundary_layers(outer.mesh, state, conditions)
        self._panels = self._panels_with(outer.speeds(state.mass_defect))
        self._fluxes = fluxes(outer.mesh, state.mass_defect)
        self.gamma = circulation(self._panels, self.layers["wake"])
        self.caution: str | None = None
        # If a laminar wake would shed vortices, this is the solution with the other kind of wake:
        # turbulent if this one is laminar, and laminar if this one is tripped.
        self.other_wake: ViscousSolution | None = None

    def _panels_with(self, speeds: Floats) -> ViscousPanels:
        panels = copy(self._outer.panels)
        panels.set_strengths(speeds[: self._mesh.wing.size])
        return panels

    @property
    def values(self) -> Floats:
        """Γ*, and the lift, drag and moment coefficients."""
        return np.array([self.gamma, *self._loads()])

    @property
    def potential_values(self) -> Floats:
        """Γ* and the three load coefficients in potential flow, on the same panels."""
        inviscid = self._panels_with(self._outer.inviscid)
        lift, moment = lift_and_moment(inviscid, [], self.wing.on_chord(0.25))
        return np.array([inviscid.gamma, lift, 0.0, moment])

    def errors(self) -> ViscousErrors:
        """Return the contributions to `uncertainty` by source, with their signs."""
        lower_n_crit = self._conditions._replace(n_crit=N_CRIT_FACTOR * self._conditions.n_crit)
        with np.errstate(all="ignore"):  # A failed iteration is detected from its result.
            state = converge(self._state, self._outer, lower_n_crit) or solve_boundary_layers(
                self._outer, lower_n_crit
            )
        disturbed = state and ViscousSolution(
            self.wing, self.flow, self._outer, state, lower_n_crit
        )
        return errors_of(
            self.values,
            potential=self.potential_values,
            disturbed=disturbed.values if disturbed else None,
            other_wake=self.other_wake.values if self.other_wake else None,
            layers=self.layers,
            base=base_width(self._mesh.wing),
            shedding=self._mesh.shedding,
        )

    def uncertainty(self) -> xr.Dataset:
        """Return the standard uncertainty of Γ* and of each load, as predictions of a real flow.

        It combines the sensitivity to `n_crit`, the possible effect of vortex shedding, and the
        errors of the closure relations, which were sized on simulations and wind-tunnel data. It
        does not cover the effects that `caution` warns of.

        Returns
        -------
        xarray.Dataset
            The uncertainties, under the names `gamma`, `lift_coefficient`, `drag_coefficient` and
            `moment_coefficient`.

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
        """Return the lift, the drag and the moment.

        The drag comes from the momentum balance, because the surface pressure would give it only as
        a small difference of large terms. The lift comes from the surface pressure, unless a blunt
        trailing edge sheds vortices. The surface pressure then overstates the lift, because the
        pressure changes across the thick, curved near wake, so the momentum balance is used.
        """
        surfaces, wake = [self.layers["upper"], self.layers["lower"]], self.layers["wake"]
        lift, moment = lift_and_moment(self._panels, surfaces, self.wing.on_chord(0.25))
        by_momentum, drag = lift_and_drag(self._panels, self._mesh, self._fluxes, wake)
        return lift + self._mesh.shedding.strength * (by_momentum - lift), drag, moment

    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        along = self._mesh.chord_fraction
        # The leading edge lies between two nodes, and belongs to both surfaces.
        index = np.arange(along.size)
        leading_edge = int(along.argmin())
        bend, slope, _ = np.polyfit([-1, 0, 1], along[leading_edge - 1 : leading_edge + 2], 2)
        tip = leading_edge - slope / (2 * bend)
        surface = index[index < tip][::-1] if side > 0 else index[index > tip]
        foremost = along[leading_edge] - slope**2 / (4 * bend)
        depth = np.sqrt(np.maximum(np.append(foremost, along[surface]) - foremost, 0))
        position = np.interp(
            np.sqrt(np.maximum(fraction - foremost, 0)), depth, np.append(tip, surface)
        )
        speed = np.interp(position, index, self._panels.strengths)
        return np.interp(position, index, self._mesh.wing), 1 - speed**2

    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        fluid = np.isfinite(z) & (self.wing.in_free_air | (z.imag >= 0))
        fluid &= (z.imag <= (self.wing.channel_width or np.inf)) & ~contains(self._mesh.wing, z)
        velocity, psi = np.full(z.shape, np.nan * 1j), np.full(z.shape, np.nan)
        chosen = np.flatnonzero(fluid)
        for start in range(0, chosen.size, FIELD_BATCH):
            batch = chosen[start : start + FIELD_BATCH]
            velocity[batch], psi[batch] = self._outer_flow(z[batch])
        return velocity, psi

    def _outer_flow(self, z: Complexes) -> tuple[Complexes, Floats]:
        mesh, panels = self._mesh, self._panels
        if panels.ground:
            z = z.real + 1j * np.clip(z.imag, WALL_OFFSET, (panels.width or np.inf) - WALL_OFFSET)
        velocity, psi = panels.flow(z)
        # The sources of the wing and the wake form one chain, so that ψ jumps only across the wake.
        joint = [mesh.wake] if panels.gap else [mesh.wake[1:]]
        on_wing, in_wake, *on_walls = self._fluxes
        chains = [np.concatenate([mesh.wing, *joint]), *mesh.walls]
        flows = [np.concatenate([on_wing, [0.0] * bool(panels.gap), in_wake]), *on_walls]
        for chain, flux in zip(chains, flows, strict=True):
            for image in (chain, *mirrored(chain, panels.ground, panels.width)):
                more_velocity, more_psi = chain_flow(z, image)
                velocity, psi = velocity + more_velocity @ flux, psi + more_psi @ flux
            if panels.width:
                more_velocity, more_psi = source_images(z[:, None], midpoints(chain), panels.width)
                velocity, psi = velocity + more_velocity @ flux, psi + more_psi @ flux
        return velocity, psi

    def boundary_layer(self) -> xr.Dataset:
        """Return the boundary layers of the upper and lower surfaces, the wake and fixed walls.

        Returns
        -------
        xarray.Dataset
            The dimension `layer` has the labels "upper", "lower" and "wake", and also "floor" and
            "far_wall" for walls that have a boundary layer. The dimension `station` runs downstream
            along each, and the shorter ones are padded with NaN. The upper and lower boundary
            layers start at the stagnation point.

            Each station has a `thickness`, `displacement_thickness` and `momentum_thickness` in
            chords, a `shape_factor`, a `friction_coefficient` based on the free-stream speed, and
            an `edge_speed` in units of U. Its coordinates are `x`, `y` and `position` (x/c).

            Each boundary layer also has the x/c of its `transition`, of its first `separation` and
            the `reattachment` that follows, and of its `tail_separation`, which is a separation
            that extends to the trailing edge. Each of these is NaN if it does not occur.

        Examples
        --------
        >>> from groundeffect.model import ViscousAerofoil
        >>> layers = ViscousAerofoil("NACA 0012", 2, 0.5, reynolds=1e6).solve().boundary_layer()
        >>> layers.layer.values.tolist()
        ['upper', 'lower', 'wake']
        >>> layers.transition.round(1).values.tolist()
        [0.5, 0.9, 1.0]
        """
        boundary_layers = list(self.layers.values())
        longest = max(layer.points.size for layer in boundary_layers)

        def padded(rows: list[Floats]) -> tuple[tuple[str, str], Floats]:
            full = [np.pad(row, (0, longest - row.size), constant_values=np.nan) for row in rows]
            return ("layer", "station"), np.array(full)

        along = {
            "thickness": padded([layer.thickness for layer in boundary_layers]),
            "displacement_thickness": padded([layer.displacement for layer in boundary_layers]),
            "momentum_thickness": padded([layer.theta for layer in boundary_layers]),
            "shape_factor": padded([layer.displacement / layer.theta for layer in boundary_layers]),
            "friction_coefficient": padded([layer.friction for layer in boundary_layers]),
            "edge_speed": padded([layer.speed for layer in boundary_layers]),
        }
        events = {
            name: ("layer", [getattr(layer, name) for layer in boundary_layers])
            for name in ("transition", "separation", "reattachment", "tail_separation")
        }
        coords = {
            "layer": list(self.layers),
            "station": np.arange(longest),
            "position": padded([layer.x_over_c for layer in boundary_layers]),
            "x": padded([layer.points.real for layer in boundary_layers]),
            "y": padded([layer.points.imag for layer in boundary_layers]),
        }
        result = labelled(xr.Dataset({**along, **events}, coords, self._attrs()))
        for name, long_name in BOUNDARY_LAYER_LONG_NAMES.items():
            result[name].attrs = {"units": "1", "long_name": long_name}
        return result
