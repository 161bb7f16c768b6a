"""Warnings of a wrong sign convention, which shows only when all the cases are taken together."""

from collections.abc import Sequence

import numpy as np
import xarray as xr


def with_warnings(results: xr.Dataset, earlier: Sequence[str]) -> xr.Dataset:
    """Store the warnings that concern the whole campaign in the attribute `warnings`."""
    return results.assign_attrs(warnings="\n".join([*earlier, *_reversed_circulation(results)]))


def _reversed_circulation(results: xr.Dataset) -> list[str]:
    agreement = np.sign(results.gamma * results.gamma_model).where(results.alpha != 0)
    if agreement.sum() < 0:
        return [
            "most circulations have the opposite sign to the potential-flow prediction, so the "
            "data probably follow another sign convention and the deviations are wrong; check `up` "
            "in [rig], and that alpha is positive nose-up and circulation is positive clockwise"
        ]
    return []
