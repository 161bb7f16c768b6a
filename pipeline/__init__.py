"""Dataset in, Dataset out: orient, integrate, subtract and compare."""

from .circulation import circulation
from .errors import CaseError
from .orientation import Rig, orient

__all__ = ["CaseError", "Rig", "circulation", "orient"]
