"""The measured displacement and momentum thickness, against Blasius and against simulations."""

import warnings

import blasius
import numpy as np
import plate_demo
import pytest
import simulated
import xarray as xr
from campaigns import measured
from helpers import dataset

import groundeffect as ge

FACTORS = {"displacement_thickness": blasius.DISPLACEMENT, "momentum_thickness": blasius.MOMENTUM}
FLOOR_RUN = 3.0


def measure(field):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        results = ge.measure(field, alpha=0, d_star=blasius.HEIGHT, subtract_baseline=False)
    return results.squeeze()


def against_blasius(results, name, layer, reynolds):
    """The relative error and the relative interval, at the stations that give a value."""
    wall = results.sel(layer=layer).dropna("x_over_c", subset=[name])
    run = wall.x_over_c + (FLOOR_RUN if layer == "floor" else 0)
    true = blasius.thickness(run, reynolds, FACTORS[name])
    return wall[name] / true - 1, wall[f"{name}_interval"] / true


@pytest.mark.parametrize("name", FACTORS)
def test_blasius_on_the_floor_and_on_both_surfaces(name):
    results = measure(blasius.blasius_field(1e4, FLOOR_RUN, cells=3, window=5))
    for layer, most in (("floor", 0.03), ("upper", 0.12), ("lower", 0.12)):
        error, interval = against_blasius(results, name, layer, 1e4)
        assert error.size >= 15 and abs(error).median() < most
        assert (abs(error) < interval).all() and interval.median() < 0.25
    assert results.separation.isnull().all() and results.reattachment.isnull().all()


def test_a_stated_window_is_undone():
    """The window is twice the wing's δ* at its trailing edge."""
    field = blasius.blasius_field(1e4, FLOOR_RUN, cells=5, window=15)
    settings = {"chord": "1 m", "speed": "1 m/s", "rig": {"origin": ["0 m", "0 m"]}}
    settings |= {"data": {"window": f"{15 * blasius.FINE} m"}, "baseline": {"subtract": False}}
    in_metres = dataset(field.x.values, field.y.values, field.u.values, field.v.values)
    results = measured({(0, blasius.HEIGHT): in_metres}, settings).squeeze()
    for layer, most in (("floor", 0.03), ("upper", 0.1)):
        error, interval = against_blasius(results, "displacement_thickness", layer, 1e4)
        assert error.size >= 10 and abs(error).median() < most and (abs(error) < interval).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reynolds", "cells", "window"), [(3e4, 4, 13), (1e5, 4, 11), (3e5, 5, 11)]
)
def test_a_thin_boundary_layer_gets_a_wide_interval_or_no_value(reynolds, cells, window):
    results = measure(blasius.blasius_field(reynolds, FLOOR_RUN, cells, window))
    assert results.displacement_thickness.sel(layer="floor").notnull().any()
    for layer in results.layer.values:
        for name in FACTORS:
            error, interval = against_blasius(results, name, layer, reynolds)
            assert (abs(error) < interval).all()
    assert results.separation.isnull().all()


def test_a_turbulent_profile_on_the_floor():
    """The one-seventh power law has δ* = δ/8 and θ = 7δ/72."""
    delta = 0.2

    def power_law(run, y, reynolds):
        return 1 - np.minimum(y / delta, 1) ** (1 / 7) + 0 * run

    floor = measure(blasius.blasius_field(cells=4, window=9, floor=power_law)).sel(layer="floor")
    for name, true in zip(FACTORS, (delta / 8, 7 * delta / 72), strict=True):
        assert floor[name].median() == pytest.approx(true, rel=0.12)
        assert (abs(floor[name] - true) < floor[f"{name}_interval"]).mean() > 0.9


def test_a_belt_has_no_boundary_layer():
    results = measure(blasius.blasius_field(floor_run=None))
    assert results.displacement_thickness.sel(layer="floor").isnull().all()
    assert results.displacement_thickness.sel(layer="upper").notnull().any()


@pytest.mark.parametrize("hidden", [0.02, 0.04, 0.12])
def test_glare_on_the_floor_widens_the_interval_or_leaves_no_value(hidden):
    field = blasius.blasius_field(1e4, FLOOR_RUN)
    results = measure(field.where(field.y + blasius.HEIGHT > hidden))
    error, interval = against_blasius(results, "displacement_thickness", "floor", 1e4)
    assert (abs(error) < interval).all()
    assert (error.size > 0) == (hidden < 0.1)  # the boundary layer is 0.09 chords thick
    assert results.separation.isnull().all() and results.status == "ok"


@pytest.mark.parametrize("name", FACTORS)
def test_the_simulated_plate(name):
    results, true = xr.align(plate_demo.lowest_height(), plate_demo.true_thicknesses())
    error = results[name] - true[name]
    assert error.count() > 60
    assert (abs(error) < results[f"{name}_interval"]).sum() > 0.9 * error.count()
    assert abs(error / true[name]).median() < 0.06


@pytest.mark.slow
def test_the_order_of_the_files_axes_does_not_matter():
    z, w = simulated.flow("fixed", 3)
    upright = simulated.measure_one(simulated.frames(z, w, noise=0))
    rig = simulated.GROUND | {"flow": "-x", "up": "-y"}
    turned = simulated.measure_one(simulated.frames(-z, -w, noise=0), rig=rig)
    assert upright.displacement_thickness.count() > 50
    for name in FACTORS:
        np.testing.assert_allclose(turned[name], upright[name], rtol=1e-6)


def test_a_failure_costs_neither_the_circulation_nor_the_loads(monkeypatch):
    def broken(*_):
        raise FloatingPointError

    monkeypatch.setattr("groundeffect.pipeline.boundary_layers.measure.wall_profiles", broken)
    case = simulated.measure_one(simulated.frames(*simulated.flow("fixed", 3)))
    simulated.assert_covered(case, "fixed")
    assert "the boundary layers could not be measured" in case.warnings.item()
