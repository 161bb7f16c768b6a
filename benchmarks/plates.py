"""Compare the measurement and the viscous prediction with simulated plates that shed vortices.

The campaigns are that of `groundeffect demo plate` (35 cases) and those in tests/reference/plates/
(19 cases). To study others instead, list their folders in the environment variable
GROUNDEFFECT_PLATES, separated as in PATH. Each needs a campaign.toml, and the simulation's own
values in expected.csv and boundary_layers.csv.
"""

import os
import tempfile
import warnings
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import groundeffect as ge

REFERENCE = Path(__file__).parents[1] / "tests" / "reference" / "plates"
DEMO = Path(str(files("groundeffect.workflows.demo") / "simulated" / "plate"))
FLOOR_RUNS = pd.read_csv(REFERENCE / "floor_runs.csv", index_col="campaign").floor_run
CASE = ["alpha", "d_star"]
QUANTITIES = {
    "gamma": "Γ*",
    "lift_coefficient": "lift",
    "drag_coefficient": "drag",
    "moment_coefficient": "moment",
}
THICK_LAYER = 0.02  # chords; the target for the wing's δ* applies above this
LONG_BUBBLE = 0.4  # chords; the target for the reattachment applies above this
ROUNDING = 0.00005  # the largest rounding error in the tables of true values
# The viscous lift should be within the larger of this fraction of it and this coefficient.
LIFT_FRACTION, LIFT_MINIMUM = 0.08, 0.025


class Plate(NamedTuple):
    """A simulated campaign, and the folder of its true values."""

    campaign: Path
    truth: Path


def plates():
    if folders := os.environ.get("GROUNDEFFECT_PLATES"):
        return [Plate(Path(folder), Path(folder)) for folder in folders.split(os.pathsep)]
    others = sorted(file.parent for file in REFERENCE.glob("*/campaign.toml"))
    return [Plate(DEMO, REFERENCE / "demo"), *(Plate(folder, folder) for folder in others)]


def results_of(plate):
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return ge.run_campaign(plate.campaign, scratch, figures=False)


def case_table(plate, results):
    """Return a row for each case, with the simulation's own values as `NAME_true`."""
    true = pd.read_csv(plate.truth / "expected.csv").set_index(CASE)
    true["gamma"] = true.gamma_raw - true.gamma_raw.xs(0.0, level="alpha")
    scalars = [name for name in results if set(results[name].dims) == set(CASE)]
    table = results[scalars].to_dataframe(CASE).join(true.add_suffix("_true"), how="inner")
    for surface in ("upper", "lower"):
        for name in ("reattachment", "reattachment_interval"):
            table[f"{name}_{surface}"] = results[name].sel(layer=surface).to_series()
    table["floor_run_true"] = FLOOR_RUNS.get(plate.truth.name, np.nan)
    for name in ("floor_run_seen", "floor_run_seen_uncertainty"):
        table[name] = float(results[name].mean())
    return table.reset_index().assign(campaign=plate.truth.name)


def thickness_table(plate, results):
    """Return a row for each station at which the simulation gives the thicknesses."""
    index = [*CASE, "layer", "x_over_c"]
    true = pd.read_csv(plate.truth / "boundary_layers.csv").rename(columns={"x": "x_over_c"})
    measured = results[[name for name in results if "_thickness" in name]].to_dataframe()
    table = true.merge(measured.reset_index(), on=index, suffixes=("_true", ""))
    return table.assign(campaign=plate.truth.name)


def is_covered(table, name):
    return (table[name] - table[f"{name}_true"]).abs() <= table[f"{name}_interval"] + ROUNDING


def load_rows(cases):
    for name, word in QUANTITIES.items():
        some = cases[cases.alpha != 0] if name == "gamma" else cases
        flags = some["flags" if name == "gamma" else "load_flags"]
        sound = some[(flags == "") & some[name].notna()]
        errors = (sound[name] - sound[f"{name}_true"]).abs()
        yield (
            f"Plates: {word}, which has a value and no flag in {len(sound)} of {len(some)} cases",
            f"{is_covered(sound, name).sum()} intervals contain the true value; median interval "
            f"±{sound[f'{name}_interval'].median():.4f}; median error {errors.median():.4f}, "
            f"largest {errors.max():.4f}",
            "" if word == "moment" else "no flags, and all intervals contain the true value",
        )


def thickness_rows(stations):
    on_floor = stations.layer == "floor"
    is_thick = stations.displacement_thickness_true > THICK_LAYER
    for words, chosen, target in (
        ("the floor's δ*", stations[on_floor], "under 10%"),
        (
            f"the wing's δ* where it exceeds {THICK_LAYER} chords",
            stations[~on_floor & is_thick],
            "under 20%",
        ),
    ):
        errors = (chosen.displacement_thickness / chosen.displacement_thickness_true - 1).abs()
        yield (
            f"Plates: {words}, at {errors.count()} stations",
            f"median error {errors.median():.1%}",
            target,
        )
    for name, symbol in (("displacement_thickness", "δ*"), ("momentum_thickness", "θ")):
        for wall, chosen in (("floor", stations[on_floor]), ("wing", stations[~on_floor])):
            given = chosen.dropna(subset=name)
            relative = (given[f"{name}_interval"] / given[name]).median()
            error = (given[name] / given[f"{name}_true"] - 1).abs().median()
            yield (
                f"Plates: the {wall}'s {symbol}, which has a value at {len(given)} of "
                f"{len(chosen)} stations",
                f"{is_covered(given, name).mean():.0%} of the intervals contain the true value; "
                f"median interval ±{relative:.0%}; median error {error:.1%}",
                "about 95%",
            )


def bubble_table(cases):
    """Return a row for each surface of each case, with its measured and true reattachment."""
    columns = {
        "reattachment_{}": "reattachment",
        "reattachment_interval_{}": "reattachment_interval",
        "reattachment_{}_true": "reattachment_true",
    }
    return pd.concat(
        cases.rename(columns={old.format(surface): new for old, new in columns.items()})[
            ["campaign", *CASE, *columns.values()]
        ].assign(layer=surface)
        for surface in ("upper", "lower")
    )


def bubble_rows(cases):
    surfaces = bubble_table(cases)
    long = surfaces[surfaces.reattachment_true > LONG_BUBBLE]
    errors = (long.reattachment - long.reattachment_true).abs()
    yield (
        f"Plates: reattachment of {len(long)} bubbles longer than {LONG_BUBBLE} chords",
        f"{errors.count()} found; {is_covered(long, 'reattachment').sum()} intervals contain the "
        f"true value; median error {errors.median():.3f}, largest {errors.max():.3f}",
        "within 0.08 chords",
    )
    short = surfaces[surfaces.reattachment_true <= LONG_BUBBLE]
    yield f"Plates: {len(short)} shorter bubbles", f"{short.reattachment.count()} found", ""
    attached = surfaces[np.isnan(surfaces.reattachment_true)]
    yield (
        f"Plates: bubbles reported on the {len(attached)} surfaces that have none",
        str(attached.reattachment.count()),
        "0",
    )


def floor_rows(cases):
    floors = cases.groupby("campaign").first(numeric_only=True).dropna(subset="floor_run_true")
    errors = (floors.floor_run_seen - floors.floor_run_true).abs()
    yield (
        f"Plates: the development length of the boundary layer on {len(floors)} fixed floors",
        f"{errors.count()} found; {(errors <= 2 * floors.floor_run_seen_uncertainty).sum()} within "
        f"two standard uncertainties; largest error {(errors / floors.floor_run_true).max():.0%}",
        "within 25%, and within two standard uncertainties",
    )


def viscous_rows(cases):
    """Compare the simulations with the viscous prediction for the measured development length."""
    is_demo = cases.campaign == "demo"
    for label, some in (("the demo", cases[is_demo]), ("other plates", cases[~is_demo])):
        if some.empty:
            continue
        gamma = (some.gamma_viscous - some.gamma_true)[some.alpha != 0].abs()
        yield (
            f"Plates: the viscous prediction of Γ* in {gamma.count()} cases of {label}",
            f"RMS error {np.sqrt((gamma**2).mean()):.4f}, largest {gamma.max():.4f}",
            "RMS 0.006, largest 0.015",
        )
        lift = (some.lift_coefficient_viscous - some.lift_coefficient_true).abs()
        allowed = np.maximum(LIFT_FRACTION * some.lift_coefficient_true.abs(), LIFT_MINIMUM)
        yield (
            f"Plates: the viscous prediction of lift in {lift.count()} cases of {label}",
            f"{(lift <= allowed).sum()} within the target; RMS error "
            f"{np.sqrt((lift**2).mean()):.3f}, largest {lift.max():.3f}",
            f"within {LIFT_FRACTION:.0%} or {LIFT_MINIMUM}",
        )
        drag = some.drag_coefficient_viscous - some.drag_coefficient_true
        yield (
            f"Plates: the viscous prediction of drag in {drag.count()} cases of {label}",
            f"mean error {drag.mean():.4f}, largest {drag.abs().max():.4f}",
            "",
        )


def tables():
    """Return the tables of the cases and of the stations, for all the campaigns together."""
    solved = [(plate, results_of(plate)) for plate in plates()]
    return tuple(
        pd.concat([table(*each) for each in solved], ignore_index=True)
        for table in (case_table, thickness_table)
    )


def measure():
    cases, stations = tables()
    yield from load_rows(cases)
    yield from thickness_rows(stations)
    yield from bubble_rows(cases)
    yield from floor_rows(cases)
    yield from viscous_rows(cases)
