"""Files in and out: velocity fields and results."""

from .errors import DataError
from .opening import open_field
from .stored_results import open_results

__all__ = ["DataError", "open_field", "open_results"]
