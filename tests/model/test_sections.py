from functools import cache

import numpy as np
import pytest
from helpers import reference
from hypothesis import given
from hypothesis import strategies as st
from wing_samples import FILES, LOWER, SELIG, UPPER, naca, text

from groundeffect.model import (
    Aerofoil,
    Circle,
    CircularArc,
    Circulation,
    FlatPlate,
    ModelError,
    Uniform,
    Vortex,
    evaluate_grid,
)

LOADS = ["gamma", "lift_coefficient", "moment_coefficient"]


def gamma(section, alpha=4, d_star=0.3, **options):
    return evaluate_grid(alpha, d_star, section=section, **options).gamma.item()


named = cache(gamma)


def xy(z):
    return np.c_[z.real, z.imag]


def test_reference_table():
    for row in reference("sections.csv").itertuples():
        assert gamma(row.section, row.alpha, row.d_star) == pytest.approx(row.gamma, abs=2e-4)


@pytest.mark.parametrize(("centre", "power"), [(-0.1, 1.9), (-0.08 + 0.07j, 1.94), (-0.1, 2)])
def test_karman_trefftz_section(centre, power):
    radius = abs(1 - centre)

    def shape(count):
        zeta = centre + (1 - centre) * np.exp(1j * np.linspace(0, 2 * np.pi, count))
        ratio = ((zeta - 1) / (zeta + 1)) ** power
        return power * (1 + ratio) / (1 - ratio)

    fine = shape(20001)[5000:15000]
    chord = power - np.interp(0, -fine.imag[4000:6000], fine.real[4000:6000])
    solution = Aerofoil(xy(shape(240)), 5, np.inf).solve()
    exact = 4 * np.pi * radius * np.sin(np.radians(5) + np.arcsin(centre.imag / radius)) / chord
    assert solution.gamma == pytest.approx(exact, abs=2e-5) and solution.error < 1e-5
    assert solution.loads().lift_coefficient == pytest.approx(2 * exact, abs=4e-5)


def test_circle_near_the_wall():
    solution = Aerofoil(xy(np.exp(1j * np.linspace(0, 2 * np.pi, 201))), 0, 0.65).solve()
    exact = Circle(0.65).solve(Uniform() + Circulation(solution.gamma))
    assert abs(exact.at(1, 0.65).v) < 1e-4  # so that circulation is the Kutta one
    stations = np.linspace(0.01, 0.99, 50)
    speeds = [
        np.sqrt(1 - s.surface_pressure(stations).pressure_coefficient) for s in (solution, exact)
    ]
    np.testing.assert_allclose(*speeds, atol=1e-4)
    np.testing.assert_allclose(*(s.loads().to_dataarray() for s in (solution, exact)), atol=1e-4)
    x, y = np.linspace(-1.013, 2, 31), np.linspace(-0.107, 2, 23)
    found, expected = (s.field(x, y) for s in (solution, exact))
    assert (found.u.isnull() == expected.u.isnull()).all()
    error = abs(found - expected)[["u", "v", "stream_function"]].to_dataarray()
    clear = np.hypot(found.x - 0.5, found.y - 0.65) > 0.53  # two panels' lengths from the surface
    assert error.where(clear).max() < 2e-5 and error.max() < 5e-3


def test_thinning_converges_on_the_plate():
    errors = np.array([gamma(f"NACA 000{t}") for t in (4, 2, 1)]) - gamma("flat plate")
    assert abs(np.polyfit([4, 2, 1], errors, 2)[-1]) < 1e-4  # the limit at no thickness
    errors = np.array([gamma(f"plate {t}%") for t in (1, 0.1, 0.01, 0.001)]) - gamma("flat plate")
    assert (abs(errors[:-1]) > 5 * abs(errors[1:])).all() and abs(errors[-1]) < 1e-4


@pytest.mark.parametrize("section", ["flat plate", "arc 6%", "NACA 2412", "plate 4%"])
def test_widening_the_channel_converges_on_one_wall(section):
    alone = evaluate_grid(4, 0.3, section=section, quantities=LOADS).to_dataarray()
    gaps = [
        abs(
            evaluate_grid(4, 0.3, section=section, quantities=LOADS, channel_width=w).to_dataarray()
            - alone
        ).max()
        for w in (3, 30, 3000)
    ]
    assert gaps[0] > 10 * gaps[1] and gaps[2] < 2e-5


def test_classical_tunnel_correction():
    """Glauert's factor for a plate in mid-channel is 1 + π²(c/H)²/24."""
    ratio = gamma("flat plate", 0.1, 10, channel_width=20) / (np.pi * np.sin(np.radians(0.1)))
    assert ratio - 1 == pytest.approx(np.pi**2 / 24 / 400, rel=0.005)


def test_channel_against_a_sum_of_images():
    k, width, tangent = np.arange(1, 41), 1.1, np.exp(-1j * np.radians(6))
    at, control = (0.4j + tangent * (1 - np.cos(np.pi * m / 81)) / 2 for m in (2 * k - 1, 2 * k))
    rows = 2j * width * np.arange(-2000, 2001)[:, None, None]
    induced = (1 / (control[:, None] - at - rows) - 1 / (control[:, None] - at.conj() - rows)).sum(
        0
    )
    strengths = np.linalg.solve((0.5j / np.pi * induced * tangent).imag, np.full(40, -tangent.imag))
    assert gamma("flat plate", 6, 0.4, channel_width=width) == pytest.approx(
        strengths.sum(), abs=5e-5
    )


@pytest.mark.parametrize("section", ["arc 5%", "NACA 4412", "plate 4%"])
def test_channel_walls_are_streamlines_and_inversion_mirrors(section):
    solution = Aerofoil(section, 5, 0.4, channel_width=1).solve()
    walls = solution.field([-60, *np.linspace(-1, 2, 20)], [0, 1, 1.01])
    assert abs(walls.v[:2]).max() < 1e-5 and walls.v[2].isnull().all()
    np.testing.assert_allclose(walls.u[:2, 0], 1, atol=1e-9)
    np.testing.assert_allclose(walls.stream_function[:2].T, [[0, 1]] * 21, atol=1e-5)
    mirrored = gamma(f"inverted {section}", -5, 0.6, channel_width=1)
    assert mirrored == pytest.approx(-solution.gamma, abs=1e-5)


@pytest.mark.parametrize("section", ["NACA 4412", "plate 6%"])
def test_loads_are_the_integral_of_the_surface_pressure(section):
    wing = Aerofoil(section, 5, 0.3, channel_width=2)
    solution = wing.solve()
    faces = solution.surface_pressure((1 - np.cos(np.linspace(0, np.pi, 3000))) / 2)
    z, cp = (
        np.r_[p[0, ::-1], p[1], p[0, -1:]]
        for p in ((faces.x + 1j * faces.y).values, faces.pressure_coefficient.values)
    )
    push = 1j * np.diff(z) * (cp[1:] + cp[:-1]) / 2
    moment = -(((z[1:] + z[:-1]) / 2 - wing.on_chord(0.25)).conj() * push).imag.sum()
    loads = solution.loads()
    np.testing.assert_allclose(
        [loads.lift_coefficient, loads.moment_coefficient], [push.sum().imag, moment], atol=1e-3
    )


def test_thin_wings_over_one_wall_stay_exact():
    assert Aerofoil("flat plate", 3, 0.3).solve().gamma == FlatPlate(3, 0.3).solve().gamma
    grid = evaluate_grid(
        3, 0.3, section="inverted arc 5%", quantities=["gamma", "gamma_error", "q"]
    )
    exact = CircularArc(3, 0.3, -0.05)
    assert (grid.gamma, grid.gamma_error, grid.q) == (exact.solve().gamma, 0, exact.q)
    panels = Aerofoil("inverted arc 5%", 3, 0.3, channel_width=1e4).solve()
    pressures = (s.surface_pressure(np.linspace(0.1, 0.9, 9)) for s in (panels, exact.solve()))
    np.testing.assert_allclose(*(p.pressure_coefficient for p in pressures), atol=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_coordinate_files(tmp_path, name):
    path = tmp_path / "my foil.dat"
    path.write_text(FILES[name], encoding="utf-16" if name == "spreadsheet" else "utf-8")
    assert gamma(path) == pytest.approx(named("NACA 4412"), abs=1e-4)
    assert gamma(f"inverted {path}") == pytest.approx(named("inverted naca4412"), abs=2e-4)


@pytest.mark.slow
@given(st.floats(-3, 3), st.floats(-50, 50), st.booleans())
def test_scale_position_and_direction_do_not_matter(log_scale, shift, backwards):
    points = (SELIG + shift * (1 + 1j)) * 10**log_scale
    found = gamma(xy(points[::-1] if backwards else points))
    assert found == pytest.approx(gamma(xy(SELIG)), abs=1e-6)


def test_blunt_edge_with_or_without_its_base():
    upper, lower = naca(last=-0.1015)
    blunt = np.append(upper[::-1], lower[1:])
    assert gamma(xy(blunt), 4, np.inf) == pytest.approx(gamma("NACA 4412", 4, np.inf), rel=0.005)
    for closed in (np.append(blunt, blunt[0]), np.r_[1, blunt, 1]):
        assert gamma(xy(closed)) == pytest.approx(gamma(xy(blunt)), abs=1e-6)


def test_a_drooped_trailing_edge_keeps_the_files_axis_and_a_unit_chord():
    level = Aerofoil("NACA 0006", 0, np.inf).outline()[:-1:4]
    droop = np.radians(0.9)
    with pytest.warns(UserWarning, match="measured from that axis"):
        found = gamma(xy(level * np.exp(-1j * droop)), 3, 0.4)
    assert found == pytest.approx(gamma("NACA 0006", 3.9, 0.4), abs=2e-4)


def test_a_tilted_outline_is_turned_with_a_warning():
    level = Aerofoil("NACA 0012", 0, np.inf).outline()[:-1:4]
    with pytest.warns(UserWarning, match="10.0° from the x axis"):
        assert gamma(xy(level * np.exp(0.17453j))) == pytest.approx(gamma("NACA 0012"), abs=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(SELIG[::16]), "6 points"),
        (
            text(
                SELIG.real + 1j * SELIG.imag * np.where(SELIG.real > 0.5, -1, 1) * (SELIG.imag > 0)
            ),
            "crosses",
        ),
        (text(np.r_[SELIG[:10], SELIG[60:70], SELIG[20:60], SELIG[10:20], SELIG[70:]]), "crosses"),
        (text(SELIG[:60]), "cut short"),
        ("foil\nn/a 0\n" + text(SELIG[1:]), "lost a row"),
        (text(SELIG.imag + 1j * SELIG.real), "x first|cut short"),
        (text(SELIG[:9]) + "0.5 oops\n" + text(SELIG[9:]), "line 10"),
        (f"foil\n41. 41.\n{text(UPPER)}{text(LOWER[:30])}", "declares 41"),
        (text(SELIG.real + 0j), "no thickness|crosses"),
        ("", "0 points"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_files(tmp_path, content, message):
    (tmp_path / "foil.dat").write_text(content)
    with pytest.raises(ModelError, match=f"foil.dat: .*({message})"):
        gamma(tmp_path / "foil.dat")


def test_contact_and_other_refusals():
    with pytest.warns(UserWarning, match="touches the (ground|far wall)") as caught:
        grid = evaluate_grid(0, [0.05, 0.5, 0.95], section="NACA 0012", channel_width=1, chunks=2)
    assert len(caught) == 2 and grid.gamma.isnull().values.tolist() == [[True, False, True]]
    for build in (
        lambda: Aerofoil("NACA 0012", 0, 0.05),
        lambda: Aerofoil("NACA 0012", 0, np.inf, channel_width=4),
        lambda: Aerofoil("NACA 23012", 0, 1),
        lambda: Aerofoil("NACA 0012", 0, 1).solve(Uniform() + Vortex(2, 1, 1)),
        lambda: evaluate_grid(0, 1, section="NACA 0012", quantities=["q"]),
    ):
        with pytest.raises(ModelError):
            build()


def test_panels_that_do_not_converge_give_no_number(monkeypatch):
    monkeypatch.setattr("groundeffect.model.panels.aerofoil.MAX_PANELS", 200)
    with pytest.raises(ModelError, match="did not converge"):
        Aerofoil("NACA 0012", 0, 0.0601).solve()
    with pytest.warns(UserWarning, match="did not converge"):
        assert np.isnan(gamma("NACA 0012", 0, 0.0601))


@pytest.mark.parametrize("section", ["flat plate", "NACA 4412", "plate 4%"])
def test_a_channels_flow_at_a_point_does_not_depend_on_the_other_points(section):
    solution = Aerofoil(section, 5, 0.4, channel_width=1).solve()
    x, y = np.linspace(-1, 2, 60), np.linspace(0, 1, 25)
    whole = solution.field(x, y)
    for part in (
        solution.field(x[7], y[3]),
        solution.field(x[::-7], y[::5]),
        solution.field(x, y, chunks={"x": 37, "y": 9}).compute(),
    ):
        expected = whole.sel(x=part.x, y=part.y)
        np.testing.assert_allclose(part.to_dataarray(), expected.to_dataarray(), rtol=0, atol=1e-14)
    assert abs(whole.v.sel(y=[0, 1])).max() < 1e-5  # and the walls hold, however many points


HEXAGON = np.array([1, 0.7 + 0.05j, 0.2 + 0.08j, 0, 0.4 - 0.04j, 0.8 - 0.03j, 1])
FACETED = xy(np.interp(np.arange(61) / 10, np.arange(7), HEXAGON))


@given(
    st.sampled_from(["flat plate", "inverted arc 5%", "NACA 0012", "plate 4%"]), st.integers(3, 900)
)
def test_an_outline_has_its_count_and_both_edges(section, count):
    wing = Aerofoil(section, 4, 0.5)
    outline = wing.outline(count)
    assert outline.shape == (count,) and outline[0] == outline[-1] and np.diff(outline).all()
    assert abs(outline - wing.leading_edge).min() < 1e-12
    half_base = 0.02 if section == "plate 4%" else 0
    assert abs(outline - wing.trailing_edge).min() == pytest.approx(half_base, abs=1e-12)


@pytest.mark.parametrize("count", [7, 12, 50, 1001])
def test_an_outline_keeps_corners(count):
    blunt = Aerofoil("inverted plate 4%", 0, np.inf).outline(count)
    assert abs(blunt[:, None] - [1 + 0.02j, 1 - 0.02j, 0]).min(axis=0).max() < 1e-12
    faceted = Aerofoil(FACETED, 0, np.inf).outline(count)
    assert faceted.size == count and abs(faceted[:, None] - HEXAGON).min(axis=0).max() < 1e-12


@pytest.mark.parametrize("count", [None, 40, 3000])
def test_an_outline_lies_on_the_section(count):
    x, y = xy(Aerofoil("NACA 0012", 0, np.inf).outline(count)).T
    half = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    np.testing.assert_allclose(abs(y), half, atol=1e-12)
    assert np.ptp(y) == pytest.approx(0.12, abs=5e-4)


@pytest.mark.parametrize("count", [2, -5, 20.5])
def test_an_outline_refuses_an_impossible_count(count):
    with pytest.raises(ModelError, match="whole number"):
        Aerofoil("NACA 0012", 0, 1).outline(count)
