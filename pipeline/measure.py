"""From the mean fields at one height to the numbers of each case."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..data.continuity import continuity_warnings
from .checks import check_box, check_stream, wing_extent
from .circulation import MAX_BRIDGED, circulation
from .errors import CaseError
from .orientation import Rig, orient
from .prediction import Model

Record = dict[str, Any]  # one case's values, by the names in `variables`


@dataclass(frozen=True)
class Contour:
    """How to integrate."""

    box: tuple[float, ...]
    max_bridged: float = MAX_BRIDGED


def failure(reason: object) -> Record:
    """The record of a case that gave no number."""
    return {"status": f"failed: {reason}"}


def measure_height(
    means: dict[float, tuple[xr.Dataset, Rig]], d_star: float, contour: Contour, model: Model
) -> dict[float, Record]:
    """Measure each angle. `means` holds its mean field, in the file's axes, and its rig."""
    records = {}
    for alpha, (mean, rig) in means.items():
        try:
            field = orient(mean, rig, d_star)
            notes = check_stream(field, rig) + continuity_warnings(field)
            box, wing = np.array(contour.box), wing_extent(model.outline(alpha))
            check_box(field, box, wing, d_star, contour.max_bridged)
            loop = circulation(field, contour.box, max_bridged=contour.max_bridged)
        except CaseError as error:
            records[alpha] = failure(error)
            continue
        records[alpha] = {
            "status": "ok",
            "warnings": "\n".join(mean.attrs["notes"] + notes),
            "frames": mean.attrs["frames"],
            "gamma_raw": loop.circulation.item(),
            "bridged_fraction": loop.bridged_fraction.item(),
            **dict(zip(("box_x0", "box_x1", "box_y0", "box_y1"), box, strict=True)),
        }
    return records
