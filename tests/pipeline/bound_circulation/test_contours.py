import numpy as np
import pytest
import xarray as xr
from campaigns import PLAIN, RIG, measured, synthetic
from helpers import CHORD, SPEED, vortex_field

from groundeffect.pipeline import CaseError
from groundeffect.workflows import run_campaign


@pytest.mark.slow
def test_automatic_contours_recover_the_truth_and_repeat_exactly():
    cases, truth = synthetic(noise=0.005, unsteadiness=0)
    results = measured(cases)
    assert results.gamma[1] == pytest.approx(truth, abs=0.001)
    assert (results.contours >= 100).all() and (results["flags"] == "").all()
    assert results.box_y0[0] == results.box_y0[1] > -0.3 + 0.1  # above the wall's boundary layer
    assert 1 < results.box_x1[1] < 1.2 and abs(results.net_flux).max() < 0.005
    assert results.gamma[1] == results.gamma_raw[1] - results.gamma_raw[0]
    xr.testing.assert_identical(measured(cases), results)


@pytest.mark.slow
def test_automatic_contours_do_not_depend_on_the_files_axes():
    cases, _ = synthetic()
    turned = {}
    for key, field in cases.items():
        field = field.rename(x="y", y="x", u="v", v="u")
        turned[key] = field.assign(v=-field.v).assign_coords(y=-field.y)
    rig = RIG["rig"] | {"flow": "-y", "up": "+x"}
    names = ["gamma", "gamma_uncertainty", "box_x0", "box_y1"]
    xr.testing.assert_allclose(measured(turned, rig=rig)[names], measured(cases)[names], rtol=1e-6)


def test_a_bad_border_is_avoided():
    cases, truth = synthetic(noise=0.005, unsteadiness=0)
    for key, field in cases.items():
        field = field.sel(x=slice(-20, None), y=slice(None, 47))
        field.u[:, -3:] *= 0.5
        field.v[:, :, :3] += 0.02 * key[0]
        cases[key] = field
    assert measured(cases).gamma[1] == pytest.approx(truth, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("y0", "flag"), [(-0.24, "wall_layer"), (-0.08, "wing_layer"), (-0.14, "")]
)
def test_a_users_box_gets_the_same_checks(y0, flag):
    case = measured(synthetic()[0], contour={"box": [-0.15, 1.12, y0, 0.16]}).isel(alpha=1)
    assert case["flags"].item().split(", ")[0] == flag
    assert ("lies in the wall's boundary layer" in case.warnings.item()) == (flag == "wall_layer")


def test_merged_boundary_layers_are_flagged():
    flags = measured(synthetic(0.13, noise=0.005)[0])["flags"][1].item()
    assert "merged_layers" in flags and "no_clean_contour" in flags


def test_stall_is_flagged_and_does_not_spoil_the_other_angles():
    cases = {(a, np.inf): vortex_field(0.05 * a) for a in (0, 2, 4)}
    field = cases[4, np.inf]
    dead = (field.x > 0.3 * CHORD) & (field.y > 0) & (field.y < 0.3 * field.x)
    cases[4, np.inf] = field.assign(u=field.u.where(~dead | field.u.isnull(), -0.1 * SPEED))
    results = measured(cases, PLAIN)
    assert ["stall" in flags for flags in results["flags"].values] == [False, False, True]
    assert results.slope == pytest.approx(0.05, abs=1e-4)
    assert results.box_y1[2] > results.box_y1[1]


def test_a_wrong_origin_does_not_pass_silently():
    cases = {(a, np.inf): vortex_field(0.05 * a) for a in (0, 2)}
    results = measured(cases, PLAIN, rig={"origin": ["0 m", "0.035 m"]})
    assert "wing_not_seen" in results["flags"][1].item()
    with pytest.raises(CaseError, match="check `origin`"):
        measured(cases, PLAIN, rig={"origin": ["0 m", "0.1 m"]})


@pytest.mark.slow
def test_outliers_and_sparse_vectors():
    cases, truth = synthetic(noise=0.005, unsteadiness=0)
    test = {"median_test": True, "min_frames": 5}
    clean = measured(cases, outliers=test)
    field, rng = cases[3, 0.3], np.random.default_rng(0)
    field.u.values += 0.1 * (rng.random(field.u.shape) < 0.03) * (field.y.values[:, None] > 30)
    field.u[2:, -1] = np.nan
    box = {"box": [-0.15, 1.12, -0.14, 0.16]}
    assert not abs(measured(cases, contour=box).gamma[1] - truth) < 0.02
    results = measured(cases, contour=box, outliers=test)
    assert results.gamma[1] == pytest.approx(truth, abs=0.002)
    assert 0.012 < results.outlier_fraction[1] - clean.outlier_fraction[1] < 0.025
    assert 0.015 < results.sparse_fraction[1] - clean.sparse_fraction[1] < 0.04


@pytest.mark.slow
def test_diagnostics():
    cases, _ = synthetic(frames=40)
    box = [-0.15, 1.12, -0.14, 0.16]
    whole = measured(cases, contour={"box": box}).isel(alpha=1)
    half = measured({k: f.isel(frame=slice(20)) for k, f in cases.items()}, contour={"box": box})
    assert whole.running_frames[9] == 20
    assert whole.running_gamma[9] == pytest.approx(half.gamma_raw[1].item(), abs=1e-4)
    moved = measured(cases, contour={"box": [-0.15, 1.12, -0.24, 0.16]})
    by_edge = whole.gamma_by_edge.sel(edge="bottom")
    assert by_edge.sel(edge_shift=0.1) == pytest.approx(moved.gamma_raw[1].item())
    assert by_edge.sel(edge_shift=0.2).isnull()  # beyond the wall


def test_a_thick_weak_boundary_layer_on_the_wall_is_seen_through_noise():
    field, rng = vortex_field(0.2, spacing=0.0125), np.random.default_rng(0)
    profile = np.clip((field.y.values / CHORD + 0.3) / 0.28, 1e-9, 1) ** (1 / 7)
    field.u.values *= profile[:, None]
    for name in "uv":
        field[name].values += 0.01 * SPEED * rng.standard_normal(field.u.shape)
    results = measured({(4, 0.3): field}, PLAIN, baseline={"subtract": False})
    assert "wall_layer" in results["flags"].item() and results.slope.isnull()


def test_a_line_of_dead_vectors_is_flagged_and_so_is_a_ratio_to_it(tmp_path):
    cases = {(a, d): vortex_field(0.05 * a) for a in (0, 2) for d in (1, 2)}
    dark = abs(cases[2, 2].y + 0.022) < 0.002
    cases[2, 2] = cases[2, 2].where(~dark, 0.03 * cases[2, 2])
    settings = PLAIN | {"contour": {"box": [-0.2, 1.2, -0.22, 0.3]}}
    results = run_campaign(settings, tmp_path, cases=cases, figures=False).sel(alpha=2)
    assert results["flags"][0] == "" and "dead_vectors" in results["flags"][1].item()
    assert "(gamma_ratio) is unreliable" in results.warnings[0].item()
