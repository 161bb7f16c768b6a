import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from wing_samples import FREE, WINGS

from groundeffect.model import CentredArc, Circle, CircularArc, FlatPlate, ModelError, prime


def assert_round_trips(wing, rng):
    scale = np.array([1e-9, 1e-3, 0.1, 1, 30])[:, None]
    offsets = scale * (rng.standard_normal((5, 200)) + 1j * rng.standard_normal((5, 200)))
    z = np.append(wing.outline(206)[3:-3] + offsets, np.linspace(-9, 9, 50))
    zeta = wing.inverse_map(z)
    inside = isinstance(wing, Circle) & (abs(z - wing.on_chord(0.5)) < 0.5)
    np.testing.assert_array_equal(np.isnan(zeta), inside | ((z.imag < 0) & (wing.q > 0)))
    z, zeta = z[~np.isnan(zeta)], zeta[~np.isnan(zeta)]
    # ζ itself is rounded, and |ζf′| magnifies that far away.
    tolerance = 1e-12 * np.maximum(1, abs(z)) + 4e-16 * abs(zeta * wing.derivative(zeta))
    assert (abs(wing.map(zeta) - z) < tolerance).all()


@pytest.mark.parametrize("wing", WINGS + FREE, ids=repr)
def test_inverse_round_trips(wing):
    assert_round_trips(wing, np.random.default_rng(0))


@settings(max_examples=60)
@given(st.floats(-85, 85), st.floats(-2, 1.5), st.floats(-0.5, 0.5))
def test_any_arc_can_be_built_and_inverted(alpha, log_clearance, camber):
    lowest = CircularArc(alpha, np.inf, camber).outline(2001).imag.min()
    wing = CircularArc(alpha, 10**log_clearance - lowest, camber)
    assume(wing.q < 0.95)
    assert_round_trips(wing, np.random.default_rng(1))


@pytest.mark.parametrize("wing", WINGS, ids=repr)
def test_map_has_the_wall_the_wing_and_the_pole(wing):
    turn = np.exp(1j * np.linspace(0.05, 6.2, 300))
    wall = wing.map(turn)
    assert (abs(wall.imag) < 1e-12 * (1 + abs(wall))).all()
    zeta = np.sqrt(wing.q) * turn
    np.testing.assert_allclose(wing.inverse_map(wing.map(zeta)), zeta, rtol=1e-12)
    step = 1e-5 * (1 - wing.q) * zeta
    slope = (wing.map(zeta + step) - wing.map(zeta - step)) / (2 * step)
    np.testing.assert_allclose(wing.derivative(zeta), slope, rtol=1e-6)
    assert wing.map(1 - 2.0**-40) * -(2.0**-40) == pytest.approx(wing.residue, rel=1e-9)
    assert 1 - wing.inverse_map(1e9j) == pytest.approx(-wing.residue / 1e9j, rel=1e-5)

    body = (wing.map(wing.q * turn) - wing.leading_edge) * np.exp(1j * np.radians(wing.alpha))
    if isinstance(wing, Circle):
        np.testing.assert_allclose(abs(body - 0.5), 0.5, rtol=1e-12)
        return
    x, y, m = body.real - 0.5, body.imag, wing.camber  # the circle through both edges and (½, m)
    np.testing.assert_allclose(m * (x * x + y * y - 0.25) + (0.25 - m * m) * y, 0, atol=1e-12)
    for edge in (wing.leading_edge, wing.trailing_edge):
        assert abs(wing.derivative(wing.inverse_map(edge))) * wing.q < 1e-6
        assert abs(wing.map(wing.inverse_map(edge)) - edge) < 1e-12


@pytest.mark.parametrize("wing", WINGS[2:] + FREE[1:], ids=repr)
def test_surfaces_of_a_thin_wing(wing):
    on = wing.surface(np.array([0.2, 0.5, 0.8]), 1)
    normal = 1j * np.exp(-1j * np.radians(wing.alpha))
    for side, sign in (("upper", 1), ("lower", -1)):
        beside = wing.inverse_map(on + sign * 1e-9 * normal)
        np.testing.assert_allclose(wing.inverse_map(on, side), beside, rtol=1e-6)
    assert (abs(np.log(wing.inverse_map(on, "upper") / wing.inverse_map(on, "lower"))) > 0.1).all()


def assert_similar(wing, printed):
    """The printed map leaves a scale and a shift free, so those are fitted."""
    zeta = wing.q ** np.linspace(0.1, 0.9, 12) * np.exp(1j * np.linspace(-3, 3, 12))
    ours, theirs = wing.map(zeta), printed(zeta)
    np.testing.assert_allclose(np.polyval(np.polyfit(theirs, ours, 1), theirs), ours, atol=1e-10)


@pytest.mark.parametrize("q", [0.05, 0.3, 0.6])
def test_the_papers_own_parameters(q):
    def p(zeta):
        return prime(zeta, q)

    def p2(zeta):
        return prime(zeta, q * q)

    wings = {Circle.from_annulus(q): lambda z: (z + 1) / (z - 1)}
    wings[FlatPlate.from_annulus(q, -20)] = lambda z: p(z * np.exp(-2j * np.radians(20))) / p(z)
    for g in (q**0.5 * np.exp(0.4j), q**0.2 * np.exp(-0.2j), q**0.8 * np.exp(2j)):
        wings[CircularArc.from_annulus(q, g)] = lambda z, g=g: (
            p(z * g.conj()) / (p(z / g) * p(g.conj()) - p(1 / g) * p(z * g.conj()))
        )
    for phi in (1.2, np.pi / 2, 2.2):
        turn = np.exp(2j * phi)
        wings[CentredArc.from_annulus(q, phi)] = lambda z, e=turn: (
            p2(z * e) * p2(q * q * z) / (p2(q * q * z * e) * p2(z))
        )
    for wing, printed in wings.items():
        assert wing.q == pytest.approx(q, rel=1e-11)
        assert_similar(wing, printed)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Circle(0.5),
        lambda: FlatPlate(30, 0.4),
        lambda: FlatPlate(-30, 0.2, reference="mid_chord"),
        lambda: FlatPlate(120, 3),
        lambda: FlatPlate(3, np.nan),
        lambda: CircularArc(0, 0.1, -0.11),
        lambda: CentredArc(40, 0.5),
        lambda: CircularArc.from_annulus(0.3, 0.2),
    ],
)
def test_impossible_geometry(build):
    with pytest.raises(ModelError):
        build()
