"""Dataset in, Dataset out: orient, integrate, subtract and compare."""

from .comparison.baseline import subtract_baseline
from .comparison.deviation import compare
from .contours.circulation import circulation
from .errors import CaseError
from .fields.orientation import Rig, orient

__all__ = ["CaseError", "Rig", "circulation", "compare", "orient", "subtract_baseline"]
