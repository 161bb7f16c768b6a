"""The model as a campaign uses it: one section in one tunnel, with one baseline rule."""

import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from groundeffect.model import Aerofoil, evaluate_grid
from groundeffect.model.arrays import Complexes, Floats
from groundeffect.model.geometry.placement import about_reference, chord_fraction
from groundeffect.model.geometry.section_names import FLAT_PLATE
from groundeffect.model.geometry.shapes import Section


@dataclass(frozen=True)
class Model:
    section: Section = FLAT_PLATE
    reference: str = "leading_edge"
    subtract_baseline: bool = True
    channel_width: float | None = None  # in chords

    def raw(self, alpha: ArrayLike, d_star: ArrayLike) -> xr.DataArray:
        """Γ* with nothing subtracted. It is NaN where the wing touches a wall, or all but does."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the wing touches|.*that point is NaN")
            return evaluate_grid(
                alpha,
                d_star,
                reference=self.reference,
                section=self.section,
                channel_width=self.channel_width,
            ).gamma

    def gamma(self, alpha: ArrayLike, d_star: ArrayLike) -> xr.DataArray:
        """Γ*, treated as the data are."""
        raw = self.raw(alpha, d_star)
        if not self.subtract_baseline:
            return raw
        return raw - self.raw(0, d_star).isel(alpha=0, drop=True)

    def outline(self, alpha: float) -> Complexes:
        """The wing as x + iy, in chords from the reference point."""
        return about_reference(self.section.outline, alpha, self.reference)

    def walls(self, d_star: float) -> tuple[float, float]:
        """The y of the ground and of the far wall, from the reference point. Either may be ±inf."""
        return -d_star, self.channel_width - d_star if self.channel_width else np.inf

    def velocity(
        self, alpha: float, d_star: float, x: ArrayLike, y: ArrayLike
    ) -> tuple[Floats, Floats]:
        """u and v on a grid whose axes are measured from the reference point."""
        wing = Aerofoil(
            self.section, alpha, d_star, reference=self.reference, channel_width=self.channel_width
        )
        origin = wing.on_chord(chord_fraction(self.reference))
        field = wing.solve().field(np.add(x, origin.real), np.add(y, origin.imag))
        return field.u.values, field.v.values
