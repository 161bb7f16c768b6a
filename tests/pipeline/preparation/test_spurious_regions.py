"""Patches that are not flow are set aside, whatever made them, and real flow is kept."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from simulated import GROUND, SETTINGS, SPEED, assert_covered, flow, frames, measure_one

from groundeffect import DataError, open_campaign, plot_field
from groundeffect.pipeline.core.geometry import Solids, Walls
from groundeffect.pipeline.preparation.continuity import find_spurious_regions

Z, W = flow("moving", 3)
ABOVE = (Z.imag > 0.3 - 0.05 * Z.real) & (abs(Z.real - 0.5) < 0.5)
SPOT = abs(Z - 0.45 - 0.14j) < 0.035
RANDOM = np.exp(2j * np.pi * np.random.default_rng(1).random(Z.shape))
FAULTS = {
    "a dark shadow": (ABOVE, 0.05 * W),
    "a grey shadow": (ABOVE, 0.8 * W),
    "a shadow of random vectors": (ABOVE, 0.5 * RANDOM),
    "a smear in the gap": (SPOT, 0.5 * W),
    "a reflection that is too fast": (abs(Z - 0.6 - 0.5j) < 0.05, 1.3 * W),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_a_spurious_patch_counts_as_missing(name):
    patch, false = FAULTS[name]
    case = measure_one(frames(Z, np.where(patch, false, W)))
    assert_covered(case, "moving")
    share = patch[np.isfinite(W)].mean()
    assert share < case.rejected_fraction < share + 0.06  # with a margin, and up to any solid
    assert share < 0.01 or "violate continuity" in case.warnings.item()


@pytest.mark.parametrize("floor", ["fixed", "moving"])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_boundary_layers_and_wakes_are_not_spurious(floor, noise):
    assert measure_one(frames(*flow(floor, -3), noise=noise), alpha=-3).rejected_fraction == 0


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(0.05, 0.3), st.floats(0.04, 0.2))
def test_any_flow_with_a_stream_function_that_a_wing_sheds_is_kept(seed, strength, width):
    """Eddies as strong as a stall's, anywhere along a wake, conserve mass."""
    rng = np.random.default_rng(seed)
    x, y = np.arange(-0.5, 2, 0.015), np.arange(-0.6, 0.6, 0.015)
    eddies = ndimage.gaussian_filter(rng.standard_normal((y.size, x.size)), 8)
    behind = (1 + np.tanh((x - 0.3) / 0.15)) / 2
    eddies = np.tanh(eddies / eddies.std()) * np.exp(-((y[:, None] / width) ** 2))
    psi = y[:, None] - width * behind * (0.7 * np.tanh(y[:, None] / width) + strength * eddies)
    u, minus_v = np.gradient(psi, y, x)
    plate = Solids(np.array([0, 1, 0j]), 0j, 1 + 0j, Walls(-np.inf, np.inf))
    assert not find_spurious_regions(u, -minus_v, x, y, np.zeros(u.shape), plate).any()


def test_the_patch_is_hatched_in_the_picture():
    cases = {(3, 0.3): frames(Z, np.where(ABOVE, 0.8 * W, W))}
    with pytest.warns(UserWarning, match="violate continuity"):
        field = open_campaign(SETTINGS | {"baseline": {"subtract": False}}, cases=cases).compute()
        axes = plot_field(field.squeeze())
    assert any(getattr(drawn, "hatches", None) for drawn in axes.collections)


@pytest.mark.slow
def test_a_declared_mask_hides_what_continuity_cannot_show():
    """A patch that is a hundredth too fast is within the noise."""
    corners = [["0 mm", "33 mm"], ["100 mm", "28 mm"], ["100 mm", "99 mm"], ["0 mm", "99 mm"]]
    inside = (abs(Z.real - 0.5) < 0.49) & (Z.imag > 0.34)
    sound, spoiled = (
        measure_one(frames(Z, np.where(inside, gain * W, W)), rig=GROUND | {"mask": [corners]})
        for gain in (1, 1.01)
    )
    assert spoiled.method == "fit" and spoiled.gamma == sound.gamma
    assert_covered(spoiled, "moving")


def test_a_mask_that_misses_or_is_no_polygon_is_named():
    far = [["1 m", "1 m"], ["2 m", "1 m"], ["2 m", "2 m"]]
    assert (
        "covers no vector" in measure_one(frames(Z, W), rig=GROUND | {"mask": far}).warnings.item()
    )
    with pytest.raises(DataError, match="three or more corners"):
        measure_one(frames(Z, W), rig=GROUND | {"mask": [far[:2]]})


@pytest.mark.slow
@pytest.mark.parametrize("misfire", [0 * W + 0.01 * RANDOM, 2 * W, RANDOM + W])
def test_a_misfired_frame_is_left_out_by_name(misfire):
    stack = frames(Z, W, count=8)
    sound = measure_one(stack.drop_isel(frame=4))
    stack.u[4], stack.v[4] = SPEED * misfire.real, SPEED * misfire.imag
    case = measure_one(stack)
    assert case.frames == 7 and "frame 5 of" in case.warnings.item()
    assert case.gamma.item() == pytest.approx(sound.gamma.item(), abs=2e-4)
