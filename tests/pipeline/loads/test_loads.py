"""Loads by momentum, against exact flows whose forces are known."""

import numpy as np
import pytest
import xarray as xr
from helpers import dataset, reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter
from synthetic_rigs import GAP, SETTINGS, analysed, flow, frames, in_shadow, lifting, pair

from groundeffect.data.cases.frames import Piece
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.stress_names import STRESSES
from groundeffect.model import Aerofoil, FlatPlate
from groundeffect.pipeline import CaseError, Rig, measure_loads, orient
from groundeffect.pipeline.averaging.time_average import average
from groundeffect.workflows import open_campaign, run_campaign

LOADS = ["lift_coefficient", "drag_coefficient", "moment_coefficient"]
X, Y = np.arange(-0.505, 2, 0.0125), np.arange(-0.594, 0.6, 0.0125)


def exact_field(wing):
    """In the flow frame, with the leading edge as the reference point."""
    height = 0 if wing.in_free_air else wing.d_star
    return wing.solve().field(X, Y + height)[["u", "v"]].assign_coords(y=Y).drop_attrs()


def mean_of(field):
    return average([Piece("frames", field)], ReadOptions())


@pytest.mark.parametrize(("alpha", "d_star"), [(3, 0.3), (-3, 0.3), (3, 3)])
def test_the_exact_plate_gives_back_its_loads(alpha, d_star):
    table = reference("flat_plate.csv").set_index(["alpha", "d_star"]).loc[alpha, d_star]
    loads = measure_loads(exact_field(FlatPlate(alpha, d_star)), alpha=alpha, d_star=d_star)
    assert loads.load_status == "ok" and loads.load_flags == ""
    assert loads.lift_coefficient == pytest.approx(table.lift_coefficient, abs=5e-4)
    assert loads.moment_coefficient == pytest.approx(table.moment_coefficient, abs=5e-4)
    assert loads.drag_coefficient == pytest.approx(0, abs=2e-4)
    error = (loads.surface_pressure - loads.surface_pressure_model).sel(
        chord_fraction=slice(0.1, 0.9)
    )
    assert abs(error).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("width", [None, 1.0])
def test_a_thick_section_and_a_channel(width):
    wing = Aerofoil("NACA 4412", 4, 0.4, channel_width=width)
    place = {"alpha": 4, "d_star": 0.4, "section": "NACA 4412", "channel_width": width}
    loads, exact = measure_loads(exact_field(wing), **place), wing.solve().loads()
    np.testing.assert_allclose(loads[LOADS].to_dataarray(), exact[LOADS].to_dataarray(), atol=0.002)
    error = (loads.surface_pressure - loads.surface_pressure_model).sel(
        chord_fraction=slice(0.1, 0.9)
    )
    assert abs(error).max() < 0.03


def vortex_street(strength, count=40):
    """Frames of a Kármán street that sets in behind a level plate, as u + iv."""
    spacing, width, core = 0.5, 0.14, 0.05
    z = X + 1j * Y[:, None]
    frames = []
    for phase in np.arange(count) / count:
        w = np.ones(z.shape, complex)
        for row, sense in ((width / 2, 1), (-width / 2, -1)):
            for k in range(-3, 12):
                at = spacing * (k + phase + (sense < 0) / 2) + 1j * row
                grown = np.clip((at.real - 0.9) / 0.2, 0, 1)
                r = z - at
                w += (
                    1j
                    * sense
                    * strength
                    * grown
                    / (2 * np.pi * r)
                    * -np.expm1(-(abs(r / core) ** 2))
                )
        frames.append(w.conj())
    return np.array(frames)


def test_the_stresses_of_shed_vortices_are_found_beneath_uneven_noise():
    clean, rng = vortex_street(0.06), np.random.default_rng(0)
    noise = 0.02 + 0.05 * np.exp(-((Y[:, None] / 0.2) ** 2))  # worse in the wake, as in real PIV
    noisy = clean + noise * (
        rng.standard_normal(clean.shape) + 1j * rng.standard_normal(clean.shape)
    )
    mean = mean_of(dataset(X, Y, noisy.real, noisy.imag))
    wobble = clean - clean.mean(axis=0)
    truth = [
        np.sum(a * b, axis=0) / (len(clean) - 1)
        for a, b in ((wobble.real,) * 2, (wobble.imag,) * 2, (wobble.real, wobble.imag))
    ]
    far = (X > 1.3) & (X < 1.9)
    for name, expected in zip(STRESSES, truth, strict=True):
        profile, wanted = mean[name].values[:, far].mean(axis=1), expected[:, far].mean(axis=1)
        assert np.std(profile - wanted) < 0.02 * truth[1].max()
        assert abs(profile.mean() - wanted.mean()) < 0.03 * truth[1][:, far].mean()
    assert noise.max() ** 2 > 0.3 * truth[1].max()  # which the noise would have swamped


@pytest.mark.parametrize("overlap", [1, 2])
def test_noise_does_not_pass_for_stress(overlap):
    draws = np.random.default_rng(0).standard_normal((2, 60, Y.size, X.size))
    u, v = 0.03 * overlap * uniform_filter(draws, (1, 1, overlap, overlap))
    mean = mean_of(dataset(X, Y, 1 + u, 2 * v))
    assert (
        abs(mean.stress_uu.mean()) < 0.03 * u.var() and abs(mean.stress_vv.mean()) < 0.12 * v.var()
    )


@pytest.mark.slow
def test_the_stresses_carry_the_drag_of_a_vortex_street():
    """Against the frames' own variances."""
    street = vortex_street(0.1)
    field = dataset(X, Y, street.real, street.imag, length="1", speed="1")
    loads = measure_loads(field, alpha=0, d_star=np.inf)
    without = measure_loads(field.mean("frame"), alpha=0, d_star=np.inf)

    station = street[:, :, (X > 1.1) & (X < 2)]
    u, v = station.real, station.imag
    # Across a parallel wake Cp = −2⟨v²⟩, so the momentum that it lacks is this.
    gained = np.trapezoid(2 * (v.var(axis=0) - u.var(axis=0)).mean(axis=-1), Y)
    assert abs(gained) > 0.001
    assert loads.drag_coefficient - without.drag_coefficient == pytest.approx(gained, rel=0.2)
    mean = mean_of(dataset(X, Y, street.real, street.imag))[["u", "v", *STRESSES]]
    stated = measure_loads(mean.drop_attrs(), alpha=0, d_star=np.inf)
    assert stated.drag_coefficient == pytest.approx(loads.drag_coefficient.item(), rel=1e-3)


@settings(max_examples=8)
@given(
    st.sampled_from([("+x", "-y"), ("-x", "+y"), ("+y", "-x"), ("-y", "-x")]), st.floats(0.5, 20)
)
def test_stresses_turn_with_the_files_axes(axes, speed):
    rng = np.random.default_rng(1)
    u, v = np.cumsum(np.cumsum(rng.standard_normal((2, 6, 12, 12)), axis=-1), axis=-2)
    v += 0.5 * u
    field = dataset(np.arange(12.0), np.arange(12.0), u, v)
    rig = Rig(chord=1, speed=speed, flow=axes[0], up=axes[1])
    turned = orient(field, rig)
    expected = mean_of(dataset(turned.x.values, turned.y.values, turned.u.values, turned.v.values))
    np.testing.assert_allclose(orient(mean_of(field), rig).stress_uv, expected.stress_uv, atol=1e-4)
    assert orient(mean_of(field), rig).stress_uu.mean() == pytest.approx(
        expected.stress_uu.mean().item(), rel=1e-4
    )


def test_a_chord_of_shadow_and_the_rigs_tolerances():
    def shade(z, w, alpha):
        return np.where(in_shadow(z, alpha, 0.4, 1), GAP, w)

    case = lifting(analysed(pair(4, 0.4, shade)))
    for name in ("lift_coefficient", "moment_coefficient"):
        assert abs(case[name] - case[f"{name}_model"]) < case[f"{name}_interval"] < 0.03
    dark = case.surface_pressure_extrapolated.sel(side="upper")
    assert dark.all() and case.surface_pressure.notnull().all()
    budget = case.load_budget.sel(load="lift")
    assert budget.sel(load_term="speed") == pytest.approx(0.006 * case.lift_coefficient.item())
    assert (budget**2).sum() == pytest.approx(case.lift_coefficient_uncertainty.item() ** 2)


@pytest.mark.parametrize(
    ("key", "stated", "changed"),
    [
        ("speed", "5%", lambda lift: 1.1 * lift(3, 0.3)),
        ("angle", "0.1 deg", lambda lift: lift(3.1, 0.3)),
        ("height", "0.3 mm", lambda lift: lift(3, 0.303)),
    ],
)
def test_a_shared_tolerance_counts_by_itself(key, stated, changed):
    def lift(alpha, d_star):
        return FlatPlate(alpha, d_star).solve().loads().lift_coefficient.item()

    case = lifting(analysed(pair(3, 0.3), uncertainty={f"shared_{key}": stated}))
    budget, expected = case.load_budget.sel(load="lift"), abs(changed(lift) - lift(3, 0.3))
    assert budget.sel(load_term=f"shared_{key}") == pytest.approx(expected, rel=0.03)
    assert case.lift_coefficient_uncertainty > 0.97 * expected
    assert budget.sel(load_term=key).isnull()  # each run's own is still unknown


@pytest.mark.parametrize("fault", ["no wake is in view", "merges with the wall's boundary layer"])
def test_a_load_that_the_field_cannot_give_has_a_reason(fault):
    def spoil(z, w, alpha):
        if "view" in fault:
            return np.where(z.real > 1.13, GAP, w)
        return w - 0.3 * np.exp(-((z.imag / 0.15) ** 2))

    case = lifting(analysed(pair(3, 0.3, spoil)))
    assert fault in case.load_status.item() and case.drag_coefficient.isnull()
    assert case.status == "ok" and case.gamma == pytest.approx(0.2307, abs=0.01)
    assert "wall_layer" in case.load_flags.item() or abs(case.lift_coefficient - 0.4383) < 0.02


@pytest.mark.slow
def test_a_wrong_speed_flags_even_a_drag_and_a_tilted_camera_adds_none():
    level = analysed(pair(4, 0.5, lambda z, w, alpha: 1.08 * w)).sel(alpha=0)
    assert level["flags"] == "" and level.load_flags == "stream_speed"
    tilted = exact_field(FlatPlate(6, 0.4))
    turn = np.exp(1j * np.radians(0.7))
    z = (X + 1j * Y[:, None]) / turn
    seen = FlatPlate(6, 0.4).solve().at(z.real, z.imag + 0.4)
    w = (seen.u.values + 1j * seen.v.values) * turn
    tilted = tilted.copy(data={"u": w.real, "v": w.imag})
    assert abs(measure_loads(tilted, alpha=6, d_star=0.4).drag_coefficient) < 0.001  # not 0.009


def test_the_public_step_gives_a_runs_loads(tmp_path):
    cases = pair(4, 0.4) | {(0, 1): frames(*flow(0, 1))}
    results = run_campaign(SETTINGS, tmp_path, cases=cases, figures=False, workers=1)
    loads = measure_loads(open_campaign(SETTINGS, cases=cases))
    xr.testing.assert_allclose(loads[LOADS], results[LOADS], atol=0.004)
    assert loads.lift_coefficient.sel(alpha=4, d_star=1).isnull()
    with pytest.raises(CaseError, match="orient"):
        measure_loads(cases[4, 0.4], alpha=4, d_star=0.4)
    with pytest.raises(CaseError, match="give d_star"):
        measure_loads(exact_field(FlatPlate(3, 1)), alpha=3)


def plate_with_wake(depth=0.3, width=0.025, offset=0.0):
    """A level plate's stream with a Gaussian wake, and that wake's drag, 2∫u(1 − u) dy."""
    z = X + 1j * Y[:, None]
    u = 1 - depth * np.exp(-(((z.imag - offset) / width) ** 2)) * (z.real > 1)
    u[(abs(z.imag) < 0.02) & (z.real > 0) & (z.real < 1.03)] = np.nan
    field = dataset(X, Y, u, 0 * u, length="1", speed="1").assign_coords(alpha=0, d_star=np.inf)
    return field, 2 * np.sqrt(np.pi) * width * (depth - depth**2 / np.sqrt(2))


@pytest.mark.parametrize("hidden", [0.01, 0.03, 0.07])
def test_a_wake_whose_core_is_masked_gives_no_drag(hidden):
    field, _ = plate_with_wake()
    loads = measure_loads(field.where((field.x < 1) | (abs(field.y) > hidden)))
    assert loads.drag_coefficient.isnull() and "masked" in loads.load_status.item()
    assert abs(loads.lift_coefficient) < loads.lift_coefficient_interval


def test_scattered_holes_in_a_wake_leave_its_drag():
    field, drag = plate_with_wake()
    kept = field.u.copy(data=np.random.default_rng(0).random(field.u.shape) > 0.1)
    assert measure_loads(field.where(kept)).drag_coefficient == pytest.approx(drag, rel=0.02)


def test_a_shallow_wake_is_found_away_from_the_trailing_edges_height():
    field, drag = plate_with_wake(depth=0.04, offset=0.16)
    assert measure_loads(field).drag_coefficient == pytest.approx(drag, rel=0.05)


@pytest.mark.parametrize(("step", "first"), [(3, 0), (3, 1), (4, 0), (4, 2), (6, 0), (6, 2)])
def test_a_coarse_wake_has_a_drag_that_is_covered_or_none(step, first):
    field, drag = plate_with_wake()
    loads = measure_loads(field.isel(y=slice(first, None, step)))
    covered = abs(loads.drag_coefficient - drag) < loads.drag_coefficient_interval
    assert covered or (step > 3 and "one vector wide" in loads.load_status.item())


def test_a_vortex_street_has_von_karmans_drag():
    strength, spacing, width, core = 0.2, 0.5, 0.14, 0.04
    phase, z = np.arange(24)[:, None, None] / 24, X + 1j * Y[:, None]
    street = 0
    for sense in (1, -1):
        r = z - spacing * (phase + (sense < 0) / 2) - 0.5j * sense * width
        r -= spacing * np.rint(r.real / spacing)
        row = 1 / (2 * spacing * np.tan(np.pi * r / spacing))
        street += 1j * sense * strength * (row - np.exp(-(abs(r / core) ** 2)) / (2 * np.pi * r))
    deficit = strength * width / spacing
    w = 1 + street * np.clip((X - 0.95) / 0.1, 0, 1) + deficit / (2 * np.pi * (z - 0.9))
    w[:, (abs(z.imag) < 0.03) & (z.real > 0) & (z.real < 1.05)] = GAP
    field = dataset(X, Y, w.real, -w.imag, length="1", speed="1")

    lag = strength / (2 * spacing) * np.tanh(np.pi * width / spacing)
    drag = 2 * deficit * (1 - 2 * lag) + strength**2 / (np.pi * spacing)
    loads = measure_loads(field, alpha=0, d_star=np.inf)
    assert loads.drag_coefficient == pytest.approx(drag, rel=0.07)  # the mean alone is 23% short


@pytest.mark.slow
@pytest.mark.parametrize("shift", [-0.12, 0.1, 0.12, 0.15, 0.25, 0.32])
def test_the_moment_is_about_the_wing_as_it_is_seen(shift):
    """As when the origin is at the nose, and the campaign says that it is at the quarter chord."""
    z, w = flow(4, 0.5)
    field = dataset(z[0].real + shift, z[:, 0].imag - 0.5, w.real, w.imag, length="1", speed="1")
    loads = measure_loads(field, alpha=4, d_star=0.5)
    assert loads.moment_coefficient == pytest.approx(
        loads.moment_coefficient_model.item(), abs=0.004
    )


def test_no_surface_pressure_is_given_inside_the_real_wing():
    field = exact_field(Aerofoil("NACA 0015", 2, np.inf))
    loads = measure_loads(field, alpha=2, d_star=np.inf)
    assert "surface_pressure" not in loads and "section" in loads.load_status.item()
    assert loads.lift_coefficient == pytest.approx(0.246, abs=0.003)
