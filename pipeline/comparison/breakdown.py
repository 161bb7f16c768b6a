"""The breakdown of the deviation from the ideal flat plate into section, far wall and remainder."""

from dataclasses import replace

import xarray as xr

from groundeffect.model.geometry.section_names import FLAT_PLATE
from groundeffect.pipeline.prediction.potential_flow import Model

from .actual_positions import ActualPositions

# The variables whose sum is the measured Γ*.
PARTS = ("gamma_ideal", "section_effect", "far_wall_effect", "unexplained")


def breakdown(
    positions: ActualPositions, predicted: xr.DataArray, deviation: xr.DataArray, model: Model
) -> dict[str, xr.DataArray]:
    """Split `gamma` into `PARTS`, each with its baseline subtracted if the measurement's is.

    The starting point, `gamma_ideal`, is the paper's flat plate above one wall. The section is
    changed first and the far wall is added second, so their interaction counts as part of the
    wall's effect.
    """
    one_wall = replace(model, channel_width=None)
    ideal = positions.predicted(replace(one_wall, section=FLAT_PLATE))
    real_section = positions.predicted(one_wall) if model.channel_width else predicted
    return {
        "gamma_ideal": ideal,
        "section_effect": real_section - ideal,
        "far_wall_effect": predicted - real_section,
        "unexplained": deviation,
    }
