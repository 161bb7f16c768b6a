"""Whole jobs. The names load on first use, so that the command line starts quickly."""

from importlib import import_module
from typing import Any

_MODULES = {
    "run_campaign": "jobs.run",
    "compare_table": "jobs.table_against_model",
    "run_demo": "demo.demo_campaign",
    "compare_results": "jobs.results_side_by_side",
}
__all__ = ["compare_results", "compare_table", "run_campaign", "run_demo"]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
