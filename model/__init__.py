"""Potential flow round a wing over a wall, in chords and free-stream units."""

from .aerofoil import Aerofoil
from .errors import ModelError
from .flows import Circulation, Motion, Strain, Uniform, Vortex
from .grid import evaluate_grid
from .prime_function import prime, prime_log_derivative
from .wings import CentredArc, Circle, CircularArc, FlatPlate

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
    "Vortex",
    "evaluate_grid",
    "prime",
    "prime_log_derivative",
]
