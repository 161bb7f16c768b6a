"""The unsteady model against Theodorsen, Garrick, other solvers and conservation of momentum."""

import numpy as np
import pytest
import xarray as xr
from helpers import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import hankel2

from groundeffect.model import (
    Aerofoil,
    FlatPlate,
    ModelError,
    Motion,
    OscillatingAerofoil,
    Uniform,
    Vortex,
    evaluate_grid,
)
from groundeffect.model.unsteady import aerofoil
from groundeffect.workflows.cli import main

LOADS = ["lift_coefficient", "drag_coefficient", "moment_coefficient"]


def solved(section="flat plate", alpha=0, d_star=np.inf, k=1, **motion):
    return OscillatingAerofoil(section, alpha, d_star, reduced_frequency=k, **motion).solve()


def first_harmonic(curve):
    """c, for a curve of mean + Im(c exp(iφ))."""
    return 2j * (curve * np.exp(-1j * np.radians(curve.phase))).mean().item()


def theodorsen(k):
    return hankel2(1, k) / (hankel2(1, k) + 1j * hankel2(0, k))


@pytest.mark.parametrize(("k", "pivot"), [(0.05, 0.25), (0.5, 0.0), (4, 0.6)])
def test_theodorsens_lift(k, pivot):
    pitch, heave, a = np.radians(0.5) * np.exp(0.7j), 0.004, 2 * pivot - 1
    flow = solved(k=k, pitch=0.5, heave=heave, pitch_lead=np.degrees(0.7), reference=pivot)
    sinking = -2j * k * heave
    lift = np.pi * 1j * k * (sinking + pitch - 1j * k * a * pitch)
    lift += 2 * np.pi * theodorsen(k) * (sinking + pitch + 1j * k * (0.5 - a) * pitch)
    assert first_harmonic(flow.cycle().lift_coefficient) == pytest.approx(lift, rel=0.003)
    assert flow.caution is None


@pytest.mark.parametrize("k", [0.2, 2])
def test_garricks_thrust_and_efficiency(k):
    loads, c = solved(k=k, heave=0.005).loads(), theodorsen(k)
    assert -loads.drag_coefficient == pytest.approx(np.pi * (2 * k * 0.005 * abs(c)) ** 2, rel=0.01)
    assert loads.efficiency == pytest.approx(abs(c) ** 2 / c.real, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("section", "width"), [("arc 4%", None), ("NACA 2412", 1.5), ("plate 4%", None)]
)
def test_a_slow_wing_is_the_steady_one(section, width):
    flow = solved(section, 2, 0.4, 0.001, pitch=3, heave=0.05, channel_width=width)
    now, steady = flow.at_phase(90), Aerofoil(section, 5, 0.45, channel_width=width).solve()
    names = ["gamma", *LOADS]
    xr.testing.assert_allclose(now.loads()[names], steady.loads()[names], rtol=0.005, atol=0.001)
    stations = [0.1, 0.3, 0.6, 0.9]
    ours, theirs = (each.surface_pressure(stations).pressure_coefficient for each in (now, steady))
    np.testing.assert_allclose(ours, theirs, atol=0.02)


PLATES = reference("oscillating_plate.csv").query("method != 'linear' or index % 3 == 0")


@pytest.mark.slow
@pytest.mark.parametrize("row", list(PLATES.itertuples()), ids=lambda row: str(row.Index))
def test_other_methods_near_the_ground(row):
    motion = {name: getattr(row, name) for name in ("pitch", "heave", "pitch_lead", "reference")}
    flow = solved("flat plate", row.alpha, row.d_star, row.reduced_frequency, **motion)
    cycle, within = flow.cycle(), 0.01 if row.method == "linear" else 0.025
    for load in ("lift", "moment"):
        expected = complex(getattr(row, f"{load}_sin"), getattr(row, f"{load}_cos"))
        assert first_harmonic(cycle[f"{load}_coefficient"]) == pytest.approx(expected, rel=within)
    if row.method != "linear":
        means = flow.loads()
        assert means.lift_coefficient == pytest.approx(row.lift_mean, abs=0.01)
        assert means.drag_coefficient == pytest.approx(row.drag_mean, rel=0.05, abs=2e-4)
        assert row.d_star > 1 or np.sign(means.lift_coefficient) == np.sign(row.lift_mean)
        assert flow.caution is None or (row.pitch and row.heave)


@pytest.mark.parametrize("phase", [90, 200])
def test_the_exact_solution_with_the_same_motion_and_vortices(phase):
    now = solved(d_star=0.4, k=1.5, pitch=6, heave=0.05, pitch_lead=-60).at_phase(phase)
    angle, lead = np.radians(phase), np.radians(phase - 60)
    plate = FlatPlate(6 * np.sin(lead), 0.4 + 0.05 * np.sin(angle))
    wake = now.wake()
    flow = Uniform() + Motion(0.15 * np.cos(angle), 18 * np.cos(lead), pivot=0)
    exact = plate.solve(
        flow + sum(map(Vortex, wake.x.values, wake.y.values, wake.circulation.values))
    )
    assert now.bound == pytest.approx(exact.gamma, abs=0.001)
    x, y = np.linspace(-0.5, 0.9, 8), [0.02, 0.2, 0.65]
    xr.testing.assert_allclose(
        now.field(x, y)[["u", "v"]], exact.field(x, y)[["u", "v"]], atol=0.002
    )


@pytest.mark.parametrize("section", ["flat plate", "NACA 0018"])
def test_the_thrust_is_the_momentum_that_the_wake_carries_away(section, monkeypatch):
    """In free air a cycle adds Σ γy to the wake's impulse, wherever that is counted."""
    monkeypatch.setattr(aerofoil, "STEPS_PER_CYCLE", 48)  # the wake itself is not extrapolated
    flow = solved(section, k=1, pitch=4, heave=0.1, pitch_lead=-90, reference=0.3)
    before, after = (flow.last_cycle.instants[i].wake for i in (0, -1))
    gained = after.circulation @ after.z.imag - before.circulation @ before.z.imag
    assert flow.loads().drag_coefficient == pytest.approx(2 * gained / np.pi, rel=0.02)


@pytest.mark.parametrize(("section", "width"), [("NACA 0018", None), ("NACA 2410", 1.2)])
def test_the_surface_pressure_gives_the_loads(section, width):
    flow = solved(section, 1, 0.45, 2, pitch=4, heave=0.05, pitch_lead=40, channel_width=width)
    for phase in (0, 100):
        now = flow.at_phase(phase)
        surfaces = now.surface_pressure((1 - np.cos(np.linspace(0, np.pi, 200))) / 2)
        z, cp = (surfaces.x + 1j * surfaces.y).values, surfaces.pressure_coefficient.values
        z, cp = np.append(z[0, ::-1], z[1]), np.append(cp[0, ::-1], cp[1])
        force = 1j * np.trapezoid(cp, z)
        assert force.imag == pytest.approx(now.loads().lift_coefficient.item(), abs=0.02)
        assert force.real == pytest.approx(now.loads().drag_coefficient.item(), abs=0.01)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.floats(-4, 4), st.floats(1, 6), st.floats(0, 0.1), st.floats(-180, 180))
def test_a_channel_mirrors(alpha, pitch, heave, lead):
    one, other = (
        solved(
            "flat plate",
            s * alpha,
            0.75 - s * 0.2,
            pitch=s * pitch,
            heave=s * heave,
            pitch_lead=lead,
            channel_width=1.5,
        ).cycle()
        for s in (1, -1)
    )
    np.testing.assert_allclose(one.lift_coefficient, -other.lift_coefficient, atol=1e-3)
    np.testing.assert_allclose(one.power_coefficient, other.power_coefficient, atol=1e-3)


def test_the_error_estimate_holds(monkeypatch):
    usual = solved("NACA 0012", 0, 0.3, 1.5, pitch=5)
    monkeypatch.setattr(aerofoil, "STEPS_PER_CYCLE", 48)
    miss = abs(solved("NACA 0012", 0, 0.3, 1.5, pitch=5).cycle() - usual.cycle()).max()
    for name in ("gamma", *LOADS):
        assert miss[name] < usual.errors[name] < 0.02


@pytest.mark.slow
def test_refusals_and_warnings():
    with pytest.raises(ModelError, match="touches a wall during its cycle"):
        solved(d_star=0.15, pitch=10)
    with pytest.raises(ModelError, match="viscous model is steady"):
        evaluate_grid(0, 1, section="NACA 0012", reynolds=1e4, reduced_frequency=1)
    with pytest.raises(ModelError, match="need a reduced_frequency"):
        evaluate_grid(0, 1, pitch=5)
    with pytest.raises(ModelError, match="leave it out for a steady wing"):
        evaluate_grid(0, 1, reduced_frequency=[0, 1])
    assert "would separate" in solved(heave=0.25).caution
    assert "does not settle" in solved(d_star=0.5, k=8, pitch=12).caution


def test_a_grid_and_the_command(tmp_path):
    words = "model --alpha 0 --d-star 0.05 0.5 --reduced-frequency 1 2 --pitch 5 -q --quantities"
    assert main([*words.split(), "lift_coefficient", "-o", str(tmp_path / "a.nc")]) == 0
    grid = xr.load_dataset(tmp_path / "a.nc")
    assert grid.lift_coefficient_by_phase.dims == ("alpha", "d_star", "reduced_frequency", "phase")
    assert grid.power_coefficient.sel(d_star=0.05).isnull().all()
    point, alone = (
        grid.sel(alpha=0, d_star=0.5, reduced_frequency=2),
        solved("flat plate", 0, 0.5, 2, pitch=5),
    )
    np.testing.assert_allclose(point.lift_coefficient_by_phase, alone.cycle().lift_coefficient)
    assert point.power_coefficient == alone.loads().power_coefficient
    assert evaluate_grid(0, 0.5, reduced_frequency=2, pitch=5).gamma.dims == ("alpha", "d_star")
