"""Measure how often the 95% interval of Γ* contains the true value, in synthetic campaigns.

Each campaign consists of one angle and its baseline. Its conditions are drawn at random from
`TRAITS`, with a fixed seed.
"""

import tempfile
from typing import NamedTuple

import numpy as np
import pandas as pd

from groundeffect import DataError, run_campaign
from groundeffect.pipeline.uncertainty.tolerances import Tolerances
from groundeffect.workflows.demo.synthetic import CHORD, SPEED, bound_vortices, synthetic_case

CAMPAIGNS = 600
BOX = (-0.15, 1.12, -0.14, 0.16)
# These are standard deviations between runs: of the relative speed, and of the height in chords.
SPEED_SCATTER, HEIGHT_SCATTER = 0.015, 0.008
SHADOWS = {  # the side of the wing (1 is above), and the x/c of the shadow's two ends
    "only that of a strut": None,
    "one chord wide, above the wing": (1, -0.02, 1.02),
    "one chord wide, below the wing": (-1, -0.02, 1.02),
    "below the leading edge": (-1, -0.1, 0.2),
}
TRAITS = {
    "frame-to-frame correlation": (0.0, 0.5, 0.8),
    "contour": ("automatic", "a fixed box"),
    "shadow": tuple(SHADOWS),
    "speed": ("exact", "varies between runs", "measured"),
    "height": ("exact", "varies between runs"),
    "ground's boundary layer": ("none", "thin", "thick, and displacing the outer flow"),
}
WALL_LAYERS = dict(zip(TRAITS["ground's boundary layer"], (1e-4, 0.02, 0.045), strict=True))


class Trial(NamedTuple):
    traits: dict
    method: str
    judged: bool  # whether Γ* has a value and no flag
    covered: bool


def trial(seed):
    rng = np.random.default_rng(seed)
    traits = {name: choices[rng.integers(len(choices))] for name, choices in TRAITS.items()}
    alpha, d_star = rng.choice([-3.0, -2, -1, 1, 2, 3]), rng.choice([0.3, 0.5, 1, 3])
    flow = {
        "frames": rng.choice([20, 50, 100]),
        "noise": rng.uniform(0.01, 0.05),
        "unsteadiness": rng.uniform(0.002, 0.02),
        "correlation": traits["frame-to-frame correlation"],
        "spacing": rng.uniform(0.015, 0.022),
        "wall_layer": WALL_LAYERS[traits["ground's boundary layer"]],
    }
    stated = Tolerances(
        speed=0 if traits["speed"] == "exact" else SPEED_SCATTER,
        height=0 if traits["height"] == "exact" else HEIGHT_SCATTER,
    )
    cases = {(a, d_star): one_run(a, d_star, traits, stated, flow, rng) for a in (0.0, alpha)}
    campaign = {
        "chord": f"{CHORD} m",
        "speed": "measured" if traits["speed"] == "measured" else f"{SPEED} m/s",
        "rig": {"origin": ["0 m", "0 m"], "origin_on": "ground"},
        "contour": {} if traits["contour"] == "automatic" else {"box": BOX},
        "uncertainty": {"speed": f"{stated.speed:%}", "height": f"{stated.height:%}"},
    }
    with tempfile.TemporaryDirectory() as output:
        try:
            results = run_campaign(campaign, output, cases=cases, figures=False, workers=1)
        except DataError:
            return Trial(traits, "no number", judged=False, covered=False)
    case = results.sel(alpha=alpha, d_star=d_star)
    if case.gamma.isnull() or case["flags"].item():
        return Trial(traits, case["flags"].item() or "no number", judged=False, covered=False)
    truth = bound_vortices(alpha, d_star)[1].sum() - bound_vortices(0, d_star)[1].sum()
    covered = abs(case.gamma.item() - truth) <= case.gamma_interval.item()
    return Trial(traits, case.method.item(), judged=True, covered=covered)


def one_run(alpha, d_star, traits, stated, flow, rng):
    """Return the frames of a run whose height and speed have random errors of the stated sizes."""
    height = d_star + stated.height * rng.standard_normal()
    frames, _ = synthetic_case(alpha, height, rng, **flow)
    z = (frames.x.values + 1j * frames.y.values[:, None]) / (1e3 * CHORD)
    if "displacing" in traits["ground's boundary layer"]:
        # Sources just below the wall deflect the flow unevenly, by about 0.01 U.
        at = np.arange(-1, 2.5, 0.2) - 0.2j
        w = (0.004 * rng.standard_normal(at.size) / (np.pi * (z[..., None] - at))).sum(axis=-1)
        frames = frames.assign(u=frames.u + SPEED * w.real, v=frames.v - SPEED * w.imag)
    gain = np.full(z.shape, 1 + stated.speed * rng.standard_normal())
    if SHADOWS[traits["shadow"]]:
        side, start, stop = SHADOWS[traits["shadow"]]
        above_wing = z.imag - height + np.clip(z.real, 0, 1) * np.tan(np.radians(alpha))
        gain[(side * above_wing > 0) & (z.real > start) & (z.real < stop)] = np.nan
    return frames.assign({c: (frames[c] * gain).assign_attrs(units="m/s") for c in "uv"})


def measure():
    import loky

    trials = list(loky.get_reusable_executor().map(trial, range(CAMPAIGNS)))
    table = pd.DataFrame([t.traits | t._asdict() for t in trials])
    judged = table[table.judged]
    yield (
        f"Campaigns, out of {CAMPAIGNS}, in which Γ* has a value and no flag",
        str(len(judged)),
        "",
    )
    for reason, count in table[~table.judged].method.value_counts().items():
        yield f"Campaigns left out: {reason}", str(count), ""
    groups = {"all": judged}
    for trait in [*TRAITS, "method"]:
        groups |= {f"{trait}: {value}": group for value, group in judged.groupby(trait)}
    for name, group in groups.items():
        label = f"Intervals that contain the true Γ*, in {len(group)} campaigns ({name})"
        yield label, f"{group.covered.mean():.1%}", "90% to 99%"
