"""Particle tracks and meshes, from a known flow round a Joukowski section."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from campaigns import measured
from matplotlib.path import Path

from groundeffect import DataError, open_campaign, open_field, run_campaign

pytestmark = pytest.mark.filterwarnings("ignore:.*scattered vectors")
SI = {"length_unit": "m", "velocity_unit": "m/s"}
CENTRE, ALPHA = -0.08, np.radians(4)
RADIUS = 1 - CENTRE
LENGTH = 2 - (CENTRE - RADIUS) - 1 / (CENTRE - RADIUS)
GAMMA = 4 * np.pi * RADIUS * np.sin(ALPHA) / LENGTH


def placed(s):
    """Map from the circle's plane. The leading edge is at the origin, and the flow is along x."""
    return ((s + 1 / s - 2) / LENGTH + 1) * np.exp(-1j * ALPHA)


def on_circle(radius, count):
    return CENTRE + RADIUS * radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)


OUTLINE = placed(on_circle(1, 200))


def inside(z):
    path = Path(np.c_[OUTLINE.real, OUTLINE.imag])
    return path.contains_points(np.c_[z.real.ravel(), z.imag.ravel()]).reshape(z.shape)


def velocity(z):
    t = (z * np.exp(1j * ALPHA) - 1) * LENGTH + 2
    s = (t + np.sqrt(t - 2) * np.sqrt(t + 2)) / 2
    r, turn = s - CENTRE, np.exp(1j * ALPHA)
    w = 1 / turn - turn * (RADIUS / r) ** 2 + 1j * GAMMA * LENGTH / (2 * np.pi * r)
    return np.where(inside(z), np.nan, (w / (1 - 1 / s**2) * turn).conj())


def table(z, noise=0.0, seed=0):
    z = z[~inside(z)]
    w = velocity(z) + noise * np.random.default_rng(seed).standard_normal((z.size, 2)) @ [1, 1j]
    return pd.DataFrame({"x": z.real, "y": z.imag, "u": w.real, "v": w.imag})


def particles(seed, count=3000):
    rng = np.random.default_rng(seed)
    return table(rng.uniform(-0.5, 1.6, count) + 1j * rng.uniform(-0.5, 0.5, count), 0.02, seed)


def refined():
    """The centres of square cells that halve three times towards the wing."""
    parts, margins = [], (9, 0.96, 0.32, 0.16, -1)
    for level, cell in enumerate((0.08, 0.04, 0.02, 0.01)):
        z = np.arange(-1.6, 2.88, cell) + 1j * np.arange(-1.6, 1.6, cell)[:, None]
        z = z + cell / 2 * (1 + 1j)
        beyond = np.maximum(np.maximum(-z.real, z.real - 1.12), abs(z.imag))
        parts.append(z[(beyond < margins[level]) & (beyond > margins[level + 1])])
    return np.concatenate(parts)


O_GRID = placed(on_circle(1 + np.geomspace(1e-3, 60, 70)[:, None], 160))
MESHES = {"an O-grid": O_GRID.ravel(), "refined squares": refined()}
CAMPAIGN = {
    "chord": "1 m",
    "speed": "1 m/s",
    "data": SI,
    "rig": {"origin": ["0 m", "0 m"]},
    "baseline": {"subtract": False},
    "model": {"section": "NACA 0009"},
}


def saved(folder, rows, name="a4.csv"):
    rows.to_csv(folder / name, index=False, float_format="%.7g")
    return folder / name


def assert_right(case, within):
    assert case["flags"] == "" and case.load_flags == "" and case.rejected_fraction < 0.002
    assert abs(case.gamma - GAMMA) < min(within, case.gamma_interval)
    assert abs(case.lift_coefficient - 2 * GAMMA) < 2 * within


@pytest.mark.slow
@pytest.mark.parametrize("name", MESHES)
def test_a_mesh_is_interpolated_but_not_across_the_wing(tmp_path, name):
    path = saved(tmp_path, table(MESHES[name]))
    with pytest.warns(UserWarning, match="treated as a mesh.*spacing of"):
        field = open_field(path, **SI)
    z = field.x.values + 1j * field.y.values[:, None]
    assert field.u.isnull().values[inside(z) & (z.real > 0.03) & (z.real < 0.7)].all()
    near = (abs(z - 0.5) < 1.2) & (abs(z[..., None] - OUTLINE[::4]).min(axis=-1) > 0.08)
    assert abs(field.u.values + 1j * field.v.values - velocity(z))[near].max() < 0.004
    assert_right(measured({(4, np.inf): path}, CAMPAIGN), within=0.001)


def test_a_hole_in_a_mesh_stays_a_hole(tmp_path):
    z = MESHES["an O-grid"]
    field = open_field(saved(tmp_path, table(z[abs(z - 0.5 - 0.3j) > 0.12])), **SI)
    assert field.u.where(np.hypot(field.x - 0.5, field.y - 0.3) < 0.09).count() == 0


def test_every_way_to_store_a_mesh_gives_one_field(tmp_path):
    z, w = O_GRID[:50], np.nan_to_num(velocity(O_GRID[:50]))
    parts = dict(zip("xyuv", (z.real, z.imag, w.real, w.imag), strict=True))
    rows = pd.DataFrame({name: part.ravel() for name, part in parts.items()})
    elements = f'VARIABLES = "x" "y" "u" "v"\nZONE N={len(rows)}, E=1, F=FEPOINT, ET=TRIANGLE\n'
    (tmp_path / "a.dat").write_text(
        elements + rows.to_csv(sep=" ", index=False, header=False) + "1 2 3\n"
    )
    np.savez(tmp_path / "a.npz", **parts)
    sources = [
        xr.Dataset({name: (("j", "i"), part) for name, part in parts.items()}),
        xr.Dataset({name: ("cell", column) for name, column in rows.items()}),
        saved(tmp_path, pd.concat([rows.assign(z=0), rows.assign(z=1)]), "two_faces.csv"),
        *(tmp_path / name for name in ("a.dat", "a.npz")),
    ]
    first = open_field(saved(tmp_path, rows), spacing="20 mm", **SI)
    assert np.diff(first.x) == pytest.approx(0.02)
    for source in sources:
        xr.testing.assert_allclose(open_field(source, spacing="20 mm", **SI), first, atol=1e-3)


@pytest.mark.slow
def test_tracks_are_binned_frame_by_frame(tmp_path):
    frames = [particles(seed) for seed in range(24)]
    (tmp_path / "a4").mkdir()
    for number, rows in enumerate(frames):
        saved(tmp_path / "a4", rows, f"{number}.csv")
    campaign = CAMPAIGN | {"data": SI | {"files": f"{tmp_path}/a{{alpha}}/*.csv"}}
    case = run_campaign(campaign, tmp_path / "out", figures=False, workers=1).squeeze()
    assert_right(case, within=0.004)
    assert case.frames == 24 and "particle tracks" in case.warnings.item()
    assert 0.0002 < case.uncertainty_sampling < 0.003

    # The noise is the tracker's, and the flow is steady.
    field = open_campaign(campaign).squeeze().compute()
    assert abs(field.stress_uu.median()) < 0.02**2 / 4

    together = pd.concat(rows.assign(frame=number) for number, rows in enumerate(frames))
    in_one_file = measured({(4, np.inf): saved(tmp_path, together)}, CAMPAIGN)
    assert in_one_file.frames == 24 and abs(in_one_file.gamma - case.gamma) < 0.002


def test_a_bin_holds_the_mean_of_its_particles(tmp_path):
    rows = particles(0, 20_000)
    rows.loc[5] = np.nan  # a particle that was lost
    field = open_field(saved(tmp_path, rows), spacing="0.1 m", **SI)
    in_bin = rows[(abs(rows.x - 1.3) < 0.05) & (abs(rows.y - 0.2) < 0.05)]
    assert field.u.sel(x=1.3, y=0.2, method="nearest").item() == pytest.approx(in_bin.u.mean())


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (particles(0).assign(z=np.linspace(0, 1, len(particles(0)))), SI, "fill a volume"),
        (pd.concat([table(O_GRID[9]), table(O_GRID[9], 0.1), table(O_GRID[30])]), SI, "twice"),
        (particles(0)[:15], SI, "at least 20"),
        (particles(0), {"spacing": "1 mm"}, "converted to lengths"),
        (particles(0), SI | {"spacing": "1 um"}, "above the limit"),
        (particles(0), SI | {"spacing": "0 mm"}, "above zero"),
    ],
)
def test_refusals(tmp_path, rows, options, cause):
    with pytest.raises(DataError, match=cause):
        open_field(saved(tmp_path, rows), **options)
