"""Several cameras, repeated runs and measured settings, from files as a lab would name them."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from synthetic_rigs import (
    GAP,
    SETTINGS,
    above_wing,
    assert_sound,
    flow,
    frames,
    lifting,
    sheet,
    truth,
)

from groundeffect.data import DataError, open_results
from groundeffect.pipeline import circulation, compare, subtract_baseline
from groundeffect.workflows import compare_results, open_campaign, run_campaign

VIEWS, REPEATS = "a{alpha}_D{d_star}_{view}.nc", "a{alpha}_D{d_star}_day{repeat}.nc"
ARC = {"model": {"section": "arc 4%"}}
BOX = (-0.2, 1.2, -0.25, 0.25)


class Lab:
    def __init__(self, folder):
        self.folder, self.seed = folder, 0

    def record(self, name, z, w, **options):
        self.seed += 1
        frames(z, w, seed=self.seed, **options).to_netcdf(self.folder / name)

    def campaign(self, files, **settings):
        return SETTINGS | {"data": {"files": str(self.folder / files)}} | settings

    def run(self, files, figures=False, **settings):
        campaign = self.campaign(files, **settings)
        return run_campaign(campaign, self.folder / "out", figures=figures, workers=1)

    def passes(self, gain, overlap=0.1, upper_count=10):
        for alpha in (0, 4):
            z, w = flow(alpha, 0.5, 0.04)
            side = above_wing(z, alpha, 0.5)
            upper = np.where(side > -overlap, w * (gain if alpha else 1), GAP)
            self.record(f"a{alpha}_D0.5_upper.nc", z, upper, count=upper_count)
            self.record(f"a{alpha}_D0.5_lower.nc", z, np.where(side < overlap, w, GAP))


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def only(results):
    return lifting(results.isel(d_star=0))


def two_cameras(lab, lower_is_off_by=0.0):
    for alpha in (0, 4):
        z, w = flow(alpha, 0.5)
        seen = z[:, 0].imag < 0.62
        lab.record(f"a{alpha}_D0.5_lower.nc", z[seen] + lower_is_off_by, w[seen], count=6)
        z, w = flow(alpha, 0.5, cell=0.021)
        seen = z[:, 0].imag > 0.36
        lab.record(f"a{alpha}_D0.5_upper.nc", z[seen], w[seen], count=30)


@pytest.mark.slow
def test_two_cameras_on_different_grids(lab, one_overview):
    two_cameras(lab)
    case = only(lab.run(VIEWS, figures=True))
    assert_sound(case, truth(4, 0.5), within=0.004)
    assert case.views == 2 and case.view_mismatch < 0.003 and case.view_speed_difference < 0.002
    assert len(list(lab.folder.glob("out/cache/average-*"))) == 4
    gamma = circulation(open_campaign(lab.campaign(VIEWS)), BOX).circulation
    assert gamma.sel(alpha=4).values.item() == pytest.approx(truth(4, 0.5), abs=0.005)


@pytest.mark.slow
def test_views_that_do_not_fit_together_are_flagged(lab):
    two_cameras(lab, lower_is_off_by=0.15)
    assert "views_disagree" in only(lab.run(VIEWS))["flags"].item()


@pytest.mark.slow
@pytest.mark.parametrize(("gain", "overlap"), [(1.02, 0.1), (0.96, 0.1), (1.03, -0.02)])
def test_a_difference_in_speed_between_passes_is_removed(lab, gain, overlap):
    lab.passes(gain, overlap)
    case = only(lab.run(VIEWS, **ARC))
    assert_sound(case, truth(4, 0.5, 0.04), within=0.006)
    assert case.view_speed_difference == pytest.approx(max(gain, 1 / gain) - 1, abs=0.003)
    assert case.view_mismatch.isnull() == (overlap < 0)


def test_a_view_without_frames_leaves_the_sampling_error_unknown(lab):
    lab.passes(1, upper_count=1)
    assert "sampling" in only(lab.run(VIEWS, **ARC)).unknown_terms.item()


def test_views_that_are_given_as_frames_are_flagged(lab):
    lab.passes(1.02)
    case = only(lab.run("a{alpha}_D{d_star}_*.nc", **ARC))
    assert "mixed_views" in case["flags"].item() and "{view}" in case.warnings.item()


@pytest.mark.slow
def test_a_view_that_cannot_be_read_fails_by_name(lab):
    two_cameras(lab)
    lab.record("a4_D0.5_wide.nc", *flow(4, 0.5))
    (lab.folder / "a4_D0.5_upper.nc").write_bytes(b"\x89HDF damaged")
    case = only(lab.run(VIEWS))
    assert_sound(case, truth(4, 0.5), within=0.005)
    assert "uses the rest (view upper" in case.warnings.item()
    (lab.folder / "a4_D0.5_wide.nc").unlink()
    z, w = flow(4, 0.5)
    lab.record("a4_D0.5_lower.nc", z, np.where(above_wing(z, 4, 0.5) < 0, w, GAP))
    assert "view upper" in only(lab.run(VIEWS)).status.item()


def days(lab, slips, baselines):
    for day, slip in enumerate(slips, 1):
        lab.record(f"a4_D0.5_day{day}.nc", *flow(4 + slip, 0.5))
    for day in baselines:
        lab.record(f"a0_D0.5_day{day}.nc", *flow(0, 0.5))


@pytest.mark.slow
def test_the_scatter_between_days_widens_the_interval(lab):
    slips = [0.4, -0.3, 0.2, -0.1]
    days(lab, slips, baselines=range(1, 5))
    results = lab.run(REPEATS, figures=True)
    case, expected = only(results), [truth(4 + slip, 0.5) for slip in slips]
    assert case.repeat.values.tolist() == ["1", "2", "3", "4"] and case.repeats == 4
    np.testing.assert_allclose(case.gamma_by_repeat, expected, atol=0.005)
    assert case.gamma == pytest.approx(case.gamma_by_repeat.mean().item())
    error = case.gamma_by_repeat.std(ddof=1).item() / 2
    total = np.hypot(error, 0.02 * case.gamma.item())  # PIV's own bias does not average away
    assert case.gamma_uncertainty == pytest.approx(total, rel=0.02)
    factor = stats.t.ppf(0.975, 3 * (total / error) ** 4)
    assert case.gamma_interval == pytest.approx(factor * total, rel=0.05)
    xr.testing.assert_equal(open_results(lab.folder / "out"), results)


@pytest.mark.slow
def test_repeats_that_agree_narrow_the_interval_but_a_shared_baseline_counts_once(lab):
    days(lab, [0], baselines=[1])
    once = only(lab.run(REPEATS))
    days(lab, [0] * 4, baselines=[])
    case = only(lab.run(REPEATS))
    assert_sound(case, truth(4, 0.5), within=0.003)
    assert case.uncertainty_sampling / once.uncertainty_sampling == pytest.approx(0.5, abs=0.2)
    assert case.uncertainty_baseline / once.uncertainty_baseline == pytest.approx(1, abs=0.2)
    assert case.uncertainty_angle / once.uncertainty_angle == pytest.approx(
        (1.25 / 2) ** 0.5, abs=0.03
    )


@pytest.mark.slow
def test_a_bad_run_is_kept_but_left_out_of_the_mean(lab):
    days(lab, [0, 0, 0, 0], baselines=[7, 8])
    z, w = flow(4, 0.5)
    lab.record("a4_D0.5_day2.nc", z, 1.1 * w)
    (lab.folder / "a4_D0.5_day3.nc").write_bytes(b"\x89HDF damaged")
    case = only(lab.run(REPEATS))
    assert_sound(case, truth(4, 0.5), within=0.004)
    assert case.repeats == 2 and case.flags_by_repeat.sel(repeat="2") == "stream_speed"
    assert case.gamma_by_repeat.sel(repeat="2") == pytest.approx(1.1 * truth(4, 0.5), abs=0.005)
    assert all(f"uses the rest (repeat {day}" in case.warnings.item() for day in "23")
    for day in "124":
        (lab.folder / f"a4_D0.5_day{day}.nc").write_bytes(b"\x89HDF damaged")
    assert only(lab.run(REPEATS)).status.item().count("repeat") == 4
    for day in "78":
        (lab.folder / f"a0_D0.5_day{day}.nc").unlink()
    with pytest.raises(DataError, match="repeat 1"):
        lab.run(REPEATS)


@pytest.mark.slow
def test_the_model_is_taken_where_each_case_and_its_baseline_really_were(lab, one_overview):
    places = [(0.06, 0.302), (2.93, 0.298), (-0.04, 1), (3.06, 1)]
    for alpha, d_star in places:
        lab.record(f"a{alpha}_D{d_star}.nc", *flow(alpha, d_star, 0.04), noise=0.001)
    files = "a{alpha}_D{d_star}.nc"
    results = lab.run(files, figures=True, **ARC)
    assert results.alpha.values.tolist() == [0, 3] and results.d_star.values.tolist() == [0.3, 1]
    raw = [sheet(*place, 0.04)[1].sum() for place in places]
    row = results.sel(alpha=3)
    np.testing.assert_allclose(row.alpha_actual, [2.93, 3.06])
    np.testing.assert_allclose(row.gamma_model, [raw[1] - raw[0], raw[3] - raw[2]], atol=6e-4)
    assert abs(row.deviation).max() < 0.001 and abs(row.ratio_deviation).max() < 0.005

    gamma = circulation(
        open_campaign(lab.campaign(files, **ARC)), (-0.2, 1.2, -0.2, 0.2)
    ).circulation
    in_python = compare(subtract_baseline(gamma).sel(alpha=[3]), section="arc 4%")
    np.testing.assert_allclose(in_python.gamma_model[0], row.gamma_model, atol=1e-12)
    again = compare(open_results(lab.folder / "out").gamma, section="arc 4%")
    np.testing.assert_allclose(again.gamma_model, results.gamma_model, atol=1e-12)
    both = compare_results([lab.folder / "out"] * 2, lab.folder / "both", figures=False)
    assert abs(both.difference).max() == 0


def test_ride_height_is_to_the_lowest_point(lab):
    drop = np.sin(np.radians(5))
    for alpha, d_star in ((0, 0.3), (5, 0.3 + drop)):
        lab.record(f"a{alpha}_h30.nc", *flow(alpha, d_star))
    settings = lab.campaign(
        "a{alpha}_h{height}.nc", rig=SETTINGS["rig"] | {"height_to": "lowest_point"}
    )
    settings["data"]["height_unit"] = "mm"
    case = only(run_campaign(settings, lab.folder / "out", figures=False, workers=1))
    assert case.d_star == 0.3 and case.d_star_actual == pytest.approx(0.3 + drop)
    assert case.gamma_model == pytest.approx(sheet(5, 0.3 + drop)[1].sum(), abs=1e-6)
    assert_sound(case, case.gamma_model.item(), within=0.004)


@pytest.mark.slow
def test_the_space_between_two_cameras_counts_as_missing(lab):
    """Their grids are parts of one lattice, and the wake runs along the space."""
    for alpha in (0, 4):
        z, w = flow(alpha, 0.4)
        for view, rows in (("lower", z[:, 0].imag < 0.33), ("upper", z[:, 0].imag > 0.41)):
            lab.record(f"a{alpha}_D0.4_{view}.nc", z[rows], w[rows])
    case = only(lab.run(VIEWS))
    assert_sound(case, truth(4, 0.4), 0.005)
    assert case.drag_coefficient.isnull() and "no drag" in case.load_status.item()


def test_known_differences_in_angle_are_no_scatter_of_the_lift(lab):
    for day, alpha in enumerate((3.96, 4.04)):
        lab.record(f"a{alpha}_D0.4_day{day}.nc", *flow(alpha, 0.4), noise=0.002)
    case = only(lab.run(REPEATS, baseline={"subtract": False}))
    assert case.repeats == 2 and case.load_budget.sel(load="lift", load_term="repeats") == 0
    assert abs(case.lift_coefficient - case.lift_coefficient_model) < case.lift_coefficient_interval
