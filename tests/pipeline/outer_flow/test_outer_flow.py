"""The fitted outer flow, and its use where vectors are missing."""

import numpy as np
import pytest
from helpers import SPEED
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from synthetic_rigs import (
    GAP,
    SETTINGS,
    above_wing,
    analysed,
    assert_sound,
    flow,
    frames,
    in_shadow,
    lifting,
    pair,
    truth,
)

from groundeffect.pipeline import CaseError
from groundeffect.pipeline.core.geometry import Walls
from groundeffect.pipeline.outer_flow.series import Basis, Term, _source_sheet
from groundeffect.pipeline.outer_flow.singularity_lines import SingularityLines
from groundeffect.workflows import open_campaign


def shadow(d_star, side, *ends, fill=GAP):
    return lambda z, w, alpha: np.where(in_shadow(z, alpha, d_star, side, *ends), fill, w)


@given(st.floats(-15, 15), st.floats(-0.08, 0.08), st.sampled_from([np.inf, 0.9]))
def test_each_term_has_its_own_circulation_and_no_other(alpha, camber, far):
    singularities = SingularityLines(0j, np.exp(-1j * np.radians(alpha)), camber)
    basis = Basis(singularities, Walls(-0.8, far), order=5)
    turn = np.exp(-2j * np.pi * (np.arange(4000) + 0.5) / 4000)  # clockwise
    z, dz = 0.5 + 0.65 * turn, -2j * np.pi * 0.65 * turn / 4000
    circulations = (dz @ basis.at(z).w).real
    expected = np.zeros(circulations.size)
    expected[Term.CIRCULATION], expected[Term.SHEAR] = 1, np.pi * 0.65**2
    np.testing.assert_allclose(circulations, expected, atol=2e-3)


@pytest.mark.parametrize("far", [np.inf, 0.7])
def test_the_wings_circulation_sends_nothing_through_a_wall(far):
    basis = Basis(SingularityLines(0j, 1 - 0.1j, 0.04), Walls(-0.4, far), order=3)
    for wall in filter(np.isfinite, basis.walls):
        w = basis.at(np.linspace(-1, 2, 31) + 1j * wall).w[:, Term.CIRCULATION]
        assert abs(w.imag).max() < 0.01 * abs(w.real).max()


def test_a_source_sheet_against_quadrature():
    knots, t = np.array([0, 0.3, 1.0]), np.array([0.2 + 0.1j, -0.5 - 0.01j, 2 + 0j])

    def induced(at):
        def integrand(s):
            return np.interp(s, knots, [0, 1, 0]) / (2 * np.pi * (at - s))

        return quad(integrand, 0, 1, points=[0.3], complex_func=True)[0]

    np.testing.assert_allclose(_source_sheet(t, knots)[:, 0], [*map(induced, t)], atol=1e-9)


@pytest.mark.parametrize(("d_star", "side"), [(0.3, 1), (0.9, -1)])
def test_a_chord_of_shadow_is_seen_through(d_star, side):
    cases = pair(4, d_star, shadow(d_star, side), camber=0.04)
    case = lifting(analysed(cases, model={"section": "arc 4%"}))
    assert_sound(case, truth(4, d_star, 0.04), within=0.008)
    assert case.method == "fit" and case.gamma_raw == case.gamma_fit and case.box_x0.isnull()


def test_the_fit_owes_nothing_to_the_kutta_condition_or_the_section():
    def with_a_free_vortex(z, w, alpha):
        added = 0.1j / (2 * np.pi) * (1 / (z - 0.5 - 0.565j) - 1 / (z - 0.5 + 0.565j))
        return shadow(0.6, 1)(z, w + added.conj() * bool(alpha), alpha)

    cases = pair(4, 0.6, with_a_free_vortex, noise=0.004)
    for section in ("flat plate", "NACA 2404"):
        case = lifting(analysed(cases, model={"section": section}))
        assert case.gamma == pytest.approx(truth(4, 0.6) + 0.1, abs=0.006)


def test_a_case_and_its_baseline_may_differ_in_method():
    cases = pair(4, 0.5, lambda z, w, alpha: w if alpha else shadow(0.5, 1)(z, w, alpha))
    results = analysed(cases)
    assert results.method.values.tolist() == ["fit", "contour"]
    assert_sound(lifting(results), truth(4, 0.5), within=0.008)
    assert lifting(results).uncertainty_fit > 0
    assert abs(lifting(results).gamma_fit - lifting(results).gamma_raw) < 0.003


@pytest.mark.slow
def test_what_the_data_cannot_determine_is_refused_or_wide():
    with pytest.raises(CaseError, match="no valid vector in irrotational flow lies below the wing"):
        analysed(pair(4, 0.5, shadow(0.5, -1, -9, 9)))
    with pytest.raises(CaseError, match="leave Γ\\* uncertain by"):
        analysed(pair(4, 0.2, shadow(0.2, -1, -0.1, 1.1)))
    case = lifting(analysed(pair(4, 0.35, shadow(0.35, -1))))
    assert abs(case.gamma - truth(4, 0.35)) < case.gamma_interval and case.gamma_interval > 0.02


@pytest.mark.slow
def test_interpolation_under_the_leading_edge_follows_the_flow_but_is_linear_on_a_users_box():
    cases = pair(4, 0.3, shadow(0.3, -1, -0.1, 0.3), noise=0.003)
    case = lifting(analysed(cases))
    assert case.method == "contour" and case.bridged_fraction > 0.05
    assert_sound(case, truth(4, 0.3), within=0.002)
    boxed = lifting(analysed(cases, contour={"box": [-0.2, 1.2, -0.12, 0.2]}))
    miss = abs(boxed.gamma.item() - truth(4, 0.3))
    assert miss > 0.005 and boxed.uncertainty_bridging == pytest.approx(miss, rel=0.3)


def test_a_users_box_gives_way_to_the_fit_only_if_no_contour_closes():
    box = {"box": [-0.2, 1.2, -0.2, 0.2]}
    case = lifting(analysed(pair(4, 0.5, shadow(0.5, 1)), contour=box))
    assert case.method == "fit" and "crosses too many missing vectors" in case.warnings.item()


def test_filled_vectors_count_as_missing():
    cases = pair(4, 0.4)
    for (alpha, _), field in cases.items():
        z, w = flow(alpha, 0.4)
        dark = in_shadow(z, alpha, 0.4, 1) & ~np.isnan(w)
        field.u.values[:, dark], field.v.values[:, dark] = SPEED, 0.01
        field["typevector"] = field.u.dims, np.where(field.u.isnull(), 0, 1 + dark)
    case = lifting(analysed(cases))
    assert_sound(case, truth(4, 0.4), within=0.008)
    assert case.method == "fit" and 0.2 < case.replaced_fraction < 0.35


@pytest.mark.slow
@pytest.mark.parametrize("ends", [(-0.02, 1.02), (0.4, 0.5)])
def test_a_dead_shadow_counts_as_missing_and_not_as_stall(ends):
    cases = pair(4, 0.5, shadow(0.5, 1, *ends, fill=0.02), noise=0.03)
    case = lifting(analysed(cases))
    assert_sound(case, truth(4, 0.5), within=0.012)
    assert "treated as missing" in case.warnings.item()
    with pytest.warns(UserWarning, match="treated as missing"):
        assert (
            open_campaign(SETTINGS, cases=cases)
            .u.sel(x=0.45, y=0.3, method="nearest")
            .isnull()
            .all()
        )


def test_mirroring_the_flow_in_free_air_reverses_the_fit():
    z, w = flow(5, 40)
    z, w = z - 40j, np.where(in_shadow(z, 5, 40, 1), GAP, w)
    upright = frames(z, w)
    mirrored = upright.assign(v=(-upright.v).assign_attrs(units="m/s"))
    mirrored = mirrored.assign_coords(y=(-upright.y).assign_attrs(units="m"))
    settings = {"rig": {"origin": ["0 m", "0 m"]}, "baseline": {"subtract": False}}
    results = analysed({(5, np.inf): upright, (-5, np.inf): mirrored}, **settings)
    assert abs(results.gamma_fit.sum()) < results.gamma_fit_uncertainty.min()
    assert results.gamma_fit.sel(alpha=5) == pytest.approx(np.pi * np.sin(np.radians(5)), abs=0.006)


def test_a_shadow_of_random_vectors_counts_as_missing_and_not_as_stall():
    def speckled(z, w, alpha):
        draws = np.random.default_rng(alpha).normal(0, 0.25, (2, *z.shape))
        return shadow(0.5, 1, fill=draws[0] + 1j * draws[1])(z, w, alpha)

    case = lifting(analysed(pair(4, 0.5, speckled)))
    assert_sound(case, truth(4, 0.5), within=0.012)
    assert "treated as missing" in case.warnings.item()


def test_an_unmasked_wing_is_not_called_a_shadow():
    def still_inside(z, w, alpha):
        inside = (abs(above_wing(z, alpha, 0.5)) < 0.06) & (z.real > 0) & (z.real < 0.8)
        return np.where(inside, 0.02, w)

    results = analysed(pair(2, 0.5, still_inside), model={"section": "NACA 0012"})
    assert "shadow" not in lifting(results).warnings.item()


def test_a_fit_round_a_wing_that_is_half_a_chord_away_is_flagged():
    z, w = flow(6, 0.4)
    cases = {(6, 0.4): frames(z + 0.5, w)}
    case = lifting(analysed(cases, baseline={"subtract": False}))
    assert case.method == "fit" and "wing_not_seen" in case["flags"].item()


def test_the_wings_thickness_sends_nothing_through_a_channels_walls():
    basis = Basis(SingularityLines(0j, 1 - 0.05j, 0.0), Walls(-0.35, 0.35), order=3)
    for wall in basis.walls:
        doublet = basis.at(np.linspace(-1, 2, 31) + 1j * wall).w[:, Term.SOURCE + 2]
        assert abs(doublet.imag).max() < 0.01 * abs(doublet.real).max()
