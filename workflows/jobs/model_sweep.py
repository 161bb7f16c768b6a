"""Evaluate the model on a grid of parameters, and write it to disk one chunk at a time."""

import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import xarray as xr

from groundeffect.data.atomic import replacing
from groundeffect.data.errors import DataError, naming
from groundeffect.data.readers.zarr_store import is_store
from groundeffect.data.stored_results import following_cf, writing_netcdf
from groundeffect.workflows.execution.engine import Engine
from groundeffect.workflows.execution.staging import changing
from groundeffect.workflows.report.provenance import stamp


def write_grid(grid: xr.Dataset, path: Path, engine: Engine) -> None:
    """Write a lazy grid to Zarr if the name ends in .zarr, and otherwise to NetCDF."""
    grid, path = following_cf(grid.assign_attrs(stamp())), path.absolute()
    zarr = path.suffix.lower() == ".zarr"
    store = is_store(path)
    if path.exists() and (path.is_dir() != zarr or (zarr and not store)):
        raise DataError(
            f"{path} already exists, and is not a NetCDF file or a Zarr store that can be "
            "replaced; choose another name with -o"
        )
    with naming(path), writing_netcdf(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        path.parent.mkdir(parents=True, exist_ok=True)
        with changing(path) if path.exists() else nullcontext(), replacing(path) as scratch:
            write: Any = grid.to_zarr if zarr else grid.to_netcdf
            engine.stream(write(scratch, compute=False), "Evaluating")
