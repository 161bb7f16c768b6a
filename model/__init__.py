"""Potential flow round a wing over a wall, in chords and free-stream units."""

from .errors import ModelError
from .grid import evaluate_grid

__all__ = ["ModelError", "evaluate_grid"]
