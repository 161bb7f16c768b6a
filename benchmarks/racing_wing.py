"""Compare the predictions with the measured downforce of a racing wing over a moving belt.

The wing is the main element of the Tyrrell 026 front wing (J. Zerihan, PhD thesis, University of
Southampton, 2001). The real wing had a finite span, so each downforce is divided by its value at
the greatest ride height. The data are not part of this repository, and are read from
../shared/data/tyrrell.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from groundeffect.model import Aerofoil, ViscousAerofoil, ViscousLimit

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "tyrrell"
ALPHA, REYNOLDS, TRIP = -3.45, 4.6e5, 0.05
UNTABULATED_RIDE_HEIGHT = 0.067  # chords; this is below the lowest height in the table


def predicted(d_star):
    """Return the downforce coefficients, and the x/c at which the tripped flow separates."""
    wing = FOLDER / "section.dat", ALPHA, d_star
    potential = Aerofoil(*wing, reference="quarter_chord").solve()
    row = {"potential": -potential.loads().lift_coefficient.item(), "status": "no warning"}
    for name, trip in (("tripped", TRIP), ("untripped", None)):
        viscous = ViscousAerofoil(*wing, reynolds=REYNOLDS, trip=trip, reference="quarter_chord")
        try:
            flow = viscous.solve()
        except ViscousLimit as limit:
            row |= {"status": f"`{limit.reason}`"} if trip else {}
            continue
        row[name] = -flow.loads().lift_coefficient.item()
        if trip:
            row["separation"] = flow.boundary_layer().tail_separation.sel(layer="lower").item()
            row |= {"status": "a warning"} if flow.caution else {}
    return pd.Series(row)


def number(value):
    return "none" if np.isnan(value) else f"{value:.2f}"


def measure():
    if not FOLDER.is_dir():
        yield "Racing wing", "skipped, because its data are not at ../shared/data/tyrrell", ""
        return
    table = pd.read_csv(FOLDER / "downforce.csv", index_col="ride_height")
    pivot_above_lowest_point = (table.d_star - table.index).mean()
    lowest = UNTABULATED_RIDE_HEIGHT
    table.loc[lowest, "d_star"] = lowest + pivot_above_lowest_point
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*the chord line is")
        table = table.join(table.d_star.apply(predicted))
    downforce = table[["measured", "tripped", "untripped", "potential"]]
    ratios = downforce / downforce.iloc[0]
    for height, row in table.iterrows():
        yield (
            f"Racing wing: downforce at a ride height of {height:.3f} chords, divided by that at "
            f"{table.index[0]}",
            "; ".join(f"{name} {number(ratio)}" for name, ratio in ratios.loc[height].items()),
            "",
        )
        yield (
            f"Racing wing: x/c of separation at a ride height of {height:.3f} chords",
            f"measured {number(row.separation_x)}; tripped {number(row.separation)} ({row.status})",
            "",
        )
    yield (
        f"Racing wing: downforce coefficient at a ride height of {table.index[0]} chords",
        "; ".join(f"{name} {number(value)}" for name, value in downforce.iloc[0].items()),
        "",
    )
