"""Figures and the report, for synthetic results with actual settings, repeats and loads."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.patches import Polygon, Rectangle
from synthetic_rigs import SETTINGS, flow, frames

from groundeffect.model import FlatPlate
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows import plot_field, plot_results, run_campaign
from groundeffect.workflows.report.figures.overview import KINDS
from groundeffect.workflows.report.load_findings import balance_findings
from groundeffect.workflows.report.load_table import STEADY_ROWS, load_table
from groundeffect.workflows.report.page import write_report

CASE = ("alpha", "d_star")


def marked(axes, marker):
    points = [line.get_xydata() for line in axes.lines if line.get_marker() == marker]
    points = np.concatenate([np.empty((0, 2)), *points])
    return points[np.isfinite(points).all(axis=1)]


def solid_lines(axes):
    return [line for line in axes.lines if line.get_linestyle() == "-" and len(line.get_xdata())]


def perfect(angles, heights, nominal_heights, model):
    """A plate at nominally 3°, which follows the model where it really was."""
    gamma = [[FlatPlate(a, d).solve().gamma for a, d in zip(angles, heights, strict=True)]]
    actual = {"alpha_actual": (CASE, [angles]), "d_star_actual": (CASE, [heights])}
    return xr.Dataset(
        {"gamma": (CASE, gamma), "gamma_model": (CASE, gamma)},
        {"alpha": [3.0], "d_star": nominal_heights, **actual},
        model.attrs(),
    )


@pytest.mark.parametrize("subtract", [False, True])
def test_an_actual_setting_is_not_shown_as_a_deviation(subtract):
    results = perfect([2.9, 3.0], [0.302, 1.0], [0.3, 1.0], Model(subtract_baseline=subtract))
    axes = plot_results(results)
    points = marked(axes, "o")
    assert len(solid_lines(axes)) == 1 and points[:, 0].tolist() == [0.302, 1.0]
    np.testing.assert_equal(marked(axes, "_"), points[:1])
    axes = plot_results(results.sel(d_star=0.3), "gamma_vs_alpha")
    assert solid_lines(axes) and marked(axes, "o")[0, 0] == 2.9


def test_ride_heights_are_drawn_as_such():
    rides = np.array([0.202, 0.6])
    model = Model(subtract_baseline=False, ride_height=True)
    axes = plot_results(perfect([3.0, 3.0], rides + np.sin(np.radians(3)), [0.2, 0.6], model))
    np.testing.assert_allclose(marked(axes, "o")[:, 0], rides)
    assert "ride height" in axes.get_xlabel() and solid_lines(axes) and not marked(axes, "_").size


def test_each_repeat_is_in_view_beside_its_mean():
    runs = xr.DataArray([[[0.1, 0.2]], [[0.3, np.nan]]], dims=("repeat", *CASE))
    results = xr.Dataset(
        {"gamma": runs.mean("repeat"), "gamma_by_repeat": runs},
        {"alpha": [3.0], "d_star": [0.3, 1.0], "repeat": ["a", "b"]},
    )
    axes = plot_results(results)
    assert sorted(marked(axes, "o")[:, 1]) == [0.1, 0.2, 0.2, 0.3]
    assert axes.get_ylim()[0] < 0.1 and axes.get_ylim()[1] > 0.3
    assert len(marked(plot_results(results.sel(repeat="a")), "o")) == 2


def test_a_field_has_its_wing_and_ground_at_the_actual_place():
    chords = {"units": "1"}
    field = xr.Dataset(
        {"u": (("y", "x"), np.ones((3, 2)))},
        {
            "x": ("x", [0.0, 1], chords),
            "y": ("y", [-0.4, 0, 0.4], chords),
            "alpha": 5,
            "d_star": 0.3,
        },
        Model().attrs(),
    ).assign_coords(alpha=5, d_star=0.3, alpha_actual=6.0, d_star_actual=0.4)
    drawn = {type(patch): patch for patch in plot_field(field, "u").patches}
    assert drawn[Polygon].xy[:, 1].min() == pytest.approx(-np.sin(np.radians(6)))
    assert drawn[Rectangle].get_bbox().y1 == pytest.approx(-0.4)


LOAD_KINDS = [
    kind for kind in KINDS if kind.startswith(("lift_vs", "drag_vs", "drag_p", "surface"))
]


@pytest.fixture
def loads():
    """Loads and no circulation. The highest angle is flagged nearest the wall."""
    grid = xr.Dataset(coords={"alpha": [-3.0, 0, 3, 6], "d_star": [0.3, 0.6, np.inf]})
    lift = 0.1 * grid.alpha * (1 + 0.05 / grid.d_star)
    drag = 0.02 + 0.03 * lift**2
    x = xr.DataArray(np.linspace(0.025, 0.975, 20), dims="chord_fraction")
    sign = xr.DataArray([-1, 1], {"side": ["upper", "lower"]})
    pressure = (lift * sign * np.sqrt((1 - x) / x) / np.pi).assign_coords(chord_fraction=x)
    return grid.assign(
        gamma=np.nan * lift,
        lift_coefficient=lift,
        lift_coefficient_model=lift + 0.03,
        lift_coefficient_interval=0 * lift + 0.02,
        lift_coefficient_uncertainty=0 * lift + 0.01,
        lift_coefficient_balance=lift - 0.01,
        drag_coefficient=drag,
        drag_coefficient_balance=drag + 0.002,
        drag_coefficient_balance_uncertainty=0 * drag + 0.001,
        load_flags=xr.where((grid.alpha == 6) & (grid.d_star == 0.3), "stalled", ""),
        load_budget=lift.expand_dims(load=3, load_term=2),
        surface_pressure=pressure,
        surface_pressure_model=1.1 * pressure,
        surface_pressure_extrapolated=(0 * pressure + (x < 0.1)).astype(int),
    )


@pytest.mark.parametrize("kind", LOAD_KINDS)
def test_any_selection_of_loads_draws_on_the_users_axes(loads, kind):
    for chosen in (loads.transpose().chunk(), loads.sel(alpha=3, d_star=0.3, side="upper")):
        figure, axes = plt.subplots()
        assert all(panel.has_data() for panel in np.ravel(plot_results(chosen, kind, ax=axes)))
        assert not figure.legends
    with pytest.raises(ValueError, match="these results lack"):
        plot_results(loads[["gamma"]], kind)


def test_the_balance_is_beside_the_loads_and_flagged_ones_are_hollow(loads):
    row = loads.sel(d_star=0.3)
    axes = plot_results(row, "lift_vs_alpha")
    np.testing.assert_allclose(marked(axes, "x")[:, 1].astype(float), row.lift_coefficient_balance)
    (hollow,) = [line for line in axes.lines if line.get_markerfacecolor() == "white"]
    assert np.isfinite(hollow.get_ydata()).tolist() == [False, False, False, True]
    polar = marked(plot_results(row, "drag_polar"), "o")[:4]
    np.testing.assert_allclose(polar.T, [row.drag_coefficient, row.lift_coefficient])
    alone = row.drop_vars(["lift_coefficient", "drag_coefficient"])
    assert len(marked(plot_results(alone, "drag_polar"), "x")) == 4


def test_suction_is_upward_and_extrapolated_pressure_is_hollow(loads):
    axes = plot_results(loads.sel(alpha=3, d_star=0.6), "surface_pressure")
    assert axes.yaxis_inverted()
    for line in axes.lines:
        x, y = line.get_xydata().T
        if line.get_marker() == "o":
            assert ((x[np.isfinite(y)] < 0.1) == (line.get_markerfacecolor() == "white")).all()
    titles = [panel.get_title() for panel in plot_results(loads, "surface_pressure")]
    assert len(titles) == 4 and not any("flagged" in title for title in titles)


def test_the_findings_leave_out_flagged_loads_and_tell_of_the_balance(loads):
    loads["lift_coefficient"] += loads.load_flags != ""
    table = loads.drop_dims(["side", "chord_fraction", "load"]).to_dataframe().reset_index()
    (balance,), brief = balance_findings(table), load_table(table, STEADY_ROWS)
    assert brief.rows[0][brief.headings.index("measured − potential flow")].endswith("0.030")
    assert "of 11 cases" in brief.caption and "1 flagged" in brief.caption
    assert "+0.0100 for the lift" in balance and "in 0 of 11" in balance
    assert "-0.0020 for the drag" in balance
    assert load_table(table[["alpha", "d_star", "gamma"]], STEADY_ROWS) is None


def test_a_stress_that_noise_takes_below_zero_keeps_a_scale_from_zero():
    values = (("y", "x"), [[-1e-5, 0.0], [0.01, 0.02]])
    field = xr.Dataset({"stress_uu": values, "stress_uv": values}, {"x": [0, 1], "y": [0, 1]})
    low, high = plot_field(field, "stress_uv").images[0].get_clim()
    assert low == -high and plot_field(field, "stress_uu").images[0].get_clim() == (0, high)


@pytest.mark.slow
def test_the_report_tells_of_views_repeats_and_what_was_matched(tmp_path):
    for seed, (day, alpha) in enumerate([("a&b", 3.96), ("c", 4.02)]):
        z, w = flow(alpha, 0.5)
        for view, seen in (("low", z[:, 0].imag < 0.62), ("high", z[:, 0].imag > 0.36)):
            frames(z[seen], w[seen], seed=seed).to_netcdf(tmp_path / f"{alpha}_0.5_{day}_{view}.nc")
    files = {"files": str(tmp_path / "{alpha}_{d_star}_{repeat}_{view}.nc")}
    campaign = SETTINGS | {"data": files, "baseline": {"subtract": False}}
    results = run_campaign(campaign, tmp_path / "out", figures=False, workers=1)
    write_report(results, [], {}, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    for text in ("run at α = 3.99°", "stitched from 2 views", "2 of 2 repeats", ">a&amp;b</td>"):
        assert text in page


def test_the_curve_of_lift_is_the_models_with_no_baseline_subtracted(loads):
    results = loads.sel(d_star=np.inf).assign_attrs(Model(parse_section("arc 4%")).attrs())
    (curve,) = solid_lines(plot_results(results, "lift_vs_alpha"))
    angles, lift = curve.get_data()
    camber = np.arctan(2 * 0.04)  # Joukowski's arc
    exact = 2 * np.pi * np.sin(np.radians(angles) + camber) / np.cos(camber)
    np.testing.assert_allclose(lift, exact, atol=1e-3)
