"""The model as a campaign uses it: one section, one reference point, one baseline rule."""

import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ..model import FlatPlate, evaluate_grid
from ..model.placement import about_reference, chord_fraction


@dataclass(frozen=True)
class Model:
    section: str = "flat plate"
    reference: str = "leading_edge"
    subtract_baseline: bool = True

    def raw(self, alpha: ArrayLike, d_star: ArrayLike) -> xr.DataArray:
        """Γ* with nothing subtracted. It is NaN where the wing touches a wall."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the wing touches")
            grid = evaluate_grid(alpha, d_star, reference=self.reference, section=self.section)
        return grid.gamma

    def gamma(self, alpha: ArrayLike, d_star: ArrayLike) -> xr.DataArray:
        """Γ*, treated as the data are."""
        raw = self.raw(alpha, d_star)
        if not self.subtract_baseline:
            return raw
        return raw - self.raw(0, d_star).isel(alpha=0, drop=True)

    def outline(self, alpha: float) -> NDArray[np.complex128]:
        """The wing as x + iy, in chords from the reference point."""
        return about_reference([0, 1], alpha, self.reference)

    def velocity(
        self, alpha: float, d_star: float, x: ArrayLike, y: ArrayLike
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """u and v on a grid whose axes are measured from the reference point."""
        wing = FlatPlate(alpha, d_star, reference=self.reference)
        origin = wing.on_chord(chord_fraction(self.reference))
        field = wing.solve().field(np.add(x, origin.real), np.add(y, origin.imag))
        return field.u.values, field.v.values
