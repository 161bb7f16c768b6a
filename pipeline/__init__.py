"""Measure the circulation and loads in velocity fields, and compare them with the predictions.

`measure` does the whole analysis of a Dataset of fields, and `measure_loads` returns only the
loads. Four functions do the basic steps one at a time. `orient` makes a field dimensionless,
`circulation` integrates it round a rectangle, `subtract_baseline` subtracts the value at α = 0, and
`compare` compares the result with potential flow.
"""

from .bound_circulation.on_one_box import circulation
from .comparison.baseline import subtract_baseline
from .comparison.deviation import compare
from .core.errors import CaseError
from .in_memory import measure, measure_loads
from .preparation.orientation import Rig, orient

__all__ = [
    "CaseError",
    "Rig",
    "circulation",
    "compare",
    "measure",
    "measure_loads",
    "orient",
    "subtract_baseline",
]
