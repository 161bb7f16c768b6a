"""Dataset in, Dataset out: orient, integrate, subtract and compare."""

from .comparison.baseline import subtract_baseline
from .comparison.deviation import compare
from .contours.circulation import circulation
from .errors import CaseError
from .field_loads import measure_loads
from .fields.orientation import Rig, orient

__all__ = [
    "CaseError",
    "Rig",
    "circulation",
    "compare",
    "measure_loads",
    "orient",
    "subtract_baseline",
]
