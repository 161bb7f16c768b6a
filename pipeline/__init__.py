"""Dataset in, Dataset out: orient, integrate, subtract and compare."""

from .comparison.baseline import subtract_baseline
from .comparison.deviation import compare
from .contours.circulation import circulation
from .errors import CaseError
from .field.orientation import Rig, orient
from .in_memory import measure, measure_loads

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
