"""The velocity fields of one run in the flow frame, ready to be measured."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from groundeffect.pipeline.core.notes import Note

from .setup import Setup


class ViewDifferences(NamedTuple):
    """The differences between the views of one run, and the uncertainty that they cause."""

    views: int  # the number of views
    speed_difference: float  # the fraction by which the fastest view exceeds the slowest
    mismatch: float  # the RMS difference that remains in the overlaps, over U
    added: float  # the absolute part of the standard uncertainty in the run's Γ*
    relative: float  # the part that is proportional to Γ*, as a fraction
    # The factors that would scale the stitched field to the speed of its slowest and fastest views.
    min_factor: float = 1.0
    max_factor: float = 1.0

    @property
    def details(self) -> dict[str, float]:
        """The differences, keyed by result variable."""
        differences = {
            "view_speed_difference": self.speed_difference,
            "view_mismatch": self.mismatch,
        }
        return {"views": self.views, **differences}

    def error_in(self, gamma: float) -> float:
        """Return the standard uncertainty that the differences cause in this value of Γ*."""
        return float(np.hypot(self.added, self.relative * gamma))


@dataclass(frozen=True)
class PreparedRun:
    fields: list[xr.Dataset]  # one for each phase; a steady wing has one
    setup: Setup  # its rig has the speed by which the vectors are divided
    notes: list[Note]
    view_differences: ViewDifferences | None = None  # if several views were stitched

    @property
    def speed_is_open(self) -> bool:
        """Whether the free-stream speed is still to be taken from the outer-flow fit."""
        views_differ = (
            self.view_differences is not None
            and self.view_differences.min_factor < self.view_differences.max_factor
        )
        return self.setup.measure_speed or views_differ
