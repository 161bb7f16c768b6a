"""How much of the departure from the paper's ideal plate is geometry, and how much is left."""

from dataclasses import replace

import xarray as xr

from groundeffect.model.geometry.section_names import FLAT_PLATE
from groundeffect.pipeline.prediction import Model

from .baseline import at_zero
from .budget import budget, quadrature

PARTS = ("gamma_ideal", "section_effect", "far_wall_effect", "unexplained")


def add_account(results: xr.Dataset, model: Model) -> xr.Dataset:
    """Split `gamma` into `PARTS`, each with its own baseline subtracted as the data's is.

    The section is changed first and the wall added second, so their interaction counts as the
    wall's. Also set the α = 0 value, which the subtraction hides, beside its prediction.
    """
    one_wall, grid = replace(model, channel_width=None), (results.alpha, results.d_star)
    ideal = replace(one_wall, section=FLAT_PLATE).gamma(*grid)
    shaped = one_wall.gamma(*grid) if model.channel_width else results.gamma_model
    uncertainty = quadrature(at_zero(budget(results).drop_sel(term="baseline")))
    return results.assign(
        gamma_ideal=ideal,
        section_effect=shaped - ideal,
        far_wall_effect=results.gamma_model - shaped,
        unexplained=results.deviation,
        gamma_zero=at_zero(results.gamma_raw),
        gamma_zero_uncertainty=uncertainty.where(uncertainty > 0),
        gamma_zero_model=at_zero(model.raw(0, results.d_star)),
    )
