import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundeffect.model import Aerofoil, ModelError
from groundeffect.model.geometry.section_names import parse_section


def naca2412(count=41):
    """Return both surfaces and the camber line from the leading edge, by the NACA formulae."""
    x = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    half = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    scale = np.where(x < 0.4, 0.02 / 0.4**2, 0.02 / 0.6**2)
    camber = x + 1j * (0.02 - scale * (x - 0.4) ** 2)
    normal = 1j * np.exp(1j * np.arctan(-2 * scale * (x - 0.4)))
    lines = (camber + half * normal, camber - half * normal, camber)
    return [np.column_stack([z.real, z.imag]).round(6) + 0.0 for z in lines]


def text(rows, between=" "):
    return "".join(between.join(f"{value:.6f}" for value in row) + "\n" for row in rows)


def read(folder, content):
    (folder / "wing.dat").write_text(content)
    return parse_section(folder / "wing.dat")


UPPER, LOWER, CAMBER = naca2412()
SELIG = np.vstack([UPPER[::-1], LOWER[1:]])
FACES = f"Upper\n{text(UPPER)}Lower\n{text(LOWER)}"
X, HALF = CAMBER[:, 0], np.hypot(*(UPPER - CAMBER).T)
LAYOUTS = {  # each with the number of notes that it earns
    "named surfaces": (FACES, 0),
    "named surfaces with counts": (f"wing\n41 41\n{FACES}", 0),
    "named surfaces, double spaced": (FACES.replace("\n", "\n\n"), 0),
    "named surfaces and extras": (f"0.25 0\n{FACES}Mean line\n{text(CAMBER)}", 2),
    "four columns": (text(np.hstack([UPPER, LOWER])), 0),
    "four columns, x first": (text(np.hstack([UPPER, LOWER])[::-1, [0, 2, 1, 3]], ","), 0),
    "reference point": (f"82 NumCoords\n! reference\n0.25 0\n! shape\n{text(SELIG)}", 1),
    "bare reference point": (f"0.25 0\n{text(SELIG)}", 1),
    "camber line": (f"{text(SELIG)}Camber line\nx y\n{text(CAMBER)}Chord line\n0 0\n1 0\n", 2),
    "bare camber line": (text(SELIG) + text(CAMBER), 1),
    "Lednicer and camber": (f"41 41\n\n{text(UPPER)}\n{text(LOWER)}# camber\n{text(CAMBER)}", 1),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_outline(tmp_path, layout):
    content, notes = LAYOUTS[layout]
    section = read(tmp_path, content)
    assert section.nodes(1) == pytest.approx(parse_section(SELIG).nodes(1))
    assert len(section.notes) == notes


def test_named_surfaces_give_the_circulation_of_the_formula(tmp_path):
    gamma = Aerofoil(read(tmp_path, FACES), alpha=3, d_star=0.5).solve().gamma
    assert gamma == pytest.approx(0.3337, abs=2e-4)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([1, -1]), min_size=4, max_size=4), st.integers(12, 60), st.booleans()
)
def test_order_direction_and_length_of_surfaces_do_not_matter(
    tmp_path_factory, ways, count, beside
):
    lower = naca2412(count)[1]
    surfaces = {"Upper": UPPER[:: ways[0]], "Lower": lower[:: ways[1]]}
    surfaces = {name: surfaces[name] * [ways[3], 1] for name in list(surfaces)[:: ways[2]]}
    content = "".join(f"{name} surface\n{text(surface)}" for name, surface in surfaces.items())
    if beside:
        rows = (
            [v for surface in surfaces.values() for v in surface[i : i + 1].flat] for i in range(60)
        )
        content = text(rows)
    expected = parse_section(np.vstack([UPPER[::-1], lower[1:]]))
    assert read(tmp_path_factory.mktemp("s"), content).nodes(1) == pytest.approx(expected.nodes(1))


@pytest.mark.parametrize("heading", ["", "x upper lower\n"])
def test_three_columns(tmp_path, heading):
    rows = np.column_stack([X, CAMBER[:, 1] + HALF, CAMBER[:, 1] - HALF]).round(6)
    expected = parse_section(np.vstack([rows[::-1, :2], rows[1:, ::2]]))
    assert read(tmp_path, heading + text(rows)).nodes(1) == pytest.approx(expected.nodes(1))


REFUSED = {
    "camber and thickness": (text(np.column_stack([CAMBER, HALF])), "third column"),
    "negative camber": (text(np.column_stack([CAMBER * [1, -1], HALF])), "third column"),
    "numbered rows": (text(np.column_stack([range(81), SELIG])), "third column"),
    "one x for three curves": (text(np.column_stack([CAMBER, HALF, -HALF])), "four columns"),
    "unsigned lower surface": (f"Upper\n{text(UPPER)}Lower\n{text(abs(LOWER))}", "minus sign"),
    "half a surface": (
        f"Upper\n{text(UPPER)}Lower\n{text(LOWER[:20])}",
        "the whole of each surface",
    ),
    "a flap": (f"{text(SELIG)}Flap\n{text(SELIG / 3 + [1, -0.1])}", "single element"),
    "a damaged leading edge": (f"{text(UPPER[:0:-1])}O.0 0.0\n{text(LOWER[1:])}", "line 41"),
}


@pytest.mark.parametrize("layout", REFUSED)
def test_what_is_ambiguous_is_refused(tmp_path, layout):
    content, advice = REFUSED[layout]
    with pytest.raises(ModelError, match=advice):
        read(tmp_path, content)


def test_a_title_about_camber_sets_no_point_aside(tmp_path):
    section = read(tmp_path, f"camber 2%\n\n{text(SELIG[:2])}# checked\n{text(SELIG[2:])}")
    assert section.nodes(1) == pytest.approx(parse_section(SELIG).nodes(1))
    assert not section.notes


def blunt_surfaces(camber):
    x = (1 - np.cos(np.linspace(0, np.pi, 31))) / 2
    half = 0.12 * np.sqrt(x) * (1 - x) + 0.002 * x
    middle = 4 * camber * x * (1 - x)
    return np.c_[x, middle + half], np.c_[x, middle - half], np.c_[x, middle]


def section_from(folder, *parts):
    np.savetxt(folder / "blunt.dat", np.vstack(parts))
    return Aerofoil(folder / "blunt.dat", alpha=3, d_star=0.5).section


@pytest.mark.parametrize("extra", ["quarter chord", "leading edge", "camber", "camber reversed"])
def test_extras_beside_an_open_outline_are_set_aside(tmp_path, extra):
    upper, lower, middle = blunt_surfaces(0.04)
    outline = np.vstack([upper[::-1], lower[1:]])
    parts = {
        "quarter chord": ([0.25, 0], outline),
        "leading edge": ([0, 0], outline),
        "camber": (outline, middle),
        "camber reversed": (outline, middle[::-1]),
    }[extra]
    with pytest.warns(UserWarning, match="not used"):
        section = section_from(tmp_path, *parts)
    assert section.nodes(1) == pytest.approx(section_from(tmp_path, outline).nodes(1))


def test_a_stray_first_point_is_not_taken_for_the_leading_edge(tmp_path):
    upper, lower, _ = blunt_surfaces(0.04)
    with pytest.raises(ModelError, match="not on the outline"):
        section_from(tmp_path, [0.25, -0.1], upper[::-1], lower[1:])


def test_a_hollow_lower_surface_is_no_camber_line(tmp_path):
    upper, lower, _ = blunt_surfaces(0.08)
    selig = section_from(tmp_path, upper[::-1], lower[1:])
    assert section_from(tmp_path, upper, lower).nodes(1) == pytest.approx(selig.nodes(1))
