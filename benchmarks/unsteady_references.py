"""Compare the unsteady prediction for a flat plate with two independent solvers.

Their results are in tests/reference/oscillating_plate.csv. One solver is linear and has a flat
wake, and the other marches a free wake in time.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from groundeffect.model import OscillatingAerofoil

TABLE = Path(__file__).parents[1] / "tests" / "reference" / "oscillating_plate.csv"
MOTION = ["reduced_frequency", "pitch", "heave", "pitch_lead", "reference"]
LEAST_THRUST = 0.01  # No relative error is given for a thrust coefficient below this.


def errors(row):
    flow = OscillatingAerofoil("flat plate", row.alpha, row.d_star, **row[MOTION]).solve()
    lift, means = flow.cycle().lift_coefficient, flow.loads()
    harmonic = 2j * (lift * np.exp(-1j * np.radians(lift.phase))).mean().item()
    expected = complex(row.lift_sin, row.lift_cos)
    drag = means.drag_coefficient.item() - row.drag_mean
    is_large = abs(row.drag_mean) > LEAST_THRUST
    return pd.Series(
        {
            "the lift's first harmonic, relative": harmonic / expected - 1,
            "the mean lift": means.lift_coefficient.item() - row.lift_mean,
            "the mean thrust": drag,
            "the mean thrust, relative": drag / row.drag_mean if is_large else np.nan,
        }
    ).abs()


def measure():
    for method, rows in pd.read_csv(TABLE).groupby("method"):
        largest = rows.apply(errors, axis=1).max().dropna()
        yield (
            f"A moving plate: the largest differences from {len(rows)} {method} solutions",
            "; ".join(f"{name} {value:.4f}" for name, value in largest.items()),
            "",
        )
