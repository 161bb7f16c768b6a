"""What the user states of the rig's accuracy."""

from dataclasses import dataclass
from math import nan


@dataclass(frozen=True)
class Tolerances:
    """Standard uncertainties. NaN is one that is not stated."""

    # Of each run's own setting, the baseline's too.
    angle: float = nan  # degrees
    height: float = nan  # chords
    speed: float = nan  # a fraction
    # Of what all runs share: a datum or a calibration.
    chord: float = nan  # a fraction
    shared_angle: float = nan
    shared_height: float = nan
    shared_speed: float = nan
