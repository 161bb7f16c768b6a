"""Time the panel method for a NACA 0012, and compare it with AeroSandbox's inviscid solver."""

import importlib.util

import numpy as np
from kernel import aerosandbox_gamma, naca_symmetric
from timing import best_of, seconds

from groundeffect.model import evaluate_grid

ALPHA, D_STAR = np.linspace(-3, 3, 7), np.geomspace(0.3, 3, 7)
ACCURACY = 5e-4


def measure():
    def grid():
        return evaluate_grid(
            ALPHA, D_STAR, section="NACA 0012", quantities=("gamma", "gamma_error")
        )

    ours, result, name = best_of(grid), grid(), "Γ* of a NACA 0012 at 7 angles and 7 heights"
    yield name, f"{ours:.2f} s, with an estimated error of {result.gamma_error.max():.0e}", ""
    if not importlib.util.find_spec("aerosandbox"):
        return
    # AeroSandbox is given the fewest panels that bring the hardest case within ACCURACY.
    shape = naca_symmetric(0.12)
    for panels in (20, 30, 40, 50, 70, 100):
        if abs(aerosandbox_gamma(shape, -3, 0.3, panels) - result.gamma[0, 0]) < ACCURACY:
            break
    values = []
    theirs = seconds(
        lambda: values.extend(aerosandbox_gamma(shape, a, d, panels) for a in ALPHA for d in D_STAR)
    )
    error = np.abs(values - result.gamma.values.ravel()).max()
    yield (
        f"Those 49 values, compared with AeroSandbox with {2 * panels} panels, whose values "
        f"differ by up to {error:.0e}",
        f"{theirs / ours:.0f} times faster (AeroSandbox takes {theirs:.0f} s)",
        "50 times faster",
    )
