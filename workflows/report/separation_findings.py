"""Say where the mean flow separates from the wing and from the floor."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from .wording import count, range_of

ORIGIN_OF_X = "Here x is measured from the leading edge."
WALLS = {"upper": "the upper surface", "lower": "the lower surface", "floor": "the floor"}


def separation_findings(results: xr.Dataset) -> Iterator[str]:
    """Yield a sentence for each wall from which the flow is seen to separate."""
    if "separation" not in results:
        return
    table = results[["separation", "reattachment"]].to_dataframe().reset_index()
    separated = table.dropna(subset=["separation", "reattachment"], how="all")
    for layer, wall in WALLS.items():
        if len(cases := separated[separated.layer == layer]):
            yield _sentence(wall, cases)
    if len(separated):
        yield ORIGIN_OF_X


def _sentence(wall: str, cases: pd.DataFrame) -> str:
    start = f" at x/c = {range_of(cases.separation, '.2f')}" if cases.separation.count() else ""
    closed = cases.reattachment.count()
    if not closed:
        end = "No reattachment is seen"
    else:
        end = f"It reattaches at x/c = {range_of(cases.reattachment, '.2f')}"
        end += f" in {closed} of those cases" if closed < len(cases) else ""
    which = count(len(cases), "case")
    return (
        f"In {which}, at α = {range_of(cases.alpha, 'g')}°, the flow separates from {wall}{start}. "
        f"{end}."
    )
