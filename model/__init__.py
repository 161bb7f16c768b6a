"""Potential and viscous flow round a wing over a wall, in chords and free-stream units."""

from .errors import ModelError
from .exact.paper_wings import CentredArc, Circle, CircularArc, FlatPlate
from .exact.prime_function import prime, prime_log_derivative
from .flows import Circulation, Motion, Strain, Uniform, Vortex
from .labelled_grid import evaluate_grid
from .panels.aerofoil import Aerofoil
from .viscous.aerofoil import ViscousAerofoil
from .viscous.limits import ViscousLimit

__all__ = [
    "Aerofoil",
    "CentredArc",
    "Circle",
    "CircularArc",
    "Circulation",
    "FlatPlate",
    "ModelError",
    "Motion",
    "Strain",
    "Uniform",
    "ViscousAerofoil",
    "ViscousLimit",
    "Vortex",
    "evaluate_grid",
    "prime",
    "prime_log_derivative",
]
