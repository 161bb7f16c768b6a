"""Read NetCDF and HDF5 files with u and v on x and y, including those of PIVPy and PIVview."""

import warnings

import xarray as xr
from scipy.io import netcdf_file

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.limits import check_size
from groundeffect.data.names import could_be, parse_label
from groundeffect.data.source import Source

from . import labelled, pivview, plain_arrays
from .cf_decoding import decoded
from .isolated_server import PHONY
from .netcdf_store import open_stored

# SciPy gives this warning when it discards a file that it could not read. The user has already been
# told of that failure.
warnings.filterwarnings("ignore", "Cannot close a netcdf_file opened with mmap=True")


def recognises(source: Source) -> bool:
    return source.head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def read(source: Source, options: ReadOptions) -> RawField:
    # The C library reads the lost part of a truncated classic file as zeros; SciPy refuses it.
    if source.head.startswith((b"CDF\x01", b"CDF\x02")):
        with source.path.open("rb") as file:
            netcdf_file(file, mmap=True).close()
    dataset = open_stored(source.path)
    if source.head.startswith(b"CDF\x05") and dataset.nbytes > source.path.stat().st_size:
        raise DataError(
            "the file is shorter than its header says, so it is truncated; copy it again"
        )
    return _read_layout(dataset, options)


def _read_layout(dataset: xr.Dataset, options: ReadOptions) -> RawField:
    if str(dataset.attrs.get("ev_team_name", "")).startswith("LAVIS"):
        raise DataError(
            "this is a DaVis 7 NetCDF export, which has no coordinates and contains pixel "
            "displacements labelled as m/s; use the .vc7 file, or export as text or Tecplot"
        )
    if "pivview" in str(dataset.attrs.get("file_content", "")).lower():
        name = "velocity" if "velocity" in dataset else "piv_data"
        depth, ny, nx, _ = dataset[name].shape
        check_size(nx, ny)
        if depth == 1:  # `read_netcdf` refuses several planes without loading them
            dataset[name] = decoded(dataset.variables[name], velocity=True)
        return pivview.read_netcdf(dataset, options)
    variables = {str(name): each for name, each in dataset.variables.items()}
    plain = [n for n, each in variables.items() if any(PHONY in str(dim) for dim in each.dims)]
    named = [name for name in variables if name not in plain]
    if plain and not any(
        could_be("u", parse_label(name)) or name in options.columns.values() for name in named
    ):
        return plain_arrays.read(variables, "HDF5", options)
    return labelled.read(dataset.drop_vars(plain), "NetCDF", options)
