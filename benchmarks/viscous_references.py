"""The viscous prediction and its uncertainty beside tunnels and simulations.

The uncertainty's sizes make the calibration's errors about one σ, and the rest test them.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from groundeffect.model import ViscousAerofoil, ViscousLimit

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
CALIBRATION = ("Ladson", "McGhee", "simulated sections")
NAMES = ("gamma", "lift_coefficient", "drag_coefficient", "moment_coefficient")
FLOOR_RUN = 1.5  # of the simulated campaign


def references():
    """One row a point. `stalled` says that it is beyond its polar's peak."""
    campaigns = pd.read_csv(REFERENCE / "laminar_fields.csv").rename(columns={"gamma_raw": "gamma"})
    campaigns["floor_run"] = np.where(campaigns.floor == "fixed", FLOOR_RUN, np.nan)
    tables = [
        pd.read_csv(REFERENCE / "polars.csv").assign(d_star=np.inf),
        pd.read_csv(REFERENCE / "laminar.csv").assign(source="simulated sections", stalled=False),
        campaigns.assign(source="simulated campaigns", stalled=False),
    ]
    return pd.concat(tables, ignore_index=True)


def predicted(row):
    section = REFERENCE / "sections" / row.section if ".dat" in row.section else row.section
    settings = {"reynolds": row.reynolds, "trip": None if np.isnan(row.trip) else row.trip}
    if not np.isnan(row.floor_run):
        settings |= {"floor": "fixed", "floor_run": row.floor_run}
    try:
        flow = ViscousAerofoil(section, row.alpha, row.d_star, **settings).solve()
    except ViscousLimit as limit:
        return pd.Series({"doubt": limit.reason})
    loads, uncertainty = flow.loads(), flow.uncertainty()
    values = {f"{name}_viscous": loads[name].item() for name in NAMES}
    values |= {f"{name}_uncertainty": uncertainty[name].item() for name in NAMES}
    return pd.Series({"doubt": flow.caution or "", **values})


def compared(table):
    return table.join(table.apply(predicted, axis=1))


def errors_in_sigmas(table, name):
    """Of the attached points that have both a value and a prediction."""
    error = table[f"{name}_viscous"] - table[name]
    return (error / table[f"{name}_uncertainty"])[~table.stalled].dropna()


def measure():
    table = compared(references())
    past = table[table.stalled]
    doubted = f"{(past.doubt != '').sum()} of {len(past)}"
    yield "Measured points past the stall that are cautioned or refused", doubted, "all"
    for is_used, part in table.groupby(table.source.isin(CALIBRATION)):
        for name in NAMES:
            sigmas = errors_in_sigmas(part, name)
            yield (
                f"{name}, {'in' if is_used else 'left out of'} the calibration: within 2 σ",
                f"{(sigmas.abs() < 2).sum()} of {len(sigmas)}; "
                f"RMS {np.sqrt((sigmas**2).mean()):.2f} σ",
                "" if is_used else "90%",
            )
    largest = table[table.source == "simulated campaigns"].gamma_uncertainty.max()
    yield "The largest uncertainty of Γ* in the simulated campaigns", f"{largest:.4f}", "0.01"
