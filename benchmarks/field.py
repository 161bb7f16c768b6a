"""The model's velocity on the paper's camera grid."""

import numpy as np
from timing import best_of

from groundeffect.model import FlatPlate


def measure():
    x, y = np.linspace(-0.5, 1.6, 213), np.linspace(0, 1.8, 180)
    seconds = best_of(lambda: FlatPlate(3, 0.3).solve().field(x, y))
    yield "A 213 × 180 velocity field, from a new wing", f"{seconds:.3f} s", "under 0.2 s"
