"""The viscous prediction on a grid, in a run and beside a table."""

import json

import numpy as np
import pytest
import xarray as xr
from simulated import FOLDER
from synthetic_rigs import SETTINGS, pair

from groundeffect.data import DataError
from groundeffect.model import ModelError, ViscousAerofoil, evaluate_grid
from groundeffect.pipeline.core.notes import Note
from groundeffect.workflows import compare_table, run_campaign
from groundeffect.workflows.cli import main

THIN = {"section": "NACA 0006", "reynolds": 1e4}
LOADS = ["gamma", "lift_coefficient", "drag_coefficient", "moment_coefficient"]


def solved(alpha, d_star, reynolds=1e4, **layers):
    return ViscousAerofoil("NACA 0006", alpha, d_star, reynolds=reynolds, **layers).solve().loads()


def test_a_point_does_not_depend_on_the_grid_round_it(tmp_path):
    grid = evaluate_grid([0, 2], [0.5, np.inf], quantities=LOADS, chunks=1, **THIN).compute()
    alone = solved(2, 0.5)[LOADS].to_dataarray().values
    np.testing.assert_array_equal(grid[LOADS].sel(alpha=2, d_star=0.5).to_dataarray(), alone)
    command = ["model", "--section", "NACA 0006", "--reynolds", "1e4", "--alpha", "1", "2"]
    command += ["--d-star", "0.5", "--quantities", *LOADS, "-o", str(tmp_path / "grid.nc"), "-q"]
    assert main(command) == 0
    written = xr.load_dataset(tmp_path / "grid.nc")
    np.testing.assert_allclose(
        written[LOADS].sel(alpha=2, d_star=0.5).to_dataarray(), alone, rtol=1e-9
    )
    assert written.attrs["reynolds"] == 1e4


def test_a_stalled_point_is_nan_with_its_reason():
    with pytest.warns(UserWarning, match="that point is NaN"):
        assert evaluate_grid(25, np.inf, **THIN).gamma.isnull().all()


def test_settings_that_make_no_sense_are_refused():
    with pytest.raises(ModelError, match="thickness"):
        evaluate_grid(3, 0.5, reynolds=1e4)
    with pytest.raises(ModelError, match="give reynolds"):
        evaluate_grid(3, 0.5, section="NACA 0006", trip=0.05)
    assert evaluate_grid(3, 0.5, quantities="drag_coefficient").drag_coefficient == 0


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"reynolds": 1e4}, "thickness"),
        (THIN | {"viscosity": "1e-6 m2/s"}, "not both"),
        ({"section": "NACA 0006", "viscosity": "1e-3 Pa s"}, "kinematic"),
        ({"section": "NACA 0006", "reynolds": 11.8}, "without a thousands separator"),
        ({"section": "NACA 0006", "floor": "fixed", "floor_run": 2}, "Reynolds number"),
        (THIN | {"floor_run": "measured"}, 'set floor = "fixed"'),
    ],
)
def test_a_campaigns_bad_settings_are_refused_before_any_work(tmp_path, model, message):
    with pytest.raises(DataError, match=message):
        run_campaign(SETTINGS | {"model": model}, tmp_path, cases={(0, 1): tmp_path / "absent"})


@pytest.mark.slow
def test_each_case_has_the_reynolds_number_of_its_own_speed(tmp_path):
    cases = pair(2, 0.6, lambda z, w, alpha: 1.5 * w if alpha else w)
    model = {"section": "NACA 0006", "viscosity": "20 cSt", "floor": "fixed", "floor_run": "15 cm"}
    campaign = SETTINGS | {"speed": "measured", "model": model}
    results = run_campaign(campaign, tmp_path, cases=cases, figures=False, workers=1).isel(d_star=0)
    np.testing.assert_allclose(results.reynolds, [1e4, 1.5e4], rtol=0.005)
    level, lifting = (
        solved(alpha, 0.6, results.reynolds.sel(alpha=alpha).item(), floor="fixed", floor_run=1.5)
        for alpha in (0, 2)
    )
    case = results.sel(alpha=2)
    assert case.gamma_viscous == pytest.approx((lifting.gamma - level.gamma).item(), abs=1e-6)
    assert case.drag_coefficient_viscous == pytest.approx(lifting.drag_coefficient.item(), abs=1e-6)
    parts = ["gamma_ideal", "section_effect", "far_wall_effect", "viscous_effect", "unexplained"]
    assert case[parts].to_dataarray().sum() == pytest.approx(case.gamma.item(), abs=1e-12)
    assert case.deviation == case.gamma - case.gamma_model
    assert json.loads(results.attrs["settings"])["model.viscosity"] == pytest.approx(2e-5)


@pytest.mark.slow
def test_a_case_beyond_the_viscous_model_has_no_breakdown_and_says_why(tmp_path):
    (tmp_path / "t.csv").write_text("alpha,d_star,gamma\n0,1,0\n2,1,0.08\n25,1,0.3\n")
    results = compare_table(tmp_path / "t.csv", tmp_path / "out", **THIN).isel(d_star=0)
    assert results.unexplained.notnull().values.tolist() == [True, True, False]
    status = results.viscous_status.sel(alpha=25).item()
    assert status in ("no viscous prediction: stalled", "no viscous prediction: not converged")
    assert results.deviation.notnull().all()
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert f"{status}: " in report and "The measured values are not affected" in report


def test_a_stored_note_without_an_explanation_still_prints():
    stored = {"code": "Cause.NO_VISCOUS", "values": {"text": "stalled"}, "bears_on": [], "view": ""}
    assert str(Note.from_json(stored)) == "no viscous prediction: stalled"


@pytest.mark.slow
@pytest.mark.parametrize("floor", ["fixed", "moving"])
def test_the_simulated_laminar_deviation_is_explained(tmp_path, floor):
    results = run_campaign(FOLDER / floor, tmp_path, figures=False, workers=1).sel(alpha=[-3, 3])
    assert (abs(results.unexplained) < abs(results.deviation) / 5).all()
    own = results.gamma_viscous_uncertainty
    assert (abs(results.unexplained) < 2 * own).all() and (own < 0.01).all()
    np.testing.assert_allclose(
        results.unexplained_uncertainty**2, own**2 + results.gamma_uncertainty**2
    )
    near, far = (results.sel(d_star=d_star) for d_star in (0.3, 0.6))
    np.testing.assert_allclose(near.gamma_ratio_viscous, near.gamma_viscous / far.gamma_viscous)
    assert (far.gamma_ratio_viscous_uncertainty < 1e-12).all()
    miss = abs(near.gamma_ratio - near.gamma_ratio_viscous)
    assert (miss < 2 * near.gamma_ratio_viscous_uncertainty).all()


def test_a_blunt_trailing_edge_carries_its_warning_everywhere(tmp_path):
    with pytest.warns(UserWarning, match="trailing edge"):
        assert "caution" in evaluate_grid(1, 1, section="plate 7%", reynolds=11800).attrs
    (tmp_path / "t.csv").write_text("alpha,d_star,gamma\n0,1,0\n2,1,0.08\n")
    thick = {"section": "plate 7%", "reynolds": 11800, "figures": False}
    results = compare_table(tmp_path / "t.csv", tmp_path / "out", **thick)
    assert results.viscous_status.str.contains("doubtful").all()


def test_a_doubtful_baseline_makes_the_cases_that_subtract_it_doubtful(tmp_path):
    (tmp_path / "t.csv").write_text("alpha,d_star,gamma\n-2,3,-0.05\n0,3,0.02\n")
    options = {"section": "NACA 2408", "reynolds": 1.5e4, "figures": False}
    assert ViscousAerofoil("NACA 2408", -2, 3, reynolds=1.5e4).solve().caution is None
    status = compare_table(tmp_path / "t.csv", tmp_path / "out", **options).viscous_status
    assert "shed" in status.sel(alpha=0).item() and "baseline" in status.sel(alpha=-2).item()
