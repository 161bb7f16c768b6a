"""Measure how often the 95% intervals contain the true value, for vectors computed by OpenPIV.

Each campaign consists of synthetic particle images of a simulated laminar flow at three angles. Its
conditions are drawn at random from `TRAITS`.
"""

import contextlib
import io
import tempfile
import warnings
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import particle_images as images
from PIL import Image
from scipy import ndimage

from groundeffect import DataError, run_campaign

SEEDS = range(200, 248)  # One per campaign. The method was developed on lower seeds.
PAIRS = 8
ANGLES = (-3, 0, 3)
TRUTH = Path(__file__).parents[1] / "tests" / "reference" / "laminar_fields.csv"
TRAITS = {
    "floor": ("fixed", "moving"),
    "d_star": (0.3, 0.6),
    "light": ("both", "above", "below"),
    "shift": (5.0, 5.5, 6.0, 6.5, 7.0, 7.5),  # pixels; peak locking depends on the fractional part
    "window": (16, 24, 32),
    "mask": ("nothing", "solids", "solids and shadow"),
    "window stated": (True, False),
}
OVERLAPS = {16: 8, 24: 16, 32: 24}
MASK_MARGIN = 5  # pixels
QUANTITIES = {
    "gamma": "Γ*",
    "lift_coefficient": "lift",
    "drag_coefficient": "drag",
    "moment_coefficient": "moment",
}
THICKNESSES = {"displacement_thickness": "δ*", "momentum_thickness": "θ"}


def correlate(scene, traits, rng, folder):
    """Write one case's vector files into a folder, with OpenPIV's own batch driver."""
    from openpiv import windef

    folder.mkdir()
    for number, pair in enumerate(images.image_pairs(scene, traits["shift"], PAIRS, rng)):
        for pulse, image in zip("ab", pair, strict=True):
            Image.fromarray(image).save(folder / f"{number}{pulse}.bmp")
    hidden = scene.wing | scene.floor | (scene.shadow & ("shadow" in traits["mask"]))
    mask = ndimage.binary_dilation(hidden, iterations=MASK_MARGIN)[::-1]
    settings = windef.PIVSettings(
        filepath_images=folder,
        save_path=folder,
        frame_pattern_a="*a.bmp",
        frame_pattern_b="*b.bmp",
        static_mask=None if traits["mask"] == "nothing" else mask,
        windowsizes=(64, 32, traits["window"]),
        overlap=(32, 16, OVERLAPS[traits["window"]]),
        scaling_factor=images.PIXELS / images.CHORD,
        dt=traits["shift"] / images.PIXELS * images.CHORD / images.SPEED,
    )
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        windef.piv(settings)


def write_campaign(seed, folder):
    rng = np.random.default_rng(seed)
    traits = {name: choices[rng.integers(len(choices))] for name, choices in TRAITS.items()}
    for alpha in ANGLES:
        scene = images.scene(traits["floor"], alpha, traits["d_star"], traits["light"])
        correlate(scene, traits, rng, folder / f"alpha{alpha}_D{traits['d_star']}")
    window = traits["window"] / images.PIXELS * images.CHORD
    (folder / "campaign.toml").write_text(f"""
        chord = "{images.CHORD} mm"
        speed = "{images.SPEED} mm/s"
        model.section = "{images.SECTION}"
        rig.origin = ["{-images.LEFT * images.CHORD} mm", "{images.BELOW_FLOOR * images.CHORD} mm"]
        rig.origin_on = "ground"
        [data]
        files = "alpha{{alpha}}_D{{d_star}}/*/*.txt"
        length_unit = "mm"
        velocity_unit = "mm/s"
        {f'window = "{window} mm"' if traits["window stated"] else ""}
    """)
    return traits


def judged(folder, traits):
    """Return a row for each quantity of each case. The rig is exact, so it has no tolerances."""
    truth = pd.read_csv(TRUTH).set_index(["floor", "d_star", "alpha"]).sort_index()
    truth = truth.loc[traits["floor"], traits["d_star"]]
    truth = truth.assign(gamma=truth.gamma_raw - truth.gamma_raw[0])
    try:
        results = run_campaign(folder, folder / "out", figures=False, workers=1).squeeze("d_star")
    except DataError:
        results = None
    rows = []
    for name in QUANTITIES:
        for alpha in ANGLES if name != "gamma" else [each for each in ANGLES if each]:
            row = traits | {"quantity": name, "alpha": alpha, "error": np.nan, "interval": np.nan}
            case = None if results is None else results.sel(alpha=alpha)
            if case is not None and not case["flags" if name == "gamma" else "load_flags"].item():
                row["error"] = case[name].item() - truth[name][alpha]
                row["interval"] = case[f"{name}_interval"].item()
            rows.append(row)
    return rows if results is None else rows + judged_thicknesses(results, traits)


def judged_thicknesses(results, traits):
    """Return a row for each thickness at each station of each case."""
    rows = []
    for alpha in ANGLES:
        case = traits["floor"], alpha, traits["d_star"]
        truth = images.true_thicknesses(images.scene(*case, "both"), *case)
        for true, name in product(truth.to_dict("records"), THICKNESSES):
            station = {"alpha": alpha, "layer": true["layer"], "x_over_c": true["x_over_c"]}
            measured = results[[name, f"{name}_interval"]].sel(station)
            rows.append(
                traits
                | station
                | {
                    "quantity": name,
                    "true": true[name],
                    "error": measured[name].item() - true[name],
                    "interval": measured[f"{name}_interval"].item(),
                }
            )
    return rows


def trial(seed):
    with tempfile.TemporaryDirectory() as folder:
        return judged(Path(folder), write_campaign(seed, Path(folder)))


def summary(table):
    for name, word in QUANTITIES.items():
        every = table[table.quantity == name]
        sound = every.dropna(subset="error")
        covered = np.mean(sound.error.abs() <= sound.interval)
        yield (
            f"OpenPIV: {word}, which has a value and no flag in {len(sound)} of {len(every)} cases",
            f"{covered:.0%} of the intervals contain the true value; median interval "
            f"±{sound.interval.median():.4f}; median error {sound.error.abs().median():.4f}",
            "" if word == "moment" else "90% or more",
        )
    for (name, symbol), wall in product(THICKNESSES.items(), ("floor", "wing")):
        every = table[(table.quantity == name) & ((table.layer == "floor") == (wall == "floor"))]
        given = every.dropna(subset="error")
        yield (
            f"OpenPIV: the {wall}'s {symbol}, which has a value at {len(given)} of {len(every)} "
            "stations",
            f"{np.mean(given.error.abs() <= given.interval):.0%} of the intervals contain the true "
            f"value; median interval ±{(given.interval / given.true).median():.0%}; median error "
            f"{(given.error.abs() / given.true).median():.0%}",
            "about 95%",
        )


def measure():
    import loky

    if not find_spec("openpiv"):
        yield "OpenPIV: coverage", "skipped, because `openpiv` is not installed", ""
        return
    trials = loky.get_reusable_executor().map(trial, SEEDS)
    yield from summary(pd.DataFrame([row for rows in trials for row in rows]))
