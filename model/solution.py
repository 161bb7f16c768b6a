"""A wing in a flow: what can be asked of any solution, exact or numerical."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats
from .errors import ModelError
from .flows import Flow, Motion, Uniform, Vortex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .wing import Wing

LONG_NAMES = {
    "x": "distance downstream of the leading edge, over the chord",
    "y": "height above the wall (in free air, above the leading edge), over the chord",
    "u": "streamwise velocity over U",
    "v": "upward velocity over U",
    "stream_function": "stream function over cU",
    "pressure_coefficient": "pressure coefficient",
    "gamma": "circulation over cU, clockwise-positive",
    "lift_coefficient": "lift coefficient",
    "drag_coefficient": "drag coefficient",
    "moment_coefficient": "moment coefficient about the quarter-chord, nose-up",
    "chord_fraction": "distance along the chord from the leading edge, over the chord",
    "side": "face of the wing",
}


def labelled(dataset: xr.Dataset) -> xr.Dataset:
    for name in set(map(str, dataset.variables)) & set(LONG_NAMES):
        dataset[name].attrs = {"units": "1", "long_name": LONG_NAMES[name]}
    return dataset


class Solution(ABC):
    """Made by `wing.solve(flow)`. `gamma` is the circulation round the wing, clockwise-positive."""

    wing: "Wing"
    flow: Flow
    gamma: float
    error: float = 0.0  # an estimate of that in `gamma`; zero for an exact solution

    @abstractmethod
    def _evaluate(self, z: Complexes) -> tuple[Complexes, Floats]:
        """u − iv and the stream function at a flat array of points, NaN outside the fluid."""

    @abstractmethod
    def _on_surface(self, fraction: Floats, side: int) -> tuple[Complexes, Floats]:
        """Position and speed on the upper (+1) or lower (−1) face."""

    @abstractmethod
    def _loads(self) -> tuple[float, float, float]:
        """Lift, drag and moment coefficients, based on unit speed."""

    @property
    def steady(self) -> bool:
        """False if the wing moves or a vortex is free, so that the pressure depends on history."""
        return not any(
            (isinstance(term, Vortex) and not term.fixed)
            or (isinstance(term, Motion) and (term.heave_rate or term.pitch_rate))
            for term in self.flow.terms
        )

    @property
    def _speed(self) -> float:
        """The speed on which coefficients are based: the stream's, or 1 if there is none."""
        return sum(term.speed for term in self.flow.terms if isinstance(term, Uniform)) or 1.0

    def field(self, x: ArrayLike, y: ArrayLike, *, chunks: Any = None) -> xr.Dataset:
        """`u`, `v`, `stream_function` and, if steady, `pressure_coefficient` on the grid (y, x).

        Points in the wing or beyond a wall are NaN. With `chunks` the result is lazy.
        """
        axes = {name: np.atleast_1d(np.asarray(a, float)) for name, a in (("y", y), ("x", x))}
        if any(axis.ndim != 1 for axis in axes.values()):
            raise ModelError("field takes the two axes of a grid; use `at` for other points")
        grid = xr.Dataset({f"{name}_": (name, axis) for name, axis in axes.items()})
        grid = grid if chunks is None else grid.chunk(chunks)
        return labelled(self._dataset(grid.x_, grid.y_).assign_coords(axes))

    def at(self, x: ArrayLike, y: ArrayLike) -> xr.Dataset:
        """As `field`, at points whose x and y broadcast together. Lazy for chunked DataArrays."""
        if not (isinstance(x, xr.DataArray) or isinstance(y, xr.DataArray)):
            x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
            dims = ["point"] if x.ndim == 1 else None
            x, y = xr.DataArray(x, dims=dims), xr.DataArray(y, dims=dims)
        x, y = xr.DataArray(x), xr.DataArray(y)
        result = self._dataset(x, y)
        places = {n: a.variable for n, a in (("x", x), ("y", y)) if n not in result.dims}
        return labelled(result.assign_coords(places))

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
        """The steady `pressure_coefficient` on the upper and lower `side`, along the chord."""
        self._require_steady()
        if chord_fraction is None:
            chord_fraction = (1 - np.cos(np.pi * np.arange(1, 101) / 100)) / 2
        stations = np.atleast_1d(np.asarray(chord_fraction, float))
        if stations.ndim != 1 or not np.all((stations >= 0) & (stations <= 1)):
            raise ModelError("chord_fraction must be a list of numbers from 0 to 1")
        faces = [self._on_surface(stations, side) for side in (1, -1)]
        z, speed = (np.stack(part) for part in zip(*faces, strict=True))
        dims = ("side", "chord_fraction")
        coords = {"side": ["upper", "lower"], "chord_fraction": stations}
        pressure = {"pressure_coefficient": (dims, 1 - (speed / self._speed) ** 2)}
        places = {"x": (dims, z.real), "y": (dims, z.imag)}
        return labelled(xr.Dataset(pressure, coords | places, self._attrs()))

    def loads(self) -> xr.Dataset:
        """The steady lift, drag and quarter-chord moment coefficients, with `gamma`."""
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
        """Draw the streamlines, on new axes unless some are given."""
        from .streamlines import draw_streamlines

        return draw_streamlines(self, ax, xlim, ylim)

    def _require_steady(self) -> None:
        if not self.steady:
            raise ModelError(
                "pressure and loads need a steady flow, but the wing moves or a vortex is free; "
                "a vortex that is held in place takes fixed=True"
            )

    def _attrs(self) -> dict[str, Any]:
        return {"wing": repr(self.wing), "flow": " + ".join(map(repr, self.flow.terms))}

    def __repr__(self) -> str:
        return "<{wing} in {flow}, gamma = {0:.6g}>".format(self.gamma, **self._attrs())
