"""Potential, viscous and unsteady flow round a wing in ground effect.

Create a wing and call its `solve` method, or call `evaluate_grid` for many angles and heights.

- `FlatPlate`, `CircularArc`, `CentredArc` and `Circle` have the exact potential-flow solutions of
  Baddoo, Kurt, Ayton and Moored, "Exact solutions for ground effect" (arXiv:1912.02713).
- `Aerofoil` gives the potential flow round any section, over the ground or between two walls.
- `ViscousAerofoil` adds the boundary layers and the wake.
- `OscillatingAerofoil` pitches and heaves, and sheds a wake.

Lengths are in units of the chord c, and velocities are in units of the free-stream speed U. The
origin is on the ground below the leading edge, or at the leading edge in free air. Angles are in
degrees, positive nose-up. The circulation Γ* = Γ/(cU) is positive clockwise.
"""

from .errors import ModelError
from .exact.paper_wings import CentredArc, Circle, CircularArc, FlatPlate
from .exact.prime_function import prime, prime_log_derivative
from .flows import Circulation, Motion, Strain, Uniform, Vortex
from .labelled_grid import evaluate_grid
from .panels.aerofoil import Aerofoil
from .unsteady.aerofoil import OscillatingAerofoil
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
    "OscillatingAerofoil",
    "Strain",
    "Uniform",
    "ViscousAerofoil",
    "ViscousLimit",
    "Vortex",
    "evaluate_grid",
    "prime",
    "prime_log_derivative",
]
