"""Compare the viscous prediction and its uncertainty with wind-tunnel data and simulations.

The uncertainty was calibrated on the sources in `CALIBRATION`, so that the errors there are about
one standard uncertainty. The other sources are an independent test of it.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from groundeffect.model import ViscousAerofoil, ViscousLimit

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
CALIBRATION = ("Ladson", "McGhee", "simulated sections")
NAMES = ("gamma", "lift_coefficient", "drag_coefficient", "moment_coefficient")
FLOOR_RUN = 1.5  # chords; the development length of the simulated campaign's fixed floor


def references():
    """Return a row for each reference point. `stalled` marks those beyond the maximum lift."""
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
    """Return error over standard uncertainty, for each unstalled point that has both values."""
    error = table[f"{name}_viscous"] - table[name]
    return (error / table[f"{name}_uncertainty"])[~table.stalled].dropna()


def wind_tunnel_rows(table):
    """Yield the bias of each measured polar, over its unstalled points that get no warning."""
    measured = table[~table.source.str.startswith("simulated") & ~table.stalled]
    measured = measured[measured.doubt == ""]
    for source, points in [*measured.groupby("source"), ("all sources", measured)]:
        lift, drag = (points.dropna(subset=name) for name in NAMES[1:3])
        slope = lift.lift_coefficient_viscous @ lift.lift_coefficient
        slope /= lift.lift_coefficient @ lift.lift_coefficient
        bias = (drag.drag_coefficient_viscous / drag.drag_coefficient).mean() - 1
        parts = []
        if len(lift):
            parts.append(f"lift {slope - 1:+.1%} (least squares, {len(lift)} points)")
        if len(drag):
            parts.append(f"drag {bias:+.1%} (mean, {len(drag)} points)")
        yield f"The prediction relative to wind-tunnel data: {source}", "; ".join(parts), ""


def measure():
    table = compared(references())
    past = table[table.stalled]
    warned = f"{(past.doubt != '').sum()} of {len(past)}"
    yield "Measured points past the stall that get a warning or no prediction", warned, "all"
    yield from wind_tunnel_rows(table)
    for is_used, part in table.groupby(table.source.isin(CALIBRATION)):
        for name in NAMES:
            sigmas = errors_in_sigmas(part, name)
            yield (
                f"`{name}` at the points {'used' if is_used else 'not used'} for calibration",
                f"{(sigmas.abs() < 2).sum()} of {len(sigmas)} are within two standard "
                f"uncertainties; the RMS error is {np.sqrt((sigmas**2).mean()):.2f} of one",
                "" if is_used else "90%",
            )
    largest = table[table.source == "simulated campaigns"].gamma_uncertainty.max()
    label = "The largest standard uncertainty of the predicted Γ* in the simulated campaigns"
    yield label, f"{largest:.4f}", "under 0.01"
