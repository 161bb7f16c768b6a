"""Warn about the sources of uncertainty that the 95% intervals omit."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.pipeline.core.codes import Remark
from groundeffect.pipeline.core.notes import note
from groundeffect.pipeline.core.quantity import DRAG
from groundeffect.pipeline.core.variables import GAMMA_TERMS, LOAD_TERMS, grid_of, is_moving

from .provenance import is_from_table
from .wording import sources_of

TOLERANCE_TERMS = {"angle", "height", "chord", "speed"}  # those that [uncertainty] sets


def interval_warnings(results: xr.Dataset, cases: pd.DataFrame) -> Iterator[str]:
    """Yield each warning about the intervals once for the whole campaign."""
    each = [*lacking_in_gamma(cases), *lacking_in_loads(results, cases)]
    terms = lacking_in_any(each)
    if "stated" in terms:
        terms.remove("stated")
        yield "The input table gives no uncertainty for some or all of its values."
    if terms:
        which = "The" if all(own - {"stated"} for own in each) else "Some"
        text = (
            f"{which} 95% intervals omit the uncertainty from {sources_of(terms)}, so they may be "
            "too narrow."
        )
        if "stresses" in terms and cases[DRAG].count():
            when = "varies from cycle to cycle" if is_moving(results) else "is unsteady"
            text += f" Without Reynolds stresses, the drag is too low if the wake {when}."
        is_campaign = not is_from_table(results)
        if is_campaign and TOLERANCE_TERMS & set(terms):
            text += (
                " Give the rig's standard uncertainties under [uncertainty] in the campaign file."
            )
        elif is_campaign and "sampling" in terms:
            frames = "several frames at each phase" if is_moving(results) else "many frames"
            text += f" The sampling error can be estimated only from {frames}."
        yield text
    if any(each.code is Remark.WINDOW_UNKNOWN for notes in cases.notes for each in notes):
        text = str(note(Remark.WINDOW_UNKNOWN))
        yield f"{text[0].upper()}{text[1:]}."


def lacking_in_any(by_case: Iterable[set[str]]) -> list[str]:
    """Return the terms that any case lacks, in the order of the uncertainty budgets."""
    lacking: set[str] = set().union(*by_case)
    return [term for term in dict.fromkeys([*GAMMA_TERMS, *LOAD_TERMS]) if term in lacking]


def lacking_in_gamma(cases: pd.DataFrame) -> Iterator[set[str]]:
    """Yield, for each case, the unknown terms in the uncertainty budget of Γ*."""
    terms = {f"uncertainty_{term}": term for term in GAMMA_TERMS if f"uncertainty_{term}" in cases}
    for _, unknown in cases.dropna(subset="gamma")[list(terms)].isna().iterrows():
        yield {term for name, term in terms.items() if unknown[name]}


def lacking_in_loads(results: xr.Dataset, cases: pd.DataFrame) -> Iterator[set[str]]:
    """Yield, for each case, the unknown terms in the uncertainty budgets of the loads."""
    if "load_budget" not in results:
        return
    loads = [f"{load}_coefficient" for load in results["load"].values]
    grid, budgets = grid_of(results), results.load_budget.values
    for case, known in zip(cases.case, cases[loads].notna().values, strict=True):
        if known.any():
            unknown = np.isnan(budgets[grid.position(case)][known]).any(axis=0)
            yield set(results.load_term.values[unknown])
