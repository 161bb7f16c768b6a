"""The laminar wake: its closure against Falkner–Skan profiles, and the warning of shedding."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import bisect

from groundeffect.model import ViscousAerofoil
from groundeffect.model.viscous.closures import StationState, laminar_wake
from groundeffect.model.viscous.transition import amplification_rate

HALF = np.linspace(0, 16, 161)  # from the wake's centre, in Falkner and Skan's variable


@pytest.fixture(scope="module")
def profiles():
    """The speed, its slope and its curvature, by the speed at the centre."""

    def equation(_, f, beta):
        return np.array([f[1], f[2], -f[0] * f[2] - beta[0] * (1 - f[1] ** 2)])

    speed = 1 - 0.1 * np.exp(-(HALF**2) / 2)
    f, beta, found = np.array([HALF, speed, np.gradient(speed, HALF)]), [-0.49], {}
    for percent in range(90, -20, -5):

        def ends(centre, edge, _, wanted=percent / 100):
            return np.array([centre[0], centre[1] - wanted, centre[2], edge[1] - 1])

        solved = solve_bvp(equation, ends, HALF, f, p=beta, tol=1e-6)
        f, beta = solved.sol(HALF), solved.p
        found[percent / 100] = f[1], f[2], equation(HALF, f, beta)[2]
    return found


def across(values):
    return 2 * np.trapezoid(values, HALF)


def layer_of(speed):
    return StationState(0.0, across(speed * (1 - speed)), across(1 - speed), 1.0)


def test_the_closure_is_that_of_stewartsons_profiles(profiles):
    for speed, slope, _ in profiles.values():
        layer, energy = layer_of(speed), across(speed * (1 - speed**2))
        fit = laminar_wake(layer.displacement / layer.theta, layer.theta)  # at unit viscosity
        assert fit.energy_shape == pytest.approx(energy / layer.theta, abs=0.003)
        assert fit.dissipation == pytest.approx(2 * across(slope**2) * layer.theta / energy, 0.03)


@pytest.mark.parametrize("centre", [0.7, 0.3, 0, -0.1])
def test_the_waves_grow_as_rayleighs_equation_says(profiles, centre):
    speed, _, curvature = profiles[centre]
    step, count = HALF[1], HALF.size

    def frequency(k):
        laplacian = (np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)) / step**2
        laplacian[[0, -1], [1, -2]] *= 2  # a sinuous wave is even at the centre
        laplacian[-1, -1] -= 2 * k / step  # and decays outside
        laplacian -= k**2 * np.eye(count)
        carried = speed[:, None] * laplacian - np.diag(curvature)
        speeds = np.linalg.eigvals(np.linalg.solve(laplacian, carried))
        return k * speeds[speeds.imag.argmax()]

    fourier_basis = np.linspace(0.25, 0.7, 10)
    frequencies = np.array([frequency(k) for k in fourier_basis])
    fastest = frequencies.imag.argmax()
    rate = frequencies.imag[fastest] / np.gradient(frequencies.real, fourier_basis)[fastest]
    assert amplification_rate(layer_of(speed), 1.0, True) == pytest.approx(rate, rel=0.05)


def wake_transition(section="NACA 0006", **settings):
    layers = ViscousAerofoil(section, 1, np.inf, **settings).solve().boundary_layer()
    return layers.transition.sel(layer="wake").item()


def test_the_wake_turns_turbulent_sooner_in_a_faster_or_noisier_free_stream():
    assert np.isnan(wake_transition(reynolds=2e3))
    slow, fast = wake_transition(reynolds=1e4), wake_transition(reynolds=5e4)
    assert slow > wake_transition(reynolds=1e4, n_crit=5) > fast > 1


@pytest.mark.parametrize(
    "settings",
    [
        {"reynolds": 5e6},
        {"reynolds": 1e4, "trip": 1},
        {"reynolds": 1e5, "trip": (None, 0.5)},
        {"reynolds": 1e4, "section": "plate 4%"},
    ],
)
def test_a_turbulent_surface_a_trip_or_a_wide_base_makes_the_whole_wake_turbulent(settings):
    assert wake_transition(**settings) == pytest.approx(1, abs=1e-3)


def test_two_surfaces_with_no_trip_are_no_trip():
    assert wake_transition(reynolds=1e4, trip=(None, None)) == wake_transition(reynolds=1e4)


def test_nothing_jumps_as_transition_moves_from_the_wake_onto_the_wing():
    def solved(n_crit):
        return ViscousAerofoil("NACA 0006", 1, 0.5, reynolds=1e5, n_crit=n_crit).solve()

    def side(n_crit):
        return 1 if solved(n_crit).boundary_layer().transition.sel(layer="wake") > 1.00001 else -1

    n_crit = bisect(side, 3, 6, xtol=0.002)
    assert solved(n_crit - 0.005).gamma == pytest.approx(solved(n_crit + 0.005).gamma, abs=3e-4)


@pytest.mark.slow
def test_the_warning_is_given_for_the_flows_whose_shedding_changes_the_lift():
    """Compare with the mean of time-resolved simulations."""
    table = pd.read_csv(Path(__file__).parents[1] / "reference/shedding.csv")
    for row in table.itertuples():
        wing = ViscousAerofoil(row.section, row.alpha, row.d_star, reynolds=row.reynolds)
        steady, mixed = wing.solve(), replace(wing, trip=1).solve()
        lift = steady.loads().lift_coefficient.item()
        error = row.mean_lift - lift
        if steady.caution is None:
            assert abs(error) < 0.01 + 0.03 * abs(row.mean_lift)
        else:
            assert f"by {mixed.gamma - steady.gamma:+.3f}" in steady.caution
            assert row.lift_sd > 0
            assert 0.3 < error / (mixed.loads().lift_coefficient.item() - lift) < 3
        last_warnings = [str(flow.caution).split(". Also, ")[-1] for flow in (mixed, steady)]
        assert last_warnings[0] == last_warnings[1]


def test_a_wake_that_sheds_without_changing_the_circulation_has_no_warning():
    assert ViscousAerofoil("NACA 0012", 0, np.inf, reynolds=2e4).solve().caution is None
