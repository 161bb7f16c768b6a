"""A moving wing's loads, against a simulation's surface stresses and the unsteady model."""

import campaigns
import moving
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from moving import DRAG, FREQUENCY, LIFT, MOMENT, assert_right, coarse, errors, measured, phases

from groundeffect import compare, measure, measure_loads
from groundeffect.model import OscillatingAerofoil
from groundeffect.model.cycles import at_phases
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.comparison.equilibrium import zero_lift_height
from groundeffect.pipeline.core.harmonics import fitted, fourier_basis
from groundeffect.pipeline.core.quantity import Quantity
from groundeffect.workflows import run_demo

FRAME_RATE = 15.0  # Hz
RUNS_FREE = {"frame_rate": f"{FRAME_RATE} Hz"}


@pytest.mark.slow
def test_the_pitching_demo(tmp_path):
    results = run_demo(tmp_path, example="pitching", figures=False, workers=1)
    assert "Simulated" in results.title
    for d_star in (0.35, 0.8):
        assert_right(results.sel(alpha=0, d_star=d_star), d_star)


@pytest.mark.slow
def test_600_frames_that_run_free_with_noise_and_a_shadow():
    frames = moving.free_running(phases(), 600, FREQUENCY / FRAME_RATE, first_phase=40)
    case = measured(moving.in_shadow(frames), motion=RUNS_FREE | {"first_phase": "40 deg"})
    assert_right(case, slack=2)
    assert case.frames == 600 and case.uncertainty_sampling > 0
    assert case.frequency_ratio == pytest.approx(1, abs=3e-4)


@pytest.mark.slow
def test_the_models_own_field_gives_back_its_loads():
    motion = {"reduced_frequency": 1, "pitch": 4, "heave": 0.1, "pitch_lead": -60}
    place = {"alpha": 2, "d_star": 0.5, "reference": "quarter_chord"}
    solution = OscillatingAerofoil("NACA 0012", **place, **motion).solve()
    pivot = solution.wing.on_chord(0.25)
    x, y = np.arange(-0.7, 1.25, 0.0125), np.arange(-0.49, 0.45, 0.0125)
    degrees = np.arange(0, 360, 22.5)
    each = [solution.at_phase(p).field(x + pivot.real, y + pivot.imag)[["u", "v"]] for p in degrees]
    fields = xr.concat(each, "phase").assign_coords(phase=degrees, x=x, y=y).drop_attrs()
    case = measure(fields, section="NACA 0012", **place, **motion).squeeze()

    assert case["flags"].item() == "" and case.phase.values.tolist() == degrees.tolist()
    true, means = solution.cycle(degrees), solution.loads()
    for name, limit in {"gamma": 0.01, LIFT: 0.02, MOMENT: 0.04, "power_coefficient": 0.06}.items():
        error = case[f"{name}_by_phase"] - true[name]
        assert np.sqrt((error**2).mean()) < limit * np.ptp(true[name].values) / 2, name
        assert case[f"{name}_by_phase_model"].values == pytest.approx(true[name].values, abs=1e-3)
    for name in (LIFT, DRAG, "power_coefficient", "efficiency"):
        assert abs(case[name] - means[name]) < case[f"{name}_interval"], name
    assert abs(case[f"{LIFT}_lag"] - case[f"{LIFT}_lag_model"]) < 1
    assert abs(case[f"{LIFT}_amplitude"] / case[f"{LIFT}_amplitude_model"] - 1) < 0.02


@pytest.mark.slow
def test_a_wrong_frequency_is_found_from_a_long_record():
    frames = moving.free_running(phases().thin(x=3, y=2), 200, FREQUENCY / 6)
    case = measured(frames, motion={"frame_rate": "6 Hz", "frequency": f"{1.01 * FREQUENCY} Hz"})
    assert "frequency" in case["flags"].item() and "0.477" in case.warnings.item()


@pytest.mark.slow
def test_a_rate_that_aliases_is_named():
    frames = moving.free_running(coarse(), 40, 0.25)
    case = measured(frames, motion={"frame_rate": f"{4 * FREQUENCY} Hz"})
    assert case["flags"].item() == "rate_aliases"


def shifted(by):
    return lambda fields: fields.assign_coords(phase=(fields.phase + by) % 360)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "motion", "flag", "words"),
    [
        (shifted(90), {}, "phase_zero", "adding -90°"),
        (shifted(0), {"frequency": f"{2 * FREQUENCY} Hz"}, "frequency", "0.50 times"),
        (shifted(0), {"pitch": "10 deg"}, "wing_motion", "in pitch"),
        (lambda fields: fields.thin(phase=3), {}, "few_phases", "at least 12"),
    ],
)
def test_a_motion_that_is_not_the_declared_one(change, motion, flag, words):
    case = measured(change(coarse()), motion=motion)
    assert case["flags"].item() == case.load_flags.item() == flag
    assert words in case.warnings.item()


@pytest.mark.slow
def test_a_mask_that_stands_still_checks_no_phase():
    fields = coarse()
    case = measured(fields.where(fields.notnull().all("phase")))
    assert case["flags"].item() == "" and np.isnan(case.phase_offset)


@pytest.mark.slow
def test_what_is_hidden_is_nan_with_its_reason():
    fields = coarse()
    above = (fields.y > 35) & (fields.x > 0) & (fields.x < 100)
    case = measured(fields.where(~above & (abs(fields.x - 112) > 9)).transpose(*fields.u.dims))
    assert "no Γ*" in case.load_status.item() and "no moment" in case.load_status.item()
    for name in ("gamma_by_phase", f"{MOMENT}_by_phase", "power_coefficient", "efficiency"):
        assert case[name].isnull().all(), name
    assert (abs(errors(case, LIFT)[0]) < case[f"{LIFT}_by_phase_interval"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("phase", range(45, 360, 60))
def test_a_phase_that_is_run_as_a_steady_case_is_flagged(phase):
    field = phases().sel(phase=phase, drop=True)
    steady = {key: moving.SETTINGS[key] for key in ("chord", "speed", "rig", "model")}
    alpha = round(5 * np.sin(np.radians(phase)), 2)
    case = campaigns.measured({(alpha, 0.35): field}, steady, baseline={"subtract": False})
    assert "unsteady" in case["flags"].item() and "[motion]" in case.warnings.item()


def test_phases_need_their_motion():
    fields = coarse().drop_attrs()
    of_a_campaign = fields.isel(phase=0).assign_attrs(pitch=5, heave=0)
    for held, words in ((fields, "give reduced_frequency"), (of_a_campaign, "whole cycle")):
        with pytest.raises(CaseError, match=words):
            measure(held, alpha=0, d_star=0.35)


def test_a_field_that_only_carries_a_phase_is_still_measured():
    field = phases().sel(phase=0).drop_attrs() / moving.SPEED
    field = field.assign_coords(x=field.x / 100, y=field.y / 100 - 0.35)
    loads = measure_loads(field, alpha=0, d_star=0.35, section="NACA 0010")
    assert np.isfinite(loads[LIFT]) and "unsteady_wake" in loads.load_flags.item()


def test_the_steady_comparison_warns_of_phases():
    gamma = xr.DataArray([[[0.1, 0.2]]], {"alpha": [3], "d_star": [0.3], "phase": [0, 180]})
    with pytest.warns(UserWarning, match="model is steady"):
        compare(gamma.assign_attrs(subtract_baseline=0))


@given(st.lists(st.floats(-1, 1), min_size=7, max_size=7), st.floats(0, 30))
def test_harmonics_are_not_biased_by_wide_or_uneven_ranges_of_phase(numbers, width):
    terms = np.append(numbers[0], np.array(numbers[1:4]) + 1j * np.array(numbers[4:]))
    starts = 30 * np.arange(12) + 5 * np.sin(np.arange(12))
    ranges = starts[:, None] + np.linspace(0, width, 9)
    means = np.array([at_phases(terms, own).mean() for own in ranges])
    assert fitted(fourier_basis(ranges).mean(axis=1), means[:, None], 3)[0] == pytest.approx(
        terms, abs=1e-9
    )


@given(st.floats(0.35, 0.75), st.sampled_from([-2, -1, 1]))
def test_the_height_of_zero_lift_is_within_its_interval(true, power):
    lifts = [
        (d, Quantity(0.1 * (d**power - true**power)).with_error("sampling", 1e-4, str(d)))
        for d in (0.2, 0.3, 0.8, np.inf if power < 0 else 2)
    ]
    found = zero_lift_height(lifts)
    assert abs(found.value - true) < found.interval < 0.25


def test_lifts_that_cannot_be_told_apart_give_no_height():
    noisy = [
        (d, Quantity(v).with_error("sampling", 0.01, str(d))) for d, v in ((1, 0.003), (2, -0.002))
    ]
    assert zero_lift_height(noisy) is None
