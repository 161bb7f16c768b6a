"""The interface of every flow solution: velocity field, surface pressure, loads and plot."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats
from .errors import ModelError
from .flows import Flow, Motion, Uniform, Vortex
from .geometry.body import LOWER, UPPER, Body
from .streamlines import StreamlineOverlay, draw_streamlines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LOADS = ("lift_coefficient", "drag_coefficient", "moment_coefficient")
LONG_NAMES = {
    "x": "distance downstream of the leading edge, in chords",
    "y": "height above the ground (in free air, above the leading edge), in chords",
    "u": "streamwise velocity divided by the free-stream speed U",
    "v": "upward velocity divided by the free-stream speed U",
    "stream_function": "stream function divided by cU",
    "pressure_coefficient": "pressure coefficient",
    "gamma": "circulation divided by cU, positive clockwise",
    "lift_coefficient": "lift coefficient",
    "drag_coefficient": "drag coefficient",
    "moment_coefficient": "pitching moment coefficient about the quarter-chord, positive nose-up",
    "power_coefficient": "input power divided by ½ρU³c",
    "efficiency": (
        "propulsive efficiency: mean thrust coefficient divided by mean power coefficient"
    ),
    "chord_fraction": "distance along the chord from the leading edge, in chords",
    "side": "upper or lower surface of the wing",
}
# By default the surface pressure has this many stations, which resolve the suction peak.
PRESSURE_STATIONS = 100


def labelled(dataset: xr.Dataset) -> xr.Dataset:
    for name in set(map(str, dataset.variables)) & set(LONG_NAMES):
        dataset[name].attrs = {"units": "1", "long_name": LONG_NAMES[name]}
    return dataset


class Solution(ABC):
    """The flow round a wing, as returned by `wing.solve(flow)`.

    `gamma` is the circulation Γ* = Γ/(cU) round the wing, positive clockwise. `error` estimates the
    numerical error in `gamma`, and is zero for an exact solution.

    Examples
    --------
    >>> from groundeffect.model import FlatPlate
    >>> flow = FlatPlate(alpha=3, d_star=0.3).solve()
    >>> round(flow.gamma, 6), flow.error
    (0.230705, 0.0)
    """

    wing: Body
    flow: Flow
    gamma: float
    # This estimates the numerical error in `gamma`, and is zero for an exact solution.
    error: float = 0.0

    @abstractmethod
    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        """Return u − iv and ψ at a flat array of points, with NaN outside the fluid."""

    @abstractmethod
    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        """Return the position and pressure coefficient on the upper (+1) or lower (−1) surface."""

    @abstractmethod
    def _loads(self) -> tuple[float, float, float]:
        """Return the lift, drag and moment coefficients, based on unit speed."""

    @property
    def steady(self) -> bool:
        """Whether the flow is steady. It is not if the wing moves or a vortex is free to move.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> FlatPlate(3, 0.3).solve().steady
        True
        """
        return not any(
            (isinstance(term, Vortex) and not term.fixed)
            or (isinstance(term, Motion) and (term.heave_rate or term.pitch_rate))
            for term in self.flow.terms
        )

    @property
    def _speed(self) -> float:
        """The reference speed for coefficients: that of the free stream, or 1 if there is none."""
        return sum(term.speed for term in self.flow.terms if isinstance(term, Uniform)) or 1.0

    def field(self, x: ArrayLike, y: ArrayLike, *, chunks: Any = None) -> xr.Dataset:
        """Evaluate the velocity, stream function and pressure on a rectangular grid.

        With W the complex potential, u − iv = dW/dz and ψ = Im W. The pressure coefficient is
        C_p = 1 − (u² + v²)/speed², where the speed is that of the free stream, or 1 if there is no
        free stream. Points inside the wing or beyond a wall give NaN.

        Parameters
        ----------
        x, y : array_like
            The grid's two axes, in chords. The origin is on the ground below the leading edge. In
            free air it is the leading edge itself.
        chunks : int, mapping or "auto", optional
            The dask chunk sizes along `x` and `y`. If they are specified, the result is lazy.

        Returns
        -------
        xarray.Dataset
            `u` and `v` in units of U, and `stream_function` in units of cU, on the dimensions
            (y, x). A steady flow also has `pressure_coefficient`.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> flow = FlatPlate(alpha=3, d_star=0.3).solve()
        >>> flow.field(x=[-1, 0.5, 2], y=[0.1, 0.6]).u.round(3).values.tolist()
        [[0.987, 0.861, 0.993], [0.993, 1.028, 0.995]]
        """
        axes = {name: np.atleast_1d(np.asarray(a, float)) for name, a in (("y", y), ("x", x))}
        if any(axis.ndim != 1 for axis in axes.values()):
            raise ModelError(
                "x and y must be the two one-dimensional axes of a grid; use the method `at` for "
                "any other set of points"
            )
        grid = xr.Dataset({f"{name}_": (name, axis) for name, axis in axes.items()})
        grid = grid if chunks is None else grid.chunk(chunks)
        return labelled(self._dataset(grid.x_, grid.y_).assign_coords(axes))

    def at(self, x: ArrayLike, y: ArrayLike) -> xr.Dataset:
        """Evaluate the velocity, stream function and pressure at any set of points.

        Parameters
        ----------
        x, y : array_like or xarray.DataArray
            Coordinates in chords, which broadcast together. Chunked DataArrays give a lazy result.

        Returns
        -------
        xarray.Dataset
            The variables of `field`, in the shape of the points.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> flow = FlatPlate(alpha=3, d_star=0.3).solve()
        >>> flow.at(x=[0.5, 0.5], y=[0.1, -0.1]).u.round(3).values.tolist()
        [0.861, nan]
        """
        if not (isinstance(x, xr.DataArray) or isinstance(y, xr.DataArray)):
            x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
            dims = ["point"] if x.ndim == 1 else None
            x, y = xr.DataArray(x, dims=dims), xr.DataArray(y, dims=dims)
        x, y = xr.DataArray(x), xr.DataArray(y)
        result = self._dataset(x, y)
        positions = {n: a.variable for n, a in (("x", x), ("y", y)) if n not in result.dims}
        return labelled(result.assign_coords(positions))

    def _dataset(self, x: xr.DataArray, y: xr.DataArray) -> xr.Dataset:
        u, v, psi = xr.apply_ufunc(
            self._components,
            y,
            x,
            output_core_dims=[[]] * 3,
            dask="parallelized",
            output_dtypes=[float] * 3,
            keep_attrs=False,
        )
        result = xr.Dataset({"u": u, "v": v, "stream_function": psi}, attrs=self._attrs())
        if self.steady:
            result["pressure_coefficient"] = 1 - (u**2 + v**2) / self._speed**2
        return result

    def _components(self, y: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
        with np.errstate(invalid="ignore"):
            z = np.asarray(x + 1j * y)
        velocity, psi = (part.reshape(z.shape) for part in self._evaluate(z.ravel()))
        return velocity.real, -velocity.imag, psi

    def surface_pressure(self, chord_fraction: ArrayLike | None = None) -> xr.Dataset:
        """Compute the pressure coefficient on the upper and lower surfaces.

        In a steady flow C_p = 1 − (u² + v²)/speed², where the speed is that of the free stream. An
        `OscillatingAerofoil` uses the unsteady Bernoulli equation. Any other unsteady flow raises
        `ModelError`.

        Parameters
        ----------
        chord_fraction : array_like, optional
            Distances behind the leading edge, from 0 to 1 chords. By default there are 100,
            clustered towards the edges.

        Returns
        -------
        xarray.Dataset
            `pressure_coefficient` on (side, chord_fraction), with each point's `x` and `y`.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> flow = FlatPlate(alpha=3, d_star=0.3).solve()
        >>> pressure = flow.surface_pressure([0.25, 0.75]).pressure_coefficient
        >>> pressure.sel(side="lower").round(3).values.tolist()
        [0.34, 0.184]
        """
        self._require_steady()
        if chord_fraction is None:
            chord_fraction = (
                1 - np.cos(np.pi * np.arange(1, PRESSURE_STATIONS + 1) / PRESSURE_STATIONS)
            ) / 2
        stations = np.atleast_1d(np.asarray(chord_fraction, float))
        if stations.ndim != 1 or not np.all((stations >= 0) & (stations <= 1)):
            raise ModelError("chord_fraction must be a list of numbers from 0 to 1")
        surfaces = [self._on_surface(stations, side) for side in (UPPER, LOWER)]
        z, values = (np.stack(part) for part in zip(*surfaces, strict=True))
        dims = ("side", "chord_fraction")
        coords = {"side": ["upper", "lower"], "chord_fraction": stations}
        pressure = {"pressure_coefficient": (dims, values)}
        positions = {"x": (dims, z.real), "y": (dims, z.imag)}
        return labelled(xr.Dataset(pressure, coords | positions, self._attrs()))

    def loads(self) -> xr.Dataset:
        """Compute the coefficients of lift, drag and pitching moment.

        In potential flow they come from Blasius's theorem, D − iL = (iρ/2) ∮ (dW/dz)² dz, where W
        is the complex potential. In viscous flow they include the skin friction. A flow with a
        `Motion` or a free `Vortex` is unsteady, and raises `ModelError`.

        Returns
        -------
        xarray.Dataset
            `gamma`, `lift_coefficient`, `drag_coefficient` and `moment_coefficient`. The
            coefficients are based on the chord and the free-stream speed. The moment is about the
            quarter-chord, and is positive nose-up.

        Examples
        --------
        Near the ground the lift is not 2Γ*:

        >>> from groundeffect.model import FlatPlate
        >>> flow = FlatPlate(alpha=3, d_star=0.3).solve()
        >>> round(flow.loads().lift_coefficient.item(), 4), round(2 * flow.gamma, 4)
        (0.4383, 0.4614)
        """
        self._require_steady()
        names = ("lift_coefficient", "drag_coefficient", "moment_coefficient")
        values = dict(zip(names, np.array(self._loads()) / self._speed**2, strict=True))
        return labelled(xr.Dataset({"gamma": self.gamma, **values}, attrs=self._attrs()))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
    ) -> "Axes":
        """Draw the streamlines, at equal steps of the stream function.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        xlim, ylim : (float, float), optional
            The axis limits, in chords. By default they include the wing and any vortices.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> from groundeffect.model import FlatPlate
        >>> flow = FlatPlate(alpha=3, d_star=0.3).solve()
        >>> flow.plot(Figure().subplots(), xlim=(-1, 2)).get_xlabel()
        '$x/c$'
        """
        return draw_streamlines(self, self._overlay(), ax, xlim, ylim)

    def _overlay(self) -> StreamlineOverlay:
        vortices = [term for term in self.flow.terms if isinstance(term, Vortex)]
        positions = np.array([complex(vortex.x, vortex.y) for vortex in vortices])
        return StreamlineOverlay(self.wing.outline(), positions)

    def _require_steady(self) -> None:
        if not self.steady:
            raise ModelError(
                "the pressure and the loads need a steady flow, but the wing moves or a vortex "
                "is free to move. Give fixed=True to hold a vortex stationary, or use "
                "OscillatingAerofoil for a moving wing"
            )

    def _attrs(self) -> dict[str, Any]:
        return {"wing": repr(self.wing), "flow": " + ".join(map(repr, self.flow.terms))}

    def __repr__(self) -> str:
        return "<{wing} in {flow}, gamma = {0:.6g}>".format(self.gamma, **self._attrs())
