"""Measure the circulation, loads and boundary layers of a wing near a wall from PIV fields.

The measurements are compared with potential flow and with a viscous prediction. For example::

    import groundeffect as ge

    results = ge.measure(ge.open_campaign("campaign.toml"))
    ge.plot_results(results, "gamma_vs_height")

The most used names of `model`, `data`, `pipeline` and `workflows` are available here. Each is
imported on first use, so that importing the package is quick.
"""

# This folder installs as the package `groundeffect` itself, with the other four packages inside it.

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from groundeffect.data import DataError, open_field, open_results
    from groundeffect.model import Aerofoil, FlatPlate, ModelError, evaluate_grid
    from groundeffect.pipeline import (
        CaseError,
        Rig,
        circulation,
        compare,
        measure,
        measure_loads,
        orient,
        subtract_baseline,
    )
    from groundeffect.workflows import open_campaign, plot_field, plot_results, run_campaign

    __version__: str

__all__ = [
    "Aerofoil",
    "CaseError",
    "DataError",
    "FlatPlate",
    "ModelError",
    "Rig",
    "circulation",
    "compare",
    "evaluate_grid",
    "measure",
    "measure_loads",
    "open_campaign",
    "open_field",
    "open_results",
    "orient",
    "plot_field",
    "plot_results",
    "run_campaign",
    "subtract_baseline",
]
_PACKAGES = ("model", "data", "pipeline", "workflows")  # in order of dependency, lowest first


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _PACKAGES:
        return import_module(f"{__name__}.{name}")
    if name in __all__:
        for package in map(__getattr__, _PACKAGES):
            if name in package.__all__:
                return getattr(package, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_PACKAGES, "__version__"])
