"""Compare the viscous prediction with Navier–Stokes simulations, with XFOIL and with its limits.

The reference values are the tables in tests/reference, whose README says how each was made.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from groundeffect.model import Aerofoil, ViscousAerofoil, ViscousLimit

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
FLOOR_RUN = 1.5  # chords; the development length of the laminar campaign's fixed floor
LIFT, DRAG = "lift_coefficient", "drag_coefficient"
# A prediction agrees if its lift is within a coefficient plus a fraction, and its drag within a
# fraction.
LIFT_MINIMUM, LIFT_FRACTION, DRAG_FRACTION = 0.01, 0.03, 0.08
MESH_ERROR = 0.009  # the change in a simulated plate's lift with cells a quarter larger


def solved(row, **settings):
    if not np.isnan(row.get("floor_run", np.nan)):
        settings |= {"floor": "fixed", "floor_run": row.floor_run}
    if not np.isnan(row.get("trip", np.nan)):
        settings["trip"] = row.trip
    d_star = row.get("d_star", np.inf)
    return ViscousAerofoil(
        row.section, row.alpha, d_star, reynolds=row.reynolds, **settings
    ).solve()


def predicted(row, **settings):
    try:
        flow = solved(row, **settings)
    except ViscousLimit as limit:
        return pd.Series({"status": f"no prediction (`{limit.reason}`)"})
    loads, uncertainty = flow.loads(), flow.uncertainty()
    values = {"status": "a warning" if flow.caution else "no warning"}
    for name in ("gamma", LIFT, DRAG):
        values[f"{name}_error"] = loads[name].item() - row.get(name, np.nan)
        values[f"{name}_uncertainty"] = uncertainty[name].item()
    return pd.Series(values)


def compared(table, **settings):
    return table.join(table.apply(predicted, axis=1, **settings))


def summary_rows(label, table):
    for status, cases in table.groupby("status"):
        errors = {
            "Γ*": cases.gamma_error.abs(),
            "lift": cases[f"{LIFT}_error"].abs(),
            "relative drag": (cases[f"{DRAG}_error"] / cases.get(DRAG, np.nan)).abs(),
        }
        agrees = errors["lift"] < LIFT_MINIMUM + LIFT_FRACTION * cases[LIFT].abs()
        agrees &= ~(errors["relative drag"] > DRAG_FRACTION)
        largest = [f"{word} {each.max():.4f}" for word, each in errors.items() if each.count()]
        yield (
            f"{label}: {len(cases)} of {len(table)} cases, with {status}",
            f"{agrees.sum()} agree; largest errors: {', '.join(largest)}" if largest else "",
            "",
        )


def laminar_campaign_rows():
    table = pd.read_csv(REFERENCE / "laminar_fields.csv").rename(columns={"gamma_raw": "gamma"})
    table = compared(table.assign(floor_run=np.where(table.floor == "fixed", FLOOR_RUN, np.nan)))
    yield from summary_rows("The laminar campaigns", table)

    table["deviation"] = [
        row.gamma - Aerofoil(row.section, row.alpha, row.d_star).solve().gamma
        for row in table.itertuples()
    ]
    index = ["floor", "alpha", "d_star"]
    gamma = table.set_index(index)[["gamma_error", "deviation"]].to_xarray()
    net = (gamma - gamma.sel(alpha=0)).drop_sel(alpha=0)
    yield (
        "The laminar campaigns: the part of the deviation from potential flow that is unexplained",
        f"at most {abs(net.gamma_error / net.deviation).max():.1%}",
        "",
    )

    surfaces, errors = pd.read_csv(REFERENCE / "laminar_surface.csv").groupby(index), []
    for _, row in table.iterrows():
        true = surfaces.get_group(tuple(row[index])).set_index("chord_fraction")[["upper", "lower"]]
        found = solved(row).surface_pressure(true.index.values).pressure_coefficient
        errors.append(found.values.T - true)
    by_station = pd.concat(errors).stack().groupby("chord_fraction").agg(["min", "max"])
    yield (
        "The laminar campaigns: the range of the error in the surface pressure coefficient",
        "; ".join(f"{a:+.3f} to {b:+.3f} at x/c = {x}" for x, a, b in by_station.itertuples()),
        "",
    )


def blunt_plate_rows():
    table = compared(pd.read_csv(REFERENCE / "blunt_plates.csv"), reference="mid_chord")
    of_lift = np.hypot(MESH_ERROR, table.lift_sampling)
    for name, of_simulation in {"gamma": of_lift / 2, LIFT: of_lift, DRAG: 0}.items():
        sigmas = table[f"{name}_error"].abs() / np.hypot(
            table[f"{name}_uncertainty"], of_simulation
        )
        yield (
            f"Blunt plates: `{name}` within two standard uncertainties of the simulation",
            f"{(sigmas < 2).sum()} of {len(sigmas)}",
            "95%",
        )
    for _, row in table[table.use == "test"].iterrows():
        yield (
            f"Blunt plates, not used for calibration: {row.section} at {row.alpha:g}° and "
            f"D* = {row.d_star}",
            f"error of Γ* {row.gamma_error:+.3f}, of the lift {row[f'{LIFT}_error']:+.3f}, of the "
            f"drag {row[f'{DRAG}_error']:+.4f}",
            "",
        )


def limit_rows():
    reynolds = 1e5
    flow = ViscousAerofoil("NACA 0001", 0, np.inf, reynolds=reynolds).solve()
    blasius, trailing_edge = 2 * 1.328 / reynolds**0.5, 2 * 2.661 / reynolds**0.875  # triple deck
    yield (
        "The drag of a NACA 0001 at Re 10⁵, relative to that of Blasius's flat plate",
        f"{flow.loads()[DRAG].item() / blasius - 1:+.1%}; the trailing-edge correction of "
        f"triple-deck theory is {trailing_edge / blasius:+.1%}",
        "",
    )
    case = "NACA 0012", 3, 0.4
    potential = Aerofoil(*case).solve().gamma
    for reynolds in (1e5, 1e7, 1e9):
        gamma = ViscousAerofoil(*case, reynolds=reynolds, trip=0.05).solve().gamma
        label = f"Γ* of a tripped NACA 0012 at Re {reynolds:.0e}, relative to potential flow"
        yield label, f"{gamma / potential - 1:+.1%}", ""


def measure():
    yield from laminar_campaign_rows()
    for label, name in (
        ("Steady laminar solutions", "laminar.csv"),
        ("Turbulent simulations", "turbulent.csv"),
        ("XFOIL", "xfoil.csv"),
    ):
        yield from summary_rows(label, compared(pd.read_csv(REFERENCE / name)))
    yield from limit_rows()
    yield from blunt_plate_rows()
