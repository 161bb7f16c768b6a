"""What is known of one case before it is set beside the others.

Each field is a variable of the result, and `variables.LONG_NAMES` gives its meaning. A field that
is None has no value in this case, and an `Estimate` also gives NAME_uncertainty.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from groundeffect.model.arrays import Floats

from .estimate import Estimate
from .flags import Flag


class CaseKey(NamedTuple):
    alpha: float
    d_star: float


class RunKey(NamedTuple):
    """One run at some height."""

    alpha: float  # nominal
    repeat: str = ""


class Seams(NamedTuple):
    """How the views of one run differ."""

    views: int
    speed_difference: float
    mismatch: float
    # Standard uncertainties in the run's Γ*: one that adds to it, and one in proportion to it.
    added: float
    relative: float


@dataclass(frozen=True, kw_only=True)
class Actual:
    """Where a run and its baseline really were, which may differ a little from their nominal case.

    Heights are those of the reference point.
    """

    alpha_actual: float
    d_star_actual: float
    alpha_baseline: float | None = None
    d_star_baseline: float | None = None


@dataclass(frozen=True)
class Failure:
    """A case that gives no number, with the cause and the remedy."""

    reason: str


@dataclass(frozen=True, kw_only=True)
class Tabulated:
    """A circulation or loads that were measured elsewhere. Without the first, it is NaN."""

    gamma_raw: float
    actual: Actual | None = None
    uncertainty_stated: float
    uncertainty_baseline: float
    lift_coefficient: Estimate | None = None
    drag_coefficient: Estimate | None = None
    moment_coefficient: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class RigSeen:
    """The rig as one case's field shows it."""

    speed_ratio: Estimate
    flow_angle: Estimate
    inflow_shear: Estimate
    d_star_seen: Estimate
    alpha_seen: Estimate


@dataclass(frozen=True, kw_only=True)
class Load:
    """A coefficient, and the standard uncertainties that its field reveals."""

    value: float
    sampling: float
    freedom: float  # of `sampling`
    contour: float
    fit: float
    stresses: float
    alignment: float = 0.0  # of the axes for the drag, and of the quarter chord for the moment
    scatter: float | None = None  # between repeats


@dataclass(frozen=True, kw_only=True)
class SurfacePressure:
    """Each is on (side, chord_fraction)."""

    surface_pressure: Floats
    surface_pressure_uncertainty: Floats
    surface_pressure_extrapolated: Floats


@dataclass(frozen=True, kw_only=True)
class Loads:
    lift: Load | None = None
    drag: Load | None = None
    moment: Load | None = None
    surface: SurfacePressure | None = None
    missing: str = ""  # which loads the field cannot give, and why


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """A circulation from a mean field, with the errors that the field itself reveals."""

    gamma_raw: float
    method: Literal["contour", "fit"]
    gamma_fit: Estimate
    actual: Actual
    flags: list[Flag]
    warnings: list[str]

    uncertainty_sampling: float
    sampling_freedom: float
    uncertainty_contour: float
    uncertainty_bridging: float
    uncertainty_fit: float

    # The baseline, integrated on this case's own rectangles.
    gamma_baseline: float | None
    uncertainty_baseline: float | None
    baseline_freedom: float | None
    baseline_runs: frozenset[str]  # their labels; the variable is their number

    views: int | None
    view_speed_difference: float | None
    view_mismatch: float | None
    uncertainty_views: float | None

    repeats: int | None = None
    repeat_scatter: float | None = None
    scatter_includes_baseline: bool | None = None  # each run had a baseline of its own

    speed: float
    speed_is_measured: bool
    rig: RigSeen
    loads: Loads

    contours: int
    contour_spread: float
    bridged_fraction: float
    replaced_fraction: float
    net_flux: float
    box_x0: float
    box_x1: float
    box_y0: float
    box_y1: float
    gamma_by_edge: Floats  # (edge, edge_shift)

    frames: int
    outlier_fraction: float
    sparse_fraction: float
    running_frames: Floats  # (block)
    running_gamma: Floats


Outcome = Measurement | Tabulated | Failure
