"""The viscous model against XFOIL, simulations, wind-tunnel data and its limiting cases."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import reference

from groundeffect.model import Aerofoil, ViscousAerofoil, ViscousLimit
from groundeffect.model.viscous import nodes

REFERENCE = Path(__file__).parents[1] / "reference"
FIXED = {"floor": "fixed", "floor_run": 1.5}


def loads(*place, **settings):
    found = ViscousAerofoil(*place, **settings).solve().loads()
    return pd.Series({name: value.item() for name, value in found.items()})


def polars(name, untripped=None):
    table = pd.read_csv(REFERENCE / name)

    def solved(row):
        trip = untripped if np.isnan(row.trip) else row.trip
        return loads(row.section, row.alpha, np.inf, reynolds=row.reynolds, trip=trip)

    return table.apply(solved, axis=1), table


def lift_agrees(ours, theirs):
    bound = 0.01 + 0.03 * theirs.lift_coefficient.abs()
    return (ours.lift_coefficient - theirs.lift_coefficient).abs() < bound


def test_polars_agree_with_xfoil():
    ours, theirs = polars("xfoil.csv")
    assert len(theirs) >= 40 and lift_agrees(ours, theirs).all()
    np.testing.assert_allclose(ours.drag_coefficient, theirs.drag_coefficient, rtol=0.03)
    np.testing.assert_allclose(ours.moment_coefficient, theirs.moment_coefficient, atol=0.003)


def test_transition_agrees_with_xfoil():
    for row in pd.read_csv(REFERENCE / "xfoil.csv")[::3].itertuples():
        trip = None if np.isnan(row.trip) else row.trip
        flow = ViscousAerofoil(row.section, row.alpha, np.inf, reynolds=row.reynolds, trip=trip)
        transition = flow.solve().boundary_layer().transition.sel(layer="upper").fillna(1)
        assert transition == pytest.approx(row.transition_upper, abs=0.03)


def test_the_lift_does_not_depend_on_the_last_panel(monkeypatch):
    lifts = []
    for last_panel in (0.0003, 0.014):
        monkeypatch.setattr(nodes, "TRAILING_EDGE_PANEL", last_panel)
        lifts.append(loads("NACA 4412", 4, np.inf, reynolds=1e6, trip=0.05).lift_coefficient)
    assert np.ptp(lifts) < 0.002


@pytest.fixture(scope="module")
def laminar():
    table = pd.read_csv(REFERENCE / "laminar_fields.csv")

    def solved(row):
        floor = FIXED if row.floor == "fixed" else {}
        return loads(row.section, row.alpha, row.d_star, reynolds=row.reynolds, **floor)

    return table.apply(solved, axis=1), table


def test_simulated_laminar_loads_on_both_floors(laminar):
    ours, theirs = laminar
    np.testing.assert_allclose(ours.drag_coefficient, theirs.drag_coefficient, rtol=0.08)
    np.testing.assert_allclose(ours.moment_coefficient, theirs.moment_coefficient, atol=0.003)
    assert len(theirs) == 12 and lift_agrees(ours, theirs).all()


def test_the_boundary_layers_explain_the_simulated_deviation_from_potential_flow(laminar):
    ours, table = laminar
    table["viscous"] = ours.gamma
    table["potential"] = [
        Aerofoil(row.section, row.alpha, row.d_star).solve().gamma for row in table.itertuples()
    ]
    gamma = table.set_index(["alpha", "floor", "d_star"])[["gamma_raw", "viscous", "potential"]]
    for alpha in (-3, 3):
        net = gamma.loc[alpha] - gamma.loc[0]
        assert ((net.gamma_raw - net.viscous) / (net.gamma_raw - net.potential)).abs().max() < 0.2


@pytest.mark.slow
def test_other_sections_heights_and_speeds_against_steady_navier_stokes_solutions():
    solved = 0
    for row in pd.read_csv(REFERENCE / "laminar.csv").itertuples():
        floor = {} if np.isnan(row.floor_run) else FIXED | {"floor_run": row.floor_run}
        wing = ViscousAerofoil(row.section, row.alpha, row.d_star, reynolds=row.reynolds, **floor)
        try:
            flow = wing.solve()
        except ViscousLimit:
            continue
        solved, ours = solved + 1, flow.loads()
        assert ours.drag_coefficient == pytest.approx(row.drag_coefficient, rel=0.05)
        assert ours.moment_coefficient == pytest.approx(row.moment_coefficient, abs=0.003)
        if flow.caution is None:
            assert flow.gamma == pytest.approx(row.gamma, abs=0.0035)
            lift = row.lift_coefficient
            assert ours.lift_coefficient == pytest.approx(lift, abs=0.01 + 0.03 * abs(lift))
        else:
            assert flow.gamma == pytest.approx(row.gamma, abs=0.01)
    assert solved >= 32


def test_turbulent_lift_against_spalart_allmaras_simulations():
    ours, theirs = polars("turbulent.csv")
    assert len(theirs) == 3 and lift_agrees(ours, theirs).all()


def test_simulated_surface_pressure_behind_the_leading_edge():
    table = reference("laminar_surface.csv")
    table = table.query(
        "floor == 'fixed' and alpha == -3 and d_star == 0.3 and chord_fraction >= 0.1"
    )
    flow = ViscousAerofoil("NACA 0006", -3, 0.3, reynolds=1e4, **FIXED).solve()
    pressure = flow.surface_pressure(table.chord_fraction).pressure_coefficient
    np.testing.assert_allclose(pressure.T, table[["upper", "lower"]], atol=0.02)


@pytest.mark.filterwarnings("ignore:.*the chord line is")
def test_a_racing_wing_gains_downforce_as_in_the_tunnel(shared):
    table = pd.read_csv(shared / "tyrrell/downforce.csv", index_col="ride_height")
    settings = {"reynolds": 4.6e5, "trip": 0.05, "reference": "quarter_chord"}
    wings = table.d_star.map(
        lambda d_star: ViscousAerofoil(shared / "tyrrell/section.dat", -3.45, d_star, **settings)
    )
    flows = wings.map(ViscousAerofoil.solve)
    assert all(flow.caution is None for flow in flows[flows.index > 0.2])
    assert "stall" in flows[0.09].caution  # which is past the measured peak
    downforce = flows.map(lambda flow: -flow.loads().lift_coefficient.item())
    gain = table.measured[0.224] / table.measured[0.671]
    assert downforce[0.224] / downforce[0.671] == pytest.approx(gain, rel=0.06)
    assert downforce.idxmax() == table.measured.idxmax()
    separation = flows[0.09].boundary_layer().tail_separation.sel(layer="lower")
    assert separation == pytest.approx(table.separation_x[0.09], abs=0.06)


@pytest.mark.parametrize("width", [None, 1.5])
def test_the_flow_tends_to_the_inviscid_one(width):
    place = ("NACA 0012", 3, 0.4)
    inviscid = Aerofoil(*place, channel_width=width).solve().gamma
    lost = [
        1 - loads(*place, reynolds=reynolds, trip=0.05, channel_width=width).gamma / inviscid
        for reynolds in (1e5, 1e7, 1e9)
    ]
    assert lost[0] > lost[1] > lost[2] > 0 and lost[2] < 0.05  # it falls slowly if turbulent


def test_the_drag_tends_to_that_of_blasius_as_the_section_thins():
    reynolds = 1e5
    thick, thin = (
        loads(name, 0, np.inf, reynolds=reynolds).drag_coefficient
        for name in ("NACA 0002", "NACA 0001")
    )
    blasius, trailing_edge = 2 * 1.328 / reynolds**0.5, 2 * 2.661 / reynolds**0.875  # triple deck
    assert thin == pytest.approx(blasius, rel=0.05)
    assert 2 * thin - thick == pytest.approx(blasius + trailing_edge, rel=0.01)


def test_a_floor_far_from_the_wing_has_a_flat_plates_boundary_layer():
    wing = ViscousAerofoil("NACA 0006", 0, 4, reynolds=1e6, floor="fixed", floor_run=3)
    floor = wing.solve().boundary_layer().sel(layer="floor").dropna("station")
    run = 1e6 * (floor.x + 3)
    assert 2e6 < 1e6 * (floor.transition + 3) < 5e6
    early, late = floor.x < floor.transition, run > 2e7
    assert early.any() and late.any()
    blasius = 0.664 / np.sqrt(run[early])
    np.testing.assert_allclose(floor.friction_coefficient[early], blasius, rtol=0.02)
    np.testing.assert_allclose(
        floor.momentum_thickness[early], blasius * run[early] / 1e6, rtol=0.02
    )
    white = 0.455 / np.log(0.06 * run[late]) ** 2
    np.testing.assert_allclose(floor.friction_coefficient[late], white, rtol=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("floor", [{}, FIXED])
def test_the_papers_rig_converges_and_its_lift_rises_with_the_angle(floor):
    for d_star in (0.3, 0.75):
        wings = [
            ViscousAerofoil("plate 4%", a, d_star, reynolds=11_800, **floor) for a in range(-3, 4)
        ]
        flows = [wing.solve() for wing in wings]
        assert np.all(np.diff([flow.gamma for flow in flows]) > 0)
        assert not any(flow.caution for flow in flows)
