"""Figures on the user's own axes, and the model that they rebuild from a Dataset's attributes."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT
from matplotlib.patches import FancyArrowPatch, Polygon, Rectangle

from groundeffect.data import open_results
from groundeffect.model import FlatPlate, ModelError
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows.report.figures.overview import KINDS, OF_CYCLES
from groundeffect.workflows.report.figures.public import plot_field, plot_results
from groundeffect.workflows.report.figures.users_datasets import model_of, on_case_grid

# Prefixes of the kinds that cannot be drawn, as the stored result has no loads or boundary layers.
LATER_KINDS = ("lift", "drag", "surface", "boundary_layers", "bubble_length")
STORED_KINDS = [kind for kind in KINDS if not kind.startswith((*LATER_KINDS, *OF_CYCLES))]
NAMES = ["flat plate", "inverted NACA 4412", "plate 0%", "plate 3.123456789%", "arc -3.33333333%"]


def coordinates(multiple=2):
    nodes = parse_section("NACA 4412").nodes(multiple)
    return np.column_stack([nodes.real, nodes.imag])


@pytest.mark.parametrize("section", [*NAMES, "wing.dat", "inverted wing.dat", coordinates(110)])
def test_a_model_comes_back_exactly_from_a_file(section, tmp_path):
    np.savetxt(tmp_path / "wing.dat", 150 * coordinates())
    model = Model(parse_section(section, tmp_path), "mid_chord", False, 4.5)
    (tmp_path / "wing.dat").unlink()
    xr.Dataset(attrs=model.attrs()).to_netcdf(tmp_path / "model.nc")
    assert Model.from_attrs(xr.load_dataset(tmp_path / "model.nc").attrs) == model


def test_a_named_section_has_four_attributes():
    assert Model(parse_section("plate 4.1%")).attrs() == {
        "section": "plate 4.1%",
        "channel_width": np.inf,
        "reference": "leading_edge",
        "subtract_baseline": 1,
    }


@pytest.mark.parametrize("name", ["wing.dat", "inverted wing.dat", "naca0012", "the given outline"])
def test_a_section_is_never_guessed_from_a_file_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("wing.dat", coordinates())
    with pytest.raises(ModelError, match="does not contain"):
        Model.from_attrs(Model().attrs() | {"section": name})


def test_the_width_is_checked():
    assert Model(channel_width=np.inf) == Model()
    for width in (0, -1, np.nan):
        with pytest.raises(ModelError, match="channel_width"):
            Model(channel_width=width)


@pytest.fixture(scope="module")
def stored():
    return open_results(ROOT / "tests" / "stored" / "v1" / "results.nc")


@pytest.fixture(scope="module")
def results(stored):
    """As if from a coordinate file, which spares the slow curves of a section in a channel."""
    return stored.assign_attrs(section="wing.dat")


@pytest.fixture(scope="module")
def plate():
    """A lazy comparison with no flags or uncertainties, 10% below the flat plate."""
    exact = Model().gamma([0, 2, 4], [0.3, 1, np.inf])
    ratio = exact / exact.sel(d_star=np.inf, drop=True)
    variables = {"gamma": 0.9 * exact, "gamma_model": exact, "deviation": -0.1 * exact}
    variables |= {"gamma_ratio": ratio, "gamma_ratio_model": ratio, "gamma_ideal": exact}
    variables |= {"section_effect": 0 * exact, "far_wall_effect": 0 * exact}
    attrs = Model().attrs() | {"gamma_0_d_star": np.inf}
    return xr.Dataset(variables | {"unexplained": -0.1 * exact}, attrs=attrs).chunk(alpha=1)


def drawn(axes):
    return [line.get_xydata() for panel in np.ravel(axes) for line in panel.lines]


def curves(axes):
    return [line for line in axes.lines if line.get_linestyle() == "-" and len(line.get_xdata())]


@pytest.mark.parametrize("kind", STORED_KINDS)
def test_the_rest_of_the_figure_is_left_alone(results, kind):
    figure, (mine, other) = plt.subplots(1, 2)
    settings, place, room = dict(plt.rcParams), other.get_position().bounds, mine.get_position()
    size, before = tuple(figure.get_size_inches()), results.copy(deep=True)
    panels = np.ravel(plot_results(results, kind, ax=mine))
    assert all(panel.has_data() and panel.figure is figure for panel in panels)
    assert not (figure.legends or figure.texts or other.has_data())
    assert (tuple(figure.get_size_inches()), other.get_position().bounds) == (size, place)
    assert dict(plt.rcParams) == settings and plt.gca() is other and len(plt.get_fignums()) == 1
    for axes in set(figure.axes) - {other}:
        assert all(room.padded(1e-9).contains(*p) for p in axes.get_position().get_points())
    xr.testing.assert_identical(results, before)


@pytest.mark.parametrize("kind", STORED_KINDS)
def test_selections_draw_the_same_cases(results, kind):
    turned = results.isel(alpha=[2, 0, 1], d_star=[1, 0]).transpose()
    scalar, listed = results.isel(alpha=2, d_star=0), results.isel(alpha=[2], d_star=[0])
    for one, other in ((turned, results), (scalar, listed)):
        np.testing.assert_equal(drawn(plot_results(one, kind)), drawn(plot_results(other, kind)))


def test_selections_within_a_case(results):
    axes = plot_results(results.sel(edge="top"), "edge_sensitivity")
    assert axes.get_title() == "top edge of the contour"
    assert plot_results(results.where(results.alpha > 0), "slope").shape == (2,)


def test_points_are_the_data_and_curves_the_model(plate):
    axes = plot_results(plate.sel(alpha=4, d_star=[0.3, 1]), "ratio_vs_height")
    heights, ratios = curves(axes)[0].get_data()
    exact = [FlatPlate(4, d).solve().gamma / (np.pi * np.sin(np.radians(4))) for d in heights]
    np.testing.assert_allclose(ratios, exact, rtol=1e-8)
    points = plot_results(plate.sel(d_star=np.inf), "gamma_vs_alpha").lines[1]
    np.testing.assert_allclose(points.get_ydata(), 0.9 * np.pi * np.sin(np.radians([0, 2, 4])))


def test_an_error_names_the_kinds_that_can_be_drawn(plate):
    kinds = ["gamma_and_ratio", "gamma_vs_height", "ratio_vs_height", "gamma_vs_alpha"]
    kinds += ["deviation_map", "account"]
    with pytest.raises(ValueError, match=f"needs slope.*can be drawn are: {', '.join(kinds)}$"):
        plot_results(plate, "slope")
    with pytest.raises(ValueError, match="select one run"):
        plot_results(plate.expand_dims(run=2))
    assert not plt.get_fignums()
    for kind in kinds:
        assert np.ravel(plot_results(plate, kind))[0].has_data()
    assert plot_results(plate.sel(d_star=np.inf)).has_data()


@pytest.mark.parametrize("section", ["wing.dat", "NACA 2412"])
def test_an_unknown_model_is_shown_at_the_cases_alone(results, section):
    axes = plot_results(results.sel(alpha=2).assign_attrs(section=section))
    assert not curves(axes)
    np.testing.assert_equal(axes.lines[0].get_ydata(), results.gamma_model.sel(alpha=2).values)


def test_a_stored_result_rebuilds_its_model(stored):
    assert model_of(on_case_grid(stored)) == Model(parse_section("NACA 0012"), channel_width=5)


def test_several_panels(results):
    figure, grid = plt.subplots(2, 2)
    assert list(plot_results(results, "edge_sensitivity", ax=grid)) == list(grid.flat)
    with pytest.raises(ValueError, match="takes 2 axes, or one to subdivide, but ax contains 4"):
        plot_results(results, "slope", ax=grid)
    assert len(plot_results(results, "slope", ax=figure.add_axes((0.1, 0.1, 0.3, 0.3)))) == 2


def rotation(length="1", speed="1"):
    """Solid rotation, anticlockwise, with a vorticity of 2."""
    x, y = np.linspace(-1, 2, 13), np.linspace(0.8, -0.4, 7)
    field = xr.Dataset(coords={n: (n, a, {"units": length}) for n, a in (("x", x), ("y", y))})
    u, v = xr.broadcast(-field.y, field.x)
    return field.assign(u=u.assign_attrs(units=speed), v=v.assign_attrs(units=speed))


def test_a_field_in_its_own_units():
    axes = plot_field(rotation("m", "m/s").transpose("x", "y").chunk(), "vorticity")
    np.testing.assert_allclose(axes.images[0].get_array(), np.full((7, 13), 2))
    assert axes.get_xlabel() == "x (m)" and not axes.patches
    assert axes.images[0].colorbar.ax.get_ylabel() == "vorticity (1/s)"
    np.testing.assert_allclose(plot_field(rotation(), "u").images[0].get_array()[0], 0.4)


def outlines(axes):
    return [patch for patch in axes.patches if not isinstance(patch, FancyArrowPatch)]


def test_the_wing_is_drawn_only_where_its_place_is_known():
    case = rotation().assign_coords(alpha=30, d_star=0.4)
    axes = plot_field(case.assign_attrs(Model(reference="trailing_edge").attrs()), box=(0, 1, 0, 1))
    wing, ground, contour, _ = outlines(axes)
    assert isinstance(wing, Polygon) and contour.get_bbox().bounds == (0, 0, 1, 1)
    np.testing.assert_allclose(wing.get_xy()[0], [-np.sqrt(3) / 2, 0.5])
    assert ground.get_bbox().y1 == pytest.approx(-0.4)
    released = rotation().assign_attrs(alpha=30, d_star=0.4, section="flat plate")
    assert [type(patch) for patch in outlines(plot_field(released))] == [Rectangle]


def test_a_field_that_cannot_be_drawn():
    with pytest.raises(ValueError, match=r"select one alpha.*isel\(alpha=0\)"):
        plot_field(rotation().expand_dims(alpha=[1, 2], d_star=[1]))
    with pytest.raises(ValueError, match="has speed, vorticity, u, v"):
        plot_field(rotation(), "pressure")
    with pytest.raises(ValueError, match="no valid speed"):
        plot_field(rotation() * np.nan)
    assert not plt.get_fignums()
