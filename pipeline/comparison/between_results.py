"""The differences between the results of several campaigns, for the cases that they share."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from groundeffect.data.cases.load_columns import COEFFICIENTS
from groundeffect.pipeline.core.cases import CASE, FREQUENCY, SAME_FREQUENCY_RATIO
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.variables import GEOMETRY_ATTRS, budget, is_moving, variable_attrs

MATCHING_DECIMALS = 6  # decimal places for matching angles and heights, which text files round
# The variables that are taken from every result.
_COMPARED = ["gamma", "gamma_uncertainty", "gamma_model", "deviation", "flags", "unknown_terms"]
_LONG_NAMES = {
    "difference": "{} minus its value in the first campaign",
    "difference_uncertainty": "standard uncertainty of the difference, from the known sources",
    "significance": "difference divided by its standard uncertainty",
}


def align_results(results: Sequence[xr.Dataset], names: Sequence[str]) -> xr.Dataset:
    """Stack the results along `campaign`, and add the difference of each from the first.

    The errors of the campaigns are taken to be independent.
    """
    moving = {is_moving(result) for result in results}
    if len(moving) > 1:
        raise CaseError(
            "some of these results are of a moving wing and others are of a steady wing, so they "
            "cannot be compared; give results of one kind"
        )
    if any(FREQUENCY in result.dims for result in results):
        results = _on_shared_frequencies(results)
    with_gamma = [result for result in results if result.gamma_raw.notnull().any()]
    if len({int(result.attrs["subtract_baseline"]) for result in with_gamma}) > 1:
        raise CaseError(
            "only some of these results subtract a baseline, so their circulations cannot be "
            "compared; run the campaigns again with the same `subtract` in [baseline]"
        )
    loads = [
        load for load in COEFFICIENTS if load in results[0] and any(load in r for r in results[1:])
    ]
    parts = [_compared_variables(result, loads) for result in results]
    stack = xr.concat(xr.align(*parts, join="inner"), "campaign", combine_attrs="override")
    shared = {"gamma": stack.gamma.notnull().all("campaign")}
    for load in loads:  # a load is compared even if some of the other results lack it
        known = stack[load].notnull()
        shared[load] = known.isel(campaign=0) & (known.sum("campaign") > 1)
    any_shared = xr.concat(list(shared.values()), "quantity").any("quantity")
    if not any_shared.any():
        raise CaseError(
            "these results have no case in common that has a value in each; check that they have "
            "the same angles, heights and frequencies, and contain the same quantities"
        )
    for name, where in shared.items():
        stack = stack.assign(_differences(stack, name, where))
    dims = set(any_shared.dims)
    stack = stack.isel({dim: any_shared.any(dims - {dim}).values for dim in dims})
    title = {"units": "1", "long_name": "title of the campaign"}
    stack = stack.assign_coords(campaign=("campaign", np.array(names, object), title))
    notes = [
        f"the results differ in `{key}`, so cases at the same angle and height may have different "
        "geometries; the differences between the results include the effect of that"
        for key in (*GEOMETRY_ATTRS, "height_to")
        if len({result.attrs.get(key) for result in results}) > 1
    ]
    if len({_motion(result) for result in results}) > 1:
        notes.append(
            "the wing's motion (its frequency, pitch or heave) is not the same in all the results; "
            "the differences between the results include the effect of that"
        )
    unknown = {term for result in results for term in _unknown_terms(result)}
    stack.attrs = {"warnings": "\n".join(notes), "unknown_terms": ", ".join(sorted(unknown))}
    if with_gamma:
        stack.attrs["subtract_baseline"] = int(with_gamma[0].attrs["subtract_baseline"])
    if all("height_to" in result.attrs for result in results):
        stack.attrs["height_to"] = results[0].attrs["height_to"]
    return stack.transpose("campaign", *CASE, ...)


def _on_shared_frequencies(results: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Give each result the reduced frequencies of the first, where its own are nominally those."""
    stacks = [each if FREQUENCY in each.dims else each.expand_dims(FREQUENCY) for each in results]
    first = stacks[0][FREQUENCY]
    matched = []
    for stack in stacks:
        ratios = np.abs(np.log(stack[FREQUENCY].values / first.values[:, None]))
        is_shared = ratios.min(axis=1) < np.log(SAME_FREQUENCY_RATIO)
        nearest = stack.isel({FREQUENCY: ratios.argmin(axis=1)[is_shared]})
        matched.append(nearest.assign_coords({FREQUENCY: first[is_shared].variable}))
    return matched


def _motion(result: xr.Dataset) -> tuple[float | None, ...]:
    frequency = 0 if FREQUENCY in result.dims else round(float(result.coords.get(FREQUENCY, 0)), 2)
    return frequency, *(result.attrs.get(name) for name in ("pitch", "heave", "pitch_lead"))


def _unknown_terms(result: xr.Dataset) -> list[str]:
    terms = budget(result)
    unknown = (terms.isnull() & result.gamma.notnull()).any(result.gamma.dims)
    return list(terms.term.values[unknown.values])


def prefix_of(quantity: str) -> str:
    """Return the prefix of a quantity's `difference`, its uncertainty and its `significance`."""
    return "" if quantity == "gamma" else f"{quantity}_"


def _compared_variables(result: xr.Dataset, loads: Sequence[str]) -> xr.Dataset:
    """Return the variables that are compared, with blanks for any load that this result lacks."""
    compared = result[_COMPARED]
    for name in (load + suffix for load in loads for suffix in ("", "_uncertainty", "_model")):
        compared[name] = result.get(name, xr.full_like(result.gamma, np.nan))
        compared[name].attrs = variable_attrs(name)
    if loads:
        compared["load_flags"] = result.get("load_flags", xr.full_like(result["flags"], ""))
        compared["load_flags"].attrs = variable_attrs("load_flags")
    rounded = {axis: result[axis].round(MATCHING_DECIMALS) for axis in CASE}
    return compared.reset_coords(drop=True).assign_coords(rounded)


def _differences(stack: xr.Dataset, name: str, shared: xr.DataArray) -> dict[str, xr.DataArray]:
    first = stack.isel(campaign=0, drop=True)
    difference = (stack[name] - first[name]).where(shared)
    own, reference = stack[f"{name}_uncertainty"], first[f"{name}_uncertainty"]
    uncertainty = (own.fillna(0) ** 2 + reference.fillna(0) ** 2) ** 0.5
    uncertainty = uncertainty.where((own.notnull() | reference.notnull()) & difference.notnull())
    is_first = xr.DataArray(np.arange(stack.sizes["campaign"]) == 0, dims="campaign")
    # The first campaign minus itself is exactly zero.
    uncertainty = uncertainty.where(~is_first | uncertainty.isnull(), 0.0)
    found = {
        "difference": difference,
        "difference_uncertainty": uncertainty,
        "significance": difference / uncertainty.where(uncertainty > 0),
    }
    for kind, values in found.items():
        values.attrs = {"units": "1", "long_name": _LONG_NAMES[kind].format(name)}
    return {prefix_of(name) + kind: values for kind, values in found.items()}
