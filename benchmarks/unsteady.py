"""Time the unsteady prediction for a wing that pitches or heaves.

It is compared with a simple time-marching free-wake solver in NumPy, if that solver is at
../shared/reference/free_wake.py. The solver is not part of this repository.
"""

import runpy
from pathlib import Path

import pandas as pd
from timing import best_of, seconds

from groundeffect.model import OscillatingAerofoil

ROOT = Path(__file__).resolve().parents[1]
PLAIN = ROOT.parent / "shared" / "reference" / "free_wake.py"
POINTS = pd.read_csv(ROOT / "tests/reference/oscillating_plate.csv").query("method == 'free wake'")
MOTION = ["pitch", "heave", "reference", "pitch_lead"]


def ours(point, section="flat plate", **place):
    motion = point[["reduced_frequency", *MOTION]].to_dict()
    OscillatingAerofoil(section, point.alpha, point.d_star, **motion, **place).solve().loads()


def measure():
    plain = runpy.run_path(str(PLAIN))["cycle"] if PLAIN.exists() else None
    for k, points in POINTS.groupby("reduced_frequency"):
        took = theirs = 0.0
        for _, point in points.iterrows():
            took += best_of(lambda point=point: ours(point), repeats=3)
            settings = k, point.d_star, *point[MOTION], point.alpha, 20, 7
            theirs += seconds(lambda settings=settings: plain(*settings)) if plain else 0
        ratio = f", {took / theirs:.2f} of the NumPy solver's time" if plain else ""
        yield (
            f"A moving flat plate at reduced frequency {k:g}",
            f"{1000 * took / len(points):.0f} ms{ratio}",
            "0.1 of the NumPy solver's time",
        )
    point = POINTS.iloc[2]
    for name, place in {"over a wall": {}, "in a channel": {"channel_width": 2}}.items():
        took = best_of(lambda place=place: ours(point, "NACA 0012", **place), repeats=2)
        yield f"A moving NACA 0012 at reduced frequency 1.5, {name}", f"{1000 * took:.0f} ms", ""
