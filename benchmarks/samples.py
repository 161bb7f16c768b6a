"""Compare the measured circulation and loads of the sample campaigns with their reference values.

The measured campaign of TU Delft and the RANS simulations are not part of this repository, and are
read from ../shared/data. The campaigns are prepared as in tests/product/test_samples.py.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from groundeffect import run_campaign

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"
REFERENCE = ROOT / "tests" / "reference"
FLOORS = ("fixed", "moving")
LOADS = {"lift_coefficient": "lift", "drag_coefficient": "drag", "moment_coefficient": "moment"}
SIDES = {1: "above", -1: "below"}
DELFT_FRAMES = 20
NOISY_FRAMES, NOISE = 50, 0.002  # a count, and m/s in a free stream of 0.1 m/s
STRUT_AT, STRUT_HALF_WIDTH = 55, 6  # mm
WINDOW_CELLS = (3, 5, 7)  # the widths of the simulated interrogation windows, in vector spacings


def analysed(campaign, **options):
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return run_campaign(campaign, scratch, figures=False, workers=1, **options)


def in_shadow(path, side):
    from test_samples import with_shadow

    settings, cases = with_shadow(path, side)
    return analysed(settings, cases=cases)


def flagged(results, name="flags"):
    flags = results[name].to_series()
    return ", ".join(f"`{code}` at {case}" for case, code in flags[flags != ""].items()) or "none"


def by_angle(values, form):
    return ", ".join(
        f"{'no value' if np.isnan(value) else format(value, form)} at {alpha:g}°"
        for alpha, value in values.to_series().items()
    )


def delft_rows():
    from test_samples import expected, without_box

    path = SHARED / "delft" / "campaign.toml"
    true = expected(path.with_name("expected.csv"))
    variants = {
        "on the reference rectangle": analysed(path),
        "on automatic contours": analysed(without_box(path)),
    } | {f"with a shadow {word} the wing": in_shadow(path, side) for side, word in SIDES.items()}
    for label, results in variants.items():
        cases = results.squeeze("d_star")
        sampling = cases.uncertainty_sampling / (true.frame_sd / np.sqrt(DELFT_FRAMES))
        yield (
            f"Delft: Γ* {label}",
            f"error {by_angle((cases.gamma - true.gamma).drop_sel(alpha=0), '+.5f')}; interval "
            f"±{cases.gamma_interval.sel(alpha=5):.3f} at 5°; flags: {flagged(cases)}; `sampling` "
            f"over the reference's standard error {by_angle(sampling, '.2f')}",
            "",
        )


def rans_rows():
    from test_samples import expected, without_box

    path = SHARED / "rans" / "campaign.toml"
    true = expected(path.with_name("expected.csv")).gamma
    for label, campaign in (
        ("the reference rectangle", path),
        ("automatic contours", without_box(path)),
    ):
        results = analysed(campaign)
        error = abs(results.gamma - true)
        yield (
            f"RANS: Γ* on {label}, in {error.count().item()} cases",
            f"largest error {error.max():.1e}; flags: {flagged(results)}",
            "",
        )


def with_noise_and_a_strut(folder, cases):
    from simulated import SETTINGS

    rng, fields = np.random.default_rng(2), {}
    for alpha, d_star in cases:
        field = xr.load_dataset(folder / f"alpha{alpha:g}_D{d_star}.nc")
        lit = (abs(field.x - STRUT_AT) > STRUT_HALF_WIDTH) | (field.y < 100 * d_star - 2)
        for name in "uv":
            noise = NOISE * rng.standard_normal((NOISY_FRAMES, *field[name].shape))
            frames = field[name].where(lit).values + noise
            field[name] = ("frame", "y", "x"), frames, field[name].attrs
        fields[alpha, d_star] = field
    return analysed(SETTINGS, cases=fields)


def laminar_rows():
    from simulated import FOLDER

    index = ["floor", "alpha", "d_star"]
    true = pd.read_csv(REFERENCE / "laminar_fields.csv").set_index(index).to_xarray()
    true["gamma"] = true.gamma_raw - true.gamma_raw.sel(alpha=0)
    surface = pd.read_csv(REFERENCE / "laminar_surface.csv").query("0.1 <= chord_fraction <= 0.9")
    pressure = surface.set_index([*index, "chord_fraction"]).to_xarray().to_dataarray("side")
    cases = true.stack(case=index[1:]).case.values
    variants = {
        "as simulated": analysed,
        "with a shadow above the wing": lambda folder: in_shadow(folder / "campaign.toml", 1),
        "with noise and a strut's shadow": lambda folder: with_noise_and_a_strut(folder, cases),
    }
    for label, analyse in variants.items():
        results = xr.concat(
            [analyse(FOLDER / floor) for floor in FLOORS],
            pd.Index(FLOORS, name="floor"),
            data_vars="all",
            join="outer",
        )
        found = results.surface_pressure.interp(chord_fraction=pressure.chord_fraction)
        errors = {"Γ*": results.gamma - true.gamma, "free-stream speed": results.speed_ratio - 1}
        errors |= {word: results[name] - true[name] for name, word in LOADS.items()}
        errors["surface pressure"] = found - pressure
        yield (
            f"Laminar: the largest errors {label}",
            "; ".join(f"{word} {abs(error).max():.4f}" for word, error in errors.items())
            + f"; flags: {flagged(results)}; load flags: {flagged(results, 'load_flags')}",
            "",
        )


def window_rows():
    """Yield the excess drag that an interrogation window causes, and what the correction leaves."""
    from simulated import flow, frames, measure_one

    z, w = flow("moving", 3)
    valid, spacing = np.isfinite(w), abs(z[0, 1] - z[0, 0])

    def drag(cells, stated):
        def mean(values):
            return ndimage.uniform_filter(values, cells, mode="nearest")

        known = np.nan_to_num(w)
        smoothed = np.where(
            valid, (mean(known.real) + 1j * mean(known.imag)) / mean(1.0 * valid), w
        )
        case = measure_one(frames(z, smoothed, noise=0.003), data={"window": f"{100 * stated} mm"})
        return np.array([case.drag_coefficient.item(), case.drag_coefficient_interval.item()])

    original, _ = drag(1, 0)
    for cells in WINDOW_CELLS:
        before, _ = drag(cells, 0) / original
        after, interval = drag(cells, cells * spacing) / original
        yield (
            f"The excess drag of a laminar case with a window of {cells * spacing:.4f} chords",
            f"{before - 1:.0%} before the correction, and {after - 1:z.0%} ± {interval:.0%} after",
            "",
        )


def measure():
    sys.path += [str(ROOT / "tests"), str(ROOT / "tests" / "product")]
    yield from laminar_rows()
    yield from window_rows()
    for name, rows in (("delft", delft_rows), ("rans", rans_rows)):
        if (SHARED / name).is_dir():
            yield from rows()
        else:
            yield f"The campaign `{name}`", "skipped, because it is not at ../shared/data", ""
