"""The simulated laminar flows that the package ships, with the loads that their solver gave."""

from functools import cache
from importlib.resources import files

import numpy as np
import xarray as xr
from campaigns import measured
from helpers import dataset, reference

FOLDER = files("groundeffect.workflows.demo") / "simulated"
CHORD, SPEED = 0.1, 0.1
GROUND = {"origin": ["0 m", "0 m"], "origin_on": "ground"}
SETTINGS = {"chord": "0.1 m", "speed": "0.1 m/s", "rig": GROUND, "model": {"section": "NACA 0006"}}
LOADS = "lift_coefficient", "drag_coefficient", "moment_coefficient"


@cache
def flow(floor, alpha, d_star=0.3):
    """Positions x + iy in chords from the floor below the nose, and u + iv over U."""
    field = xr.load_dataset(FOLDER / floor / f"alpha{alpha:g}_D{d_star:g}.nc")
    z = (field.x.values + 1j * field.y.values[:, None]) / (1e3 * CHORD)
    return z, (field.u.values + 1j * field.v.values) / SPEED


def truth(floor, alpha, d_star=0.3):
    return (
        reference("laminar_fields.csv")
        .query("floor == @floor and alpha == @alpha and d_star == @d_star")
        .iloc[0]
    )


def frames(z, w, count=6, noise=0.01, seed=0):
    draws = np.random.default_rng(seed).standard_normal((2, count, *z.shape))
    noisy = SPEED * (w + noise * (draws[0] + 1j * draws[1]))
    return dataset(CHORD * z[0].real, CHORD * z[:, 0].imag, noisy.real, noisy.imag)


def measure_one(field, d_star=0.3, alpha=3, **settings):
    """One case, with no baseline."""
    settings = SETTINGS | {"baseline": {"subtract": False}} | settings
    return measured({(alpha, d_star): field}, settings).squeeze("alpha")


def assert_covered(case, floor, names=("gamma_raw", *LOADS), widest=0.04):
    assert case["flags"].item() == case.load_flags.item() == "", case.warnings.item()
    true = truth(floor, case.alpha.item())
    for name in names:
        interval = case[f"{name.removesuffix('_raw')}_interval"].item()
        assert abs(case[name].item() - true[name]) < interval < widest, name
