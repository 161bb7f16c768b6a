"""A number with its standard uncertainty."""

import math
from typing import NamedTuple


class Estimate(NamedTuple):
    value: float
    uncertainty: float

    @property
    def known(self) -> bool:
        return math.isfinite(self.value)


UNKNOWN = Estimate(math.nan, math.nan)
