"""The demo, and the measured and simulated sample campaigns."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import reference
from simulated import FOLDER

from groundeffect.data import open_field
from groundeffect.pipeline import circulation, compare, subtract_baseline
from groundeffect.pipeline.preparation.orientation import flow_axes
from groundeffect.workflows import open_campaign, run_campaign, run_demo
from groundeffect.workflows.campaign.loading import load_campaign


def expected(path):
    table = pd.read_csv(path)
    return table.set_index([name for name in ("alpha", "d_star") if name in table]).to_xarray()


@pytest.mark.slow
def test_delft(shared, tmp_path):
    results = run_campaign(shared / "delft/campaign.toml", tmp_path, figures=False)
    table = expected(shared / "delft/expected.csv")
    np.testing.assert_allclose(results.gamma[:, 0], table.gamma, atol=1e-4)
    scatter = table.frame_sd / np.sqrt(20)
    np.testing.assert_allclose(results.uncertainty_sampling[:, 0], scatter, rtol=0.01)


def without_box(path):
    tables = tomllib.loads(path.read_text())
    tables["data"]["files"] = f"{path.parent}/{tables['data']['files']}"
    return {key: value for key, value in tables.items() if key != "contour"}


@pytest.mark.slow
def test_delft_on_automatic_contours(shared, tmp_path):
    results = run_campaign(without_box(shared / "delft/campaign.toml"), tmp_path, figures=False)
    assert abs(results.gamma[1, 0] - expected(shared / "delft/expected.csv").gamma[1]) < 0.02
    assert results["flags"].values.ravel().tolist() == ["", "", "stall"]


@pytest.mark.slow
def test_delft_as_a_naca_0012_in_its_tunnel(shared, tmp_path):
    settings = tomllib.loads((shared / "delft/campaign.toml").read_text())
    settings |= without_box(shared / "delft/campaign.toml")
    settings["model"] = {"section": "NACA 0012", "channel_width": "0.4 m", "height": "middle"}
    case = run_campaign(settings, tmp_path, figures=False).sel(alpha=5, d_star=2)
    free_air = 0.3015 - np.pi * np.sin(np.radians(5))  # from the reference table
    assert case.section_effect == pytest.approx(free_air, abs=0.001)
    assert 0 < case.far_wall_effect < 0.02 and abs(case.unexplained) < 0.03


@pytest.mark.slow
def test_rans_on_automatic_contours(shared, tmp_path):
    results = run_campaign(without_box(shared / "rans/campaign.toml"), tmp_path, figures=False)
    assert (abs(results.gamma - expected(shared / "rans/expected.csv").gamma) < 0.004).all()
    assert (results["flags"].sel(d_star=slice(0.5, None)) == "").all()
    assert results.uncertainty_sampling.isnull().all()


@pytest.mark.slow
def test_rans_box_in_the_wall_layer(shared, tmp_path):
    settings = without_box(shared / "rans/campaign.toml")
    settings["contour"] = {"box": [-0.15, 1.1, -0.2, 0.2]}
    flags = run_campaign(settings, tmp_path, figures=False)["flags"].sel(alpha=3)
    assert "wall_layer" in flags[0].item() and (flags[1:] == "").all()


@pytest.mark.slow
def test_rans(shared, tmp_path):
    results = run_campaign(shared / "rans/campaign.toml", tmp_path, figures=False)
    np.testing.assert_allclose(
        results.gamma, expected(shared / "rans/expected.csv").gamma, atol=1e-5
    )


@pytest.mark.slow
def test_demo_recovers_its_known_circulation(tmp_path):
    results = run_demo(tmp_path, figures=False)
    truth = expected(tmp_path / "campaign/truth.csv").gamma_raw
    assert results.gamma.shape == (7, 7) and (results.status == "ok").all()
    error = results.gamma_raw - truth
    assert abs(error).max() < 0.005 and abs(error.mean()) < 5e-4  # the noise is about 0.001
    assert (results.bridged_fraction > 0).all() and "Synthetic" in results.attrs["title"]


@pytest.mark.slow
def test_rans_in_xarray(shared, tmp_path):
    campaign = shared / "rans/campaign.toml"
    gamma = circulation(open_campaign(campaign), (-0.15, 1.1, -0.125, 0.2)).circulation
    results = gamma.pipe(subtract_baseline).pipe(compare)
    run = run_campaign(campaign, tmp_path, figures=False)
    np.testing.assert_allclose(results.deviation, run.deviation, atol=0.001)


def with_shadow(path, side):
    """A sample campaign's cases, with a chord of shadow on one side of the wing."""
    plan, cases = load_campaign(path), {}
    for _, recording, case in plan.views:
        rig = case.rig
        units = {
            "length_unit": recording.options.length_unit,
            "velocity_unit": recording.options.velocity_unit,
        }
        fields = [open_field(piece.content, **units) for piece in recording.pieces]
        axes = flow_axes(fields[0].x.values, fields[0].y.values, rig, case.d_star)
        x, y = axes["x"], axes["y"][:, None]
        dark = (side * (y + x * np.tan(np.radians(case.alpha))) > 0) & (x > 0) & (x < 1)
        cases[case.alpha, case.d_star] = [
            field.where(xr.DataArray(~dark, dims=("y", "x"))) for field in fields
        ]
    settings = tomllib.loads(path.read_text())
    return {key: settings[key] for key in settings if key not in ("data", "contour")}, cases


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, -1])
def test_delft_in_a_shadow(shared, tmp_path, side):
    settings, cases = with_shadow(shared / "delft/campaign.toml", side)
    results = run_campaign(settings, tmp_path, cases=cases, figures=False, workers=1)
    case = results.sel(alpha=5).squeeze()
    miss = abs(case.gamma - expected(shared / "delft/expected.csv").gamma.sel(alpha=5))
    assert case.method == "fit" and case["flags"] == "" and miss < min(0.02, case.gamma_interval)
    stalled = results.sel(alpha=15).squeeze()
    assert stalled.gamma.isnull() or stalled["flags"] != ""


@pytest.mark.slow
@pytest.mark.parametrize("floor", ["fixed", "moving"])
def test_laminar_with_and_without_a_shadow(tmp_path, floor):
    path = FOLDER / floor / "campaign.toml"
    table = reference("laminar_fields.csv").query("floor == @floor")
    raw = table.set_index(["alpha", "d_star"]).gamma_raw.to_xarray()
    lit = run_campaign(path, tmp_path, figures=False, workers=1)
    settings, cases = with_shadow(path, 1)
    dark = run_campaign(settings, tmp_path, cases=cases, figures=False, workers=1)
    assert (lit.method == "contour").all() and (dark.method == "fit").all()
    for results in (lit, dark):
        assert (results["flags"] == "").all() and abs(results.speed_ratio - 1).max() < 0.005
        assert abs(results.gamma_raw - raw).max() < 0.005
        assert abs(results.gamma - (raw - raw.sel(alpha=0))).max() < 0.005


@pytest.mark.slow
def test_delft_cut_into_two_views_on_different_grids(shared, tmp_path):
    path = shared / "delft/campaign.toml"
    for alpha in ("00", "05"):
        files = sorted(path.parent.glob(f"alpha{alpha}_frames/*.dat"))
        stack = xr.concat(
            [open_field(f, length_unit="mm", velocity_unit="m/s") for f in files], "frame"
        )
        stack.sel(y=slice(None, 0.012)).to_netcdf(tmp_path / f"a{alpha}_suction.nc")
        other = stack.sel(y=slice(-0.04, None))
        coarse = {axis: other[axis].values for axis in "xy"}
        coarse = {axis: np.arange(at[0] + 0.0005, at[-1], 0.0023) for axis, at in coarse.items()}
        other = other.interp(coarse).drop_attrs()
        for name, unit in {"x": "m", "y": "m", "u": "m/s", "v": "m/s"}.items():
            other[name].attrs["units"] = unit
        other.to_netcdf(tmp_path / f"a{alpha}_pressure.nc")
    for settings in (without_box(path), tomllib.loads(path.read_text())):
        whole = settings | {"data": without_box(path)["data"]}
        cut = settings | {"data": {"files": str(tmp_path / "a{alpha}_{view}.nc")}}
        one, two = (
            run_campaign(campaign, tmp_path / "out", figures=False, workers=1).sel(alpha=[0, 5])
            for campaign in (whole, cut)
        )
        assert abs(two.gamma - one.gamma).max() < 0.003 and (two["flags"] == "").all()
