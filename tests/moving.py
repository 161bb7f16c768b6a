"""The simulated pitching wing that the package ships, as a camera might have recorded it."""

import warnings
from functools import cache

import numpy as np
import xarray as xr
from helpers import reference
from simulated import FOLDER, GROUND, LOADS, SPEED

from groundeffect import measure, open_campaign

FREQUENCY = 0.47746  # Hz
MOTION = {"frequency": f"{FREQUENCY} Hz", "pitch": "5 deg"}
SETTINGS = {"chord": "0.1 m", "speed": "0.1 m/s", "rig": GROUND, "motion": MOTION}
SETTINGS |= {"model": {"section": "NACA 0010"}, "data": {"window": 0}}
LIFT, DRAG, MOMENT = LOADS


@cache
def phases(d_star=0.35):
    return xr.load_dataset(FOLDER / "pitching" / f"alpha0_D{d_star}.nc").drop_encoding()


def coarse(d_star=0.35):
    """Half the phases and half the vectors each way, which is quick."""
    return phases(d_star).thin(phase=2, x=2, y=2).copy(deep=True)


def truth(d_star=0.35):
    return reference("pitching_fields.csv").query("d_star == @d_star").set_index("phase")


def free_running(fields, count, cycles_a_frame, first_phase=0, noise=0.02, seed=0):
    """Frames between the phases by their harmonics, under the mask of the nearest phase."""
    degrees = first_phase + 360 * cycles_a_frame * np.arange(count)
    size, rng = fields.sizes["phase"], np.random.default_rng(seed)
    order = np.fft.fftfreq(size, 1 / size)
    apart = np.radians(degrees[:, None] - fields.phase.values)
    weights = np.cos(apart[..., None] * order).mean(axis=-1)
    nearest = weights.argmax(axis=1)
    frames = {}
    for name in "uv":
        known = fields[name].transpose("phase", "y", "x")
        values = np.tensordot(weights, known.fillna(0).values, 1)
        values += noise * SPEED * rng.standard_normal(values.shape)
        values[np.isnan(known.values)[nearest]] = np.nan
        frames[name] = ("frame", "y", "x"), values.astype(np.float32), known.attrs
    return xr.Dataset(frames, {"x": fields.x, "y": fields.y})


def in_shadow(fields, d_star=0.35):
    """Of a strut, from the wing to the floor."""
    lit = (abs(fields.x - 40 - 0.2 * fields.y) > 6) | (fields.y > 100 * d_star)
    return fields.where(lit).transpose(*fields.u.dims)


def measured(fields, d_star=0.35, motion=(), **settings):
    campaign = SETTINGS | {"motion": MOTION | dict(motion)} | settings
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return measure(open_campaign(campaign, cases={(0, d_star): fields})).squeeze()


def errors(case, name, d_star=0.35):
    """Through the cycle, and in the mean."""
    true = truth(d_star)[name]
    curve = case[f"{name}_by_phase"].values - true.loc[case.phase.values].values
    return curve, case[name].item() - true.mean()


def assert_right(case, d_star=0.35, slack=1):
    """Within the product's stated accuracy, and within its own intervals."""
    assert case["flags"].item() == "", case.warnings.item()
    lift, mean_lift = errors(case, LIFT, d_star)
    assert np.sqrt(np.mean(lift**2)) < slack * 0.02 * np.ptp(truth(d_star)[LIFT]) / 2
    assert abs(mean_lift) < slack * 0.01
    assert abs(errors(case, DRAG, d_star)[1]) < slack * 0.006
    for name in LOADS:
        curve, mean = errors(case, name, d_star)
        assert abs(mean) < case[f"{name}_interval"] < 0.03, name
        assert np.mean(abs(curve) < case[f"{name}_by_phase_interval"].values) > 0.85, name
