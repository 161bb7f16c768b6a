"""Campaigns as laboratories and solvers keep them: their phases, their forces and their files."""

import shutil

import moving
import numpy as np
import pandas as pd
import pytest
import simulated
import vtk_files
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from groundeffect import DataError, open_campaign, run_campaign
from groundeffect.data.phase_units import in_even_steps
from groundeffect.workflows import compare_results, compare_table
from groundeffect.workflows.cli import main

QUICK = {"figures": False, "workers": 1}
PHASES = 12
NAMINGS = {
    "numbered": (lambda i: f"{i + 1:02d}", {"phases_per_cycle": PHASES}),
    "t/T": (lambda i: f"{i / PHASES:.3f}", {"phase_unit": "cycle"}),
    "radians": (lambda i: f"{2 * np.pi * i / PHASES:.2f}", {"phase_unit": "rad"}),
    "offset": (lambda i: f"{(30 * i - 60) % 360}", {"first_phase": "60 deg"}),
}


def write_phases(folder, name):
    fields = moving.coarse()
    for i in range(PHASES):
        fields.isel(phase=i, drop=True).to_netcdf(folder / f"alpha0_D0.35_phase{name(i)}.nc")


def from_names(folder, **motion):
    data = {"files": str(folder / "alpha{alpha}_D{d_star}_phase{phase}.nc"), "window": 0}
    return open_campaign(moving.SETTINGS | {"data": data, "motion": moving.MOTION | motion})


def from_dataset(fields, **motion):
    settings = moving.SETTINGS | {"motion": moving.MOTION | motion}
    return open_campaign(settings, cases={(0, 0.35): fields})


def assert_same_fields(opened):
    expected = from_dataset(moving.coarse())
    np.testing.assert_array_equal(opened.phase, expected.phase)
    xr.testing.assert_equal(opened.u.variable, expected.u.variable)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "motion"), NAMINGS.values(), ids=NAMINGS)
def test_phases_in_names_give_the_same_fields_in_any_unit(tmp_path, name, motion):
    write_phases(tmp_path, name)
    assert_same_fields(from_names(tmp_path, **motion))


@pytest.mark.parametrize(
    ("naming", "line"), [("numbered", "phases_per_cycle = 12"), ("t/T", 'phase_unit = "cycle"')]
)
def test_the_refusal_and_init_suggest_the_setting_that_fits(tmp_path, naming, line):
    write_phases(tmp_path, NAMINGS[naming][0])
    with pytest.raises(DataError, match=line):
        from_names(tmp_path)
    assert main(["init", str(tmp_path)]) == 0
    assert f"\n{line}" in (tmp_path / "campaign.toml").read_text(encoding="utf-8")


def timed(seconds, units="s"):
    fields = moving.coarse().rename(phase="time")
    return fields.assign_coords(time=("time", seconds, {"units": units} if units else {}))


@pytest.mark.slow
def test_times_give_the_phases():
    seconds = 8.377 + np.arange(PHASES) / PHASES / 0.477465  # the frequency, to one more digit
    assert_same_fields(from_dataset(timed(seconds)))
    assert_same_fields(from_dataset(timed(np.float32(1e3 * seconds), "milliseconds")))
    assert_same_fields(from_dataset(timed(pd.to_timedelta(seconds, "s"), None)))
    with pytest.raises(DataError, match="the time coordinate has no unit"):
        from_dataset(timed(seconds, None))
    with pytest.raises(DataError, match="do not increase"):
        from_dataset(timed(seconds[::-1]))


@pytest.mark.slow
def test_times_that_run_free_are_as_good_as_a_frame_rate():
    frames = moving.free_running(moving.coarse(), 100, moving.FREQUENCY / 6.1, first_phase=40)
    by_rate = from_dataset(frames, frame_rate="6.1 Hz", first_phase="40 deg")
    frames.coords["time"] = "frame", np.arange(100) / 6.1, {"units": "s"}
    by_time = from_dataset(frames, first_phase="40 deg")
    xr.testing.assert_allclose(by_time.u.variable, by_rate.u.variable)


def test_uneven_phases_are_not_moved_to_even_steps():
    assert in_even_steps(360 * np.array([0, 0.1, 0.3, 0.5]), 18) is None
    assert in_even_steps(np.array([0, 20, 45, 90, 170, 250.0]), 0.5) is None


@pytest.mark.slow
def test_results_of_several_frequencies_are_compared_at_those_that_they_share(tmp_path):
    moving.coarse().to_netcdf(tmp_path / "a.nc")
    for name, frequencies in (("first", (0.47746, 0.3)), ("second", (0.48, 0.2, 0.3))):
        rows = ["alpha,d_star,frequency [Hz],files"]
        for frequency in frequencies:
            shutil.copy(tmp_path / "a.nc", tmp_path / f"{frequency}.nc")
            rows.append(f"0,0.35,{frequency},{frequency}.nc")
        (tmp_path / "cases.csv").write_text("\n".join(rows))
        data = {"table": str(tmp_path / "cases.csv"), "window": 0}
        run_campaign(moving.SETTINGS | {"data": data}, tmp_path / name, **QUICK)
    both = compare_results([tmp_path / "first", tmp_path / "second"], tmp_path / "both")
    np.testing.assert_allclose(both.reduced_frequency, [0.9425, 1.5])
    assert abs(both.lift_coefficient_difference).max() < 1e-3
    assert len(list((tmp_path / "both" / "figures").glob("comparison_k*.png"))) == 2


SCALE = {"chord": "100 mm", "span": "0.2 m", "density": "1 g/cm3"}
NEWTONS = 0.5 * 1000 * 0.1**2 * 0.1 * 0.2  # for a coefficient of one, at 0.1 m/s


@pytest.mark.parametrize(
    ("heading", "cell", "name"),
    [
        ("lift [N]", 0.4 * NEWTONS, "lift"),
        ("L (mN)", 400 * NEWTONS, "lift"),
        ("downforce_kN", -0.0004 * NEWTONS, "lift"),
        ("Lift [N/m]", 0.4 * NEWTONS / 0.2, "lift"),
        ("lift", f"{0.4 * NEWTONS} N", "lift"),
        ("drag [lbf]", 0.4 * NEWTONS / 4.4482216, "drag"),
        ("drag [gf]", 0.4 * NEWTONS / 0.00980665, "drag"),
        ("moment [N m]", 0.04 * NEWTONS, "moment"),
        ("M [N·mm]", 40 * NEWTONS, "moment"),
    ],
)
def test_forces_and_moments_become_coefficients(tmp_path, heading, cell, name):
    (tmp_path / "t.csv").write_text(f"alpha,{heading}\n4,{cell}\n", encoding="utf-8")
    results = compare_table(tmp_path / "t.csv", tmp_path, figures=False, speed="0.1 m/s", **SCALE)
    assert results[f"{name}_coefficient"].item() == pytest.approx(0.4)


def test_each_row_has_its_own_speed_and_missing_settings_are_named(tmp_path, capsys):
    rows = ["alpha,speed [m/s],lift [N],lift_uncertainty [mN]", "2,0.1,0.02,1", "4,0.2,0.16,1"]
    (tmp_path / "t.csv").write_text("\n".join(rows))
    command = ["compare", str(tmp_path / "t.csv"), "-o", str(tmp_path / "out"), "--no-figures"]
    assert main([*command, "--chord", "100 mm"]) == 2
    assert "`span` and `density`" in capsys.readouterr().err
    assert main(command + [word for key in SCALE for word in (f"--{key}", SCALE[key])]) == 0
    results = xr.load_dataset(tmp_path / "out" / "results.nc").squeeze()
    np.testing.assert_allclose(results.lift_coefficient, [0.2, 0.4])
    np.testing.assert_allclose(results.lift_coefficient_uncertainty, [0.01, 0.0025])


@pytest.mark.parametrize(
    ("heading", "message"), [("lift [N m]", "is in 'n m'"), ("lift [kN]", "for any wing")]
)
def test_a_force_in_the_wrong_unit_is_refused(tmp_path, heading, message):
    (tmp_path / "t.csv").write_text(f"alpha,{heading}\n4,0.04\n")
    with pytest.raises(DataError, match=message):
        compare_table(tmp_path / "t.csv", tmp_path / "out", speed="0.1 m/s", **SCALE)


@pytest.mark.parametrize("speed", ["0.1 m/s", "measured"])
def test_a_balance_in_newtons_is_taken_at_its_runs_speed(tmp_path, speed):
    shutil.copy(simulated.FOLDER / "moving" / "alpha3_D0.3.nc", tmp_path / "a.nc")
    (tmp_path / "cases.csv").write_text(f"alpha,d_star,files,lift [N]\n3,0.3,a.nc,{0.3 * NEWTONS}")
    settings = simulated.SETTINGS | SCALE | {"speed": speed, "baseline": {"subtract": False}}
    settings["data"] = {"table": str(tmp_path / "cases.csv")}
    case = run_campaign(settings, tmp_path / "out", **QUICK).squeeze()
    assert case.lift_coefficient_balance == pytest.approx(0.3 * (0.1 / case.speed.item()) ** 2)


@pytest.mark.slow
def test_a_campaign_in_vtk_gives_the_results_of_netcdf(tmp_path):
    field = xr.load_dataset(simulated.FOLDER / "moving" / "alpha3_D0.3.nc").astype(float)

    def flow(x, y):
        nodes = field.y.values, field.x.values
        parts = (field[name].transpose("y", "x").values for name in "uv")
        return [
            RegularGridInterpolator(nodes, each, "nearest", False, None)((y, x)) for each in parts
        ]

    dataset = vtk_files.grid("rectilinear", field.x.values, field.y.values, flow)
    path = vtk_files.write(tmp_path / "a.vtr", dataset)
    data = {"length_unit": "mm", "velocity_unit": "m/s"}
    from_vtk, from_netcdf = (simulated.measure_one(each, data=data) for each in (path, field))
    for name in ("gamma", *simulated.LOADS):
        assert from_vtk[name] == pytest.approx(from_netcdf[name].item(), abs=1e-6)


@pytest.mark.slow
def test_init_takes_a_solvers_time_folders_for_the_frames_of_one_case(tmp_path):
    field = simulated.frames(*(part[::6, ::6] for part in simulated.flow("moving", 3)), count=1)
    for alpha in (0, 3):
        for time in ("9.9", "9.95", "10", "10.05", "10.1"):
            (folder := tmp_path / f"alpha{alpha}_D0.3" / time).mkdir(parents=True)
            field.to_netcdf(folder / "U.nc")
    assert main(["init", str(tmp_path)]) == 0
    written = (tmp_path / "campaign.toml").read_text(encoding="utf-8")
    assert 'files = "alpha{alpha}_D{d_star}/*/U.nc"' in written
