"""Compare the steady viscous prediction with the mean lift of time-resolved simulations.

The simulations are of laminar flow round NACA sections, some of whose wakes shed vortices.
"""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from groundeffect.model import ViscousAerofoil

SIMULATED = Path(__file__).parents[1] / "tests" / "reference" / "shedding.csv"


def measure():
    for case in pd.read_csv(SIMULATED).itertuples():
        wing = ViscousAerofoil(case.section, case.alpha, case.d_star, reynolds=case.reynolds)
        default, turbulent_wake = wing.solve(), replace(wing, trip=1).solve()
        yield (
            f"Lift of a {case.section} at {case.alpha}°, Re {case.reynolds:,} and "
            f"D* = {case.d_star:g}, which gets {'a' if default.caution else 'no'} warning",
            f"simulated {case.mean_lift:.3f}; "
            f"predicted {default.loads().lift_coefficient.item():.3f}, "
            f"or {turbulent_wake.loads().lift_coefficient.item():.3f} with `trip=1`",
            "" if default.caution else "within 0.01 plus 3%",
        )
