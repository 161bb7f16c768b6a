"""Every variable of a result: its meaning, its units and its place."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..data.results import NOT_MEASURED
from ..model.grid import grid_coordinates

CASE = ("alpha", "d_star")

# In the order of results.csv.
LONG_NAMES = {
    "gamma_raw": "circulation on the contour over cU, clockwise-positive",
    "gamma": "circulation over cU, less the baseline if that is subtracted",
    "gamma_uncertainty": "standard uncertainty of gamma",
    "gamma_model": "the model's circulation over cU, treated as gamma is",
    "deviation": "gamma less gamma_model",
    "relative_deviation": "deviation over gamma_model",
    "gamma_ratio": "gamma over its value at the greatest height",
    "gamma_ratio_model": "gamma_model over its value at the greatest height",
    "ratio_deviation": "gamma_ratio over gamma_ratio_model, less one",
    "status": "ok, or why the case has no value",
    "warnings": "warnings, one a line",
    "gamma_baseline": "the circulation at zero incidence that was subtracted",
    "frames": "number of frames averaged",
    "bridged_fraction": "share of the contour that is bridged",
    "box_x0": "upstream edge of the contour, in chords from the reference point",
    "box_x1": "downstream edge of the contour, in chords from the reference point",
    "box_y0": "bottom edge of the contour, in chords from the reference point",
    "box_y1": "top edge of the contour, in chords from the reference point",
    "input_sha256": "SHA-256 checksum of each input file",
}
UNITS: dict[str, str] = {}  # where they are not "1"
TEXT = {"status": NOT_MEASURED, "warnings": ""}  # with the value of a case that has none
ALWAYS = ("gamma_raw", "gamma_uncertainty")


def gather(records: Mapping[tuple[float, float], Mapping[str, Any]], reference: str) -> xr.Dataset:
    """Put each case's values on the (alpha, d_star) grid."""
    angles, heights = (sorted({key[axis] for key in records}) for axis in (0, 1))
    shape = len(angles), len(heights)
    arrays = {name: np.full(shape, blank, dtype=object) for name, blank in TEXT.items()}
    arrays |= {name: np.full(shape, np.nan) for name in ALWAYS}
    for (alpha, d_star), record in records.items():
        at = angles.index(alpha), heights.index(d_star)
        for name, value in record.items():
            if name not in arrays:
                arrays[name] = np.full(shape, np.nan)
            arrays[name][at] = value
    variables = {name: (CASE, array) for name, array in arrays.items()}
    return xr.Dataset(variables, grid_coordinates(angles, heights, reference))


def labelled(results: xr.Dataset) -> xr.Dataset:
    """Order the variables, and give each its units and long name."""
    results = results[
        sorted(results, key=lambda name: list(LONG_NAMES).index(str(name)))
    ].transpose(*CASE, ...)
    for name in map(str, results):
        results[name].attrs = {"units": UNITS.get(name, "1"), "long_name": LONG_NAMES[name]}
    return results
