"""Several results on the cases that they share."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.pipeline.errors import CaseError
from groundeffect.pipeline.variables import CASE, GEOMETRY_ATTRS

MATCHING_DECIMALS = 6  # of angles and heights, which may have passed through text
_KEPT = ["gamma", "gamma_uncertainty", "gamma_model", "deviation", "flags", "unknown_terms"]
_LONG_NAMES = {
    "difference": "gamma less that of the first campaign",
    "difference_uncertainty": "standard uncertainty of the difference, from the known terms",
    "significance": "difference over its standard uncertainty",
    "campaign": "the campaign's title",
}


def align_results(results: Sequence[xr.Dataset], names: Sequence[str]) -> xr.Dataset:
    """Stack along `campaign`, and take each one's difference from the first.

    The campaigns are taken to be independent.
    """
    if len({int(result.attrs["subtract_baseline"]) for result in results}) > 1:
        raise CaseError("only some of these results subtract a baseline; run them alike")
    parts = [
        result[_KEPT]
        .reset_coords(drop=True)
        .assign_coords({axis: result[axis].round(MATCHING_DECIMALS) for axis in CASE})
        for result in results
    ]
    stack = xr.concat(xr.align(*parts, join="inner"), "campaign", combine_attrs="override")
    shared = stack.gamma.notnull().all("campaign")
    if not shared.any():
        raise CaseError(
            "these results share no case that has a value; check their angles and heights"
        )
    stack = stack.isel(alpha=shared.any("d_star").values, d_star=shared.any("alpha").values)

    first = stack.isel(campaign=0, drop=True)
    difference = (stack.gamma - first.gamma).where(shared)
    own, reference = stack.gamma_uncertainty, first.gamma_uncertainty
    spread = (own.fillna(0) ** 2 + reference.fillna(0) ** 2) ** 0.5
    spread = spread.where((own.notnull() | reference.notnull()) & difference.notnull())
    is_first = xr.DataArray(np.arange(len(names)) == 0, dims="campaign")
    spread = spread.where(~is_first | spread.isnull(), 0.0)  # it differs from itself by nothing
    stack = stack.assign(
        difference=difference,
        difference_uncertainty=spread,
        significance=difference / spread.where(spread > 0),
    ).assign_coords(campaign=np.array(names, object))
    for name, long_name in _LONG_NAMES.items():
        stack[name].attrs = {"units": "1", "long_name": long_name}
    notes = [
        f"the results differ in `{key}`, so equal angles and heights may not be the same geometry"
        for key in GEOMETRY_ATTRS
        if len({result.attrs.get(key) for result in results}) > 1
    ]
    stack.attrs = {"warnings": "\n".join(notes)}
    return stack.transpose("campaign", *CASE)
