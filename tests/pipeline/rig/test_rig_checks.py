"""The checks of the rig: a fault that matters is flagged, and a harmless one is not."""

import numpy as np
import pytest
from helpers import SPEED
from synthetic_rigs import (
    GAP,
    SETTINGS,
    above_wing,
    analysed,
    assert_sound,
    flow,
    frames,
    in_shadow,
    lifting,
    pair,
    sheet,
    truth,
)

from groundeffect.data import DataError
from groundeffect.workflows import open_campaign

ARC = {"model": {"section": "arc 4%"}}
RAW = {"baseline": {"subtract": False}}
ON_WING = {"rig": {"origin": ["0 m", "0 m"]}}


def flags(case):
    return case["flags"].item().split(", ")


def shifted(cases, by):
    """The same frames with the files' origin `by` chords higher."""
    return {
        k: f.assign_coords(y=(f.y - 0.1 * by).assign_attrs(units="m")) for k, f in cases.items()
    }


def test_a_sound_rig_is_seen_as_it_is():
    results = analysed(pair(4, 0.4))
    assert (results["flags"] == "").all() and (results.warnings == "").all()
    expected = {"speed_ratio": 1, "flow_angle": 0, "inflow_shear": 0}
    for name, value in (expected | {"d_star_seen": 0.4, "alpha_seen": results.alpha}).items():
        assert (abs(results[name] - value) < 2.5 * results[f"{name}_uncertainty"]).all(), name
    assert (
        abs(results.speed_ratio - 1).max() < 0.003 and abs(results.d_star_seen - 0.4).max() < 0.01
    )


@pytest.mark.parametrize("ratio", [1.08, 0.95])
def test_a_wrong_speed_is_flagged_with_the_right_one(ratio):
    case = lifting(analysed(pair(4, 0.5, lambda z, w, alpha: ratio * w)))
    assert (
        flags(case) == ["stream_speed"]
        and f"suggest {ratio * SPEED:.3g} m/s" in case.warnings.item()
    )


@pytest.mark.slow
def test_a_baselines_speed_counts_where_it_matters():
    def slow_baseline(ratio):
        return lambda z, w, alpha: w if alpha else ratio * w

    assert flags(lifting(analysed(pair(2, 0.5, slow_baseline(0.93))))) == [""]
    case = lifting(analysed(pair(2, 0.5, slow_baseline(0.93), camber=0.04), **ARC))
    assert flags(case) == ["stream_speed"] and "in the baseline" in case.warnings.item()
    # Too little for a flag, but more than was stated.
    case = lifting(analysed(pair(2, 0.5, slow_baseline(0.975), camber=0.04), **ARC))
    assert (
        flags(case) == [""] and 0.005 < abs(case.gamma - truth(2, 0.5, 0.04)) < case.gamma_interval
    )


@pytest.mark.slow
def test_a_measured_speed():
    cases = pair(4, 0.5, lambda z, w, alpha: (7.3 if alpha else 6.9) * w, camber=0.04, noise=0.1)
    results = analysed(cases, speed="measured", **ARC)
    np.testing.assert_allclose(results.speed, [6.9 * SPEED, 7.3 * SPEED], rtol=0.004)
    assert_sound(lifting(results), truth(4, 0.5, 0.04), within=0.005)
    fields = open_campaign(SETTINGS | ARC | {"speed": "measured"}, cases=cases)
    assert abs(fields.u.median(["x", "y"]) - 1).max() < 0.05
    with pytest.raises(DataError, match="must be a percentage"):
        analysed(cases, speed="measured", uncertainty={"shared_speed": "0.1 m/s"})


@pytest.mark.slow
@pytest.mark.parametrize(("error", "dark_side"), [(0.07, 0), (-0.05, 0), (0.07, -1), (-0.05, 1)])
def test_a_wrong_height_is_flagged_even_in_a_shadow(error, dark_side):
    def shade(z, w, alpha):
        return np.where(in_shadow(z, alpha, 0.35 + error, dark_side), GAP, w)

    case = lifting(analysed(pair(4, 0.35, shade, actual=lambda a, d: (a, d + error))))
    assert case.d_star_seen == pytest.approx(0.35 + error, abs=0.01)
    assert flags(case) == ["wing_height"] or case.gamma_uncertainty > 0.015


@pytest.mark.parametrize("error", [0.08, -0.08])
def test_a_wrong_height_shows_in_the_grounds_image(error):
    cases = shifted(pair(4, 0.3, actual=lambda a, d: (a, d + error)), 0.3 + error)
    case = lifting(analysed(cases, **ON_WING))
    assert "wing_height" in flags(case) and case.d_star_seen == pytest.approx(0.3 + error, abs=0.02)


def test_far_from_the_ground_a_misplacement_is_harmless():
    case = lifting(analysed(shifted(pair(4, 4), 4 - 0.06), **ON_WING))
    assert_sound(case, truth(4, 4), within=0.005)
    assert case.d_star_seen.isnull()  # since the floor is out of view


def test_a_large_and_lopsided_mask_is_no_fault():
    def mask(z, w, alpha):
        height = above_wing(z, alpha, 0.35)
        return np.where((height > -0.03) & (height < 0.12) & (abs(z.real - 0.5) < 0.6), GAP, w)

    results = analysed(pair(4, 0.35, mask))
    assert (results["flags"] == "").all()
    assert_sound(lifting(results), truth(4, 0.35), within=0.005)


@pytest.mark.slow
def test_a_wrong_angle_is_flagged_unless_it_cancels():
    case = lifting(analysed(pair(3, 0.8, actual=lambda a, d: (2 * a, d))))
    assert "wing_angle" in flags(case) and case.alpha_seen == pytest.approx(6, abs=0.7)
    case = lifting(analysed(pair(3, 3, actual=lambda a, d: (a + 0.5, d))))
    assert flags(case) == [""]


@pytest.mark.parametrize(("alpha", "count"), [(4, 1), (-1, 10)])
def test_a_reversed_v_is_flagged(alpha, count):
    case = lifting(analysed(pair(alpha, 0.5, lambda z, w, _: w.conj(), count=count)))
    assert "reversed_v" in flags(case) and "flip_v" in case.warnings.item()
    assert case.gamma_fit.isnull()


@pytest.mark.slow
def test_shear_is_flagged_where_it_does_not_cancel():
    cases = pair(4, 0.5, lambda z, w, alpha: w + 0.07 * (z.imag - 0.5))
    case = lifting(analysed(cases, **RAW))
    assert flags(case) == ["inflow_shear"] and case.inflow_shear == pytest.approx(0.07, abs=0.005)
    assert case.gamma_fit == pytest.approx(sheet(4, 0.5)[1].sum(), abs=0.003)
    assert_sound(lifting(analysed(cases)), truth(4, 0.5), within=0.005)


def test_an_inclined_free_stream():
    case = lifting(analysed(pair(4, 5, lambda z, w, alpha: w + 0.035j), **RAW))
    assert "flow_angle" in flags(case) and case.flow_angle == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("motion", ["pitching", "heaving", "pitching behind one mask"])
def test_a_wing_that_moves(motion):
    steps = [-1, -0.5, 0, 0.5, 1, 0.5, 0, -0.5] * 2
    if motion == "heaving":
        z, w = flow(4, 3)
        moving = np.array([np.roll(w, round(4 * step), axis=0) for step in steps])
    else:
        z, moving = flow(4, 3)[0], np.array([flow(4 + 3 * step, 3)[1] for step in steps])
    if "mask" in motion:
        moving[:, np.isnan(moving).any(axis=0)] = GAP
    results = analysed({(4, 3): frames(z, moving, count=len(steps))}, **RAW)
    assert "moving_wing" in flags(lifting(results))


def test_each_run_is_set_anew_and_what_all_share_cancels():
    stated = {"height": "0.5 mm", "speed": "1%", "shared_height": "0.5 mm", "shared_speed": "1%"}
    case = lifting(analysed(pair(2, 0.3, camber=0.04), uncertainty=stated, **ARC))
    own, level = (
        sheet(alpha, 0.2975, 0.04)[1].sum() - sheet(alpha, 0.3025, 0.04)[1].sum()
        for alpha in (2, 0)
    )
    assert case.uncertainty_height == pytest.approx(np.hypot(own, level), rel=0.03)
    assert case.uncertainty_shared_height == pytest.approx(abs(own - level), rel=0.03)
    assert case.uncertainty_speed == pytest.approx(
        0.01 * np.hypot(case.gamma_raw, case.gamma_baseline)
    )
    assert case.uncertainty_shared_speed == pytest.approx(0.01 * case.gamma.item())
    assert "shared" not in case.unknown_terms.item()
