"""The five elementary potential flows, which are defined without a wing and can be superposed."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from .errors import ModelError


class Flow:
    """One elementary flow, or a sum of them. Lengths are in chords and speeds in units of U."""

    @property
    def terms(self) -> tuple["Flow", ...]:
        """The elementary flows whose sum is this flow.

        Examples
        --------
        >>> from groundeffect.model import Circulation, Uniform
        >>> (Uniform() + Circulation(0.5)).terms
        (Uniform(speed=1.0), Circulation(gamma=0.5))
        """
        return (self,)

    def __add__(self, other: "Flow") -> "Flow":
        return Sum(self.terms + other.terms) if isinstance(other, Flow) else NotImplemented

    def __radd__(self, other: Any) -> "Flow":
        return self if other == 0 else NotImplemented  # This lets sum() work.

    def __post_init__(self) -> None:
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            parts = value if field.name == "pivot" and np.shape(value) == (2,) else [value]
            if not all(isinstance(x, int | float | np.number) and math.isfinite(x) for x in parts):
                raise ModelError(f"{field.name} must be a finite number, not {value!r}")


@dataclass(frozen=True)
class Sum(Flow):
    parts: tuple[Flow, ...]

    @property
    def terms(self) -> tuple[Flow, ...]:
        return self.parts

    def __post_init__(self) -> None:
        pass


@dataclass(frozen=True)
class Uniform(Flow):
    """A uniform free stream along the wall.

    Over a wall the complex potential is W = `speed` × a∞ (K(ζ) − ½). Here ζ is the
    position in the annulus that is mapped conformally onto the fluid. a∞ is the residue of that
    map's pole at ζ = 1, and K is `prime_log_derivative`.

    Parameters
    ----------
    speed : float
        The speed of the free stream in units of U, positive towards +x.

    Examples
    --------
    >>> from groundeffect.model import FlatPlate, Uniform
    >>> round(FlatPlate(3, 0.3).solve(Uniform(speed=2)).gamma, 5)
    0.46141
    """

    speed: float = 1.0


@dataclass(frozen=True)
class Circulation(Flow):
    """A specified circulation round the wing, with the complex potential W = (iΓ/2π) log ζ.

    Here ζ is the position in the annulus that is mapped conformally onto the fluid.

    A flow that includes a `Circulation` is solved without the Kutta condition, unless `solve` is
    given `kutta=True`.

    Parameters
    ----------
    gamma : float
        The circulation Γ/(cU), positive clockwise.

    Examples
    --------
    A circle in free air has the Kutta–Joukowski lift, C_L = 2Γ/(cU):

    >>> from groundeffect.model import Circle, Circulation, Uniform
    >>> flow = Circle(float("inf")).solve(Uniform() + Circulation(0.5))
    >>> round(flow.loads().lift_coefficient.item(), 6)
    1.0
    """

    gamma: float


@dataclass(frozen=True)
class Vortex(Flow):
    """A point vortex, with its images in the wing and the wall.

    Over a wall the complex potential is W = (iΓ/2π) log(|β| P(ζ/β) / P(ζβ̄)), where β is the
    vortex's position in the annulus and P is `prime`. This potential adds no circulation round the
    wing, but the vortex changes the circulation that the Kutta condition requires.

    Parameters
    ----------
    x, y : float
        The position of the vortex in chords, which must be in the fluid. The origin is on the
        ground below the leading edge, or at the leading edge in free air.
    gamma : float
        The circulation Γ/(cU) of the vortex, positive clockwise.
    fixed : bool
        Whether the vortex is held stationary. By default it moves with the flow, which makes the
        flow unsteady. The pressure and the loads are then not available.

    Examples
    --------
    >>> from groundeffect.model import FlatPlate, Uniform, Vortex
    >>> flow = FlatPlate(5, 0.4).solve(Uniform() + Vortex(x=1.5, y=0.5, gamma=0.2))
    >>> round(flow.gamma, 5), flow.steady
    (0.42341, False)
    """

    x: float
    y: float
    gamma: float
    _: KW_ONLY
    fixed: bool = False


@dataclass(frozen=True)
class Strain(Flow):
    """Stagnation-point flow, with the complex potential S (z − x₀)² far from the wing.

    S is `strength`, and x₀ is the argument `x`. Far from the wing, u = 2S (x − x₀) and v = −2S y.

    Parameters
    ----------
    strength : float
        Half the rate of strain, in units of U/c. If it is positive, the flow is towards the wall.
    x : float
        The position of the undisturbed flow's stagnation point on the wall, in chords behind the
        leading edge.

    Examples
    --------
    >>> from groundeffect.model import FlatPlate, Strain
    >>> round(FlatPlate(3, 0.3).solve(Strain(strength=0.5, x=-1)).gamma, 5)
    -0.75963
    """

    strength: float = 1.0
    x: float = 0.0


@dataclass(frozen=True)
class Motion(Flow):
    """The flow due to the wing's instantaneous heave and pitch velocities, with no shed wake.

    On the wing the stream function is ψ = −ḣx + ½α̇|z − pivot|², plus a constant.

    Parameters
    ----------
    heave_rate : float
        The pivot's upward speed ḣ, in units of U.
    pitch_rate : float
        The rate of pitch α̇ in degrees per time c/U, positive nose-up.
    pivot : float or (float, float)
        The point about which the wing pitches: a fraction of the chord behind the leading edge, or
        any point (x, y) in chords, with the origin on the ground below the leading edge.

    Examples
    --------
    A level plate that sinks at 0.1 U in free air has Γ* = 0.1π:

    >>> from groundeffect.model import FlatPlate, Motion, Uniform
    >>> flow = FlatPlate(0, float("inf")).solve(Uniform() + Motion(heave_rate=-0.1))
    >>> round(flow.gamma, 6)
    0.314159
    """

    heave_rate: float = 0.0
    pitch_rate: float = 0.0
    pivot: float | tuple[float, float] = 0.25
