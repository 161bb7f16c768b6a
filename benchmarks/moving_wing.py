"""Compare the measured loads of a moving wing with those of the simulations that gave its fields.

Each simulation is analysed as it is, and as free-running frames with noise and a strut's shadow.
The heaving wing is not part of this repository, and is read from ../shared/data/oscillating.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

ROOT = Path(__file__).resolve().parents[1]
HEAVING = ROOT.parent / "shared" / "data" / "oscillating" / "heaving"
HEAVE = {"frequency": 0.31831, "pitch": "0 deg", "heave": "6 mm"}
FRAMES, FRAME_RATE, FIRST_PHASE = 600, 15.0, 40  # a count, Hz and degrees
SEEDS = range(3)  # of the noise


def errors(case, true):
    """Return the RMS error of the lift over its amplitude, and the errors of the mean loads."""
    lift = true.lift_coefficient
    curve = case.lift_coefficient_by_phase.values - lift.loc[case.phase.values].values
    return (
        np.sqrt(np.mean(curve**2)) / (np.ptp(lift) / 2),
        abs(case.lift_coefficient.item() - lift.mean()),
        abs(case.drag_coefficient.item() - true.drag_coefficient.mean()),
    )


def row(label, cases, true):
    curve, lift, drag = np.max([errors(case, true) for case in cases], axis=0)
    flagged = sum(bool(case["flags"].item()) for case in cases)
    return (
        label,
        f"RMS error of the lift {curve:.2%} of its amplitude; error of the mean lift {lift:.4f}; "
        f"error of the mean drag {drag:.4f}; {flagged} flagged",
        "",
    )


def rows(name, fields, d_star, true, frequency, **motion):
    import moving

    motion["frequency"] = f"{frequency} Hz"
    label = f"A {name} wing at D* = {d_star}"
    yield row(f"{label}, as simulated", [moving.measured(fields, d_star, motion)], true)
    motion |= {"frame_rate": f"{FRAME_RATE} Hz", "first_phase": f"{FIRST_PHASE} deg"}
    cases = []
    for seed in SEEDS:
        frames = moving.free_running(fields, FRAMES, frequency / FRAME_RATE, FIRST_PHASE, seed=seed)
        cases.append(moving.measured(moving.in_shadow(frames, d_star), d_star, motion))
    yield row(f"{label}, the worst of {len(cases)} records with noise and a shadow", cases, true)


def measure():
    sys.path.append(str(ROOT / "tests"))
    import moving

    for d_star in (0.35, 0.8):
        fields, true = moving.phases(d_star), moving.truth(d_star)
        yield from rows("pitching", fields, d_star, true, moving.FREQUENCY)
    if not HEAVING.is_dir():
        yield "A heaving wing", "skipped, because its data are not at ../shared/data", ""
        return
    fields = xr.load_dataset(HEAVING / "alpha0_D0.4.nc").drop_encoding()
    true = pd.read_csv(HEAVING / "expected.csv", index_col="phase")
    yield from rows("heaving", fields, 0.4, true, **HEAVE)
