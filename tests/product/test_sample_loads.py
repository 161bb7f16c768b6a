"""Loads and pressure from the simulated and the measured sample campaigns."""

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, reference
from simulated import FOLDER, SETTINGS

from groundeffect.pipeline import measure
from groundeffect.pipeline.loads.surface_pressure import pressure_field
from groundeffect.pipeline.outer_flow.classified_field import classify_field
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows import open_campaign, run_campaign

BOUNDS = {"lift_coefficient": 0.004, "drag_coefficient": 0.0015, "moment_coefficient": 0.003}
floors = pytest.mark.parametrize("floor", ["fixed", "moving"])


def expected(floor):
    table = reference("laminar_fields.csv")
    return table[table.floor == floor].set_index(["alpha", "d_star"]).to_xarray()


@pytest.mark.slow
@floors
def test_laminar_loads_and_surface_pressure(floor):
    results = measure(open_campaign(FOLDER / floor))
    for name, bound in BOUNDS.items():
        assert (abs(results[name] - expected(floor)[name]) < bound).all()
    assert (results.load_status == "ok").all() and (results.load_flags == "").all()

    table = reference("laminar_surface.csv")
    table = table[(table.floor == floor) & table.chord_fraction.between(0.1, 0.9)]
    truth = table.set_index(["alpha", "d_star", "chord_fraction"])[["upper", "lower"]].to_xarray()
    found = results.surface_pressure.interp(chord_fraction=truth.chord_fraction)
    assert (abs(found - truth.to_dataarray("side")) < 0.03).all()


@pytest.mark.parametrize(
    ("floor", "alpha", "d_star"), [("fixed", -3, 0.3), ("fixed", 0, 0.6), ("moving", 3, 0.3)]
)
def test_laminar_pressure_field(floor, alpha, d_star):
    field = open_campaign(FOLDER / floor).sel(alpha=alpha, d_star=d_star).compute()
    solids = Model.from_attrs(field.attrs).solids(alpha, d_star)
    found = field.u.copy(data=pressure_field(classify_field(field, solids), solids))
    truth = xr.load_dataset(ROOT / f"tests/reference/pressure_{floor}_alpha{alpha}_D{d_star}.nc")
    truth = truth.assign_coords(x=truth.x / 100, y=truth.y / 100 - d_star)
    truth = truth.pressure_coefficient.reindex_like(found, method="nearest", tolerance=1e-4)
    error = (found - truth).where(field.u.notnull())
    assert error.count() > 0.98 * (truth + field.u).count()
    assert (error**2).mean() < 0.01**2  # the layers too


@pytest.mark.slow
@floors
def test_laminar_loads_with_noise_and_a_struts_shadow(tmp_path, floor):
    folder, truth, rng = FOLDER / floor, expected(floor), np.random.default_rng(2)
    cases = {}
    for alpha, d_star in truth.stack(case=["alpha", "d_star"]).case.values:
        field = xr.load_dataset(folder / f"alpha{alpha:g}_D{d_star}.nc")
        lit = (abs(field.x - 55) > 6) | (field.y < 100 * d_star - 2)
        for name in "uv":
            noisy = field[name].where(lit).values + 0.002 * rng.standard_normal(
                (50, *field[name].shape)
            )
            field[name] = ("frame", "y", "x"), noisy, field[name].attrs
        cases[alpha, d_star] = field
    results = run_campaign(SETTINGS, tmp_path, cases=cases, figures=False, workers=1)
    for name, bound in BOUNDS.items():
        error = abs(results[name] - truth[name])
        assert (error < 2 * bound).all() and (error < results[f"{name}_interval"]).all()


@pytest.mark.slow
def test_delft_loads(shared, tmp_path):
    results = run_campaign(shared / "delft", tmp_path, figures=False).isel(d_star=0)
    assert results.load_flags.values.tolist() == ["", "", "stall"]
    attached = results.sel(alpha=[0, 5])
    # Far from any wall the lift is 2Γ*. A NACA 0012's drag at Re 70,000 is about 0.02.
    assert (abs(attached.lift_coefficient - 2 * attached.gamma_raw) < 0.02).all()
    assert (abs(attached.drag_coefficient - 0.02) < 0.005).all()
    assert (attached.lift_coefficient_interval < 0.03).all()
    assert (attached.drag_coefficient_interval < 0.005).all()
