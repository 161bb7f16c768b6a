"""`measure` gives in memory what a run writes."""

import moving
import numpy as np
import pytest
import simulated
import xarray as xr
from synthetic_rigs import GAP, SETTINGS, flow, frames, in_shadow, pair

import groundeffect as ge
from groundeffect.pipeline.uncertainty import budget


def assert_as_in_a_run(campaign, folder, cases=None):
    run = ge.run_campaign(campaign, folder, cases=cases, figures=False, workers=1)
    measured = ge.measure(ge.open_campaign(campaign, cases=cases))
    assert set(run) - set(measured) == {"input_sha256"}
    compared = sorted(set(measured) - {"notes"})
    xr.testing.assert_allclose(measured[compared], run[compared], rtol=1e-7, atol=1e-9)
    assert measured.attrs["warnings"] == run.attrs["warnings"]
    return measured


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_delft(shared, tmp_path):
    measured = assert_as_in_a_run(shared / "delft", tmp_path)
    assert measured.uncertainty_sampling.notnull().all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_repeats_views_and_a_lost_case(tmp_path):
    cases = {(2, 0.5, "monday", ""): tmp_path / "lost.dat"}
    for seed, (alpha, day) in enumerate([(0, "monday"), (4, "monday"), (4.05, "friday")]):
        z, w = flow(alpha, 0.5)
        for view, seen in (("low", z[:, 0].imag < 0.62), ("high", z[:, 0].imag > 0.36)):
            cases[alpha, 0.5, day, view] = frames(z[seen], w[seen], seed=seed)
    measured = assert_as_in_a_run(SETTINGS, tmp_path, cases)
    assert measured.repeats.sel(alpha=4) == 2 and "lost.dat" in measured.status.sel(alpha=2).item()


@pytest.fixture(scope="module")
def fields():
    settings = SETTINGS | {"contour": {"box": [-0.2, 1.2, -0.2, 0.2]}}
    return ge.open_campaign(settings, cases=pair(4, 0.5))


def test_what_is_given_replaces_the_campaigns(fields):
    declared = ge.measure(fields).sel(alpha=4)
    given = ge.measure(fields, box="auto", uncertainty={"speed": 0.03}).sel(alpha=4)
    assert declared.contours == 1 and given.contours > 100
    assert given.uncertainty_speed / declared.uncertainty_speed == pytest.approx(10, rel=0.02)
    assert given.uncertainty_angle == declared.uncertainty_angle
    with pytest.raises(ge.CaseError, match="degrees for an angle"):
        ge.measure(fields, uncertainty={"speed": "3%"})


def test_a_selection_or_a_mask_is_what_is_measured(fields):
    z = fields.x + 1j * (fields.y + 0.5)
    masked = fields.where(~in_shadow(z, 4, 0.5, 1)).sel(alpha=4, d_star=0.5)
    case = ge.measure(masked, box="auto", subtract_baseline=False).squeeze()
    assert case.method == "fit" and abs(case.deviation) < case.gamma_interval


@pytest.mark.slow
def test_opened_fields_can_be_saved_and_measured_later(fields, tmp_path):
    fields.compute().to_netcdf(tmp_path / "fields.nc")
    later = ge.measure(xr.load_dataset(tmp_path / "fields.nc"))
    np.testing.assert_allclose(later.gamma_interval, ge.measure(fields).gamma_interval)


def test_frames_without_a_campaign_give_their_sampling_error():
    z, w = flow(4, 0.5)
    rig = ge.Rig(chord=0.1, speed=2, origin_on="ground")
    field = ge.orient(frames(z, np.where(z.imag > 0.9, GAP, w)), rig, 0.5)
    case = ge.measure(field, alpha=4, d_star=0.5, subtract_baseline=False).squeeze()
    assert 0 < case.uncertainty_sampling < 0.002 and abs(case.deviation) < case.gamma_interval


@pytest.mark.slow
@pytest.mark.parametrize("speed", ["0.1 m/s", "measured"])
def test_a_viscous_prediction_and_a_balance(tmp_path, speed):
    for a in (0, 3):
        simulated.frames(*simulated.flow("fixed", a), seed=a).to_netcdf(tmp_path / f"{a}.nc")
    rows = [f"{a},0.3,{tmp_path}/{a}.nc,{0.1 * a},0.01" for a in (0, 3)]
    (tmp_path / "t.csv").write_text("\n".join(["alpha,d_star,files,CL,CL_uncertainty", *rows]))
    model = {"section": "NACA 0006", "reynolds": 1e4, "floor": "fixed", "floor_run": "150 mm"}
    campaign = simulated.SETTINGS | {"speed": speed, "model": model}
    campaign["data"] = {"table": str(tmp_path / "t.csv")}
    case = assert_as_in_a_run(campaign, tmp_path / "out").sel(alpha=3)
    assert case.lift_coefficient_balance == pytest.approx(0.3)
    assert abs(case.unexplained) < 0.01 < abs(case.deviation)


@pytest.mark.slow
def test_a_moving_wing(tmp_path):
    measured = assert_as_in_a_run(moving.SETTINGS, tmp_path, {(0, 0.35): moving.coarse()})
    assert measured.lift_coefficient_by_phase.notnull().all()


@pytest.mark.slow
def test_a_moving_wings_own_reynolds_stresses_enter_its_drag():
    """A stress ⟨u′u′⟩ across the wake takes twice its integral from the drag coefficient."""
    opened = ge.open_campaign(moving.SETTINGS, cases={(0, 0.35): moving.coarse()})
    fields = opened[["u", "v"]].squeeze().reset_coords(drop=True).drop_attrs().compute()
    stress = 0.01 * np.exp(-((fields.y / 0.1) ** 2)) * (fields.x > 1) + 0 * fields.u
    options = {
        "alpha": 0,
        "d_star": 0.35,
        "section": "NACA 0010",
        "reduced_frequency": 1.5,
        "pitch": 5,
    }
    without = ge.measure(fields, **options)
    given = ge.measure(
        fields.assign(stress_uu=stress, stress_vv=0 * stress, stress_uv=0 * stress), **options
    )
    change = (given.drag_coefficient - without.drag_coefficient).item()
    assert change == pytest.approx(-2 * 0.01 * 0.1 * np.sqrt(np.pi), rel=0.1)


@pytest.mark.slow
def test_an_unexpected_error_in_a_moving_wings_budget_fails_its_case_alone(monkeypatch):
    sound = budget.with_tolerances

    def faulty(measured, *others):
        return 1 / 0 if measured.runs[0].d_star == 0.35 else sound(measured, *others)

    monkeypatch.setattr(budget, "with_tolerances", faulty)
    cases = {(0, d_star): moving.coarse(d_star) for d_star in (0.35, 0.8)}
    low, high = ge.measure(ge.open_campaign(moving.SETTINGS, cases=cases)).status.values.ravel()
    assert "ZeroDivisionError" in low and high == "ok"
