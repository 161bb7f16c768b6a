"""Symmetries and conservation laws of the viscous model, and the inputs that it refuses."""

import doctest
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundeffect.model import (
    Circulation,
    ModelError,
    Uniform,
    ViscousAerofoil,
    ViscousLimit,
    evaluate_grid,
)
from groundeffect.model.panels import channel_images
from groundeffect.model.viscous import solution

FIXED = {"floor": "fixed", "floor_run": 1.5}
PLACES = [{}, FIXED, {"channel_width": 1.0}, {"channel_width": 1.0, **FIXED}]
quick = settings(max_examples=6, deadline=None, derandomize=True, database=None)


def numbers(*place, **options):
    return ViscousAerofoil(*place, **options).solve().loads().to_array().values


@quick
@given(st.floats(-3, 3), st.floats(0.4, 1.1), st.floats(5.3, 6.8), st.sampled_from([{}, FIXED]))
def test_a_channel_turned_over_gives_the_mirror_image(alpha, d_star, decades, floor):
    options = {"reynolds": 10**decades, "channel_width": 1.5, **floor}
    upright = numbers("NACA 2412", alpha, d_star, trip=(0.1, 0.4), **options)
    turned = numbers("inverted NACA 2412", -alpha, 1.5 - d_star, trip=(0.4, 0.1), **options)
    np.testing.assert_allclose(turned, upright * [-1, -1, 1, -1], atol=1e-4)


@pytest.mark.slow
@quick
@given(st.floats(-4, 4), st.floats(5, 7))
def test_distant_walls_are_not_felt(alpha, decades):
    def at(d_star, **options):
        return numbers("NACA 0012", alpha, d_star, reynolds=10**decades, **options)

    np.testing.assert_allclose(at(1e4), at(np.inf), atol=1e-4)
    np.testing.assert_allclose(at(0.5, channel_width=1e4), at(0.5), atol=1e-4)


@quick
@given(st.integers(0, 1000), st.floats(0.3, 30))
def test_the_compiled_images_in_a_channel_are_the_plain_ones(seed, width):
    random = np.random.default_rng(seed)
    z = random.uniform(-3, 10, 30) + 1j * np.append([0, width], random.uniform(0, width, 28))
    for sense, plain in [
        (channel_images.VORTEX, channel_images.vortex_images),
        (channel_images.SOURCE, channel_images.source_images),
    ]:
        compiled = channel_images.image_velocity_matrix(z, z, width, sense)
        np.testing.assert_allclose(compiled, plain(z[:, None], z, width)[0], atol=1e-10)


def test_walls_change_the_drag_as_they_change_the_stresses_on_the_surface():
    """Compare at one height: the surface sum misses a term tied to leading-edge suction."""

    def drags(**place):
        flow = ViscousAerofoil("NACA 0006", 2, 0.3, reynolds=1e4, **place).solve()
        surfaces = flow.surface_pressure(np.linspace(0, 1, 2000) ** 2)
        upper, lower = np.trapezoid(surfaces.pressure_coefficient, surfaces.y)
        layers = flow.boundary_layer().sel(layer=["upper", "lower"])
        shear = layers.friction_coefficient.rolling(station=2).mean()[:, 1:]
        friction = np.nansum(shear * np.diff(layers.x))
        return np.array([flow.loads().drag_coefficient, upper - lower + friction])

    over_belt, *others = (drags(**place) for place in PLACES)
    balance, surface = (np.array(others) - over_belt).T
    assert np.ptp(surface) > 0.007
    np.testing.assert_allclose(balance, surface, atol=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("section", ["NACA 0006", "plate 4%"])
@pytest.mark.parametrize("place", PLACES)
def test_the_outer_flow_is_the_one_that_the_boundary_layers_displace(section, place):
    flow = ViscousAerofoil(section, 2, 0.4, reynolds=2e4, **place).solve()
    layers = flow.boundary_layer()
    defect = layers.edge_speed * layers.displacement_thickness

    def defect_at(name, x):
        if name not in layers.layer:
            return 0
        along = defect.sel(layer=name).dropna("station")
        return np.interp(x, along.x, along)

    # The flux from a wall equals the growth of its boundary layer's mass defect.
    x = np.array([-1, 0.5, 1.5])
    psi = flow.at(x, 0).stream_function.values
    np.testing.assert_allclose(np.diff(psi + defect_at("floor", x)), 0, atol=1e-5)
    if "channel_width" in place:
        y = (np.arange(2000) + 0.5) / 2000
        added = sum(defect_at(name, 1.5) for name in ("wake", "floor", "far_wall"))
        assert flow.at(1.5, y).u.mean() == pytest.approx(1 + added, abs=1e-3)

    turn = np.exp(2j * np.pi * (np.arange(2000) + 0.5) / 2000)
    ring, steps = (
        0.5 + 0.4j + 0.6 * turn.real + 0.2j * turn.imag,
        0.6 * turn.imag - 0.2j * turn.real,
    )
    there = flow.at(ring.real, ring.imag)
    clockwise = 2 * np.pi * (there.u * steps.real + there.v * steps.imag).mean()
    assert clockwise == pytest.approx(flow.gamma, abs=0.004)

    near = flow.field([0.3, 0.3001], [0.6, 0.6001])
    slopes = [near.stream_function.diff(axis).mean() / 1e-4 for axis in "yx"]
    np.testing.assert_allclose(slopes, [near.u.mean(), -near.v.mean()], atol=1e-4)
    assert flow.at([0.3, 0.3], [0.39, -0.1]).u.isnull().all()


def test_a_point_is_repeatable_and_survives_pickling():
    wing = ViscousAerofoil("NACA 4412", 2, 0.3, reynolds=2e5, **FIXED)
    first = wing.solve()
    ViscousAerofoil("NACA 0012", 6, 1, reynolds=1e6).solve()
    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(wing)).solve()))
    assert again.loads().identical(first.loads()) and first.caution is None
    layers = again.boundary_layer()
    assert layers.identical(first.boundary_layer())
    assert all(variable.attrs["long_name"] for variable in layers.variables.values())
    bubble = layers.sel(layer="upper")
    assert bubble.separation < bubble.transition < bubble.reattachment


def test_each_surface_has_its_own_trip():
    flow = ViscousAerofoil("NACA 0012", 0, 1, reynolds=1e6, trip=(0.1, 0.3)).solve()
    np.testing.assert_allclose(flow.boundary_layer().transition[:2], [0.1, 0.3], atol=1e-6)


@pytest.mark.parametrize(
    ("place", "options", "reason"),
    [
        (("NACA 0012", 17, 1.5), {"reynolds": 1e6}, "stalled"),
        (("NACA 0012", 5, np.inf), {"reynolds": 1e4}, "stalled"),
        (("NACA 0012", 60, 1.5), {"reynolds": 1e6}, "not converged"),
        (("NACA 0012", 90, 1.5), {"reynolds": 1e6}, "not converged"),
        (("NACA 0006", 0, 0.12), {"reynolds": 1e4, **FIXED}, "layers merge"),
        (("NACA 0006", 0, 0.88), {"reynolds": 1e4, "channel_width": 1, **FIXED}, "layers merge"),
    ],
)
def test_a_flow_beyond_the_method_gives_its_reason_and_no_number(place, options, reason):
    with pytest.raises(ViscousLimit, match=place[0]) as caught:
        ViscousAerofoil(*place, **options).solve()
    assert pickle.loads(pickle.dumps(caught.value)).reason == reason


TURN = np.linspace(0, 2 * np.pi, 121)
ELLIPSE = np.column_stack([0.5 + 0.5 * np.cos(TURN), 0.05 * np.sin(TURN)])


@pytest.mark.parametrize(
    ("place", "options", "expected"),
    [
        ((ELLIPSE, 3, 1), {"reynolds": 3e5}, "rounded"),
        (("NACA 0006", 6.5, 0.5), {"reynolds": 1e4}, "half of the upper surface"),
        (("NACA 0006", -7, 0.5), {"reynolds": 1e4}, "half of the lower surface"),
        (("NACA 0012", 0, 0.5), {"reynolds": 1e4, "trip": (0.05, 1)}, "tripped"),
        (("NACA 0012", 0, 0.5), {"reynolds": 1e5, "trip": 0.05}, None),
        (("NACA 0006", 3, 0.3), {"reynolds": 1e4, "trip": 1}, None),
        (("NACA 0006", -3, 0.3), {"reynolds": 1e4, "trip": 1}, "shed vortices"),
        (("inverted NACA 4430", 0, 1), {"reynolds": 3e6}, None),
        (("plate 1%", 1, 1), {"reynolds": 1e4}, None),
    ],
)
def test_only_an_unreliable_flow_has_a_warning(place, options, expected):
    warning = ViscousAerofoil(*place, **options).solve().loads().attrs.get("caution")
    assert expected in warning if expected else warning is None


def test_a_grid_warns_of_each_unreliable_point_and_keeps_its_value():
    with pytest.warns(UserWarning, match="half of the upper surface") as caught:
        grid = evaluate_grid([2, 6.5], [0.5], section="NACA 0006", reynolds=1e4).compute()
    assert [str(each.message).split(",")[0] for each in caught] == ["alpha = 6.5"]
    assert grid.gamma.notnull().all()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"section": "flat plate"}, "plate 2%"),
        ({"section": "arc 5%"}, "no thickness"),
        *(
            ({"reynolds": value}, "reynolds")
            for value in (0, np.nan, np.inf, None, "a", [1e5, 1e6])
        ),
        ({"n_crit": 0}, "n_crit"),
        *(({"trip": value}, "trip") for value in (5, -0.1, "5%", (0.1, 0.2, 0.3), True)),
        ({"floor": "belt"}, '"moving", "fixed" or "tripped"'),
        ({"floor": "fixed"}, "needs floor_run"),
        ({"floor_run": 2}, "no boundary layer"),
        ({"d_star": 0.01}, "touches the ground"),
    ],
)
def test_bad_settings_are_named(wrong, message):
    with pytest.raises(ModelError, match=message):
        ViscousAerofoil(
            **{"section": "NACA 0012", "alpha": 0, "d_star": 1, "reynolds": 1e5} | wrong
        )


@pytest.mark.parametrize("flow", [Uniform(2), Uniform() + Circulation(1)])
def test_other_flows_are_refused(flow):
    with pytest.raises(ModelError, match="unit speed"):
        ViscousAerofoil("NACA 0012", 0, 1, reynolds=1e5).solve(flow)


def test_the_solutions_example_runs():
    outcome = doctest.testmod(solution)
    assert outcome.attempted and not outcome.failed
