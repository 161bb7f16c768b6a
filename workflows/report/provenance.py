"""Record how results were made: the settings, package versions and input checksums."""

import json
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import CONVENTIONS, FORMAT_VERSION
from groundeffect.pipeline.core.variables import LONG_NAMES

_PACKAGES = ("groundeffect", "numpy", "scipy", "pandas", "xarray", "dask", "numba")


@cache
def stamp() -> dict[str, Any]:
    """Return attributes that give the conventions, the format version and the package versions."""
    versions = {name: version(name) for name in _PACKAGES}
    return {
        "Conventions": CONVENTIONS,
        "format_version": FORMAT_VERSION,
        "package_versions": json.dumps(versions),
    }


def with_provenance(
    results: xr.Dataset,
    title: str,
    settings: dict[str, Any],
    checksums: dict[str, str],
) -> xr.Dataset:
    """Add the settings, the versions and the checksum of every input."""
    names, digests = (np.array(list(part), object) for part in (checksums, checksums.values()))
    return (
        results.assign_coords(input_file=("input_file", names, {"long_name": "input file"}))
        .assign(input_sha256=("input_file", digests, {"long_name": LONG_NAMES["input_sha256"]}))
        .assign_attrs(
            title=title,
            settings=json.dumps(settings, ensure_ascii=False),
            **stamp(),
        )
    )


def is_from_table(results: xr.Dataset) -> bool:
    """Return whether the results are of a table of values. A campaign always has some settings."""
    return not json.loads(results.attrs["settings"])
