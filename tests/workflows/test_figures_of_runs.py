"""Figures and the report, for synthetic results with actual settings, repeats and loads."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.patches import Polygon, Rectangle

from groundeffect.model import FlatPlate
from groundeffect.pipeline.prediction import Model
from groundeffect.workflows import plot_field, plot_results

plt.switch_backend("agg")
CASE = ("alpha", "d_star")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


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
