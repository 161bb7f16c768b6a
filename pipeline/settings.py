"""The settings of a campaign that the analysis needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from groundeffect.data.cases.load_columns import Readings
from groundeffect.model.geometry.oscillation import Oscillation

from .averaging.recording import Recording
from .bound_circulation.shared_contours import Contour
from .core.cases import RunIndex
from .prediction.potential_flow import Model
from .prediction.viscous import ViscousRequest
from .preparation.setup import Setup
from .uncertainty.tolerances import Tolerances


class View(NamedTuple):
    """The frames that one camera or laser pass took in one run, and where they lie in the rig."""

    run: RunIndex
    recording: Recording
    setup: Setup


@dataclass(frozen=True)
class AnalysisSettings:
    """The settings that apply to the whole campaign."""

    model: Model
    contour: Contour = field(default_factory=Contour)
    tolerances: Tolerances = field(default_factory=Tolerances)
    motion: Oscillation | None = None  # the nominal one; None for a steady wing
    viscous: ViscousRequest | None = None  # None if no viscous prediction is wanted
    balance: Mapping[RunIndex, Readings] = field(default_factory=dict)  # from a force balance
    warnings: Sequence[str] = ()  # from reading the campaign; they are copied to the results
