"""Measure how much the viscous prediction changes with finer panels and a longer wake."""

from unittest.mock import patch

import pandas as pd

from groundeffect.model import ViscousAerofoil
from groundeffect.model.viscous import nodes

FIXED = {"floor": "fixed", "floor_run": 1.5}
CASES = (  # the section, the angle, D* and the other settings
    ("NACA 0006", 3, 0.3, {"reynolds": 1e4, **FIXED}),
    ("NACA 0006", -3, 0.3, {"reynolds": 1e4}),
    ("NACA 0012", 3, 0.4, {"reynolds": 1e6, "trip": 0.05}),
    ("NACA 4412", 4, 0.3, {"reynolds": 5e5, **FIXED}),
    ("plate 4%", 2, 0.3, {"reynolds": 11_800, **FIXED}),
)
HALVED = (
    *("LONGEST_PANEL", "TRAILING_EDGE_PANEL", "PANEL_ANGLE", "PANEL_GROWTH"),
    *("WALL_SPACING", "FINEST_WALL_SPACING", "WALL_GROWTH"),
)
DOUBLED = "WAKE_LENGTH", "WAKE_NODES", "MAX_NODES"
NAMES = {"gamma": "Γ*", "lift_coefficient": "lift", "drag_coefficient": "drag"}


def values(wing):
    loads = wing.solve().loads()
    return pd.Series({word: loads[name].item() for name, word in NAMES.items()})


def measure():
    finer = {name: getattr(nodes, name) / 2 for name in HALVED}
    finer |= {name: getattr(nodes, name) * 2 for name in DOUBLED}
    for section, alpha, d_star, settings in CASES:
        wing = ViscousAerofoil(section, alpha, d_star, **settings)
        usual = values(wing)
        with patch.multiple(nodes, **finer):
            change = values(wing) - usual
        yield (
            f"The change with half the panel spacing and twice the wake's length: {section}, "
            f"{alpha}°, Re {wing.reynolds:,.0f}",
            "; ".join(f"{word} {value:+.4f}" for word, value in change.items()),
            "",
        )
