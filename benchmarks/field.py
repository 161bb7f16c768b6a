"""Time the potential-flow velocity field on a grid the size of the paper's PIV fields."""

import numpy as np
from timing import best_of

from groundeffect.model import FlatPlate


def measure():
    x, y = np.linspace(-0.5, 1.6, 213), np.linspace(0, 1.8, 180)
    seconds = best_of(lambda: FlatPlate(3, 0.3).solve().field(x, y))
    label = "Solving for a flat plate and evaluating its velocity on a 213 × 180 grid"
    yield label, f"{seconds:.3f} s", "under 0.2 s"
