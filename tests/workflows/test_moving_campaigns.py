"""A moving wing from its files to its report."""

import re
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from moving import DRAG, FREQUENCY, LIFT, MOTION, SETTINGS, assert_right, coarse, errors, phases

import groundeffect as ge
from groundeffect.data import DataError
from groundeffect.data.cases.frames import Piece
from groundeffect.data.cases.schedule import Clock
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline.averaging.phase_average import average_by_phase
from groundeffect.workflows.init.starter import write_starter

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def run(folder, data, workers=1, **settings):
    named = {
        key: str(folder / name) if key != "height_unit" else name for key, name in data.items()
    }
    campaign = SETTINGS | {"data": named | {"window": 0}} | settings
    return campaign, ge.run_campaign(campaign, folder / "out", figures=False, workers=workers)


@pytest.mark.slow
def test_the_shared_heaving_campaign(shared, tmp_path):
    folder = shared / "oscillating" / "heaving"
    case = ge.run_campaign(folder, tmp_path, figures=False, workers=1).squeeze()
    true = pd.read_csv(folder / "expected.csv")
    assert case["flags"].item() == ""
    error = case[f"{LIFT}_by_phase"].values - true[LIFT].values
    assert np.sqrt(np.mean(error**2)) < 0.02 * np.ptp(true[LIFT]) / 2
    assert case[LIFT] == pytest.approx(true[LIFT].mean(), abs=0.01)
    assert case[DRAG] == pytest.approx(true[DRAG].mean(), abs=0.006)


@pytest.mark.slow
def test_views_repeats_and_heights_as_lengths(tmp_path):
    fields, rng = phases().thin(phase=3, x=2, y=2), np.random.default_rng(0)
    views = {"front": fields.sel(x=slice(None, 70)), "rear": 1.03 * fields.sel(x=slice(35, None))}
    for repeat in (1, 2):
        for view, own in views.items():
            noisy = own + 2e-4 * rng.standard_normal(own.u.shape)
            for name in "uv":
                noisy[name].attrs = fields[name].attrs
            noisy.to_netcdf(tmp_path / f"a0_h35mm_{view}_day{repeat}.nc")
    files = {"files": "a{alpha}_h{height}mm_{view}_day{repeat}.nc", "height_unit": "mm"}
    campaign, results = run(tmp_path, files)
    case = results.squeeze()
    assert_right(case)
    assert case.views == case.repeats == 2
    assert case.view_speed_difference == pytest.approx(0.03, abs=0.005)

    again = ge.measure(ge.open_campaign(campaign)).squeeze()
    for name in (f"{LIFT}_by_phase", f"{LIFT}_by_phase_interval", "efficiency", f"{LIFT}_lag"):
        assert again[name].values == pytest.approx(case[name].values, abs=1e-5), name


@pytest.mark.slow
def test_several_frequencies_from_names_that_init_reads(tmp_path):
    """The second is the same flow at a wrong frequency, so only it is flagged."""
    for frequency in (FREQUENCY, 0.9):
        folder = tmp_path / f"alpha0_D0.35_{frequency}Hz"
        folder.mkdir()
        for phase in coarse().phase.values:
            coarse().sel(phase=phase, drop=True).to_netcdf(folder / f"phase{phase:03.0f}deg.nc")
    text = write_starter(tmp_path).campaign.read_text()
    pattern = "alpha{alpha}_D{d_star}_{frequency}Hz/phase{phase}deg.nc"
    assert f'files = "{pattern}"' in text and "12 phases, from 0 to 330" in text
    assert re.search(r'\[motion\].*pitch = "FILL IN"', text, re.DOTALL)

    _, results = run(tmp_path, {"files": pattern}, workers=2, motion={"pitch": "5 deg"})
    assert results.reduced_frequency.values.tolist() == [1.5, 2.827]
    assert results["flags"].values.ravel().tolist() == ["", "frequency"]
    assert abs(errors(results.sel(reduced_frequency=1.5).squeeze(), LIFT)[0]).max() < 0.02
    stored = ge.open_results(tmp_path / "out")
    assert len(pd.read_csv(tmp_path / "out" / "results.csv")) == 2
    for kind, panels in (("lift_by_phase", 2), ("cycle_means", 4), ("first_harmonic", 2)):
        assert ge.plot_results(stored, kind).size == panels
        plt.close("all")


@pytest.mark.slow
def test_a_table_with_a_row_for_each_phase(tmp_path):
    rows = []
    for i, phase in enumerate(coarse().phase.values):
        coarse().sel(phase=phase, drop=True).to_netcdf(tmp_path / f"run{i}.nc")
        rows.append({"alpha": 0, "d_star": 0.35, "phase": phase, "files": f"run{i}.nc"})
    pd.DataFrame(rows).assign(**{"frequency [Hz]": FREQUENCY}).to_csv(
        tmp_path / "t.csv", index=False
    )
    _, results = run(tmp_path, {"table": "t.csv"}, motion={"pitch": "5 deg"}, speed="measured")
    assert_right(results.squeeze())
    assert results.reduced_frequency.item() == pytest.approx(1.5, rel=0.01)


def test_phases_without_a_motion_are_no_steady_flow():
    steady = {key: value for key, value in SETTINGS.items() if key != "motion"}
    results = ge.measure(ge.open_campaign(steady, cases={(0, 0.35): coarse()}))
    assert "[motion]" in results.warnings.item() and results["flags"].item()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"motion": {"frequency": "1 Hz"}}, "needs an amplitude"),
        ({"motion": {"pitch": "5 deg"}}, r"`frequency` in \[motion\] is missing"),
        ({"motion": MOTION | {"frequency": 1}}, "with its unit"),
        ({"motion": MOTION | {"phases_per_cycle": 12}}, "no file has the number"),
        ({"motion": MOTION | {"heave": "40 mm"}}, "touches the ground"),
        ({"model": {"section": "NACA 0010", "reynolds": 3000}}, "viscous prediction is steady"),
        ({"baseline": {"subtract": True}}, "no baseline is subtracted"),
    ],
)
def test_a_motion_that_cannot_be_is_refused(tmp_path, settings, words):
    with pytest.raises(DataError, match=words):
        cases = {(0, 0.35): coarse().thin(phase=3)}
        ge.run_campaign(SETTINGS | settings, tmp_path, cases=cases, figures=False, workers=1)


@pytest.mark.slow
def test_frames_are_summed_in_constant_memory(tmp_path):
    one = coarse().isel(phase=0, drop=True)
    xr.concat([one] * 48, "frame").to_netcdf(tmp_path / "stack.nc")
    peaks = []
    for stacks in (8, 16):
        tracemalloc.start()
        pieces = [Piece("stack", tmp_path / "stack.nc")] * stacks
        average_by_phase(pieces, ReadOptions(), clock=Clock(1, 12, 0))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 0.1 * 384 * one.nbytes
