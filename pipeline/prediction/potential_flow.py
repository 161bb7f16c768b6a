"""The steady potential-flow prediction for a campaign's wing section and walls."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from groundeffect.model import Aerofoil, ModelError
from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.geometry.placement import about_reference, chord_fraction
from groundeffect.model.geometry.section_names import (
    FLAT_PLATE,
    is_flat_plate,
    parse_section,
    section_file,
)
from groundeffect.model.geometry.shapes import Arc, Section, Spline, ThickPlate
from groundeffect.model.labelled_grid import grid_coordinates, plate_block
from groundeffect.model.panels.aerofoil import checked_width
from groundeffect.model.solution import Solution
from groundeffect.pipeline.core.geometry import Solids, Walls
from groundeffect.pipeline.core.quantity import DRAG, GAMMA, LIFT, QUANTITIES

# The attributes that `Model.from_attrs` requires.
_ATTRIBUTES = ("section", "channel_width", "reference", "subtract_baseline")
CACHED_SOLUTIONS = 1000  # the number of solutions that are cached


class Predictor(Protocol):
    """The part of a model that an uncertainty budget needs."""

    def value(self, quantity: str, alpha: float, d_star: float) -> float: ...


@dataclass(frozen=True)
class Model:
    """One wing section in one tunnel, and whether the α = 0 baseline is subtracted."""

    section: Section = FLAT_PLATE
    reference: str | float = "leading_edge"
    subtract_baseline: bool = True
    channel_width: float | None = None  # in chords; None, or inf, is one wall
    ride_height: bool = False  # whether a nominal height is that of the wing's lowest point

    def __post_init__(self) -> None:
        object.__setattr__(self, "channel_width", checked_width(self.channel_width, d_star=[]))
        chord_fraction(self.reference)

    def attrs(self) -> dict[str, Any]:
        """Return attributes that NetCDF can store, from which `from_attrs` rebuilds this model."""
        return {
            "section": self.section.name,
            "channel_width": self.channel_width or np.inf,
            "reference": self.reference,
            "subtract_baseline": int(self.subtract_baseline),
            **_section_attrs(self.section),
            **({"height_to": "lowest_point"} if self.ride_height else {}),
        }

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> Self:
        """Return the model that these attributes describe, without reading any file.

        Raises ModelError if an attribute is missing, or if a coordinate file is known only by its
        name. Nothing is guessed.
        """
        if missing := [name for name in _ATTRIBUTES if name not in attrs]:
            raise ModelError(
                "the wing and the walls cannot be rebuilt from this Dataset, because it lacks the "
                f"attributes {', '.join(missing)}; open it again, and preserve its attributes"
            )
        return cls(
            section=_section_from(attrs),
            reference=name if isinstance(name := attrs["reference"], str) else float(name),
            subtract_baseline=bool(attrs["subtract_baseline"]),
            channel_width=float(attrs["channel_width"]),
            ride_height=attrs.get("height_to") == "lowest_point",
        )

    def value(self, quantity: str, alpha: float, d_star: float) -> float:
        """Return Γ* or a load at one angle and height of the reference point.

        The value is NaN if the wing touches a wall, or very nearly does.
        """
        return _values(self._geometry, float(alpha), float(d_star))[quantity]

    def at(self, alpha: xr.DataArray, d_star: xr.DataArray, quantity: str = GAMMA) -> xr.DataArray:
        """Return `value` for arrays of angles and heights, which are broadcast together."""
        angles, heights = xr.broadcast(alpha, d_star)
        values = [
            self.value(quantity, *at)
            for at in zip(angles.values.flat, heights.values.flat, strict=True)
        ]
        return xr.DataArray(np.reshape(values, angles.shape), angles.coords, angles.dims)

    def raw(self, alpha: ArrayLike, d_star: ArrayLike, quantity: str = GAMMA) -> xr.DataArray:
        """Return `value` on a grid of nominal angles and heights, with no baseline subtracted."""
        angles, heights = (np.atleast_1d(np.asarray(axis, float)) for axis in (alpha, d_star))
        grid = xr.Dataset(coords=grid_coordinates(angles, heights, self.reference))
        return self.at(grid.alpha, self.reference_height(grid.alpha, grid.d_star), quantity)

    def gamma(self, alpha: ArrayLike, d_star: ArrayLike) -> xr.DataArray:
        """Return Γ* on a grid of nominal angles and heights, minus any baseline."""
        raw = self.raw(alpha, d_star)
        if not self.subtract_baseline:
            return raw
        return raw - self.raw(0, d_star).isel(alpha=0, drop=True)

    def surface_pressure(self, alpha: float, d_star: float, chord_fraction: Floats) -> Floats:
        """Return Cp on the upper and lower surfaces, at one angle and reference-point height."""
        solution = _solved(self._geometry, float(alpha), float(d_star))
        if solution is None:
            return np.full((2, chord_fraction.size), np.nan)
        return solution.surface_pressure(chord_fraction).pressure_coefficient.values

    @property
    def _geometry(self) -> "_Geometry":
        return _Geometry(self.section, self.reference, self.channel_width)

    def reference_height(self, alpha: Any, height: Any) -> Any:
        """Return the height of the reference point for a nominal height, as numbers or arrays."""
        if not self.ride_height:
            return height
        lowest = np.vectorize(lambda angle: self.outline(angle).imag.min(), otypes=[float])
        return height - xr.apply_ufunc(lowest, alpha)

    def outline(self, alpha: float) -> Complexes:
        """Return the wing's outline as x + iy, in chords from the reference point."""
        return about_reference(self.section.outline, alpha, self.reference)

    def walls(self, d_star: float) -> Walls:
        """Return the y of the ground and the far wall from the reference point, or ±inf."""
        far = self.channel_width - d_star if self.channel_width else np.inf
        return Walls(ground=-d_star, far=far)

    def solids(self, alpha: float, d_star: float) -> Solids:
        """Return the geometry of the wing and walls, which is all that a measurement may use."""
        leading_edge, trailing_edge = about_reference([0, self.section.tail], alpha, self.reference)
        return Solids(self.outline(alpha), leading_edge, trailing_edge, self.walls(d_star))

    def velocity(
        self, alpha: float, d_star: float, x: ArrayLike, y: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Return u and v on a grid whose axes are measured from the reference point."""
        wing = Aerofoil(
            self.section, alpha, d_star, reference=self.reference, channel_width=self.channel_width
        )
        origin = wing.on_chord(chord_fraction(self.reference))
        field = wing.solve().field(np.add(x, origin.real), np.add(y, origin.imag))
        return field.u.values, field.v.values


class _Geometry(NamedTuple):
    section: Section
    reference: str | float
    channel_width: float | None


@lru_cache(maxsize=CACHED_SOLUTIONS)
def _solved(geometry: _Geometry, alpha: float, d_star: float) -> Solution | None:
    """Return the potential-flow solution, or None if there is none.

    It is cached because a run needs the same solutions many times, and each may take a second.
    """
    section, reference, width = geometry
    try:
        return Aerofoil(section, alpha, d_star, reference=reference, channel_width=width).solve()
    except ModelError:
        return None


@lru_cache(maxsize=CACHED_SOLUTIONS)
def _values(geometry: _Geometry, alpha: float, d_star: float) -> dict[str, float]:
    if is_flat_plate(geometry.section) and not geometry.channel_width:
        position = np.array([alpha]), np.array([d_star]), chord_fraction(geometry.reference)
        return dict(zip(QUANTITIES, plate_block(*position, QUANTITIES)[0].tolist(), strict=True))
    values = dict.fromkeys(QUANTITIES, np.nan)
    if solution := _solved(geometry, alpha, d_star):
        values[GAMMA] = solution.gamma
        with suppress(ModelError):  # the wing very nearly touches the wall
            values |= {str(name): load.item() for name, load in solution.loads().items()}
    return values | {DRAG: 0 * abs(values[LIFT])}  # potential flow has no drag except round-off


def _named_section(name: str) -> Section | None:
    """Return the section with exactly this name, or None. No file of that name is opened."""
    if section_file(name, Path()) is None:
        with suppress(ModelError):
            section = parse_section(name)
            if section.name == name:
                return section
    return None


def _section_attrs(section: Section) -> dict[str, Any]:
    """Return the attributes that a section needs besides its name. Most named ones need none."""
    if isinstance(section, Spline):
        points = np.array(section.points)
        attrs = {
            "section_coordinates": np.column_stack([points.real, points.imag]).ravel(),  # x, y, ...
            "section_corners": np.array(section.corners, np.int32),
            "section_nose": section.nose,
            "section_inverted": int(section.inverted),
        }
        if section.notes:
            attrs["section_notes"] = "\n".join(section.notes)
        return attrs
    # A name rounds its percentage to six digits.
    if isinstance(section, Arc) and _named_section(section.name) != section:
        return {"section_camber": section.camber}
    if isinstance(section, ThickPlate) and _named_section(section.name) != section:
        return {"section_thickness": section.thickness}
    return {}


def _section_from(attrs: Mapping[Any, Any]) -> Section:
    """Rebuild a section from its name and the attributes that `_section_attrs` gave."""
    name = str(attrs["section"])
    if "section_coordinates" in attrs:
        x, y = np.reshape(attrs["section_coordinates"], (-1, 2)).T
        return Spline(
            name,
            points=tuple(x + 1j * y),
            corners=tuple(int(index) for index in attrs["section_corners"]),
            nose=int(attrs["section_nose"]),
            inverted=bool(attrs["section_inverted"]),
            notes=tuple(attrs.get("section_notes", "").splitlines()),
        )
    section = _named_section(name)
    if section is None:
        raise ModelError(
            f"the section {name!r} was read from a file of coordinates, which this Dataset does "
            "not contain; run or open the campaign again, and preserve the Dataset's attributes"
        )
    if isinstance(section, Arc) and "section_camber" in attrs:
        return replace(section, camber=float(attrs["section_camber"]))
    if isinstance(section, ThickPlate) and "section_thickness" in attrs:
        return replace(section, thickness=float(attrs["section_thickness"]))
    return section
