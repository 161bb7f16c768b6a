"""What a PIV program and its camera do to sound vectors, and what the frame leaves unseen."""

import numpy as np
import pytest
from scipy import interpolate, ndimage
from simulated import GROUND, assert_covered, flow, frames, measure_one, truth

from groundeffect import DataError

Z, W = flow("moving", 3)
CELL = 0.0125


def windowed(cells):
    """The mean over square windows that overlap by about a half."""
    parts = [ndimage.uniform_filter(np.nan_to_num(part), cells) for part in (W.real, W.imag)]
    smooth = np.where(ndimage.maximum_filter(np.isnan(W), cells), np.nan, parts[0] + 1j * parts[1])
    return frames(Z[::2, ::2], smooth[::2, ::2], noise=0.003)


@pytest.mark.slow
def test_the_drag_is_corrected_for_a_stated_window():
    field, true = windowed(3), truth("moving", 3).drag_coefficient
    ignored, unstated, stated, in_pixels = (
        measure_one(field, data=data)
        for data in (
            {"window": 0},
            {},
            {"window": "3.75 mm"},
            {"window": "30 px", "scale": "8 px/mm"},
        )
    )
    assert ignored.drag_coefficient > 1.1 * true
    assert stated.drag_coefficient.item() == pytest.approx(true, rel=0.04)
    assert in_pixels.drag_coefficient.item() == pytest.approx(stated.drag_coefficient.item())
    assert stated.drag_coefficient_interval < unstated.drag_coefficient_interval
    for case in (stated, unstated):
        assert_covered(case, "moving")
    assert "WINDOW_UNKNOWN" in unstated.notes.item().upper() and stated.notes.item() == "[]"


def test_a_window_in_pixels_needs_the_scale():
    with pytest.raises(DataError, match="needs `scale`"):
        measure_one(frames(Z, W), data={"window": "16 px"})


@pytest.mark.slow
def test_the_bias_of_vectors_is_a_share_of_each_value():
    usual, stated = (measure_one(frames(Z, W), uncertainty=u) for u in ({}, {"vectors": "5%"}))
    for case, share in ((usual, 0.02), (stated, 0.05)):
        assert case.uncertainty_vectors.item() == pytest.approx(share * case.gamma.item())
        lift = case.load_budget.sel(load="lift", load_term="vectors").item()
        assert lift == pytest.approx(share * case.lift_coefficient.item())


@pytest.mark.parametrize("stated", [{"speed": "0.3%"}, {}])
def test_a_speed_that_the_data_contradict_enters_every_budget(stated):
    case = measure_one(frames(Z, 1.025 * W), uncertainty=stated | {"vectors": 0})
    assert_covered(case, "moving")
    assert case.lift_coefficient > 1.04 * truth("moving", 3).lift_coefficient


@pytest.mark.slow
@pytest.mark.parametrize(("flow_axis", "turn"), [("+x", 1), ("-x", -1)])
def test_a_declared_tilt_is_turned_back(flow_axis, turn):
    roll = np.exp(1j * np.radians(3))
    at = Z / roll
    seen = roll * interpolate.interpn(
        (Z[:, 0].imag, Z[0].real), W, (at.imag, at.real), bounds_error=False
    )
    z, seen = (turn * part.real + 1j * part.imag for part in (Z, seen))
    rig = GROUND | {"flow": flow_axis}
    assert "flow_angle" in measure_one(frames(z, seen), rig=rig).load_flags.item()
    case = measure_one(frames(z, seen), rig=rig | {"tilt": "3 deg"})
    assert_covered(case, "moving")
    assert abs(case.flow_angle) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("floor", ["fixed", "moving"])
@pytest.mark.parametrize("declared", [0.3, 0.45])
def test_the_height_is_that_above_the_floor_that_is_seen(floor, declared):
    case = measure_one(frames(*flow(floor, 3)), declared, rig={"origin": ["0 mm", "30 mm"]})
    assert case.d_star_seen.item() == pytest.approx(0.3, abs=0.015)
    assert ("wing_height" in case["flags"].item()) == (declared != 0.3)


def test_a_floor_out_of_view_is_not_checked():
    z, w = flow("moving", 3, 0.6)
    above = z[:, 0].imag > 0.3
    case = measure_one(frames(z[above], w[above]), 0.6, rig={"origin": ["0 mm", "60 mm"]})
    assert case.d_star_seen.isnull() and case["flags"] == ""


@pytest.mark.parametrize("columns", [Z[0].real > 0.05, Z[0].real < 0.95])
def test_no_box_cuts_the_wing(columns):
    case = measure_one(frames(Z[:, columns], W[:, columns]))
    assert case.lift_coefficient.isnull() and "cuts the wing" in case.load_status.item()


def test_a_fit_through_a_few_striped_rows_says_so():
    z, w = flow("fixed", 3)
    along = abs(z.real - 0.5) < 0.5
    stripes = 0.02 * np.cos(2 * np.pi * (z.imag - 0.13) / 0.07) * along * (z.imag < 0.25)
    dark = along & (z.imag > 0.16)
    clean, striped = (measure_one(frames(z, np.where(dark, np.nan, w + s))) for s in (0, stripes))
    assert striped.method == "fit" and striped.uncertainty_fit > 1.5 * clean.uncertainty_fit
    assert_covered(striped, "fixed", ["gamma_raw", "lift_coefficient"], widest=0.15)


def test_one_bad_row_does_not_hide_the_ground_clearance():
    row = abs(Z.imag - 0.1375) < CELL / 2
    stripes = 0.06 * np.random.default_rng(2).standard_normal(Z.shape)
    case = measure_one(frames(Z, W + row * stripes))
    assert_covered(case, "moving")
    assert abs(case.gamma_fit - truth("moving", 3).gamma_raw) < 0.004
