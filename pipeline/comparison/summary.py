"""The bias, RMS and range of the deviation, for the groups of cases that the paper discusses."""

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.cases.finding import height_label

EXTREME = 0.5  # the paper's "extreme ground effect" is D* at or below this


def summarise(results: xr.Dataset) -> pd.DataFrame:
    """Return the bias, RMS and range of the absolute and relative deviations, in a row per group.

    The cases at α = 0 are left out when they are the baseline, since their deviation is zero.
    Flagged cases count only in the group "all".
    """
    cases = results[["deviation", "relative_deviation", "flags"]].to_dataframe().reset_index()
    cases = cases[cases.deviation.notna()]
    if results.attrs["subtract_baseline"]:
        cases = cases[cases.alpha != 0]
    rows = [{"grouping": "Overall", "group": "all", **statistics(cases)}] if len(cases) else []
    is_unflagged = cases["flags"] == ""
    cases = cases[is_unflagged]
    signs = {"α > 0": cases.alpha > 0, "α < 0": cases.alpha < 0}
    near = cases.d_star <= EXTREME
    zones = {f"D* ≤ {EXTREME}": near, f"D* > {EXTREME}": ~near}
    groups = {} if is_unflagged.all() else {("Overall", "not flagged"): cases.deviation.notna()}
    groups |= {("Overall", name): chosen for name, chosen in (signs | zones).items()}
    groups |= {("Overall", f"{s}, {z}"): signs[s] & zones[z] for s in signs for z in zones}
    groups |= {("By angle", f"α = {a:g}°"): cases.alpha == a for a in np.unique(cases.alpha)}
    for height in np.unique(cases.d_star):
        # Deviations change sign with α, so a bias over both signs would hide them.
        for sign, chosen in signs.items():
            groups["By height", f"{height_label(height)}, {sign}"] = chosen & (
                cases.d_star == height
            )
    rows += [
        {"grouping": grouping, "group": name, **statistics(cases[chosen])}
        for (grouping, name), chosen in groups.items()
        if chosen.any()
    ]
    return pd.DataFrame(rows)


def statistics(cases: pd.DataFrame) -> dict[str, float]:
    """Return the statistics of one group of cases, as a row of the summary."""
    row: dict[str, float] = {"cases": len(cases)}
    for prefix, values in (("", cases.deviation), ("relative_", cases.relative_deviation)):
        row[f"{prefix}bias"] = values.mean()
        row[f"{prefix}rms"] = np.sqrt((values**2).mean())
        row[f"{prefix}min"], row[f"{prefix}max"] = values.min(), values.max()
    return row
