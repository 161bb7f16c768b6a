"""NetCDF files: any with u and v on x and y, PIVPy's and PIVview's among them."""

import warnings

import xarray as xr

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.netcdf_lock import NETCDF_LOCK
from groundeffect.data.source import Source

from . import labelled, pivview

# SciPy says this when it discards a file that it has refused, which the user has been told of.
warnings.filterwarnings("ignore", "Cannot close a netcdf_file opened with mmap=True")


def recognises(source: Source) -> bool:
    return source.head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def read(source: Source, options: ReadOptions) -> RawField:
    # The C library reads the lost part of a truncated classic file as zeros; SciPy refuses it.
    engine = "scipy" if source.head.startswith((b"CDF\x01", b"CDF\x02")) else "netcdf4"
    with NETCDF_LOCK:
        dataset = xr.open_dataset(
            source.path,
            engine=engine,
            decode_times=False,
            decode_timedelta=False,
            create_default_indexes=False,  # they would be loaded before their size is checked
        )
        try:
            stored = sum(
                variable.size * variable.encoding["dtype"].itemsize
                for variable in dataset.variables.values()
                if source.head.startswith(b"CDF\x05")
            )
            if stored > source.path.stat().st_size:
                raise DataError("it is shorter than its header says; copy it again")
            raw = _read_layout(dataset, options)
        except BaseException:
            dataset.close()
            raise
        if raw.u.ndim == 2:
            dataset.close()
        else:
            raw.close = dataset.close
    return raw


def _read_layout(dataset: xr.Dataset, options: ReadOptions) -> RawField:
    if str(dataset.attrs.get("ev_team_name", "")).startswith("LAVIS"):
        raise DataError(
            "this is a DaVis 7 NetCDF export, which has no coordinates and holds pixel shifts "
            "labelled m/s; use the .vc7 file, or export as text or Tecplot"
        )
    if "pivview" in str(dataset.attrs.get("file_content", "")).lower():
        return pivview.read_netcdf(dataset, options)
    return labelled.read(dataset, "NetCDF", options)
